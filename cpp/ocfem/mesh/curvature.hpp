// The shape of a plane domain's boundary, read from the polygon that the mesh gives.
#pragma once

#include <vector>

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// A boundary that turns by no more than this many radians at a vertex is straight there.
inline constexpr double straight_angle = 1e-4;

struct BoundaryVertex {
  Index vertex = 0;
  Index neighbours[2] = {-1, -1};  ///< along the boundary
  double turn = 0;                 ///< theta = pi - the interior angle: positive where convex
  bool corner = false;
  bool pinched = false;       ///< more than two boundary edges meet here
  double curvature = 0;       ///< 2 theta / (L1 + L2), and 0 at a corner
  double normal[2] = {0, 0};  ///< outward, across L2 t1 + L1 t2; zero at a corner

  bool straight() const { return std::abs(turn) <= straight_angle; }
};

class Outline {
 public:
  /// A vertex that turns by `corner_angle` degrees or more is a corner; the others lie on a curve.
  Outline(const Mesh& mesh, double corner_angle);

  const std::vector<BoundaryVertex>& vertices() const { return vertices_; }

  /// Null for an interior vertex.
  const BoundaryVertex* at(Index vertex) const {
    return place_[vertex] < 0 ? nullptr : &vertices_[place_[vertex]];
  }

  /// The two ends of a cell's side, which must be on the boundary.
  std::pair<const BoundaryVertex&, const BoundaryVertex&> ends(const Mesh& mesh, Index cell, int side) const {
    return {*at(mesh.cells()(cell, (side + 1) % 3)), *at(mesh.cells()(cell, (side + 2) % 3))};
  }

  /// k_e = |e| (kappa_a + kappa_b) / 2: the angle by which the boundary turns along that side.
  double turn_along(const Mesh& mesh, Index cell, int side) const;

  /// A corner, or a bend between two straight vertices: refining the mesh does not smooth either.
  bool is_kink(const BoundaryVertex& point) const;

 private:
  std::vector<Index> place_;
  std::vector<BoundaryVertex> vertices_;
};

}  // namespace ocfem
