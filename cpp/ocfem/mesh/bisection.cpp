#include "ocfem/mesh/bisection.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/bisection_rules.hpp"

namespace ocfem {
namespace {

/// Sound labels never make a closure cut one cell this often.
constexpr int max_generations = 18;

/// The midpoints of the edges that are cut, in a short list at one end of each edge.
class Midpoints {
 public:
  explicit Midpoints(const Mesh& mesh)
      : old_count_(mesh.vertex_count()), offsets_(mesh.vertex_cells().offsets), head_(old_count_, -1) {}

  /// -1 if the edge is whole.
  Index find(Index a, Index b) const {
    const auto [keeper, other] = ends(a, b);
    for (Index entry = head_[keeper]; entry >= 0; entry = entries_[entry].next)
      if (entries_[entry].other == other) return old_count_ + entry;
    return -1;
  }

  Index add(Index a, Index b) {
    const auto [keeper, other] = ends(a, b);
    entries_.push_back({keeper, other, head_[keeper]});
    head_[keeper] = static_cast<Index>(entries_.size() - 1);
    head_.push_back(-1);
    return static_cast<Index>(head_.size() - 1);
  }

  IndexTable parents() const {
    IndexTable table(entries_.size(), 2);
    for (Size row = 0; row < table.rows(); ++row) {
      table(row, 0) = entries_[row].other;
      table(row, 1) = entries_[row].keeper;
    }
    return table;
  }

  /// Two old vertices that every old cell with the edge ab has.
  std::pair<Index, Index> old_ends(Index a, Index b) const {
    for (Index newest; (newest = std::max(a, b)) >= old_count_;) {
      a = entries_[newest - old_count_].keeper;
      b = entries_[newest - old_count_].other;
    }
    return {a, b};
  }

 private:
  struct Entry {
    Index keeper, other, next;
  };

  /// The later end keeps the edge, unless it is the hub of a fan, whose list would be long.
  std::pair<Index, Index> ends(Index a, Index b) const {
    const Index low = std::min(a, b), high = std::max(a, b);
    const bool hub = high < old_count_ && offsets_[high + 1] - offsets_[high] > 256;
    return hub ? std::pair{low, high} : std::pair{high, low};
  }

  Index old_count_;
  const std::vector<Index>& offsets_;
  std::vector<Index> head_;
  std::vector<Entry> entries_;
};

/// The set of cut edges determines the new mesh: a cell is bisected as long as one of its edges is cut.
/// So the closure only has to find that set, after which all cells can be written in parallel.
template <class Marked>
class Bisection {
 public:
  Bisection(const Mesh& mesh, const BisectionLabels& labels)
      : mesh_(mesh),
        labels_(labels),
        midpoints_(mesh),
        pieces_(mesh.cell_count(), 1),
        queued_(mesh.cell_count()) {}

  void close(const IndexVector& marked, int generations) {
    for (const Index cell : marked) queued_[cell] = true;
    for (const Index cell : marked) examine(cell, generations);
    for (std::vector<Index> round; !queue_.empty(); round.clear()) {
      round.swap(queue_);
      for (const Index cell : round) examine(cell, 0);
    }
  }

  Refinement finish() const {
    std::vector<Size> first(pieces_.size() + 1);
    for (std::size_t cell = 0; cell < pieces_.size(); ++cell) first[cell + 1] = first[cell] + pieces_[cell];
    if (first.back() * corners > std::numeric_limits<Index>::max())
      throw InputError("the refined mesh is too large for 32-bit indices");
    auto cells = large_array<IndexTable>(first.back(), corners);
    auto parent = large_array<IndexVector>(first.back());
    BisectionLabels labels(first.back());
    parallel_for(mesh_.cell_count(), [&](Size cell) {
      Size row = first[cell];
      const auto write = [&](const Index* vertices, std::uint8_t label) {
        if (row == first[cell + 1]) throw_damaged(cell);
        std::copy_n(vertices, corners, cells.data() + row * corners);
        parent[row] = static_cast<Index>(cell);
        labels[row++] = label;
      };
      if (pieces_[cell] == 1) return write(vertices_of(cell), labels_[cell]);
      for_each_piece(root(cell), write);
      if (row != first[cell + 1]) throw_damaged(cell);
    });
    Refinement refinement =
        complete_refinement(mesh_, std::move(cells), std::move(parent), midpoints_.parents());
    refinement.labels = std::move(labels);
    return refinement;
  }

 private:
  static constexpr int corners = Marked::dim + 1;

