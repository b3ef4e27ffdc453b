#include "ocfem/optim/slacks.hpp"

#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

double larger(double a, double b) { return a > b || std::isnan(a) ? a : b; }

/// What takes a product into [product / 5, 5 product], without pulling a large one down too hard.
double centring_shift(double actual, double product) {
  return std::max(std::clamp(actual, product / 5, 5 * product) - actual, -5 * product);
}

}  // namespace

Slacks::Slacks(const Stack& stack, const Vector& values, const Vector& margins, double product)
    : stack_(stack), cones_(stack.cone_count()) {
  for (Index i = 0; i < stack.linear_count; ++i)
    for (int side : {-1, 1}) {
      if (std::isinf(stack.bound(i, side)) || stack.is_equality(i)) continue;
      const double width = stack.upper[i] - stack.lower[i];
      const double s = std::clamp(side * (stack.bound(i, side) - values[i]), 0.0, width) + margins[i];
      walls_.push_back({i, side, s, product * stack.share[i] / s});
      total_share_ += stack.share[i];
    }
  const ConeConstraint& cones = stack.programme.cones;
  for (Index k = 0; k < cones.count(); ++k) {
    const double s = cones.radius[k] + margins[stack.cone_row(k)];
    cones_[k].s = s * ConeVector::UnitX();
    cones_[k].z = product * cones.share[k] / s * ConeVector::UnitX();
    cones_[k].ds = cones_[k].dz = ConeVector::Zero();
    cones_[k].closing = false;
    total_share_ += cones.share[k];
  }
}

double Slacks::give(Index row, double softness) const {
  // Rows without any room, as of a cone with radius 0, are often dependent. Large weights would spoil the
  // factor.
  const ConeConstraint& cones = stack_.programme.cones;
  const bool roomless =
      row < stack_.linear_count
          ? stack_.is_equality(row) && !stack_.dense[row] && stack_.rows.row(row).nonZeros() > 1
          : cones.radius[(row - stack_.linear_count) / cones.size] == 0;
  const double least = softness *
                       (roomless                    ? 1e-7
                        : row < stack_.linear_count ? 1e-10
                                                    : 1e-12) /
                       stack_.stiffness[row];
  return is_elastic() ? std::max(least, elastic_gives_[row]) : least;
}

ConeVector Slacks::cone_part(const Vector& values, Size cone, double first) const {
  ConeVector part(first, 0, 0, 0);
  for (int a = 0; a < stack_.programme.cones.size; ++a) part[1 + a] = values[stack_.cone_row(cone) + a];
  return part;
}

void Slacks::write_multipliers(Vector& multipliers) const {
  for (const Wall& wall : walls_) multipliers[wall.row] = 0;
  for (const Wall& wall : walls_) multipliers[wall.row] -= wall.side * wall.z;
  for (std::size_t k = 0; k < cones_.size(); ++k)
    for (int a = 0; a < stack_.programme.cones.size; ++a)
      multipliers[stack_.cone_row(k) + a] = cones_[k].z[1 + a];
}

Weights Slacks::linearise(const Vector& values, double softness) {
  Weights weights(stack_);
  equality_pulls_ = Vector::Zero(stack_.row_count());
  for (Index i = 0; i < stack_.linear_count; ++i) {
    if (!stack_.is_equality(i)) continue;
    weights.linear[i] = 0.01 / give(i, softness);
    equality_pulls_[i] = weights.linear[i] * (stack_.lower[i] - values[i]);
  }
  for (Wall& wall : walls_) {
    wall.mismatch = wall.side * (stack_.bound(wall.row, wall.side) - values[wall.row]) - wall.s;
    wall.goal = 0;
    wall.give = give(wall.row, softness);
    if (is_elastic()) wall.mismatch += wall.give * wall.z;
    weights.linear[wall.row] += wall.weight();
  }
  const int size = stack_.programme.cones.size;
  parallel_for(
      cones_.size(),
      [&](Size k) {
        Cone& own = cones_[k];
        own.mismatch = cone_part(values, k, stack_.programme.cones.radius[k]) - own.s;
        own.goal.setZero();
        own.give = give(stack_.cone_row(k), softness);
        if (is_elastic()) own.mismatch += own.give * own.z;
        own.scaling = cone::Scaling::nesterov_todd(own.s, own.z);
        own.weight = own.scaling.weight(own.give);
        for (int a = 0; a < size; ++a) {
          const ConeVector column = own.weight * ConeVector::Unit(1 + a);
          for (int b = 0; b < size; ++b) weights.cones(k, a * size + b) = column[1 + b];
        }
      },
      512);
  return weights;
}

