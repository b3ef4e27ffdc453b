#include "ocfem/optim/mixed/subdomain.hpp"

namespace ocfem::mixed {
namespace {

/// The symmetric matrix [M / s + m, A; A, -d] in (y, w). A pinned y has a row and column of the identity.
SparseMatrix saddle_point_matrix(const Programme& programme, const Pairs& diagonal,
                                 const std::vector<Index>& vertices) {
  const Index count = static_cast<Index>(vertices.size());
  Buffer<Index> local(programme.size(), -1);
  for (Index k = 0; k < count; ++k) local[vertices[k]] = k;
  const auto moves = [&](Index i) { return local[i] >= 0 && diagonal[i][1] < infinity; };
  const SplitMatrix &stiffness = *programme.stiffness, &mass = programme.mass;
  const double inverse_s = 1 / std::sqrt(programme.beta);

  std::vector<Triplet> entries;
  for (Index k = 0; k < count; ++k) {
    const Index i = vertices[k];
    entries.emplace_back(count + k, count + k, -diagonal[i][0]);
    entries.emplace_back(k, k, moves(i) ? inverse_s * mass.diagonal[i] + diagonal[i][1] : 1);
    if (!moves(i)) continue;
    const auto couple = [&](Index j, double a) {
      if (local[j] < 0) return;
      entries.emplace_back(k, count + local[j], a);
      entries.emplace_back(count + local[j], k, a);
    };
    couple(i, stiffness.diagonal[i]);
    stiffness.off.each(i, couple);
    if (mass.is_diagonal()) continue;
    mass.off.each(i, [&](Index j, double m) {
      if (moves(j)) entries.emplace_back(k, local[j], inverse_s * m);
    });
  }
  SparseMatrix matrix(2 * count, 2 * count);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

Subdomain::Subdomain(const Programme& programme, const Pairs& diagonal, std::vector<Index> vertices,
                     Monitor& monitor)
    : vertices_(std::move(vertices)) {
  const SparseMatrix matrix = saddle_point_matrix(programme, diagonal, vertices_);
  factor_.emplace(matrix, static_cast<Index>(vertices_.size()), monitor);
  if (!factor_->factorise(matrix)) factor_.reset();
}

}  // namespace ocfem::mixed
