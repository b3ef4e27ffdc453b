#include "ocfem/optim/direct/slacks.hpp"

#include "ocfem/optim/direct/direct_settings.hpp"

namespace ocfem {
namespace {

using cone::Arrow;
using cone::Element;

constexpr Size cone_grain = 512;

double larger(double a, double b) { return a > b || std::isnan(a) ? a : b; }

/// What takes a product into the band around `product`, without pulling a large one down too hard.
double centring_shift(double actual, double product) {
  constexpr double band = InteriorPointSettings::centrality_band;
  return std::max(std::clamp(actual, product / band, band * product) - actual, -band * product);
}

/// Of a direction: the inverse of its longest step, and the gap's coefficients along it.
struct Reach {
  double descent = 0, slope = 0, curvature = 0;

  Reach operator+(const Reach& other) const {
    return {larger(descent, other.descent), slope + other.slope, curvature + other.curvature};
  }
};

}  // namespace

double Slacks::RowSlack::descent(double ds, double dz) const { return larger(-ds / s, -dz / z); }

double Slacks::Cone::descent(const Element& ds, const Element& dz) const {
  return larger(cone::descent(s, ds), cone::descent(z, dz));
}

Slacks::Slacks(const StandardForm& form, const Vector& values, const Vector& margins, double product)
    : form_(form),
      size_(form.programme.cones.size),
      cones_(form.cone_count()),
      pulls_(form.row_count()),
      active_cones_(Mask::Zero(form.cone_count())) {
  for (Index i = 0; i < form.linear_count; ++i)
    for (const std::int8_t side : {-1, 1}) {
      if (std::isinf(form.bound(i, side)) || form.is_equality(i)) continue;
      const double width = form.upper[i] - form.lower[i];
      const double s = std::clamp(side * (form.bound(i, side) - values[i]), 0.0, width) + margins[i];
      rows_.push_back(
          {i, side, !rows_.empty() && rows_.back().row == i, false, s, product * form.share[i] / s});
      total_share_ += form.share[i];
    }
  const ConeConstraint& cones = form.programme.cones;
  for (Index k = 0; k < cones.count(); ++k) {
    const double s = cones.radius[k] + margins[form.cone_row(k)];
    cones_[k].s = {s, {}};
    cones_[k].z = {product * cones.share[k] / s, {}};
    total_share_ += cones.share[k];
  }
  gap_ = product * total_share_;
  for (Moves* moves : {&moves_, &spare_moves_})
    moves->rows.resize(rows_.size()), moves->cones.resize(cones_.size());
}

double Slacks::compliance(Index row, double extra_regularisation) const {
  const bool roomless =
      row < form_.linear_count
          ? form_.is_equality(row) && !form_.dense[row] && form_.rows.row(row).nonZeros() > 1
          : form_.programme.cones.radius[(row - form_.linear_count) / size_] == 0;
  const double share = roomless                   ? InteriorPointSettings::roomless_regularisation
                       : row < form_.linear_count ? InteriorPointSettings::row_regularisation
                                                  : InteriorPointSettings::cone_regularisation;
  const double least = extra_regularisation * share / form_.stiffness[row];
  return is_elastic() ? std::max(least, elastic_compliances_[row]) : least;
}

template <class Term>
void Slacks::sum_by_row(Vector& sums, const Term& term) const {
  const Size count = rows_.size();
  parallel_for(count, [&](Size k) {
    if (!rows_[k].is_second)
      sums[rows_[k].row] = term(k) + (k + 1 < count && rows_[k + 1].is_second ? term(k + 1) : 0);
  });
}

template <class OfRow, class OfCone>
void Slacks::set_pulls(Moves& to, const OfRow& of_row, const OfCone& of_cone) {
  sum_by_row(pulls_, [&](Size k) { return -rows_[k].side * (to.rows[k].pull = of_row(k)); });
  const auto set_cone = [&](Size k) {
    (to.cones[k].pull = of_cone(k)).across.write(&pulls_[form_.cone_row(k)], size_);
  };
  parallel_for(cones_.size(), set_cone, cone_grain);
}

void Slacks::write_multipliers(Vector& multipliers) const {
  sum_by_row(multipliers, [&](Size k) { return -rows_[k].side * rows_[k].z; });
  parallel_for(cones_.size(),
               [&](Size k) { cones_[k].z.across.write(&multipliers[form_.cone_row(k)], size_); });
}

Weights Slacks::linearise(const Vector& values, double extra_regularisation) {
  Weights weights(form_);
  for (Index i = 0; i < form_.linear_count; ++i) {
    if (form_.is_equality(i)) weights.linear[i] = 0.01 / compliance(i, extra_regularisation);
    pulls_[i] = form_.is_equality(i) ? weights.linear[i] * (form_.lower[i] - values[i]) : 0;
  }
  const auto linearise_row = [&](Size k) {
    RowSlack& own = rows_[k];
    own.mismatch = own.side * (form_.bound(own.row, own.side) - values[own.row]) - own.s;
    own.compliance = compliance(own.row, extra_regularisation);
    if (is_elastic()) own.mismatch += own.compliance * own.z;
    return -own.weight() * (own.s + own.mismatch);
  };
  const auto linearise_cone = [&](Size k) {
    Cone& own = cones_[k];
    const Index row = form_.cone_row(k);
    own.mismatch = Element{form_.programme.cones.radius[k], Arrow::read(&values[row], size_)} - own.s;
    own.compliance = compliance(row, extra_regularisation);
    if (is_elastic()) own.mismatch = own.mismatch + own.compliance * own.z;
    own.scaling = cone::Scaling::nesterov_todd(own.s, own.z);
    const cone::Scaling weight = own.weight();
    constexpr Arrow units[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int a = 0; a < size_; ++a)
      (weight * Element{0, units[a]}).across.write(&weights.cones(k, a * size_), size_);
    return -1 * (weight * (own.s + own.mismatch));
  };
  set_pulls(moves_, linearise_row, linearise_cone);
  sum_by_row(weights.linear, [&](Size k) { return rows_[k].weight(); });
  return weights;
}

double Slacks::follow(const KktStep& step) {
  const auto follow_row = [&](Size k) {
    const RowSlack& own = rows_[k];
    auto& [pull, ds, dz, descent] = moves_.rows[k];
    const double change = -own.side * step.changes[own.row], weight = own.weight();
    dz = pull - weight * change;
    ds = own.mismatch + change + own.compliance * dz;
    if (own.row < step.unresolved.size()) {
      const double most = InteriorPointSettings::absorbed_share * own.z;
      dz += std::clamp(own.side * weight * step.unresolved[own.row], -most, most);
    }
    return Reach{descent = own.descent(ds, dz), own.s * dz + ds * own.z, ds * dz};
  };
  const auto follow_cone = [&](Size k) {
    const Cone& own = cones_[k];
    Move<Element>& move = moves_.cones[k];
    const Element change{0, Arrow::read(&step.changes[form_.cone_row(k)], size_)};
    const Element dz = move.pull - own.weight() * change, ds = own.mismatch + change + own.compliance * dz;
    move.ds = ds, move.dz = dz;
    return Reach{move.descent = own.descent(ds, dz), own.s.dot(dz) + ds.dot(own.z), ds.dot(dz)};
  };
  const Reach reach = parallel_reduce(rows_.size(), Reach(), follow_row, std::plus()) +
                      parallel_reduce(cones_.size(), Reach(), follow_cone, std::plus(), cone_grain);
  moves_.slope = reach.slope, moves_.curvature = reach.curvature;
  return 1 / (moves_.descent = std::abs(reach.descent));  // never of -0
}

std::pair<double, double> Slacks::weigh_correction() {
  constexpr int count = InteriorPointSettings::corrector_shares;
  using Descents = Eigen::Array<double, count + 1, 1>;
  // A descent is convex in the share, so few slacks can matter.
  const double floor = std::max(1.0, 0.4 * std::min(moves_.descent, spare_moves_.descent));
  const auto worst = [&](const auto& slacks, const auto& before, const auto& after) {
    const auto of_slack = [&](Size k) {
      Descents descents = Descents::Constant(floor);
      if (before[k].descent > floor || after[k].descent > floor)
        for (int part = 0; part <= count; ++part) {
          const auto mixed = before[k].towards(after[k], double(part) / count);
          descents[part] = slacks[k].descent(mixed.ds, mixed.dz);
        }
      return descents;
    };
    const auto join = [](const Descents& a, const Descents& b) -> Descents { return a.max(b); };
    return parallel_reduce(slacks.size(), Descents::Constant(floor).eval(), of_slack, join);
  };
  const Descents descents =
      worst(rows_, spare_moves_.rows, moves_.rows).max(worst(cones_, spare_moves_.cones, moves_.cones));
  int best = count;
  for (int part = count - 1; part >= 0; --part)
    if (descents[part] < descents[best]) best = part;
  if (!std::isfinite(moves_.descent)) best = 0;
  const double share = double(best) / count;
  if (best == 0) std::swap(moves_, spare_moves_);
  if (best == 0 || best == count) return {share, 1 / moves_.descent};
  parallel_for(rows_.size(),
               [&](Size k) { moves_.rows[k] = spare_moves_.rows[k].towards(moves_.rows[k], share); });
  parallel_for(cones_.size(),
               [&](Size k) { moves_.cones[k] = spare_moves_.cones[k].towards(moves_.cones[k], share); });
  return {share, 1 / (moves_.descent = descents[best])};
}

void Slacks::aim(double product, double second_order) {
  const auto of_row = [&](Size k) {
    const auto& [pull, ds, dz, descent] = moves_.rows[k];
    return pull + rows_[k].pull(product * form_.share[rows_[k].row] - second_order * ds * dz);
  };
  const auto of_cone = [&](Size k) {
    const Cone& own = cones_[k];
    const auto& [pull, ds, dz, descent] = moves_.cones[k];
    return pull + own.pull(Element{product * form_.programme.cones.share[k], {}} -
                           second_order * cone::multiply(own.scaling.inverse() * ds, own.scaling * dz));
  };
  set_pulls(moves_, of_row, of_cone);
}

void Slacks::recentre(double product, double length) {
  const auto of_row = [&](Size k) {
    const RowSlack& own = rows_[k];
    const auto& [pull, ds, dz, descent] = moves_.rows[k];
    return pull + own.pull(centring_shift((own.s + length * ds) * (own.z + length * dz),
                                          product * form_.share[own.row]));
  };
  const auto of_cone = [&](Size k) {
    const Cone& own = cones_[k];
    const auto& [pull, ds, dz, descent] = moves_.cones[k];
    const Element actual =
        cone::multiply(own.scaling.inverse() * (own.s + length * ds), own.scaling * (own.z + length * dz));
    const double spread = actual.across.norm(), wanted = product * form_.programme.cones.share[k];
    const double high = centring_shift(actual.axis + spread, wanted),
                 low = centring_shift(actual.axis - spread, wanted);
    if (high == 0 && low == 0) return pull;
    return pull +
           own.pull({(high + low) / 2, (spread > 0 ? (high - low) / (2 * spread) : 0) * actual.across});
  };
  set_pulls(spare_moves_, of_row, of_cone);
  std::swap(moves_, spare_moves_);
}

double Slacks::product_after(double length) const {
  return total_share_ > 0 ? (gap_ + length * (moves_.slope + length * moves_.curvature)) / total_share_ : 0;
}

void Slacks::advance(double length) {
  const auto advance_row = [&](Size k) {
    RowSlack& own = rows_[k];
    const auto& [pull, ds, dz, descent] = moves_.rows[k];
    own.closing = ds / own.s < dz / own.z;
    return (own.s += length * ds) * (own.z += length * dz);
  };
  const auto advance_cone = [&](Size k) {
    Cone& own = cones_[k];
    const double last_room = own.s.axis - own.s.across.norm(), last_force = own.z.axis;
    own.s = own.s + length * moves_.cones[k].ds;
    own.z = own.z + length * moves_.cones[k].dz;
    const double room = own.s.axis - own.s.across.norm();
    const bool closing = room / last_room < own.z.axis / last_force;
    active_cones_[k] = room < (closing ? 1e-3 : 1e-8) * own.s.axis;
    return own.s.dot(own.z);
  };
  gap_ = parallel_sum(rows_.size(), advance_row) + parallel_sum(cones_.size(), advance_cone, cone_grain);
}

Sides Slacks::active_sides() const {
  Sides sides = (form_.lower.array() == form_.upper.array()).cast<std::int8_t>();
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    const RowSlack& slack = rows_[k];
    if (slack.closing && (sides[slack.row] == 0 || slack.s < rows_[k - 1].s)) sides[slack.row] = slack.side;
  }
  return sides;
}

}  // namespace ocfem
