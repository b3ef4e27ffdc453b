// A conforming mesh of triangles or tetrahedra. Facet k of a cell is the one opposite its vertex k.
#pragma once

#include <memory>
#include <vector>

#include "ocfem/base/types.hpp"

namespace ocfem {

/// The cells around vertex v are cells[offsets[v]] ... cells[offsets[v + 1] - 1], in ascending order.
struct VertexCells {
  std::vector<Index> offsets, cells;
};

/// The boundary facets, ordered by cell and then by side.
struct Boundary {
  IndexVector cell;     ///< the cell that has the facet
  IndexVector side;     ///< which facet of that cell it is
  IndexTable vertices;  ///< (facets, dim)

  Index size() const { return static_cast<Index>(cell.size()); }
};

/// Every facet: the edges in 2D, the faces in 3D.
struct Facets {
  IndexTable vertices;  ///< (facets, dim), ascending in each row
  IndexTable cells;     ///< (facets, 2), ascending; the second is -1 on the boundary
  IndexTable of_cell;   ///< (cells, dim + 1)

  Index size() const { return static_cast<Index>(vertices.rows()); }
};

/// Where points lie.
struct Location {
  IndexVector cell;   ///< the cell that holds the point, else the nearest one
  Table barycentric;  ///< (points, dim + 1), of the point of that cell that is nearest
  Vector distance;    ///< to that point; 0 inside the mesh, up to round-off
};

/// Immutable, and safe to share between threads.
class Mesh {
 public:
  /// points (n, dim), cells (m, dim + 1) in any orientation. Keeps every order. Throws MeshError.
  Mesh(Table points, IndexTable cells);
  ~Mesh();

  int dim() const { return static_cast<int>(points_.cols()); }
  Index vertex_count() const { return static_cast<Index>(points_.rows()); }
  Index cell_count() const { return static_cast<Index>(cells_.rows()); }
  const Table& points() const { return points_; }
  const IndexTable& cells() const { return cells_; }

  /// Area or volume of each cell, and their sum.
  const Vector& cell_measures() const { return cell_measures_; }
  double measure() const { return measure_; }

  const Boundary& boundary() const { return boundary_; }

  /// Each is built on first use.
  const VertexCells& vertex_cells() const;
  const Facets& facets() const;

  /// points (n, dim), finite. The search structure is built on first use.
  Location locate(const Table& points) const;

 private:
  struct Cache;

  Table points_;
  IndexTable cells_;
  Vector cell_measures_;
  double measure_ = 0;
  Boundary boundary_;
  std::unique_ptr<Cache> cache_;
};

using MeshPtr = std::shared_ptr<const Mesh>;

}  // namespace ocfem
