#include "ocfem/optim/mixed/set_update.hpp"

namespace ocfem::mixed {
namespace {

struct Choice {
  int state_side, control_side;
  bool conflict = false;
};

/// Chooses the sides of each vertex from the present iterate.
class SideRule {
 public:
  SideRule(const Programme& programme, const Pairs& residual, const Measures& measures, double tolerance,
           bool double_activity, const Iterate& iterate)
      : programme_(programme),
        states_(programme.state_bounds),
        controls_(programme.control_bounds),
        residual_(residual),
        iterate_(iterate),
        control_(programme, iterate),
        double_activity_(double_activity),
        slack_(0.1 * tolerance * measures.scale / measures.volume),
        state_slack_(1e-14 * measures.largest_state() + 1e-13 * measures.state_spread()) {}

  /// A control never jumps from one bound to the other, which is how active sets cycle most often.
  int control_side(Size i) const {
    const int side = iterate_.control_sides[i];
    if (programme_.control_mass[i] == 0) return 0;
    if (side != 0 && side * (control_.wish(i) - controls_.bound(i, side)) > -slack_[0]) return side;
    const int violated = controls_.violated_side(i, control_.wish(i), slack_[0]);
    return side == -violated && controls_.low(i) < controls_.high(i) ? 0 : violated;
  }

  Choice choose(Size i) const {
    Choice next{state_side(i), control_side(i)};
    const bool was_pinned = iterate_.state_sides[i] != 0, was_held = iterate_.control_sides[i] != 0;
    if (programme_.control_mass[i] == 0) {
      // Distant controls cannot shape the state here, so it touches its bound only at isolated peaks.
      next.conflict = next.state_side != 0 && !was_pinned;
      if (next.conflict && !(double_activity_ && is_peak(i, next.state_side))) next.state_side = 0;
      return next;
    }
    if (next.state_side == 0 && next.control_side == 0)
      return was_pinned || was_held ? after_release(i) : next;
    if (next.state_side == 0 || next.control_side == 0 || (was_pinned && was_held)) return next;

    // The control that the state equation asks for is exact inside a contact set, where w carries noise.
    const double implied = control_.assumed(i) - residual_[i][0] / programme_.control_mass[i];
    if (!was_pinned || controls_.violated_side(i, implied, slack_[0]) != next.control_side)
      return {next.state_side, 0};
    if (next.control_side == next.state_side && controls_.low(i) < controls_.high(i))
      return {0, next.control_side};
    return {next.state_side, double_activity_ ? next.control_side : 0, true};
  }

 private:
  int state_side(Size i) const {
    const int side = iterate_.state_sides[i];
    if (side == 0) return states_.violated_side(i, iterate_.x[i][of_state], state_slack_);
    const double noise =
        2 * round_off * std::abs(programme_.stiffness->diagonal[i] * iterate_.x[i][of_control]);
    return states_.wrong_sign(i, side, -residual_[i][1]) > slack_[1] * programme_.volume[i] + noise ? 0
                                                                                                    : side;
  }

  bool is_peak(Size i, int side) const {
    const auto excess = [&](Size j) { return side * (iterate_.x[j][of_state] - states_.bound(j, side)); };
    bool highest = true;
    programme_.stiffness->off.each(i, [&](Index j, double) { highest &= excess(j) <= excess(i); });
    return highest;
  }

  /// A released vertex may run straight into its other bound: see where it would go if its neighbours stayed.
  Choice after_release(Size i) const {
    const double s = std::sqrt(programme_.beta), a = programme_.stiffness->diagonal[i];
    const double d = programme_.control_mass[i] / s, m = programme_.mass.diagonal[i] / s, g = residual_[i][1];
    const double f = residual_[i][0] + programme_.control_mass[i] * (control_.wish(i) - control_.assumed(i));
    const Pair change = Pair(a * f + d * g, a * g - m * f) / (a * a + m * d);
    if (iterate_.state_sides[i] != 0)
      return {0, controls_.violated_side(i, control_.wish(i) + change[1] / s, slack_[0])};
    return {states_.violated_side(i, iterate_.x[i][of_state] + change[0], state_slack_), 0};
  }

  const Programme& programme_;
  const Box &states_, &controls_;
  const Pairs& residual_;
  const Iterate& iterate_;
  ControlView control_;
  bool double_activity_;
  Pair slack_;  ///< per unit of volume, so that all the changes left out stay below the tolerance together
  double state_slack_;
};

bool update_integral_sides(const Programme& programme, const Measures& measures, double tolerance,
                           Iterate& iterate) {
  const Pair weights = multiplier_weights(programme, measures);
  const Sides before = iterate.integral_sides;
  for (int k : {of_state, of_control}) {
    auto& side = iterate.integral_sides[k];
    double& multiplier = iterate.integral_multipliers()[k];
    if (side == 0) {
      side =
          programme.integrals.violated_side(k, measures.integrals[k], tolerance * measures.integral_scale[k]);
    } else if (programme.integrals.wrong_sign(k, side, multiplier) * weights[k] > tolerance) {
      side = 0;
      multiplier = 0;
    }
  }
  return before != iterate.integral_sides;
}

}  // namespace

SetChanges update_sets(const Programme& programme, const Pairs& residual, const Measures& measures,
                       double tolerance, bool double_activity, Iterate& iterate) {
  // An integral that becomes active moves the whole solution, so the vertices wait for its effect.
  SetChanges changes;
  const Sides before = iterate.integral_sides;
  if (programme.integrals.any())
    changes.integrals = update_integral_sides(programme, measures, tolerance / 10, iterate);
  if (((before.array() == 0) && (iterate.integral_sides.array() != 0)).any()) return changes;

  const SideRule rule(programme, residual, measures, tolerance, double_activity, iterate);
  std::vector<std::vector<std::pair<Index, Choice>>> parts(part_count(programme.size()));
  parallel_parts(programme.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    for (Index i = begin; i < end; ++i)
      if (const Choice next = rule.choose(i); next.conflict || next.state_side != iterate.state_sides[i] ||
                                              next.control_side != iterate.control_sides[i])
        parts[part].emplace_back(i, next);
  });

  // For small beta the rim moves by swaps between the two kinds of bound. A vertex that is set free meanwhile
  // would send the state far towards its target, so releases wait until they outnumber the swaps.
  const auto is_release = [](const Choice& next) { return next.state_side == 0 && next.control_side == 0; };
  Size releases = 0;
  for (const auto& part : parts)
    for (const auto& [i, next] : part) {
      releases += is_release(next);
      changes.swaps += (next.state_side == 0 && next.control_side != 0 && iterate.state_sides[i] != 0) ||
                       (next.control_side == 0 && next.state_side != 0 && iterate.control_sides[i] != 0);
    }

  for (const auto& part : parts)
    for (const auto& [i, next] : part) {
      changes.conflicts += next.conflict;
      if (next.state_side == iterate.state_sides[i] && next.control_side == iterate.control_sides[i])
        continue;
      if (is_release(next) && changes.swaps > releases) continue;
      changes.vertices.push_back(i);
      iterate.state_sides[i] = next.state_side;
      iterate.control_sides[i] = next.control_side;
      if (next.state_side != 0) iterate.x[i][of_state] = programme.state_bounds.bound(i, next.state_side);
    }
  for (Size i = programme.size(); i < programme.control_count(); ++i)
    iterate.control_sides[i] = rule.control_side(i);
  return changes;
}

}  // namespace ocfem::mixed
