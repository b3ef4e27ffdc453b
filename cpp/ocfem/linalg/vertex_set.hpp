// A set of the vertices of a matrix's graph, which grows layer by layer.
#pragma once

#include "ocfem/linalg/compressed_rows.hpp"

namespace ocfem {

struct VertexSet {
  std::vector<char> contains;
  std::vector<Index> members;  ///< in the order of their arrival

  explicit VertexSet(Size vertex_count) : contains(vertex_count) {}

  Size size() const { return members.size(); }

  void add(Index vertex) {
    if (!contains[vertex]) members.push_back(vertex);
    contains[vertex] = 1;
  }

  /// Adds the members' neighbours.
  template <class Graph>
  void grow(const Graph& graph) {
    for (const Size end = size(); grown_ < end; ++grown_)
      graph.each(members[grown_], [&](Index other, double) { add(other); });
  }

 private:
  Size grown_ = 0;  ///< the members before it have their neighbours in the set
};

}  // namespace ocfem
