#include "ocfem/fem/field.hpp"

#include <numeric>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/fem/chain_rule.hpp"
#include "ocfem/mesh/geometry.hpp"

namespace ocfem {
namespace {

class ConstantField final : public Field {
 public:
  explicit ConstantField(double value) : value_(value) {}

  Table sample(const Mesh&, const IndexVector& cells, const Table& points) const override {
    return Table::Constant(cells.size(), points.rows(), value_);
  }
  Table sample_derivatives(const Mesh& mesh, const IndexVector& cells, const Table& points,
                           int order) const override {
    return Table::Zero(cells.size(), points.rows() * derivative_count(mesh.dim(), order));
  }
  Vector at_vertices(const Mesh&, const IndexVector& vertices, Meeting, const Mask&) const override {
    return Vector::Constant(vertices.size(), value_);
  }
  int degree_on(const Mesh&) const override { return 0; }
  const double* constant() const override { return &value_; }

 private:
  double value_;
};

/// For a table that is long in one direction only.
void write_transposed(const Table& table, double* out) {
  const Size length = std::max(table.rows(), table.cols()), width = std::min(table.rows(), table.cols());
  const bool is_tall = table.rows() >= table.cols();
  parallel_parts(length, part_count(length), [&](int, Size begin, Size end) {
    const double* in = table.data();
    for (Size k = 0; k < width; ++k)
      for (Size i = begin; i < end; ++i)
        out[is_tall ? k * length + i : i * width + k] = in[is_tall ? i * width + k : k * length + i];
  });
}

class CallableField final : public Field {
 public:
  CallableField(PointMap value, PointMap gradient, PointMap hessian)
      : derivatives_{std::move(value), std::move(gradient), std::move(hessian)} {}

  Table sample(const Mesh& mesh, const IndexVector& cells, const Table& points) const override {
    return sample_order(mesh, cells, points, 0);
  }

  Table sample_derivatives(const Mesh& mesh, const IndexVector& cells, const Table& points,
                           int order) const override {
    return derivatives_[order] ? sample_order(mesh, cells, points, order)
                               : Field::sample_derivatives(mesh, cells, points, order);
  }

  Vector at_vertices(const Mesh& mesh, const IndexVector& vertices, Meeting, const Mask&) const override {
    Vector values(vertices.size());
    for (Size first = 0; first < vertices.size(); first += batch_points) {
      Table x(mesh.dim(), std::min(batch_points, vertices.size() - first));
      for (Size i = 0; i < x.cols(); ++i)
        for (int axis = 0; axis < mesh.dim(); ++axis) x(axis, i) = mesh.points()(vertices[first + i], axis);
      std::copy_n(call(0, x).data(), x.cols(), values.data() + first);
    }
    return values;
  }

 private:
  Table call(int order, const Table& x) const {
    Table values = derivatives_[order](x);
    if (values.cols() != x.cols() || values.rows() != derivative_count(static_cast<int>(x.rows()), order))
      throw InputError("a callable returned an array of the wrong shape");
    return values;
  }

  Table sample_order(const Mesh& mesh, const IndexVector& cells, const Table& points, int order) const {
    Table result(cells.size(), points.rows() * derivative_count(mesh.dim(), order));
    if (cells.size() == 0) return result;
    const Table rows = physical_points(mesh, cells, points);
    Table columns(rows.cols(), rows.rows());
    write_transposed(rows, columns.data());
    write_transposed(call(order, columns), result.data());
    return result;
  }

  PointMap derivatives_[3];
};

class PiecewiseField final : public Field {
 public:
  PiecewiseField(IndexVector piece_of_cell, std::vector<FieldPtr> pieces)
      : piece_of_cell_(std::move(piece_of_cell)), pieces_(std::move(pieces)) {}

  Table sample(const Mesh& mesh, const IndexVector& cells, const Table& points) const override {
    return gather(cells, points.rows(), [&](const Field& piece, const IndexVector& own) {
      return piece.sample(mesh, own, points);
    });
  }

  Table sample_derivatives(const Mesh& mesh, const IndexVector& cells, const Table& points,
                           int order) const override {
    return gather(cells, points.rows() * derivative_count(mesh.dim(), order),
                  [&](const Field& piece, const IndexVector& own) {
                    return piece.sample_derivatives(mesh, own, points, order);
                  });
  }

  Vector at_vertices(const Mesh& mesh, const IndexVector& vertices, Meeting meeting,
                     const Mask& within) const override {
    const double neutral = meeting == Meeting::mean ? 0 : meeting == Meeting::lowest ? infinity : -infinity;
    Vector result = Vector::Constant(vertices.size(), neutral);
    const VertexCells& around = mesh.vertex_cells();
    for (Index piece = 0; piece < static_cast<Index>(pieces_.size()); ++piece) {
      std::vector<Index> places, own;
      std::vector<double> shares;
      for (Index i = 0; i < vertices.size(); ++i) {
        double inside = 0, all = 0;
        for (Index k = around.offsets[vertices[i]]; k < around.offsets[vertices[i] + 1]; ++k) {
          const Index cell = around.cells[k];
          if (!in_region(within, cell)) continue;
          all += mesh.cell_measures()[cell];
          if (piece_of_cell_[cell] == piece) inside += mesh.cell_measures()[cell];
        }
        if (inside == 0) continue;
        places.push_back(i);
        own.push_back(vertices[i]);
        shares.push_back(inside / all);
      }
      const Vector values =
          pieces_[piece]->at_vertices(mesh, Eigen::Map<IndexVector>(own.data(), own.size()), meeting, within);
      for (Size k = 0; k < values.size(); ++k) {
        double& value = result[places[k]];
        value = meeting == Meeting::mean     ? value + shares[k] * values[k]
                : meeting == Meeting::lowest ? std::min(value, values[k])
                                             : std::max(value, values[k]);
      }
    }
    return result;
  }