  [[noreturn]] static void throw_damaged(Size cell) {
    throw MeshError(text("cannot bisect cell ", cell, ": the mesh's bisection labels are damaged"));
  }

  const Index* vertices_of(Size cell) const { return mesh_.cells().data() + cell * corners; }
  Marked root(Size cell) const { return Marked::unpack(vertices_of(cell), labels_[cell]); }

  void examine(Index cell, int generations) {
    queued_[cell] = false;
    pieces_[cell] = cut(cell, root(cell), generations, 0);
  }

  /// Cuts a piece of `cell` at least `generations` times, and until none of its edges is cut. Counts the
  /// pieces.
  Index cut(Index cell, const Marked& piece, int generations, int depth) {
    Index midpoint = midpoints_.find(piece.vertex[0], piece.vertex[1]);
    if (midpoint < 0) {
      if (generations <= 0 && !has_other_cut_edge(piece)) return 1;
      midpoint = midpoints_.add(piece.vertex[0], piece.vertex[1]);
      queue_cells_at(piece.vertex[0], piece.vertex[1], cell, depth);
    }
    if (depth == max_generations) throw_damaged(cell);
    const Index count = cut(cell, piece.child(0, midpoint), generations - 1, depth + 1);
    return count + cut(cell, piece.child(1, midpoint), generations - 1, depth + 1);
  }

  bool has_other_cut_edge(const Marked& piece) const {
    for (int b = 2; b < corners; ++b)
      for (int a = 0; a < b; ++a)
        if (midpoints_.find(piece.vertex[a], piece.vertex[b]) >= 0) return true;
    return false;
  }

  /// Queues the old cells that may hold the edge ab: each has two particular old vertices.
  void queue_cells_at(Index a, Index b, Index current, int depth) {
    const VertexCells& around = mesh_.vertex_cells();
    auto [hub, other] = midpoints_.old_ends(a, b);
    if (around.offsets[hub + 1] - around.offsets[hub] > around.offsets[other + 1] - around.offsets[other])
      std::swap(hub, other);
    for (Index k = around.offsets[hub]; k < around.offsets[hub + 1]; ++k) {
      const Index cell = around.cells[k];
      if (queued_[cell] || std::count(vertices_of(cell), vertices_of(cell) + corners, other) == 0) continue;
      // The current cell needs another look only if a piece that it has passed can share the edge.
      if (cell == current && (depth == 0 || corners == 3) && a < mesh_.vertex_count() &&
          b < mesh_.vertex_count())
        continue;
      queued_[cell] = true;
      queue_.push_back(cell);
    }
  }

  template <class Write>
  void for_each_piece(const Marked& piece, const Write& write) const {
    const Index midpoint = midpoints_.find(piece.vertex[0], piece.vertex[1]);
    if (midpoint < 0) return write(piece.vertex.data(), piece.label());
    for_each_piece(piece.child(0, midpoint), write);
    for_each_piece(piece.child(1, midpoint), write);
  }

  const Mesh& mesh_;
  const BisectionLabels& labels_;
  Midpoints midpoints_;
  std::vector<Index> pieces_, queue_;
  std::vector<std::uint8_t> queued_;
};

template <class Marked>
Refinement bisect_as(const Mesh& mesh, BisectionLabels& labels, const IndexVector& marked, int generations) {
  if (labels.size() == 0) {
    labels.resize(mesh.cell_count());
    parallel_for(mesh.cell_count(), [&](Size cell) {
      labels[cell] = Marked::first_label(mesh.points(), &mesh.cells()(cell, 0));
    });
  }
  if (labels.size() != mesh.cell_count() || labels.maxCoeff() >= Marked::label_count)
    throw MeshError("the mesh's bisection labels are damaged");
  Bisection<Marked> bisection(mesh, labels);
  bisection.close(marked, generations);
  return bisection.finish();
}

}  // namespace

Refinement bisect(const Mesh& mesh, BisectionLabels labels, const IndexVector& marked, int generations) {
  if (generations < 1 || generations > 6)
    throw InputError(text("cells can be bisected 1 to 6 times at once, not ", generations));
  for (const Index cell : marked)
    if (cell < 0 || cell >= mesh.cell_count())
      throw InputError(text("the marked cell ", cell, " is out of range"));
  return (mesh.dim() == 2 ? bisect_as<MarkedTriangle> : bisect_as<MarkedTetrahedron>)(mesh, labels, marked,
                                                                                      generations);
}

}  // namespace ocfem
