// The programme on some of its vertices, with the others and the integrals' multipliers held as they are.
#pragma once

#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

struct Reach {
  int layers;  ///< of couplings around the seeds
  Size size;
};

/// The vertices around the seeds, ascending. It has the layers that are `needed`, or is empty if they exceed
/// that size, and more layers as far as `wanted` allows.
std::vector<Index> neighbourhood(const SplitMatrix& matrix, const std::vector<Index>& seeds, Reach needed,
                                 Reach wanted);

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
