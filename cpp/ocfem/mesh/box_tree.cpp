#include "ocfem/mesh/box_tree.hpp"

#include <tuple>

#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

constexpr Index leaf_size = 6;

/// A simplex, and the place of its centre along Morton's curve.
struct Item {
  std::uint32_t code;
  Index simplex;
};

/// Puts Dim - 1 zeros between the bits of x.
template <int Dim>
std::uint32_t spread(std::uint32_t x) {
  if (Dim == 2) {
    x = (x | x << 8) & 0x00ff00ff;
    x = (x | x << 4) & 0x0f0f0f0f;
    x = (x | x << 2) & 0x33333333;
    return (x | x << 1) & 0x55555555;
  }
  x = (x | x << 16) & 0x030000ff;
  x = (x | x << 8) & 0x0300f00f;
  x = (x | x << 4) & 0x030c30c3;
  return (x | x << 2) & 0x09249249;
}

/// Sorts by 30-bit codes.
void sort_by_code(Item* items, Index count) {
  if (count < 256) return std::sort(items, items + count, [](Item a, Item b) { return a.code < b.code; });
  std::vector<Item> spare(count);
  Item *from = items, *to = spare.data();
  for (int shift = 0; shift < 30; shift += 10, std::swap(from, to)) {
    std::array<Index, 1024> next{};
    for (Index k = 0; k < count; ++k) ++next[from[k].code >> shift & 1023];
    Index total = 0;
    for (Index& position : next) total += std::exchange(position, total);
    for (Index k = 0; k < count; ++k) to[next[from[k].code >> shift & 1023]++] = from[k];
  }
  std::copy_n(from, count, items);
}

}  // namespace

/// Splits runs of items at the highest bit in which their codes differ.
template <int Dim>
class BoxTree<Dim>::Builder {
 public:
  Builder(const Table& points, const IndexTable& simplices, std::vector<Node>& nodes)
      : points_(points), simplices_(simplices), nodes_(nodes), items_(simplices.rows()) {}

  std::vector<Index> build() {
    const Index count = static_cast<Index>(items_.size());
    for (Index k = 0; k < count; ++k) items_[k] = {0, k};
    nodes_.reserve(count / 2 + 1);
    nodes_.resize(1);
    split(0, 0, count, 0);
    parallel_for(nodes_.size(), [&](Size index) { fit_leaf(nodes_[index]); });
    for (Size index = nodes_.size(); index-- > 0;) fit_branch(nodes_[index]);
    std::vector<Index> order(count);
    for (Index k = 0; k < count; ++k) order[k] = items_[k].simplex;
    return order;
  }

 private:
  using Box = std::pair<Point, Point>;

  static Box empty_box() {
    Box box;
    box.first.fill(infinity);
    box.second.fill(-infinity);
    return box;
  }

  static Box join(Box a, const Box& b) {
    for (int axis = 0; axis < Dim; ++axis) {
      a.first[axis] = std::min(a.first[axis], b.first[axis]);
      a.second[axis] = std::max(a.second[axis], b.second[axis]);
    }
    return a;
  }

  Box box_of(Size item) const {
    Box box = empty_box();
    for (Size k = 0; k < simplices_.cols(); ++k) {
      const Point corner = geometry::point_at<Dim>(points_, simplices_(items_[item].simplex, k));
      box = join(box, {corner, corner});
    }
    return box;
  }

  /// Codes and sorts a run within its own bounding cube. Finely graded places are coded again, on their
  /// scale.
  void encode(Index begin, Index end) {
    const Box all =
        parallel_reduce(end - begin, empty_box(), [&](Size k) { return box_of(begin + k); }, join);
    double width = 0;
    for (int axis = 0; axis < Dim; ++axis) width = std::max(width, all.second[axis] - all.first[axis]);
    const double steps = 1 << 30 / Dim, scale = steps / (2 * width);
    parallel_for(end - begin, [&](Size k) {
      const Box box = box_of(begin + k);
      std::uint32_t code = 0;
      for (int axis = 0; axis < Dim; ++axis) {
        const double place =
            (box.first[axis] - all.first[axis] + (box.second[axis] - all.first[axis])) * scale;
        code |= spread<Dim>(static_cast<std::uint32_t>(place < steps - 1 ? place : steps - 1)) << axis;
      }
      items_[begin + k].code = code;
    });
    sort_by_code(&items_[begin], end - begin);
  }

  void split(Index index, Index begin, Index end, int depth) {
    if (end - begin <= leaf_size || depth + 2 >= max_depth) {
      nodes_[index].first = begin;
      nodes_[index].count = end - begin;
      return;
    }
    if (items_[begin].code == items_[end - 1].code) encode(begin, end);
    Index middle = begin + (end - begin) / 2;
    if (std::uint32_t bit = items_[begin].code ^ items_[end - 1].code) {
      while (bit & (bit - 1)) bit &= bit - 1;
      const auto is_low = [bit](Item item) { return !(item.code & bit); };
      middle = static_cast<Index>(std::partition_point(&items_[begin], items_.data() + end, is_low) -
                                  items_.data());
    }
    const Index left = nodes_[index].first = static_cast<Index>(nodes_.size());
    nodes_.resize(nodes_.size() + 2);
    split(left, begin, middle, depth + 1);
    split(left + 1, middle, end, depth + 1);
  }

  void fit_leaf(Node& node) const {
    Box box = empty_box();
    for (Index k = 0; k < node.count; ++k) box = join(box, box_of(node.first + k));
    std::tie(node.lower, node.upper) = box;
  }

  void fit_branch(Node& node) const {
    if (node.count > 0) return;
    const Node &a = nodes_[node.first], &b = nodes_[node.first + 1];
    std::tie(node.lower, node.upper) = join({a.lower, a.upper}, {b.lower, b.upper});
  }

  const Table& points_;
  const IndexTable& simplices_;
  std::vector<Node>& nodes_;
  std::vector<Item> items_;
};

template <int Dim>
BoxTree<Dim>::BoxTree(const Table& points, const IndexTable& simplices) {
  order_ = Builder(points, simplices, nodes_).build();
}

template class BoxTree<2>;
template class BoxTree<3>;

}  // namespace ocfem
