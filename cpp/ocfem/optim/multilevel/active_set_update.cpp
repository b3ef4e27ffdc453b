#include "ocfem/optim/multilevel/active_set_update.hpp"

#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

struct Choice {
  int state_side, control_side;
  bool conflict = false;
  bool is_blocked = false;
};

/// Chooses the sides of each vertex from the present iterate.
class SideRule {
 public:
  SideRule(const LevelProblem& problem, const Pairs& residual, const Measures& measures, double tolerance,
           const LevelIterate& iterate)
      : problem_(problem),
        states_(problem.state_bounds),
        controls_(problem.control_bounds),
        residual_(residual),
        iterate_(iterate),
        control_(problem, iterate),
        slack_(0.1 * tolerance * measures.scale / measures.volume),
        control_size_(measures.scale[0] / measures.volume),
        state_slack_(1e-14 * measures.largest_state() + 1e-13 * measures.state_spread()) {}

  /// A control never jumps from one bound to the other, which is how active sets cycle most often.
  int control_side(Size i) const {
    const int side = iterate_.control_sides[i];
    if (problem_.control_mass[i] == 0) return 0;
    if (side != 0 && side * (control_.unclipped(i) - controls_.bound(i, side)) > -slack_[0]) return side;
    const int violated = controls_.violated_side(i, control_.unclipped(i), slack_[0]);
    return side == -violated && controls_.low(i) < controls_.high(i) ? 0 : violated;
  }

  /// visit(i) for the vertices of a run at which a bound is passed or pulls. The others keep their sides.
  template <class Visit>
  void for_doubtful(Size begin, Size end, const Visit& visit) const {
    const Pair *x = iterate_.x.data(), *residual = residual_.data();
    const std::int8_t* sides = iterate_.state_sides.data();
    const double *lower = states_.lower.data(), *upper = states_.upper.data();
    const bool has_lower = states_.lower.size() > 0, has_upper = states_.upper.size() > 0,
               controls_are_bounded = controls_.any();
    for (Index i = begin; i < end; ++i)
      if ((sides[i] * residual[i][1] < 0) || (has_lower && x[i][of_state] < lower[i]) ||
          (has_upper && x[i][of_state] > upper[i]) ||
          (controls_are_bounded && control_.assumed(i) != control_.projected(i)))
        visit(i);
  }

  Choice choose(Size i) const {
    Choice next{state_side(i), control_side(i)};
    const bool was_pinned = iterate_.state_sides[i] != 0, was_held = iterate_.control_sides[i] != 0;
    if (problem_.control_mass[i] == 0) return was_pinned ? next : Choice{0, 0, next.state_side != 0};
    if (next.state_side == 0 && next.control_side == 0)
      return was_pinned || was_held ? after_release(i) : next;
    if (next.state_side == 0 || next.control_side == 0 || (was_pinned && was_held)) return next;

    // The control that the state equation asks for is exact inside a contact set, where w carries noise.
    const double implied = control_.assumed(i) - residual_[i][0] / problem_.control_mass[i];
    if (!was_pinned || controls_.violated_side(i, implied, slack_[0]) != next.control_side)
      return {next.state_side, 0};
    if (next.control_side == next.state_side && controls_.low(i) < controls_.high(i))
      return {0, next.control_side};
    return {next.state_side, 0, true};
  }

 private:
  int state_side(Size i) const {
    const int side = iterate_.state_sides[i];
    if (side == 0) return states_.violated_side(i, iterate_.x[i][of_state], state_slack_);
    const double noise =
        2 * round_off * std::abs(problem_.stiffness->diagonal[i] * iterate_.x[i][of_control]);
    return states_.wrong_sign(i, side, -residual_[i][1]) > slack_[1] * problem_.volume[i] + noise ? 0 : side;
  }

  /// A released vertex may run straight into its other bound: see where it would go if its neighbours stayed.
  Choice after_release(Size i) const {
    const double s = std::sqrt(problem_.beta), a = problem_.stiffness->diagonal[i];
    const double d = problem_.control_mass[i] / s, m = problem_.mass->diagonal[i] / s, g = residual_[i][1];
    const double f =
        residual_[i][0] + problem_.control_mass[i] * (control_.unclipped(i) - control_.assumed(i));
    const Pair change = Pair(a * f + d * g, a * g - m * f) / (a * a + m * d);
    const Choice next =
        iterate_.state_sides[i] != 0
            ? Choice{0, controls_.violated_side(i, control_.unclipped(i) + change[1] / s, slack_[0])}
            : Choice{states_.violated_side(i, iterate_.x[i][of_state] + change[0], state_slack_), 0};
    return next.state_side != 0 || next.control_side != 0 ? next
                                                          : Choice{0, 0, false, is_blocked(i, change[0])};
  }

