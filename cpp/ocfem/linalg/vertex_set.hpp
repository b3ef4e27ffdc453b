// A set of the vertices of a matrix's graph, which grows layer by layer.
#pragma once

#include <utility>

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
    const Size first = std::exchange(grown_, size());
    std::vector<std::vector<Index>> found(part_count(grown_ - first, 256));
    parallel_parts(grown_ - first, static_cast<int>(found.size()), [&](int part, Size begin, Size end) {
      std::vector<Index> own;
      std::size_t count = 0;
      const char* known = contains.data();
      for (Size k = first + begin; k < first + end; ++k)
        graph.each(members[k], [&](Index other, double) {
          if (count == own.size()) own.resize(2 * count + 1024);
          own[count] = other;
          count += !known[other];
        });
      own.resize(count);
      found[part] = std::move(own);
    });
    for (const auto& own : found)
      for (const Index other : own) add(other);
  }

 private:
  Size grown_ = 0;  ///< the members before it have their neighbours in the set
};

}  // namespace ocfem
