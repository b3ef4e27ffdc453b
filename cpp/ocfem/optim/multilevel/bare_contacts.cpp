#include "ocfem/optim/multilevel/bare_contacts.hpp"

#include "ocfem/linalg/vertex_set.hpp"
#include "ocfem/optim/multilevel/level_residuals.hpp"
#include "ocfem/optim/multilevel/level_translation.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"
#include "ocfem/optim/multilevel/patch.hpp"

namespace ocfem::multilevel {
namespace {

using Bare = BareContactSettings;

bool is_bare(const LevelProblem& problem, const LevelIterate& iterate, Index i) {
  return iterate.state_sides[i] != 0 && (iterate.control_sides[i] != 0 || problem.control_mass[i] == 0);
}

/// Pins shield what lies behind them, so layers after the first grow only from other vertices.
VertexSet layers_around(const SlicedRows& off, const Sides& pins, const std::vector<Index>& centres,
                        int layers) {
  VertexSet set(off.size());
  for (const Index centre : centres) set.add(centre);
  for (Size layer = 0, next = 0; layer < layers; ++layer)
    for (const Size end = set.size(); next < end; ++next)
      if (const Index i = set.members[next]; layer == 0 || pins[i] == 0)
        off.each(i, [&](Index j, double) { set.add(j); });
  return set;
}

std::vector<Index> ascending(VertexSet set) {
  std::sort(set.members.begin(), set.members.end());
  return std::move(set.members);
}

/// Inside a flat contact set the state's bound implies the control's opposite one, as y <= 1 implies u >= 0.
/// With both, the multipliers would not be unique, and the whole set would come out bare.
void drop_implied_bounds(Patch& patch) {
  LevelProblem& problem = patch.problem;
  const Sides& sides = patch.iterate.state_sides;
  for (Index i = 0; i < problem.size(); ++i) {
    const int side = sides[i];
    Vector& opposite = side > 0 ? problem.data->control_bounds.lower : problem.data->control_bounds.upper;
    if (side == 0 || patch.iterate.control_sides[i] != 0 || opposite.size() == 0) continue;
    // With its neighbours on their bounds, the control passes its own by `excess`. If one leaves, by less.
    double excess = problem.source[i] + problem.control_mass[i] * opposite[i], terms = 0;
    bool is_monotone = true;
    problem.exact_stiffness->each(i, [&](Index j, double a) {
      const double flux = a * problem.state_bounds.bound(j, side);
      excess -= flux, terms += std::abs(flux);
      is_monotone &= std::isfinite(flux) && (a <= 0 || sides[j] == side);
    });
    if (is_monotone && side * excess <= round_off * terms) opposite[i] = -side * infinity;
  }
}

}  // namespace

std::vector<Index> bare_contacts(const LevelProblem& problem, const LevelIterate& iterate) {
  std::vector<Index> contacts;
  for (Index i = 0; i < problem.size(); ++i)
    if (is_bare(problem, iterate, i)) contacts.push_back(i);
  return contacts;
}

ExactPatches::ExactPatches(const LevelProblem& problem, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      budget_(Bare::budget * problem.size()),
      layers_(Bare::patch_layers) {}

// A patch that parted a pair would leave a contact without its free vertex, and the next system singular.
std::vector<Index> ExactPatches::patch_of(const std::vector<Index>& seeds,
                                          const LevelIterate& iterate) const {
  const SlicedRows& off = problem_.stiffness->off;
  VertexSet patch = layers_around(off, iterate.state_sides, seeds, layers_);
  const auto take_if_bare = [&](Index i, double = 0) {
    if (!is_bare(problem_, iterate, i)) return;
    patch.add(i);
    off.each(i, [&](Index j, double) { patch.add(j); });
  };
  for (Size k = 0; k < patch.size(); ++k) {
    const Index i = patch.members[k];
    take_if_bare(i);
    if (iterate.state_sides[i] == 0 && iterate.control_sides[i] == 0)
      off.each(i, [&](Index j, double) { take_if_bare(j), off.each(j, take_if_bare); });
  }
  return ascending(std::move(patch));
}

bool ExactPatches::settle(const std::vector<Index>& seeds, LevelIterate& iterate) {
  const Size size = patch_of(seeds, iterate).size();
  if (2 * size > budget_) return false;  // the next round would not fit

  // Near numbers are near in space, so runs of seeds give compact pieces, whose factors stay small.
  const Size pieces = std::min<Size>(1 + size / Bare::piece_size, seeds.size());
  const auto first_of = [&](Size piece) { return seeds.begin() + seeds.size() * piece / pieces; };
  LevelIterate next = iterate;
  for (Size piece = 0; piece < pieces; ++piece) {
    std::vector<Index> vertices = patch_of({first_of(piece), first_of(piece + 1)}, next);
    if ((budget_ -= vertices.size()) < 0 || vertices.size() > Bare::largest_piece) return false;
    Patch patch(problem_, next, std::move(vertices));
    drop_implied_bounds(patch);
    if (!solve_directly(patch.problem, Bare::tolerance, true, patch.iterate, monitor_)) return false;
    patch.write_back(next);
  }
  iterate = std::move(next);
  layers_ += size < Bare::cheap_share * budget_;
  return true;
}

ContactFactor::ContactFactor(const LevelProblem& problem, const LevelIterate& iterate,
                             const std::vector<Index>& contacts, MixedMultigrid& cycle, Monitor& monitor)
    : off_(problem.stiffness->off),
      vertices_(ascending(layers_around(off_, iterate.state_sides, contacts, Bare::factor_layers))),
      level_(submatrix(*problem.stiffness, vertices_), monitor, problem.size()),
      factor_(level_, monitor) {
  const MixedMultigrid::Level& whole = cycle.level(0);
  for (std::size_t k = 0; k < vertices_.size(); ++k) {
    MixedMultigrid::Block& block = factor_.level(0).blocks[k] = whole.blocks[vertices_[k]];
    block.d += Bare::regularisation * whole.damping[vertices_[k]];
  }
  is_singular_ = !factor_.prepare();
}

void ContactFactor::correct(const Pair* right, Pair* x) {
  const Buffer<MixedMultigrid::Block>& blocks = factor_.level(0).blocks;
  Pairs residual(vertices_.size()), change(vertices_.size());
  const auto find_residual = [&](Size k) {
    const Index i = vertices_[k];
    Pair sum = blocks[k].a * x[i] + pair_of(-blocks[k].d, blocks[k].m) * x[i].reverse();
    off_.each(i, [&](Index j, double a) { sum += a * x[j]; });
    residual[k] = right[i] - sum;
  };
  parallel_for(vertices_.size(), find_residual, 1024);
  factor_.cycle(0, residual.data(), change.data());
  for (std::size_t k = 0; k < vertices_.size(); ++k) x[vertices_[k]] += change[k];
}

}  // namespace ocfem::multilevel