  int degree_on(const Mesh& mesh) const override {
    int highest = 0;
    for (const auto& piece : pieces_) {
      if (piece->degree_on(mesh) < 0) return -1;
      highest = std::max(highest, piece->degree_on(mesh));
    }
    return highest;
  }

 private:
  template <class Sample>
  Table gather(const IndexVector& cells, Size columns, const Sample& sample_piece) const {
    std::vector<std::vector<Index>> rows(pieces_.size());
    for (Index i = 0; i < cells.size(); ++i) rows[piece_of_cell_[cells[i]]].push_back(i);
    Table result(cells.size(), columns);
    for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
      IndexVector own(rows[piece].size());
      if (own.size() == 0) continue;
      for (Size k = 0; k < own.size(); ++k) own[k] = cells[rows[piece][k]];
      const Table values = sample_piece(*pieces_[piece], own);
      for (Size k = 0; k < own.size(); ++k) std::copy_n(&values(k, 0), columns, &result(rows[piece][k], 0));
    }
    return result;
  }

  IndexVector piece_of_cell_;
  std::vector<FieldPtr> pieces_;
};

}  // namespace

Table Field::sample_derivatives(const Mesh& mesh, const IndexVector& cells, const Table& points,
                                int order) const {
  // Differences along the edges from vertex 0 give the partials by l_1 ... l_dim; those by l_0 are then zero.
  const int variables = mesh.dim() + 1, partial_count = derivative_count(variables, order);
  const Vector steps = (points.rowwise().minCoeff() / 4).cwiseMin(order == 1 ? 1e-4 : 5e-3);
  if (!(steps.minCoeff() > 0))
    throw InputError(
        "quadrature: derivatives by differences need points inside the cell; give the derivative");
  const auto shifted = [&](int a, int sign_a, int b, int sign_b) {
    Table moved = points;
    moved.col(0) -= (sign_a + sign_b) * steps;
    moved.col(a) += sign_a * steps;
    moved.col(b) += sign_b * steps;
    return sample(mesh, cells, moved);
  };
  std::vector<Table> differences(partial_count, Table::Zero(cells.size(), points.rows()));
  for (int a = 1; a < variables; ++a) {
    if (order == 1) differences[a] = shifted(a, 1, 0, 0) - shifted(a, -1, 0, 0);
    for (int b = 1; order == 2 && b <= a; ++b)
      differences[a * variables + b] = differences[b * variables + a] =
          shifted(a, 1, b, 1) - shifted(a, 1, b, -1) - shifted(a, -1, b, 1) + shifted(a, -1, b, -1);
  }

  const int width = derivative_count(mesh.dim(), order);
  Table result(cells.size(), points.rows() * width);
  with_dimension(mesh.dim(), [&](auto dim) {
    for (Size i = 0; i < cells.size(); ++i) {
      const Simplex<decltype(dim)::value> cell(mesh, cells[i]);
      for (Size q = 0; q < points.rows(); ++q) {
        const double span = order == 1 ? 2 * steps[q] : 4 * steps[q] * steps[q];
        double partials[16] = {};
        for (int k = 0; k < partial_count; ++k) partials[k] = differences[k](i, q) / span;
        apply_chain_rule(cell, order, partials, &result(i, q * width));
      }
    }
  });
  return result;
}

Vector Field::at_all_vertices(const Mesh& mesh, Meeting meeting) const {
  return at_vertices(mesh, index_range(0, mesh.vertex_count()), meeting);
}

FieldPtr constant_field(double value) { return std::make_shared<ConstantField>(value); }

FieldPtr callable_field(PointMap value, PointMap gradient, PointMap hessian) {
  return std::make_shared<CallableField>(std::move(value), std::move(gradient), std::move(hessian));
}

FieldPtr piecewise_field(IndexVector piece_of_cell, std::vector<FieldPtr> pieces) {
  return std::make_shared<PiecewiseField>(std::move(piece_of_cell), std::move(pieces));
}

IndexVector index_range(Size first, Size count) {
  IndexVector range(count);
  std::iota(range.data(), range.data() + count, static_cast<Index>(first));
  return range;
}

IndexVector cells_in(const Mask& region, const IndexVector& cells) {
  IndexVector inside = cells;
  const Index* end = std::remove_if(inside.data(), inside.data() + inside.size(),
                                    [&](Index cell) { return !in_region(region, cell); });
  inside.conservativeResize(end - inside.data());
  return inside;
}

Table physical_points(const Mesh& mesh, const IndexVector& cells, const Table& points) {
  Table result(cells.size() * points.rows(), mesh.dim());
  with_dimension(mesh.dim(), [&](auto dim) {
    constexpr int Dim = decltype(dim)::value;
    parallel_for(
        cells.size(),
        [&](Size i) {
          const auto corners = geometry::corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), cells[i]);
          for (Size q = 0; q < points.rows(); ++q)
            for (int axis = 0; axis < Dim; ++axis) {
              double x = 0;
              for (int k = 0; k <= Dim; ++k) x += points(q, k) * corners[k][axis];
              result.data()[(i * points.rows() + q) * Dim + axis] = x;
            }
        },
        1024);
  });
  return result;
}

}  // namespace ocfem
