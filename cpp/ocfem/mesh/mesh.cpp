#include "ocfem/mesh/mesh.hpp"

#include <atomic>
#include <mutex>
#include <optional>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/locate.hpp"
#include "ocfem/mesh/topology.hpp"

namespace ocfem {
namespace {

using namespace geometry;

/// Within these bounds, the products of up to six lengths that the methods form stay in range.
constexpr double largest_coordinate = 1e40, smallest_length = 1e-40;

/// A cell is flat if its least height is below this part of its diameter, or lost in its coordinates'
/// round-off.
constexpr double flatness = 1e-12, coordinate_round_off = 4 * std::numeric_limits<double>::epsilon();

void check_shapes(const Table& points, const IndexTable& cells) {
  if (points.cols() != 2 && points.cols() != 3)
    throw MeshError(text("points must have 2 or 3 columns, not ", points.cols()));
  if (cells.cols() != points.cols() + 1)
    throw MeshError(
        text("cells in ", points.cols(), "D must have ", points.cols() + 1, " vertices, not ", cells.cols()));
  if (cells.rows() == 0) throw MeshError("the mesh has no cells");
  constexpr Size most = std::numeric_limits<Index>::max() - 1;
  if (cells.size() > most || points.rows() > most)
    throw MeshError(
        text("the mesh is too large for 32-bit indices: the limit is ", most / cells.cols(), " cells"));
}

/// The largest absolute coordinate.
double check_points(const Table& points) {
  const auto magnitude = [&](Size entry) {
    const double value = std::abs(points.data()[entry]);
    if (value <= largest_coordinate) return value;
    const Size row = entry / points.cols();
    throw MeshError(text("point ", row, " is ", point_text(points.row(row)),
                         "; coordinates must be finite and at most ", largest_coordinate));
  };
  return parallel_reduce(points.size(), 0.0, magnitude, [](double a, double b) { return std::max(a, b); });
}

template <int Dim>
void check_not_flat(const Table& points, const IndexTable& cells, Size cell) {
  const auto x = corners_of<Dim, Dim + 1>(points, cells, cell);
  double diameter = 0, facet = 0, magnitude = 0;
  for (int a = 0; a <= Dim; ++a) {
    for (int b = 0; b < a; ++b) diameter = std::max(diameter, std::sqrt(squared_distance(x[a], x[b])));
    for (const double coordinate : x[a]) magnitude = std::max(magnitude, std::abs(coordinate));
    facet = std::max(facet, facet_size(without(x, a)));
  }
  const bool tiny =
      magnitude > 0 && (magnitude < smallest_length || (diameter > 0 && diameter < smallest_length));
  const double least_height = std::max(flatness * diameter, coordinate_round_off * magnitude);
  if (!tiny && std::abs(determinant(x)) > least_height * facet && facet > 0) return;
  const std::string name = text("cell ", cell, ", with vertices ", point_text(cells.row(cell)), " near ",
                                point_text(points.row(cells(cell, 0))));
  if (tiny) throw MeshError(text(name, ", is smaller than ", smallest_length, "; change the unit of length"));
  throw MeshError(text(name, ", is flat: its ", Dim == 2 ? "area" : "volume",
                       " is zero up to round-off; remove it or mesh the domain again"));
}

/// Checks each cell, and finds its measure and orientation.
template <int Dim>
void measure_cells(const Table& points, const IndexTable& cells, Vector& measures, Mask& positive) {
  const double noise = std::max(coordinate_round_off * check_points(points), smallest_length);
  parallel_for(cells.rows(), [&](Size cell) {
    for (int k = 0; k <= Dim && cell + look_ahead < cells.rows(); ++k)
      if (const Size vertex = cells.data()[(cell + look_ahead) * (Dim + 1) + k];
          vertex >= 0 && vertex < points.rows())
        prefetch(points.data() + vertex * Dim);
    for (int k = 0; k <= Dim; ++k)
      if (const Index vertex = cells.data()[cell * (Dim + 1) + k]; vertex < 0 || vertex >= points.rows())
        throw MeshError(text("cell ", cell, " has the vertex index ", vertex, ", out of range for ",
                             points.rows(), " points; indices count from 0"));
    const auto x = corners_of<Dim, Dim + 1>(points, cells, cell);
    const double size = determinant(x);
    measures[cell] = std::abs(size) / (Dim == 2 ? 2 : 6);
    positive[cell] = size > 0;
    // A test without roots clears nearly all cells: reach >= diameter^2, and height >= size / diameter^(Dim -
    // 1).
    double reach = 0;
    for (int k = 1; k <= Dim; ++k) reach += 2 * squared_distance(x[k], x[0]);
    const double squared_height = flatness * flatness * reach + noise * noise;
    if (!(size * size > squared_height * (Dim == 2 ? reach : reach * reach)))
      check_not_flat<Dim>(points, cells, cell);
  });
}

/// Adds in blocks, for accuracy and for the same bits with any number of threads.
double block_sum(const Vector& values) {
  constexpr Size block = 4096;
  Vector sums((values.size() + block - 1) / block);
  const auto add = [&](Size k) {
    sums[k] = values.segment(k * block, std::min(block, values.size() - k * block)).sum();
  };
  parallel_for(sums.size(), add, 16);
  return sums.sum();
}

}  // namespace

struct Mesh::Cache {
  template <class Value>
  struct Lazy {
    std::mutex mutex;
    std::atomic<bool> ready{false};
    std::optional<Value> value;

    template <class Make>
    const Value& get(const Make& make) {
      if (!ready.load(std::memory_order_acquire)) {
        const std::lock_guard lock(mutex);
        if (!value) value.emplace(make());
        ready.store(true, std::memory_order_release);
      }
      return *value;
    }
  };

  Lazy<VertexCells> vertex_cells;
  Lazy<Facets> facets;
  Lazy<BoxTree<2>> triangles;
  Lazy<BoxTree<3>> tetrahedra;
};

Mesh::Mesh(Table points, IndexTable cells)
    : points_(std::move(points)), cells_(std::move(cells)), cache_(std::make_unique<Cache>()) {
  check_shapes(points_, cells_);
  cell_measures_ = large_array<Vector>(cell_count());
  Mask positive(cell_count());
  (dim() == 2 ? measure_cells<2> : measure_cells<3>)(points_, cells_, cell_measures_, positive);
  measure_ = block_sum(cell_measures_);
  boundary_ = find_boundary(*this, positive);
}

Mesh::~Mesh() = default;

const VertexCells& Mesh::vertex_cells() const {
  return cache_->vertex_cells.get([&] { return find_vertex_cells(*this); });
}

const Facets& Mesh::facets() const {
  return cache_->facets.get([&] { return find_facets(*this); });
}

Location Mesh::locate(const Table& points) const {
  if (points.cols() != dim())
    throw InputError(text("points must have ", dim(), " coordinates, not ", points.cols()));
  if (dim() == 2)
    return locate_points(*this, cache_->triangles.get([&] { return BoxTree<2>(points_, cells_); }), points);
  return locate_points(*this, cache_->tetrahedra.get([&] { return BoxTree<3>(points_, cells_); }), points);
}

}  // namespace ocfem
