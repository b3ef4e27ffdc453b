#include "ocfem/linalg/direct/nested_dissection.hpp"

#include <numeric>

#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

struct Piece {
  Graph graph;
  std::vector<Index> vertices;  ///< their numbers in the whole graph
  std::vector<Piece> halves;
};

/// The vertices with far more neighbours than the typical end of an edge has.
std::vector<char> find_hubs(const Graph& graph) {
  const auto degree = [&](Index v) { return graph.offsets[v + 1] - graph.offsets[v]; };
  std::vector<Size> ends(graph.size() + 1);
  for (Index v = 0; v < graph.size(); ++v) ends[degree(v)] += degree(v);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const Size typical = std::lower_bound(ends.begin(), ends.end(), ends.back() / 3) - ends.begin();
  std::vector<char> is_hub(graph.size());
  for (Index v = 0; v < graph.size(); ++v) is_hub[v] = degree(v) > 10 + 2 * typical;
  return is_hub;
}

/// Hubs are shortcuts, which hide the shape of a graph. So the rest is cut, and then each hub joins the side
/// of its neighbours, or else the separator.
std::vector<char> separate(const Graph& graph, const std::vector<Index>& vertices,
                           const std::vector<char>& is_hub) {
  std::vector<Index> local(graph.size());
  Index count = 0;
  for (Index v = 0; v < graph.size(); ++v) local[v] = is_hub[vertices[v]] ? -1 : count++;
  if (count == graph.size() || 2 * count < graph.size()) return find_separator(graph);
  Graph rest;
  for (Index v = 0; v < graph.size(); ++v) {
    if (local[v] < 0) continue;
    graph.each(v, [&](Index other) {
      if (local[other] >= 0) rest.neighbours.push_back(local[other]);
    });
    rest.offsets.push_back(static_cast<Index>(rest.neighbours.size()));
  }
  const std::vector<char> own = find_separator(rest);
  std::vector<char> labels(graph.size());
  for (Index v = 0; v < graph.size(); ++v) labels[v] = local[v] < 0 ? in_separator : own[local[v]];
  for (Index v = 0; v < graph.size(); ++v) {
    if (local[v] >= 0) continue;
    bool touches[3] = {};
    graph.each(v, [&](Index other) { touches[int{labels[other]}] = true; });
    if (!touches[0] || !touches[1]) labels[v] = touches[1];
  }
  return labels;
}

/// Leaves the separator in `piece`, and the rest in its halves.
void split(Piece& piece, Index leaf_size, const std::vector<char>& is_hub) {
  const Graph graph = std::move(piece.graph);
  if (graph.size() <= leaf_size) return;
  const std::vector<char> labels = separate(graph, piece.vertices, is_hub);
  std::vector<Piece> halves(2);
  std::vector<Index> separator, local(graph.size());
  for (Index v = 0; v < graph.size(); ++v) {
    std::vector<Index>& home = labels[v] == in_separator ? separator : halves[labels[v]].vertices;
    local[v] = static_cast<Index>(home.size());
    home.push_back(piece.vertices[v]);
  }
  if (separator.empty() && (halves[0].vertices.empty() || halves[1].vertices.empty())) return;  // a clique
  for (Index v = 0; v < graph.size(); ++v) {
    if (labels[v] == in_separator) continue;
    Graph& half = halves[labels[v]].graph;
    graph.each(v, [&](Index other) {
      if (labels[other] == labels[v]) half.neighbours.push_back(local[other]);
    });
    half.offsets.push_back(static_cast<Index>(half.neighbours.size()));
  }
  piece.vertices = std::move(separator);
  piece.halves = std::move(halves);
}

Index flatten(Piece& piece, std::vector<DissectionNode>& nodes) {
  DissectionNode node{std::move(piece.vertices), {}};
  for (Piece& half : piece.halves) node.children.push_back(flatten(half, nodes));
  nodes.push_back(std::move(node));
  return static_cast<Index>(nodes.size()) - 1;
}

}  // namespace

std::vector<DissectionNode> dissect(Graph graph, Index leaf_size, Monitor& monitor) {
  const bool small = graph.size() < default_grain;
  const std::vector<char> is_hub = find_hubs(graph);
  Piece root{{}, std::vector<Index>(graph.size()), {}};
  root.graph = std::move(graph);
  std::iota(root.vertices.begin(), root.vertices.end(), 0);
  for (std::vector<Piece*> generation{&root}; !generation.empty();) {
    monitor.poll();
    parallel_for(
        generation.size(), [&](Size k) { split(*generation[k], leaf_size, is_hub); },
        small ? default_grain : 1);
    std::vector<Piece*> next;
    for (Piece* piece : generation)
      for (Piece& half : piece->halves) next.push_back(&half);
    generation = std::move(next);
  }
  std::vector<DissectionNode> nodes;
  flatten(root, nodes);
  return nodes;
}

}  // namespace ocfem
