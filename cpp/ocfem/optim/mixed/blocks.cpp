#include "ocfem/optim/mixed/blocks.hpp"

namespace ocfem::mixed {
namespace {

using Sums = Eigen::Array4d;

template <class Term>
Sums sum_over(Size size, const Term& term) {
  return parallel_reduce(size, Sums::Zero().eval(), term,
                         [](const Sums& a, const Sums& b) -> Sums { return a + b; });
}

/// Reads the 2 x 2 diagonal blocks of a Newton system.
class BlockView {
 public:
  BlockView(const Programme& programme, const Pairs& diagonal)
      : programme_(programme), diagonal_(diagonal), inverse_s_(1 / std::sqrt(programme.beta)) {
    const Sums sums = sum_over(programme.size(), [&](Size i) {
      return Sums(a(i) * a(i) * compliance(i), free_d(i), stiff(i) ? 0 : free_d(i), a(i));
    });
    mean_give_ = sums[0] / sums[1];
    loose_d_ = sums[2];
    free_share_ = sums[0] / sums[2];
    any_stiff_ = sums[2] < sums[1];
    d_over_a_ = sums[1] / sums[3];
  }

  double a(Size i) const { return programme_.stiffness->diagonal[i]; }
  double d(Size i) const { return diagonal_[i][0]; }
  double barrier(Size i) const { return diagonal_[i][1]; }  ///< what a state bound adds to m
  double m(Size i) const { return barrier(i) + inverse_s_ * programme_.lumped_mass[i]; }
  double free_d(Size i) const { return inverse_s_ * programme_.volume[i]; }  ///< of a control without bounds
  bool pinned(Size i) const { return barrier(i) == infinity; }

  /// Where bounds hold both the state and the control, only the neighbours' controls can meet the state
  /// equation. The smoother overshoots unless its d tells how far they give.
  double give(Size i) const {
    if (barrier(i) == 0) return 0;
    double sum = 0;
    programme_.stiffness->off.each(i, [&](Index j, double a_ij) { sum += a_ij * a_ij * compliance(j); });
    sum = std::max(8 * sum, 0.3 * mean_give_ * free_d(i));
    if (!pinned(i)) return sum * barrier(i) * sum / (a(i) * a(i) + barrier(i) * sum);
    return std::max(sum, 1e-3 / (1 / free_d(i) + inverse_s_ * programme_.lumped_mass[i] / (a(i) * a(i))));
  }

  /// Where held controls border on held states, the fine level carries no error from w to y, while coarse
  /// levels, which smear the rim, carry d times it. For small beta that swamps the state equation, unless
  /// they soften d. That makes them carry more from y to w, which free controls return, so those limit it.
  Multigrid::Treatment treatment(const Pair& scale) const {
    if (!any_stiff_ || !(free_share_ < 0.9)) return {};
    const double carried = scale[0] > 0 ? d_over_a_ * scale[1] / scale[0] : 0;
    if (100 * carried <= 1 || free_share_ > 0.1) return {1, true};

    // d on the stiff side of the rim, on its loose side, and at loose vertices away from it.
    const Sums sums = sum_over(programme_.size(), [&](Size i) {
      Sums own = Sums::Zero();
      if (stiff(i)) return own;
      programme_.stiffness->off.each(i, [&](Index j, double a_ij) {
        if (stiff(j)) own += std::abs(a_ij) * Sums(d(j), d(i), 0, 0);
      });
      if (own[0] == 0) own[2] = d(i);
      return own;
    });
    const double by_rim = sums[1] > 0 ? 10 * std::pow(sums[0] / sums[1], 2) : infinity;
    const double by_rest = sums[2] > 0 ? 0.01 * loose_d_ / sums[2] : infinity;
    return {std::clamp(std::min({100 * carried, by_rim, by_rest}), 1.0, 1000.0), true};
  }

 private:
  bool stiff(Size i) const { return pinned(i) || barrier(i) * d(i) > a(i) * a(i); }

  /// How far y moves under a unit force, if the neighbours stay.
  double compliance(Size i) const { return d(i) > 0 ? d(i) / (a(i) * a(i) + m(i) * d(i)) : 0; }

  const Programme& programme_;
  const Pairs& diagonal_;
  double inverse_s_;
  double mean_give_;   ///< d in series with m, as a share of `free_d`
  double free_share_;  ///< the same among the vertices that are not stiff
  double loose_d_;     ///< their sum of `free_d`
  double d_over_a_;
  bool any_stiff_;
};

}  // namespace

BlockSurvey set_blocks(const Programme& programme, const Pair& scale, Pairs& diagonal,
                       Buffer<Smoother::Block>& blocks) {
  const Size size = programme.size();
  const BlockView view(programme, diagonal);
  BlockSurvey survey{{}, view.treatment(scale)};
  std::vector<std::vector<Index>> parts(part_count(size));
  parallel_parts(size, static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    for (Index i = begin; i < end; ++i) {
      const double d = view.d(i), give = view.give(i);
      blocks[i].m = view.pinned(i) ? Smoother::Block::pin : static_cast<float>(std::min(view.m(i), 1e30));
      blocks[i].d = static_cast<float>(std::max(d, give));
      const bool control_held = d < std::min(view.free_d(i) / 2, give / 3);
      if (control_held && view.barrier(i) * give > 0.1 * blocks[i].resistance()) parts[part].push_back(i);
    }
  });
  for (const auto& part : parts)
    survey.doubly_held.insert(survey.doubly_held.end(), part.begin(), part.end());
  parallel_for(size, [&](Size i) {
    if (view.pinned(i)) diagonal[i][0] = std::max(diagonal[i][0], 1e-3 * blocks[i].d);
  });
  return survey;
}

}  // namespace ocfem::mixed
