#include "ocfem/optim/mixed/patch.hpp"

#include <utility>

namespace ocfem::mixed {
namespace {

/// The rows and columns of the patch. Calls outside(row, column, value) for the entries that it cuts off.
template <class Outside>
SplitMatrix cut_out(const SplitMatrix& matrix, const std::vector<Index>& vertices, const Buffer<Index>& local,
                    const Outside& outside) {
  SplitMatrix part;
  part.diagonal.resize(vertices.size());
  for (std::size_t k = 0; k < vertices.size(); ++k) part.diagonal[k] = matrix.diagonal[vertices[k]];
  if (matrix.is_diagonal()) return part;
  const Size length = matrix.off.entry_count() / matrix.size() + 2;
  part.off = build_rows<double>(vertices.size(), length, [&](Size begin, Size end, Rows<double>& out) {
    for (Size k = begin; k < end; ++k, out.end_row())
      matrix.off.each(vertices[k], [&](Index j, double value) {
        if (local[j] >= 0)
          out.add(local[j], value);
        else
          outside(k, j, value);
      });
  });
  return part;
}

Programme restrict_programme(const Programme& whole, const Iterate& about,
                             const std::vector<Index>& vertices) {
  const auto pick = [&](const Vector& values) {
    Vector result(values.size() > 0 ? vertices.size() : 0);
    for (Size k = 0; k < result.size(); ++k) result[k] = values[vertices[k]];
    return result;
  };
  const double s = std::sqrt(whole.beta);
  const Pair multipliers = about.integral_multipliers();
  Programme part;
  part.beta = whole.beta;
  part.lowest_eigenvalue = whole.lowest_eigenvalue;
  part.lumped_mass = pick(whole.lumped_mass);
  part.volume = pick(whole.volume);
  part.load = pick(whole.load) + multipliers[of_state] * part.volume;
  part.source = pick(whole.source);
  part.state_bounds = {pick(whole.state_bounds.lower), pick(whole.state_bounds.upper)};
  part.control_mass = pick(whole.control_mass);
  part.control_target = pick(whole.control_target).array() + multipliers[of_control] / s;
  part.control_bounds = {pick(whole.control_bounds.lower), pick(whole.control_bounds.upper)};

  Buffer<Index> local(whole.size(), -1);
  for (std::size_t k = 0; k < vertices.size(); ++k) local[vertices[k]] = static_cast<Index>(k);
  part.stiffness = std::make_shared<SplitMatrix>(
      cut_out(*whole.stiffness, vertices, local, [&](Size k, Index j, double a) {
        part.source[k] -= a * about.x[j][of_state];
        part.load[k] -= s * a * about.x[j][of_control];
      }));
  part.mass = cut_out(whole.mass, vertices, local,
                      [&](Size k, Index j, double m) { part.load[k] -= m * about.x[j][of_state]; });
  return part;
}

}  // namespace

std::vector<Index> neighbourhood(const SplitMatrix& matrix, const std::vector<Index>& seeds, Reach needed,
                                 Reach wanted) {
  std::vector<char> inside(matrix.size());
  std::vector<Index> found = seeds;
  const auto size = [&] { return static_cast<Size>(found.size()); };
  for (const Index seed : seeds) inside[seed] = true;
  Size next = 0;
  for (int layer = 0; layer < needed.layers || (layer < wanted.layers && size() < wanted.size); ++layer)
    for (const Size layer_end = size(); next < layer_end; ++next) {
      if (size() > needed.size) return {};
      matrix.off.each(found[next], [&](Index j, double) {
        if (!std::exchange(inside[j], true)) found.push_back(j);
      });
    }
  std::sort(found.begin(), found.end());
  return found;
}

Patch::Patch(const Programme& whole, const Iterate& about, std::vector<Index> vertices)
    : vertices_(std::move(vertices)),
      programme(restrict_programme(whole, about, vertices_)),
      iterate(programme) {
  for (std::size_t k = 0; k < vertices_.size(); ++k) {
    iterate.x[k] = about.x[vertices_[k]];
    iterate.state_sides[k] = about.state_sides[vertices_[k]];
    iterate.control_sides[k] = about.control_sides[vertices_[k]];
  }
}

void Patch::write_back(Iterate& whole_iterate) const {
  for (std::size_t k = 0; k < vertices_.size(); ++k) {
    whole_iterate.x[vertices_[k]] = iterate.x[k];
    whole_iterate.state_sides[vertices_[k]] = iterate.state_sides[k];
    whole_iterate.control_sides[vertices_[k]] = iterate.control_sides[k];
  }
}

}  // namespace ocfem::mixed
