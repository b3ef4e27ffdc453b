#include "ocfem/optim/multilevel/patch.hpp"

#include "ocfem/linalg/vertex_set.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

/// -1 outside the patch.
Buffer<Index> local_numbers(Size size, const std::vector<Index>& vertices) {
  Buffer<Index> local(size, -1);
  for (std::size_t k = 0; k < vertices.size(); ++k) local[vertices[k]] = static_cast<Index>(k);
  return local;
}

/// The rows and columns of the patch. Calls outside(row, column, value) for the entries that it cuts off.
template <class Matrix, class Outside>
SplitMatrix cut_out(const Matrix& matrix, const std::vector<Index>& vertices, const Buffer<Index>& local,
                    const Outside& outside) {
  SplitMatrix part;
  part.diagonal.resize(vertices.size());
  for (std::size_t k = 0; k < vertices.size(); ++k) part.diagonal[k] = matrix.diagonal[vertices[k]];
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

/// The same for M. It takes the states that it cuts off from the patch's `load`.
SymmetricMatrixPtr cut_out_mass(const SymmetricMatrix& mass, const LevelIterate& about,
                                const std::vector<Index>& vertices, const Buffer<Index>& local,
                                Vector& load) {
  auto part = std::make_shared<SymmetricMatrix>();
  for (const Index i : vertices) part->diagonal.push_back(mass.diagonal[i]);
  if (mass.is_diagonal()) return part;
  const Rows<double>& rows = mass.lower;
  for (std::size_t k = 0; k < vertices.size(); ++k, part->lower.end_row())
    rows.each(vertices[k], [&](Index j, double m) {
      if (local[j] >= 0)
        part->lower.add(local[j], m);
      else
        load[k] -= m * about.x[j][of_state];
    });

  // Later vertices keep their couplings to the patch in their own rows, so all of those must be searched.
  const Size first = rows.offsets[vertices.front()], count = rows.entry_count() - first;
  std::vector<std::vector<Index>> found(part_count(count, 1 << 15));
  parallel_parts(count, static_cast<int>(found.size()), [&](int run, Size begin, Size end) {
    const Index *columns = rows.columns.data(), *numbers = local.data();
    std::vector<Index> own;
    for (Size entry = first + begin; entry < first + end; ++entry)
      if (numbers[columns[entry]] >= 0) own.push_back(static_cast<Index>(entry));
    found[run] = std::move(own);
  });
  Index i = vertices.front();
  for (const auto& entries : found)
    for (const Index entry : entries) {
      while (rows.offsets[i + 1] <= entry) ++i;
      if (local[i] < 0) load[local[rows.columns[entry]]] -= rows.values[entry] * about.x[i][of_state];
    }
  return part;
}

LevelProblem restrict_problem(const LevelProblem& whole, const LevelIterate& about,
                              const std::vector<Index>& vertices) {
  const auto pick = [&](const Vector& values) {
    Vector result(values.size() > 0 ? vertices.size() : 0);
    for (Size k = 0; k < result.size(); ++k) result[k] = values[vertices[k]];
    return result;
  };
  const double s = std::sqrt(whole.beta);
  const Pair multipliers = about.integral_multipliers();
  LevelProblem part;
  part.beta = whole.beta;
  part.lowest_eigenvalue = whole.lowest_eigenvalue;
  part.lumped_mass = pick(whole.lumped_mass);
  part.data->volume = pick(whole.volume);
  part.data->load = pick(whole.load) + multipliers[of_state] * part.volume;
  part.data->source = pick(whole.source);
  part.data->state_bounds = {pick(whole.state_bounds.lower), pick(whole.state_bounds.upper)};
  part.data->control_mass = pick(whole.control_mass);
  part.data->control_target = pick(whole.control_target).array() + multipliers[of_control] / s;
  part.data->control_bounds = {pick(whole.control_bounds.lower), pick(whole.control_bounds.upper)};

  const Buffer<Index> local = local_numbers(whole.size(), vertices);
  const auto couple = [&](Size k, Index j, double a) {
    part.data->source[k] -= a * about.x[j][of_state];
    part.data->load[k] -= s * a * about.x[j][of_control];
  };
  part.exact_stiffness = std::make_shared<SplitMatrix>(
      whole.exact_stiffness ? cut_out(*whole.exact_stiffness, vertices, local, couple)
                            : cut_out(*whole.stiffness, vertices, local, couple));
  part.mass = cut_out_mass(*whole.mass, about, vertices, local, part.data->load);
  return part;
}

}  // namespace

std::vector<Index> patch_around(const SlicedMatrix& matrix, const std::vector<Index>& seeds,
                                double largest_share) {
  using Sets = ActiveSetSettings;
  VertexSet patch(matrix.size());
  for (const Index seed : seeds) patch.add(seed);
  for (int layer = 0; layer < Sets::wanted_layers; ++layer) {
    if (layer >= Sets::needed_layers && patch.size() >= Sets::wanted_patch * matrix.size()) break;
    if (patch.size() > largest_share * matrix.size()) return {};
    patch.grow(matrix.off);
  }
  for (Index i = 0, k = 0; k < patch.size(); k += patch.contains[i++]) patch.members[k] = i;
  return patch.members;
}

SplitMatrixPtr submatrix(const SlicedMatrix& matrix, const std::vector<Index>& vertices) {
  return std::make_shared<SplitMatrix>(
      cut_out(matrix, vertices, local_numbers(matrix.size(), vertices), [](Size, Index, double) {}));
}

Patch::Patch(const LevelProblem& whole, const LevelIterate& about, std::vector<Index> vertices)
    : vertices_(std::move(vertices)), problem(restrict_problem(whole, about, vertices_)), iterate(problem) {
  for (std::size_t k = 0; k < vertices_.size(); ++k) {
    iterate.x[k] = about.x[vertices_[k]];
    iterate.state_sides[k] = about.state_sides[vertices_[k]];
    iterate.control_sides[k] = about.control_sides[vertices_[k]];
  }
}

void Patch::write_back(LevelIterate& whole_iterate) const {
  for (std::size_t k = 0; k < vertices_.size(); ++k) {
    whole_iterate.x[vertices_[k]] = iterate.x[k];
    whole_iterate.state_sides[vertices_[k]] = iterate.state_sides[k];
    whole_iterate.control_sides[vertices_[k]] = iterate.control_sides[k];
  }
}

}  // namespace ocfem::multilevel
