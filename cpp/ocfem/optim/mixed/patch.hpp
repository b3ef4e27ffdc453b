// The programme on some of its vertices, with the others and the integrals' multipliers held as they are.
#pragma once

#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

/// The vertices within `layers` couplings of the seeds, ascending; none if there are more than `limit`.
std::vector<Index> neighbourhood(const SplitMatrix& matrix, const std::vector<Index>& seeds, int layers,
                                 Size limit);

class Patch {
 public:
  Patch(const Programme& whole, const Iterate& about, std::vector<Index> vertices);

  void write_back(Iterate& whole_iterate) const;

 private:
  std::vector<Index> vertices_;

 public:
  Programme programme;
  Iterate iterate;
};

}  // namespace ocfem::mixed
