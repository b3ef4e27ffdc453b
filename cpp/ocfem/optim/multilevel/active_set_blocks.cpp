#include "ocfem/optim/multilevel/active_set_blocks.hpp"

#include "ocfem/base/parallel_sums.hpp"
#include "ocfem/linalg/vertex_set.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

using Block = MixedMultigrid::Block;
using Cycle = ActiveSetCycleSettings;

/// Reads the 2 x 2 diagonal blocks of a Newton system.
class BlockView {
 public:
  BlockView(const LevelProblem& problem, const LevelIterate& iterate)
      : problem_(problem), iterate_(iterate), inverse_s_(1 / std::sqrt(problem.beta)) {
    const FourSums sums = parallel_sums(problem.size(), [&](Size i) {
      return FourSums(a(i) * a(i) * compliance(i), free_d(i), pinned(i) ? 0 : free_d(i), a(i));
    });
    mean_compliance_ = sums[0] / sums[1];
    unpinned_d_ = sums[2];
    free_share_ = sums[0] / sums[2];
    any_pinned_ = sums[2] < sums[1];
    d_over_a_ = sums[1] / sums[3];
  }

  double a(Size i) const { return problem_.stiffness->diagonal[i]; }
  double d(Size i) const {
    return iterate_.control_sides[i] == 0 ? inverse_s_ * problem_.control_mass[i] : 0;
  }
  double m(Size i) const { return inverse_s_ * problem_.lumped_mass[i]; }
  double free_d(Size i) const { return inverse_s_ * problem_.volume[i]; }  ///< of a control without bounds
  bool pinned(Size i) const { return iterate_.state_sides[i] != 0; }

  /// At a pin the neighbours' controls help to meet the state equation. The smoother overshoots unless its d
  /// holds their share of the Schur complement, the sum of a_ij^2 compliance_j. Pins that share a free
  /// neighbour move it together, so d must also hold the whole row of that complement, as in Gershgorin's
  /// theorem.
  double pinned_d(Size i) const {
    const SlicedRows& off = problem_.stiffness->off;
    double own = 0, all = 0;
    off.each(i, [&](Index j, double a_ij) {
      if (pinned(j) | (iterate_.control_sides[j] != 0)) return;
      double to_pins = 0;
      off.each(j, [&](Index k, double a_jk) { to_pins += pinned(k) * std::abs(a_jk); });
      own += a_ij * a_ij * compliance(j);
      all += std::abs(a_ij) * to_pins * compliance(j);
    });
    return std::max({d(i), Cycle::compliance_factor * own, Cycle::gershgorin_factor * all,
                     Cycle::mean_compliance_share * mean_compliance_ * free_d(i)});
  }

  /// Whether pins lie among many held controls, so that d jumps between the vertices of coarse levels.
  bool is_uneven() const { return any_pinned_ && free_share_ < 0.9; }

  /// Where held controls border on pins, the fine level carries no error from w to y, while coarse levels,
  /// which smear the rim, carry d times it. For small beta that swamps the state equation, unless they divide
  /// d. That makes them carry more from y to w, which free controls return, so those limit the divisor.
  double coarse_divisor(const Pair& scale) const {
    const double wanted = scale[0] > 0 ? 100 * d_over_a_ * scale[1] / scale[0] : 0;
    if (!is_uneven() || wanted <= 1 || free_share_ > 0.1) return 1;

    // d on the pinned side of the rim, on its other side, and away from it.
    const FourSums sums = parallel_sums(problem_.size(), [&](Size i) {
      if (pinned(i)) return FourSums::Zero().eval();
      double inner = 0, couplings = 0;
      problem_.stiffness->off.each(i, [&](Index j, double a_ij) {
        if (pinned(j)) inner += std::abs(a_ij) * d(j), couplings += std::abs(a_ij);
      });
      return FourSums(inner, couplings * d(i), inner == 0 ? d(i) : 0, 0);
    });
    const double by_rim = sums[1] > 0 ? 10 * std::pow(sums[0] / sums[1], 2) : infinity;
    const double by_rest = sums[2] > 0 ? 0.01 * unpinned_d_ / sums[2] : infinity;
    return std::clamp(std::min({wanted, by_rim, by_rest}), 1.0, Cycle::largest_coarse_divisor);
  }

 private:
  /// How far y moves under a unit force, if the neighbours stay.
  double compliance(Size i) const { return pinned(i) ? 0 : d(i) / (a(i) * a(i) + m(i) * d(i)); }

  const LevelProblem& problem_;
  const LevelIterate& iterate_;
  double inverse_s_;
  double mean_compliance_;  ///< d in series with m, as a share of `free_d`
  double free_share_;       ///< the same among the vertices that are not pinned
  double unpinned_d_;       ///< their sum of `free_d`
  double d_over_a_;
  bool any_pinned_;
};

/// Divides d, as far as the vertex stays stiff.
Block with_divided_d(Block block, double divisor) {
  const double still_stiff = block.pinned() ? 0 : 4 * block.resistance() / block.m;
  block.d = static_cast<float>(std::min<double>(block.d, std::max(block.d / divisor, still_stiff)));
  return block;
}

