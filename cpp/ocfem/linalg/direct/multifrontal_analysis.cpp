// The part of the multifrontal method that depends on the pattern alone.
#include <algorithm>
#include <numeric>

#include "ocfem/base/memory.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/linalg/direct/multifrontal.hpp"
#include "ocfem/linalg/direct/nested_dissection.hpp"

namespace ocfem {
namespace {

constexpr Index leaf_unknowns = 24;

/// The matrix's graph, with the two unknowns of each pivot as one vertex.
Graph pivot_graph(const SparseMatrix& pattern, Index pair_count) {
  const Index size = static_cast<Index>(pattern.rows()) - pair_count;
  Graph graph;
  std::vector<Index> seen(size, -1);
  for (Index v = 0; v < size; ++v) {
    seen[v] = v;
    for (Index row = v; row < pattern.rows(); row += size)
      for (SparseMatrix::InnerIterator entry(pattern, row); entry; ++entry) {
        const Index other = entry.index() < size ? entry.index() : entry.index() - size;
        if (seen[other] != v) graph.neighbours.push_back(other);
        seen[other] = v;
      }
    graph.offsets.push_back(static_cast<Index>(graph.neighbours.size()));
  }
  return graph;
}

double front_flops(double width, double below) {
  return width * (width * width / 3 + below * (width + below));
}

}  // namespace

Multifrontal::Multifrontal(const SparseMatrix& pattern, Index pair_count, Monitor& monitor) {
  order_unknowns(pattern, pair_count, monitor);
  find_rows(pattern);
  Size entries = 0, largest_panel = 0;
  for (Front& front : fronts_) {
    front.factor_offset = entries;
    front.row_offset = row_count_;
    entries = front.block_offset(padded(front.width));
    largest_panel = std::max(largest_panel, Size{front.width} * front.height());
    greatest_height_ = std::max<Size>(greatest_height_, front.padded_height());
    row_count_ += front.rows.size();
    flops_ += front_flops(front.width, front.rows.size());
  }
  share_out();
  const Size room = place_updates();
  require_memory(sizeof(double) * (entries + room + 2.0 * largest_panel), "the sparse factor");
  factor_.resize(entries);
  updates_.resize(room);
  work_.resize(shares_.size());
}

void Multifrontal::order_unknowns(const SparseMatrix& pattern, Index pair_count, Monitor& monitor) {
  const Index second = static_cast<Index>(pattern.rows()) - pair_count;
  position_.resize(pattern.rows());
  const auto append = [&](Index unknown, Pivot::Kind kind) {
    position_[unknown] = static_cast<Index>(order_.size());
    order_.push_back(unknown);
    pivots_.push_back({kind});
  };
  for (DissectionNode& node :
       dissect(pivot_graph(pattern, pair_count), leaf_unknowns / (pair_count > 0 ? 2 : 1), monitor)) {
    Front& front = fronts_.emplace_back();
    front.first = static_cast<Index>(order_.size());
    for (const Index v : node.vertices) {
      append(v, v < pair_count ? Pivot::first_of_two : Pivot::single);
      if (v < pair_count) append(second + v, Pivot::second_of_two);
    }
    front.width = static_cast<Index>(order_.size()) - front.first;
    front.children = std::move(node.children);
  }
}

void Multifrontal::find_rows(const SparseMatrix& pattern) {
  std::vector<Index> seen(order_.size(), -1), place(order_.size());
  for (Index index = 0; index < static_cast<Index>(fronts_.size()); ++index) {
    Front& front = fronts_[index];
    const Index end = front.first + front.width;
    const auto add = [&](Index row) {
      if (row >= end && seen[row] != index) front.rows.push_back(row);
      seen[row] = index;
    };
    for (Index column = front.first; column < end; ++column) {
      place[column] = column - front.first;
      for (SparseMatrix::InnerIterator entry(pattern, order_[column]); entry; ++entry) {
        const Index row = position_[entry.index()];
        add(row);
        if (pivots_[row].kind != Pivot::single)
          add(pivots_[row].kind == Pivot::first_of_two ? row + 1 : row - 1);
      }
    }
    for (const Index child : front.children)
      for (const Index row : fronts_[child].rows) add(row);
    std::sort(front.rows.begin(), front.rows.end());
    for (std::size_t k = 0; k < front.rows.size(); ++k)
      place[front.rows[k]] = front.width + static_cast<Index>(k);
    for (const Index number : front.children) {
      Front& child = fronts_[number];
      const auto count = static_cast<Index>(child.rows.size());
      child.in_parent.resize(count);
      for (Index k = 0; k < count; ++k) child.in_parent[k] = place[child.rows[k]];
      for (Index k = 1; k <= count; ++k)
        if (k == count || child.in_parent[k] != child.in_parent[k - 1] + 1) child.run_ends.push_back(k);
    }
  }
}

/// Splits the heaviest subtree until the subtrees can be dealt evenly to the threads.
void Multifrontal::share_out() {
  const Index count = static_cast<Index>(fronts_.size());
  std::vector<double> cost(count);
  std::vector<Index> lowest(count);
  for (Index k = 0; k < count; ++k) {
    const Front& front = fronts_[k];
    cost[k] = front_flops(front.width, front.rows.size()) + 20.0 * front.height() * front.height();
    lowest[k] = front.children.empty() ? k : lowest[front.children[0]];
    for (const Index child : front.children) cost[k] += cost[child];
  }

  const int threads = cost.back() < 1e7 ? 1 : thread_count();
  std::vector<Index> roots{count - 1};
  std::vector<int> owners;
  for (;;) {
    std::sort(roots.begin(), roots.end(), [&](Index a, Index b) { return cost[a] > cost[b]; });
    std::vector<double> loads(threads);
    owners.clear();
    for (const Index root : roots) {
      owners.push_back(static_cast<int>(std::min_element(loads.begin(), loads.end()) - loads.begin()));
      loads[owners.back()] += cost[root];
    }
    const double mean = std::accumulate(loads.begin(), loads.end(), 0.0) / threads;
    const std::vector<Index>& children = fronts_[roots[0]].children;
    if (*std::max_element(loads.begin(), loads.end()) <= 1.06 * mean || children.empty()) break;
    top_.push_back(roots[0]);
    roots.erase(roots.begin());
    roots.insert(roots.end(), children.begin(), children.end());
  }

  std::sort(top_.begin(), top_.end());
  shares_.resize(threads);
  for (std::size_t k = 0; k < roots.size(); ++k)
    for (Index front = lowest[roots[k]]; front <= roots[k]; ++front) shares_[owners[k]].push_back(front);
}

/// Each thread's fronts, and those at the top, leave their updates on two stacks, which take turns by depth.
/// So a front's update never lies on its children's.
Size Multifrontal::place_updates() {
  std::vector<char> turn(fronts_.size());
  for (Size k = fronts_.size() - 1; k >= 0; --k)
    for (const Index child : fronts_[k].children) turn[child] = !turn[k];
  Size room = 0;
  std::vector<char> stacked(fronts_.size());
  const auto place = [&](const std::vector<Index>& group) {
    Size heights[2] = {}, peaks[2] = {};
    for (const Index k : group) {
      const Size below = fronts_[k].rows.size();
      fronts_[k].update_offset = heights[turn[k] != 0];
      const Size height = heights[turn[k] != 0] += below * below;
      peaks[turn[k] != 0] = std::max(peaks[turn[k] != 0], height);
      stacked[k] = 1;
      for (const Index child : fronts_[k].children)
        if (stacked[child]) heights[!turn[k]] = std::min(heights[!turn[k]], fronts_[child].update_offset);
    }
    for (const Index k : group) fronts_[k].update_offset += room + (turn[k] ? peaks[0] : 0), stacked[k] = 0;
    room += peaks[0] + peaks[1];
  };
  for (const std::vector<Index>& share : shares_) place(share);
  place(top_);
  return room;
}

}  // namespace ocfem
