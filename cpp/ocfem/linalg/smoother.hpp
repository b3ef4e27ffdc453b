// Block Gauss-Seidel for the mixed system
//
//     A y - d w = f,      m y + A w = g,       with diagonal m, d >= 0.
//
// A vertex may be pinned: then y = 0 there, in place of its second equation. That needs d > 0.
#pragma once

#include "ocfem/linalg/pairs.hpp"
#include "ocfem/linalg/rows.hpp"

namespace ocfem {

class Smoother {
 public:
  /// The diagonal block of a vertex.
  struct Block {
    double a;
    float m, d;

    static constexpr float pin = -1;  ///< as m
    bool pinned() const { return m < 0; }
  };

  /// Keeps its own copy of A, off the diagonal in single precision, with the row sums exact.
  explicit Smoother(const SplitMatrix& matrix);

  Index size() const { return off_.size(); }
  Buffer<Block>& blocks() { return blocks_; }
  const Buffer<Block>& blocks() const { return blocks_; }
  const Rows<float>& off_diagonal() const { return off_; }

  /// x = (y, w) and right = (f, g). The result does not depend on how the threads are scheduled.
  void sweep_forward(const Pair* right, Pair* x) const;
  void sweep_backward(const Pair* right, Pair* x) const;

  void residual(const Pair* right, const Pair* x, Pair* out) const;

  /// What one sweep reads and writes.
  double bytes_per_sweep() const;

 private:
  struct Run {
    Index begin, end;
  };

  template <bool Forward>
  void relax(const std::vector<Run>& runs, const Pair* right, Pair* x) const;

  Rows<float> off_;
  Buffer<Block> blocks_;
  /// No vertex of one part touches another part: those that would are the seam, which one thread relaxes.
  std::vector<std::vector<Run>> parts_;
  std::vector<Run> seam_;
};

}  // namespace ocfem