/// A large m beside a far larger d than its own makes sweeps diverge. This raises its d until they do not.
void stabilise(const SlicedRows& off, Buffer<Block>& blocks) {
  Buffer<float> compliance(blocks.size());
  parallel_for(blocks.size(), [&](Size i) {
    const double a = blocks[i].a, m = blocks[i].m, d = blocks[i].d;
    compliance[i] = static_cast<float>(d / (a * a + m * d));
  });
  parallel_for(blocks.size(), [&](Size i) {
    Block& block = blocks[i];
    double sum = 0;
    off.each(i, [&](Index j, double a) { sum += a * a * compliance[j]; });
    // m / (a^2 + m d), the block's response, must stay well below 1 / sum.
    if (block.m > 0)
      block.d = static_cast<float>(std::max<double>(block.d, 4 * sum - block.a * block.a / block.m));
  });
}

/// Coarse levels feel m in series with the neighbours' resistance, and so a pin as a spring.
void restrict_blocks(MixedMultigrid& multigrid, int index, double divisor) {
  MixedMultigrid::Level& fine = multigrid.level(index);
  multigrid.restrict_blocks(index, [&](Size i) {
    double freedom = fine.blocks[i].freedom();
    fine.freedom[i] = static_cast<float>(freedom);
    Block block = fine.blocks[i];
    if (divisor > 1) freedom = (block = with_divided_d(block, divisor)).freedom();
    return pair_of(block.pinned() ? Cycle::spring_share * block.resistance() / block.d : block.m * freedom,
                   block.d);
  });
}

/// Once coarse levels have seen a pin's larger d, only the smoother keeps it. Sweeps then converge to the
/// solution of the true equations.
void damp_pins(const BlockView& view, int top, MixedMultigrid& multigrid) {
  for (int index = top; index < multigrid.hierarchy().count(); ++index)
    multigrid.level(index).damping.clear();
  MixedMultigrid::Level& level = multigrid.level(top);
  level.damping.resize(level.blocks.size());
  parallel_for(level.blocks.size(), [&](Size i) {
    level.damping[i] = level.blocks[i].d - static_cast<float>(view.d(i));
    level.blocks[i].d = static_cast<float>(view.d(i));
  });
}

/// On each level, the vertices around the rim of the top level's stiff ones.
void find_bands(MixedMultigrid& multigrid, int top, int top_layers) {
  const Hierarchy& hierarchy = multigrid.hierarchy();
  const Buffer<Block>& blocks = multigrid.level(top).blocks;
  std::vector<std::vector<Index>> parts(part_count(blocks.size()));
  parallel_parts(blocks.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    for (Index i = begin; i < end; ++i) {
      if (!blocks[i].is_stiff()) continue;
      bool exposed = false;
      hierarchy[top].matrix->off.each(i, [&](Index j, double) { exposed |= !blocks[j].is_stiff(); });
      if (exposed) parts[part].push_back(i);
    }
  });
  std::vector<Index> rim;
  for (const auto& part : parts) rim.insert(rim.end(), part.begin(), part.end());
  for (int index = top; index < hierarchy.count(); ++index) {
    VertexSet band(hierarchy[index].matrix->size());
    for (const Index i : rim) {
      if (index == top)
        band.add(i);
      else
        hierarchy[index - 1].coarsening.prolongation.each(i, [&](Index c, float) { band.add(c); });
    }
    rim = band.members;
    for (int layer = 0; layer < (index == top ? top_layers : 1); ++layer)
      band.grow(hierarchy[index].matrix->off);
    multigrid.level(index).band = hierarchy[index].matrix->off.schedule(band.contains);
  }
}

}  // namespace

double prepare_cycle(const LevelProblem& problem, const LevelIterate& iterate, const Pair& scale, int top,
                     MixedMultigrid& multigrid) {
  const BlockView view(problem, iterate);
  Buffer<Block>& blocks = multigrid.level(top).blocks;
  parallel_for(problem.size(), [&](Size i) {
    blocks[i].m = view.pinned(i) ? Block::pin : static_cast<float>(view.m(i));
    blocks[i].d = static_cast<float>(view.pinned(i) ? view.pinned_d(i) : view.d(i));
  });
  const Hierarchy& hierarchy = multigrid.hierarchy();
  const double divisor = view.coarse_divisor(scale);
  for (int index = top; index + 1 < hierarchy.count(); ++index) {
    restrict_blocks(multigrid, index, index == top ? divisor : 1);
    if (view.is_uneven()) stabilise(hierarchy[index + 1].matrix->off, multigrid.level(index + 1).blocks);
  }
  damp_pins(view, top, multigrid);
  return multigrid.prepare() ? divisor : 0;
}

void set_bands(MixedMultigrid& multigrid, int top) {
  const Hierarchy& hierarchy = multigrid.hierarchy();
  const bool solid = hierarchy.finest().is_solid();
  find_bands(multigrid, top, solid ? Cycle::band_layers_3d : Cycle::band_layers_2d);
  for (int index = top; index < hierarchy.count(); ++index)
    multigrid.level(index).band_sweeps = !solid         ? Cycle::band_sweeps_2d
                                         : index == top ? Cycle::band_sweeps_3d
                                                        : Cycle::coarse_band_sweeps_3d;
}

}  // namespace ocfem::multilevel
