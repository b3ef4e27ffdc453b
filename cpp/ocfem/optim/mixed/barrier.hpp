// Slacks and multipliers of one box, for an interior point method.
//
// A bound with sign o (+1 lower, -1 upper) has a slack t = o (value - bound) > 0 and a multiplier z > 0.
// Newton's method for t z = goal makes the box's multiplier  sum o z  linear in the change of the value.
#pragma once

#include <functional>

#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

class Barrier {
 public:
  /// Entries without weight, and those whose bounds coincide, get no slacks.
  Barrier(const Box& box, const Vector& weights) : box_(box), weights_(weights) {
    for (int side : {-1, 1}) {
      if ((side < 0 ? box.lower : box.upper).size() == 0) continue;
      walls_.push_back({side, Buffer<Slack>(weights.size())});
      parallel_for(weights.size(), [&](Size i) {
        const bool present = weights[i] > 0 && std::isfinite(box.bound(i, side)) && !fixed(i);
        walls_.back().slacks[i] = {present ? 1.0 : 0.0, 0, 0, false};
      });
    }
  }

  bool fixed(Size i) const { return box_.low(i) == box_.high(i); }

  /// Starts each slack at `margin` or more, with t z = product.
  void start(const Vector& values, double margin, double product) {
    for_slacks([&](Size i, int side, Slack& slack) {
      slack.t = std::max(distance(i, side, values), 0.0) + margin;
      slack.z = product / slack.t;
      return 0.0;
    });
  }

  /// (g, W): after a step, the multiplier is g - W change.
  Pair linearise(Size i, const Vector& values) const {
    Pair sum = zero_pair();
    for (const Wall& wall : walls_)
      if (const Slack& slack = wall.slacks[i]; slack.t > 0) {
        const double mismatch = distance(i, wall.side, values) - slack.t;
        sum += Pair(-wall.side * (slack.goal - slack.z * mismatch), slack.z) / slack.t;
      }
    return sum;
  }

  double multiplier(Size i) const {
    double sum = 0;
    for (const Wall& wall : walls_) sum -= wall.side * wall.slacks[i].z;
    return sum;
  }

  /// The side whose slack fell faster than its multiplier in the last step (Tapia's indicator), or 0.
  int active_side(Size i) const {
    if (fixed(i)) return 1;
    const int side = multiplier(i) > 0 ? -1 : 1;
    for (const Wall& wall : walls_)
      if (wall.side == side && wall.slacks[i].closing) return side;
    return 0;
  }

  double total_weight() {
    return for_slacks([&](Size i, int, Slack&) { return weights_[i]; });
  }

  /// The weighted sum of t z after a step of this length.
  double gap(const Vector& values, const Vector& changes, double length) {
    return for_steps(values, changes, [&](Size i, Slack& slack, const Pair& step) {
      return weights_[i] * (slack.t + length * step[0]) * (slack.z + length * step[1]);
    });
  }

  /// The inverse of the step length at which the first t or z reaches zero.
  double steepest_descent(const Vector& values, const Vector& changes) {
    return for_steps(
        values, changes,
        [](Size, Slack& slack, const Pair& step) { return std::max(-step[0] / slack.t, -step[1] / slack.z); },
        [](double a, double b) { return std::max(a, b); });
  }

  /// Aims at t z = product, less `share` of the second-order term of the step that `changes` would give.
  void aim(const Vector& values, const Vector& changes, double product, double share) {
    for_steps(values, changes, [&](Size, Slack& slack, const Pair& step) {
      return slack.goal = product - share * step[0] * step[1];
    });
  }

  /// The largest |t z| where a step of this length takes either below zero.
  double overshoot(const Vector& values, const Vector& changes, double length) {
    return for_steps(
        values, changes,
        [&](Size, Slack& slack, const Pair& step) {
          const Pair next = Pair(slack.t, slack.z) + length * step;
          return next.minCoeff() < 0 ? std::abs(next.prod()) : 0;
        },
        [](double a, double b) { return std::max(a, b); });
  }

  /// Steps, and then aims at t z = 0. Of t and z, the one that falls faster stops where t z = least.
  void advance(const Vector& values, const Vector& changes, double length, double least) {
    for_steps(values, changes, [&](Size, Slack& slack, const Pair& step) {
      const Pair now(slack.t, slack.z);
      Pair next = now + length * step;
      const bool closing = step[0] / now[0] < step[1] / now[1];
      const int falling = closing ? 0 : 1, other = 1 - falling;
      next[other] = std::max(next[other], 0.01 * now[other]);
      next[falling] = std::max(next[falling], std::min(least / next[other], now[falling]));
      slack = {next[0], next[1], 0, closing};
      return 0.0;
    });
  }

 private:
  struct Slack {
    double t, z, goal;  ///< t = 0 where there is no bound
    bool closing;
  };
  struct Wall {
    int side;
    Buffer<Slack> slacks;
  };

  double distance(Size i, int side, const Vector& values) const {
    return side * (box_.bound(i, side) - values[i]);
  }

  /// Joins what visit(i, side, slack) returns.
  template <class Visit, class Join = std::plus<>>
  double for_slacks(const Visit& visit, const Join& join = {}) {
    double total = 0;
    for (Wall& wall : walls_) {
      const auto term = [&](Size i) {
        return wall.slacks[i].t > 0 ? visit(i, wall.side, wall.slacks[i]) : 0.0;
      };
      total = join(total, parallel_reduce(weights_.size(), 0.0, term, join));
    }
    return total;
  }

  /// Joins what visit(i, slack, (dt, dz)) returns.
  template <class Visit, class Join = std::plus<>>
  double for_steps(const Vector& values, const Vector& changes, const Visit& visit, const Join& join = {}) {
    return for_slacks(
        [&](Size i, int side, Slack& slack) {
          const double dt = distance(i, side, values) - side * changes[i] - slack.t;
          return visit(i, slack, Pair(dt, (slack.goal - slack.z * dt) / slack.t - slack.z));
        },
        join);
  }

  const Box& box_;
  const Vector& weights_;
  std::vector<Wall> walls_;
};

}  // namespace ocfem::mixed
