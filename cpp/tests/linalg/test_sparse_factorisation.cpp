#include "model_problems.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/linalg/direct/nested_dissection.hpp"

namespace ocfem::tests {
namespace {

/// The five-point Laplacian on an n x n grid plus shift I, as a block at (row, column).
void add_laplacian(Index n, double shift, Index row, Index column, std::vector<Triplet>& entries) {
  for (Index k = 0; k < n * n; ++k) {
    entries.emplace_back(row + k, column + k, 4 + shift);
    for (const Index neighbour : {k % n ? k - 1 : -1, k - n}) {
      if (neighbour < 0) continue;
      entries.emplace_back(row + k, column + neighbour, -1);
      entries.emplace_back(row + neighbour, column + k, -1);
    }
  }
}

SparseMatrix from_entries(Index size, const std::vector<Triplet>& entries) {
  SparseMatrix matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

SparseMatrix laplacian(Index n, double shift = 0) {
  std::vector<Triplet> entries;
  add_laplacian(n, shift, 0, 0, entries);
  return from_entries(n * n, entries);
}

double relative_error(const Vector& x, const Vector& exact) { return (x - exact).norm() / exact.norm(); }

TEST_CASE("one analysis serves several Cholesky factorisations") {
  for (const int threads : {1, 2})
    for (const Index n : {2, 9, 150}) {
      INFO("threads ", threads, ", n ", n);
      const ThreadScope scope(threads);
      Monitor monitor;
      Cholesky cholesky(laplacian(n), monitor);
      const Mode smooth(n, 1, 1), rough(n, n, 1);
      for (const double shift : {0.0, 3.0}) {
        cholesky.factorise(laplacian(n, shift));
        const Vector exact =
            smooth.vector / (smooth.eigenvalue + shift) + rough.vector / (rough.eigenvalue + shift);
        CHECK(relative_error(cholesky.solve(smooth.vector + rough.vector), exact) < 1e-10);
      }
      CHECK(monitor.report.factorisations == 2);
    }
}

TEST_CASE("Cholesky refuses a matrix with one negative eigenvalue, and recovers") {
  const Index n = 30;
  const Mode lowest(n, 1, 1);
  Monitor monitor;
  Cholesky cholesky(laplacian(n), monitor);
  CHECK_THROWS_AS(cholesky.factorise(laplacian(n, -1.01 * lowest.eigenvalue)), NotPositiveDefinite);
  cholesky.factorise(laplacian(n, -0.99 * lowest.eigenvalue));
  CHECK(relative_error(cholesky.solve(lowest.vector), lowest.vector / (0.01 * lowest.eigenvalue)) < 1e-9);
}

TEST_CASE("2 x 2 pivots solve the saddle point system y + A p = f, A y - d p = 0") {
  const Index n = 40, size = n * n;
  const Mode mode(n, 2, 3);
  for (const double d : {0.0, 1e-6, 1.0}) {
    CAPTURE(d);
    std::vector<Triplet> entries;
    add_laplacian(n, 0, 0, size, entries);
    add_laplacian(n, 0, size, 0, entries);
    for (Index k = 0; k < size; ++k) entries.insert(entries.end(), {{k, k, 1}, {size + k, size + k, -d}});
    const SparseMatrix matrix = from_entries(2 * size, entries);
    Monitor monitor;
    Cholesky factor(matrix, monitor, size);
    factor.factorise(matrix);

    Vector right = Vector::Zero(2 * size), exact(2 * size);
    right.head(size) = mode.vector;
    const double determinant = d + mode.eigenvalue * mode.eigenvalue;
    exact << d / determinant * mode.vector, mode.eigenvalue / determinant * mode.vector;
    CHECK(relative_error(factor.solve(right), exact) < 1e-10);
  }
}

TEST_CASE("nested dissection cuts a grid by short separators, and no edge joins two branches") {
  const Index n = 50;
  std::vector<Triplet> entries;
  add_laplacian(n, 0, 0, 0, entries);
  Index size = n * n, cut_hubs = 0;
  SUBCASE("plain") {}
  SUBCASE("with a hub on each of 25 squares, of which a cut meets at most 9") {
    for (Index v = 0; v < n * n; ++v) {
      const Index hub = n * n + v / n / 10 * 5 + v % n / 10;
      entries.insert(entries.end(), {{v, hub, 1}, {hub, v, 1}});
    }
    size += 25, cut_hubs = 9;
  }
  const SparseMatrix matrix = from_entries(size, entries);
  Graph graph;
  for (Index v = 0; v < size; ++v) {
    for (SparseMatrix::InnerIterator entry(matrix, v); entry; ++entry)
      if (entry.index() != v) graph.neighbours.push_back(entry.index());
    graph.offsets.push_back(static_cast<Index>(graph.neighbours.size()));
  }
  Monitor monitor;
  const std::vector<DissectionNode> tree = dissect(graph, 16, monitor);
  CHECK(tree.back().vertices.size() <= 1.2 * n + cut_hubs);  // a grid line has n vertices

  std::vector<Index> node_of(size, -1), first_descendant(tree.size());
  for (Index node = 0; node < static_cast<Index>(tree.size()); ++node) {
    first_descendant[node] = node;
    for (const Index child : tree[node].children)
      first_descendant[node] = std::min(first_descendant[node], first_descendant[child]);
    for (const Index v : tree[node].vertices) {
      REQUIRE(node_of[v] == -1);
      node_of[v] = node;
    }
  }
  REQUIRE(std::count(node_of.begin(), node_of.end(), -1) == 0);
  for (Index v = 0; v < size; ++v)
    graph.each(v, [&](Index w) {
      if (node_of[w] < node_of[v]) CHECK(node_of[w] >= first_descendant[node_of[v]]);
    });
}

}  // namespace
}  // namespace ocfem::tests
