// Several sums in one parallel pass.
#pragma once

#include "ocfem/base/parallel.hpp"

namespace ocfem {

using FourSums = Eigen::Array4d;

template <class Term>
FourSums parallel_sums(Size count, const Term& term) {
  return parallel_reduce(count, FourSums::Zero().eval(), term,
                         [](const FourSums& a, const FourSums& b) -> FourSums { return a + b; });
}

}  // namespace ocfem