Vector Slacks::pulls() {
  Vector pulls = equality_pulls_;
  for (const Wall& wall : walls_) pulls[wall.row] -= wall.side * wall.pull();
  parallel_for(
      cones_.size(),
      [&](Size k) {
        Cone& own = cones_[k];
        own.pull =
            own.weight * (own.scaling * cone::divide(own.goal, own.scaling * own.z) - own.s - own.mismatch);
        for (int a = 0; a < stack_.programme.cones.size; ++a) pulls[stack_.cone_row(k) + a] = own.pull[1 + a];
      },
      512);
  return pulls;
}

double Slacks::follow(const Vector& changes) {
  const auto follow_wall = [&](Size k) {
    Wall& wall = walls_[k];
    const double change = -wall.side * changes[wall.row];
    wall.dz = wall.pull() - wall.weight() * change;
    wall.ds = wall.mismatch + change + wall.give * wall.dz;
    return larger(-wall.ds / wall.s, -wall.dz / wall.z);
  };
  const auto follow_cone = [&](Size k) {
    Cone& own = cones_[k];
    const ConeVector change = cone_part(changes, k, 0);
    own.dz = own.pull - own.weight * change;
    own.ds = own.mismatch + change + own.give * own.dz;
    return larger(cone::descent(own.s, own.ds), cone::descent(own.z, own.dz));
  };
  return 1 / larger(parallel_reduce(walls_.size(), 0.0, follow_wall, larger),
                    parallel_reduce(cones_.size(), 0.0, follow_cone, larger, 512));
}

void Slacks::aim(double product, double second_order) {
  for (Wall& wall : walls_) wall.goal = product * stack_.share[wall.row] - second_order * wall.ds * wall.dz;
  parallel_for(
      cones_.size(),
      [&](Size k) {
        Cone& own = cones_[k];
        own.goal = -second_order * cone::multiply(own.scaling.inverse() * own.ds, own.scaling * own.dz);
        own.goal[0] += product * stack_.programme.cones.share[k];
      },
      512);
}

void Slacks::undo_recentre() {
  for (Wall& wall : walls_) wall.goal = wall.last_goal;
  for (Cone& own : cones_) own.goal = own.last_goal;
}

void Slacks::recentre(double product, double length) {
  for (Wall& wall : walls_) wall.last_goal = wall.goal;
  for (Cone& own : cones_) own.last_goal = own.goal;
  for (Wall& wall : walls_)
    wall.goal += centring_shift((wall.s + length * wall.ds) * (wall.z + length * wall.dz),
                                product * stack_.share[wall.row]);
  parallel_for(
      cones_.size(),
      [&](Size k) {
        Cone& own = cones_[k];
        const ConeVector actual = cone::multiply(own.scaling.inverse() * (own.s + length * own.ds),
                                                 own.scaling * (own.z + length * own.dz));
        const double spread = actual.tail<3>().norm(), wanted = product * stack_.programme.cones.share[k];
        const double high = centring_shift(actual[0] + spread, wanted),
                     low = centring_shift(actual[0] - spread, wanted);
        own.goal[0] += (high + low) / 2;
        if (spread > 0) own.goal.tail<3>() += (high - low) / (2 * spread) * actual.tail<3>();
      },
      512);
}

double Slacks::product_after(double length) const {
  double sum = 0;
  for (const Wall& wall : walls_) sum += (wall.s + length * wall.ds) * (wall.z + length * wall.dz);
  sum += parallel_sum(cones_.size(), [&](Size k) {
    return (cones_[k].s + length * cones_[k].ds).dot(cones_[k].z + length * cones_[k].dz);
  });
  return total_share_ > 0 ? sum / total_share_ : 0;
}

void Slacks::advance(double length) {
  for (Wall& wall : walls_) {
    wall.closing = wall.ds / wall.s < wall.dz / wall.z;
    wall.s += length * wall.ds;
    wall.z += length * wall.dz;
  }
  for (Cone& own : cones_) {
    const double room = own.s[0] - own.s.tail<3>().norm(), force = own.z[0];
    own.s += length * own.ds;
    own.z += length * own.dz;
    own.closing = (own.s[0] - own.s.tail<3>().norm()) / room < own.z[0] / force;
  }
}

Sides Slacks::active_sides() const {
  Sides sides = (stack_.lower.array() == stack_.upper.array()).cast<std::int8_t>();
  for (std::size_t k = 0; k < walls_.size(); ++k) {
    const Wall& wall = walls_[k];
    if (wall.closing && (sides[wall.row] == 0 || wall.s < walls_[k - 1].s)) sides[wall.row] = wall.side;
  }
  return sides;
}

Mask Slacks::active_cones() const {
  Mask active(cones_.size());
  for (std::size_t k = 0; k < cones_.size(); ++k) {
    const ConeVector& s = cones_[k].s;
    const double room = 1 - s.tail<3>().norm() / s[0];
    active[k] = room < 1e-8 || (cones_[k].closing && room < 1e-3);
  }
  return active;
}

}  // namespace ocfem
