#include "ocfem/mesh/generators.hpp"

#include <array>
#include <cmath>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/refine.hpp"

namespace ocfem {
namespace {

/// A place on a lattice in which a square or cube is one step wide, or two steps if it is crossed.
using Node = std::array<int, 3>;

/// The corners of the cells of one square or cube, cell after cell.
std::vector<Node> pattern_nodes(int dim, Pattern pattern) {
  if (dim == 2 && pattern == Pattern::diagonal)
    return {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 0, 0}, {1, 1, 0}, {0, 1, 0}};
  std::vector<Node> nodes;
  if (pattern == Pattern::diagonal) {
    Node axes{0, 1, 2};
    do {
      nodes.push_back({0, 0, 0});
      for (const int axis : axes) {
        nodes.push_back(nodes.back());
        nodes.back()[axis] = 1;
      }
    } while (std::next_permutation(axes.begin(), axes.end()));
    return nodes;
  }
  constexpr int round[5][2] = {{0, 0}, {2, 0}, {2, 2}, {0, 2}, {0, 0}};
  for (int face = 0; face < (dim == 2 ? 1 : 6); ++face) {
    const int normal = 2 - face / 2, height = 2 * (face % 2);
    const auto on_face = [&](int s, int t) {
      Node node;
      node[normal] = height;
      node[(normal + 1) % 3] = height ? t : s;  // anticlockwise as seen from inside
      node[(normal + 2) % 3] = height ? s : t;
      return node;
    };
    for (int k = 0; k < 4; ++k) {
      nodes.insert(nodes.end(), {on_face(round[k][0], round[k][1]), on_face(round[k + 1][0], round[k + 1][1]),
                                 on_face(1, 1)});
      if (dim == 3) nodes.push_back({1, 1, 1});
    }
  }
  return nodes;
}

/// With `notch`, the quarter with high x and low y is left out. Vertices are numbered along x, then y, then
/// z.
MeshPtr grid_mesh(const std::vector<Index>& counts, const std::vector<double>& lower,
                  const std::vector<double>& upper, Pattern pattern, bool notch) {
  const int dim = static_cast<int>(counts.size());
  if ((dim != 2 && dim != 3) || lower.size() != counts.size() || upper.size() != counts.size())
    throw InputError("a box needs a count and two bounds for each of 2 or 3 axes");
  const std::vector<Node> nodes = pattern_nodes(dim, pattern);
  const Size steps = pattern == Pattern::crossed ? 2 : 1;
  std::array<Size, 3> blocks{1, 1, 1}, width{1, 1, 1};
  double entries = static_cast<double>(nodes.size());
  for (int axis = 0; axis < dim; ++axis) {
    if (counts[axis] < 1) throw InputError("a box needs at least one cell along each axis");
    blocks[axis] = counts[axis];
    width[axis] = steps * counts[axis] + 1;
    entries *= counts[axis];
  }
  if (entries > std::numeric_limits<Index>::max())
    throw InputError("the mesh is too large for 32-bit indices");

  const auto position = [&](Size i, Size j, Size k) { return (k * width[1] + j) * width[0] + i; };
  std::vector<Size> origins, shifts;
  for (Size k = 0; k < blocks[2]; ++k)
    for (Size j = 0; j < blocks[1]; ++j)
      for (Size i = 0; i < blocks[0]; ++i)
        if (!notch || 2 * i < blocks[0] || 2 * j >= blocks[1]) origins.push_back(steps * position(i, j, k));
  for (const Node& node : nodes) shifts.push_back(position(node[0], node[1], node[2]));

  std::vector<Index> number(width[0] * width[1] * width[2], -1);
  for (const Size origin : origins)
    for (const Size shift : shifts) number[origin + shift] = 0;
  Index vertex_count = 0;
  for (Index& vertex : number)
    if (vertex == 0) vertex = vertex_count++;

  auto points = large_array<Table>(vertex_count, dim);
  parallel_for(number.size(), [&](Size place) {
    const Index vertex = number[place];
    for (int axis = 0; axis < dim && vertex >= 0; place /= width[axis++]) {
      const double t = static_cast<double>(place % width[axis]) / static_cast<double>(width[axis] - 1);
      points(vertex, axis) = (1 - t) * lower[axis] + t * upper[axis];
    }
  });
  auto cells = large_array<IndexTable>(origins.size() * shifts.size() / (dim + 1), dim + 1);
  parallel_for(origins.size(), [&](Size block) {
    Index* out = cells.data() + block * shifts.size();
    for (const Size shift : shifts) *out++ = number[origins[block] + shift];
  });
  return std::make_shared<Mesh>(std::move(points), std::move(cells));
}

}  // namespace

MeshPtr box_mesh(const std::vector<Index>& counts, const std::vector<double>& lower,
                 const std::vector<double>& upper, Pattern pattern) {
  return grid_mesh(counts, lower, upper, pattern, false);
}

MeshPtr l_shape_mesh(Index count, int dim, double size, Pattern pattern) {
  if (count > std::numeric_limits<Index>::max() / 2)
    throw InputError("the mesh is too large for 32-bit indices");
  if (dim == 2) return grid_mesh({2 * count, 2 * count}, {-size, -size}, {size, size}, pattern, true);
  return grid_mesh({2 * count, 2 * count, count}, {-size, -size, -size / 2}, {size, size, size / 2}, pattern,
                   true);
}

MeshPtr disc_mesh(int level, double radius, double centre_x, double centre_y) {
  constexpr double corners[] = {0, 0, 1, 0, 0, 1, -1, 0, 0, -1};
  constexpr Index quarters[] = {1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1, 0};
  Table points = Eigen::Map<const Table>(corners, 5, 2);
  IndexTable cells = Eigen::Map<const IndexTable>(quarters, 4, 3);
  for (int step = 0; step < level; ++step) {
    const MeshPtr fine = refine_uniformly(Mesh(points, cells)).mesh;
    const Size old_count = points.rows();
    points = fine->points();
    cells = fine->cells();
    const IndexTable& rim = fine->boundary().vertices;
    for (Size k = 0; k < rim.size(); ++k)
      if (const Index vertex = rim.data()[k]; vertex >= old_count)
        points.row(vertex) = fine->points().row(vertex).normalized();
  }
  for (Size vertex = 0; vertex < points.rows(); ++vertex) {
    points(vertex, 0) = centre_x + radius * points(vertex, 0);
    points(vertex, 1) = centre_y + radius * points(vertex, 1);
  }
  return std::make_shared<Mesh>(std::move(points), std::move(cells));
}

}  // namespace ocfem