  /// Whether y, in moving so far, would take a neighbour well past the other kind of bound on the same side.
  bool is_blocked(Size i, double move) const {
    if (!states_.any() || !controls_.any()) return false;
    bool blocked = false;
    problem_.stiffness->off.each(i, [&](Index j, double a) {
      if (const int side = iterate_.state_sides[j]; side != 0 && problem_.control_mass[j] > 0) {
        const double u = control_.assumed(j) + a * move / problem_.control_mass[j];
        blocked |= controls_.violated_side(j, u, ActiveSetSettings::blocking_excess * control_size_) == side;
      } else if (const int held = iterate_.control_sides[j]) {
        const double y = iterate_.x[j][of_state] - a * move / problem_.stiffness->diagonal[j];
        blocked |= states_.violated_side(j, y, state_slack_) == held;
      }
    });
    return blocked;
  }

  const LevelProblem& problem_;
  const Box &states_, &controls_;
  const Pairs& residual_;
  const LevelIterate& iterate_;
  ControlView control_;
  Pair slack_;  ///< per unit of volume, so that all the changes left out stay below the tolerance together
  double control_size_, state_slack_;
};

bool update_integral_sides(const LevelProblem& problem, const Measures& measures, double tolerance,
                           LevelIterate& iterate) {
  const Pair weights = multiplier_weights(problem, measures);
  const Sides before = iterate.integral_sides;
  for (int k : {of_state, of_control}) {
    auto& side = iterate.integral_sides[k];
    double& multiplier = iterate.integral_multipliers()[k];
    if (side == 0) {
      side = problem.integrals.violated_side(
          k, measures.integrals[k], (offset_share * tolerance + round_off) * measures.integral_scale[k]);
    } else if (problem.integrals.wrong_sign(k, side, multiplier) * weights[k] > tolerance) {
      side = 0;
      multiplier = 0;
    }
  }
  return before != iterate.integral_sides;
}

}  // namespace

SetChanges choose_sets(const LevelProblem& problem, const Pairs& residual, const Measures& measures,
                       double tolerance, LevelIterate& iterate) {
  // An integral that becomes active moves the whole solution, so the vertices wait for its effect.
  SetChanges changes;
  const Sides before = iterate.integral_sides;
  if (problem.integrals.any())
    changes.integrals = update_integral_sides(problem, measures, tolerance / 10, iterate);
  if (((before.array() == 0) && (iterate.integral_sides.array() != 0)).any()) return changes;

  const SideRule rule(problem, residual, measures, tolerance, iterate);
  std::vector<std::vector<std::pair<Index, Choice>>> parts(part_count(problem.size()));
  parallel_parts(problem.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    rule.for_doubtful(begin, end, [&](Index i) {
      if (const Choice next = rule.choose(i); next.conflict || next.state_side != iterate.state_sides[i] ||
                                              next.control_side != iterate.control_sides[i])
        parts[part].emplace_back(i, next);
    });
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
      if (next.conflict) changes.conflicts.push_back(i);
      if (next.state_side == iterate.state_sides[i] && next.control_side == iterate.control_sides[i])
        continue;
      if (is_release(next) && changes.swaps > releases) continue;
      changes.blocked += next.is_blocked;
      changes.moves.push_back(
          {i, static_cast<std::int8_t>(next.state_side), static_cast<std::int8_t>(next.control_side)});
    }
  for (Size i = problem.size(); i < problem.control_count(); ++i)
    iterate.control_sides[i] = rule.control_side(i);
  return changes;
}

void make_moves(const LevelProblem& problem, const SetChanges& changes, LevelIterate& iterate) {
  for (const auto& [i, state_side, control_side] : changes.moves) {
    iterate.state_sides[i] = state_side;
    iterate.control_sides[i] = control_side;
    if (state_side != 0) iterate.x[i][of_state] = problem.state_bounds.bound(i, state_side);
  }
}

std::vector<Index> SetChanges::moved_vertices() const {
  std::vector<Index> vertices;
  for (const Move& move : moves) vertices.push_back(move.vertex);
  return vertices;
}

std::vector<Index> SetChanges::unsettled_vertices() const {
  const std::vector<Index> moved = moved_vertices();
  std::vector<Index> vertices;
  std::set_union(moved.begin(), moved.end(), conflicts.begin(), conflicts.end(),
                 std::back_inserter(vertices));
  return vertices;
}

}  // namespace ocfem::multilevel
