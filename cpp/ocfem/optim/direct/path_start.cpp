#include "ocfem/optim/direct/path_start.hpp"

namespace ocfem {
namespace {

/// How far each row is from being met, in the direction in which its multiplier would push.
Vector violations(const StandardForm& form, const Vector& values) {
  Vector result(form.row_count());
  for (Index i = 0; i < form.linear_count; ++i)
    result[i] = std::clamp(values[i], form.lower[i], form.upper[i]) - values[i];
  const ConeConstraint& cones = form.programme.cones;
  for (Index k = 0; k < cones.count(); ++k) {
    const auto own = values.segment(form.cone_row(k), cones.size);
    result.segment(form.cone_row(k), cones.size) = own.norm() > cones.radius[k]
                                                       ? Vector(own * (cones.radius[k] / own.norm() - 1))
                                                       : Vector::Zero(cones.size);
  }
  return result;
}

std::vector<StandardForm::Block> all_blocks(const StandardForm& form) {
  std::vector<StandardForm::Block> blocks = form.blocks;
  blocks.push_back({form.linear_count, form.row_count() - form.linear_count, false});
  return blocks;
}

/// Half the size of each block's values, and for a cone no more than half its radius. A narrow box needs as
/// much: slacks far below the violations would allow only short steps.
void set_margins(const StandardForm& form, const Vector& reach, PathStart& start) {
  const ConeConstraint& cones = form.programme.cones;
  const Vector shares = row_shares(form);
  start.margins.resize(form.row_count());
  for (const StandardForm::Block& block : all_blocks(form)) {
    const auto own = [&](const Vector& all) { return all.segment(block.first, block.count); };
    if (block.count == 0) continue;
    double size = block.dense ? own(reach + product(form.rows, start.sizes, true)).maxCoeff()
                              : std::sqrt(own(shares).dot(own(reach).cwiseAbs2()) / own(shares).sum());
    if (!(size > 0)) size = std::sqrt(start.cost / own(form.stiffness).sum());
    for (Index i = block.first; i < block.first + block.count; ++i) {
      const double width = i < form.linear_count ? size : cones.radius[(i - block.first) / cones.size];
      start.margins[i] = 0.5 * std::clamp(width, 1e-3 * size, size);
    }
  }
}

}  // namespace

Vector row_shares(const StandardForm& form) {
  const ConeConstraint& cones = form.programme.cones;
  Vector shares(form.row_count());
  shares.head(form.linear_count) = form.share;
  for (Index k = 0; k < cones.count(); ++k)
    shares.segment(form.cone_row(k), cones.size).setConstant(cones.share[k]);
  return shares;
}

PathStart start_from_free_optimum(const StandardForm& form, const KktSystem& system, const Point& free) {
  const Vector missing = violations(form, form.values(free.x)), shares = row_shares(form);

  // Push against each constraint's violation until it is met in the mean. The work is a lower bound of its
  // cost.
  PathStart start{free, free.x.cwiseAbs(), {}, 0.1 * free.x.dot(product(form.hessian, free.x))};
  Vector reach = form.values(free.x).cwiseAbs() + missing.cwiseAbs();
  if (const NaturalScales& scales = form.programme.scales; scales.any()) {
    Vector sizes = Vector::Zero(form.size());
    sizes.tail(scales.sizes.size()) = scales.sizes;
    start.sizes += sizes;
    reach += product(form.rows, sizes, true);
  }
  for (const StandardForm::Block& block : all_blocks(form)) {
    Point push = form.zero_point();
    push.multipliers.segment(block.first, block.count) =
        shares.cwiseProduct(missing).segment(block.first, block.count);
    const double wanted = push.multipliers.dot(missing);
    if (wanted == 0) continue;
    const Vector move = system.solve(push).x, changes = product(form.rows, move);
    const double factor = wanted / push.multipliers.dot(changes);
    if (!(factor > 0 && factor < infinity)) continue;
    start.cost += factor * wanted;
    start.sizes += factor * move.cwiseAbs();
    reach += factor * changes.cwiseAbs();
  }
  if (!(start.cost > 0)) start.cost = 1;

  set_margins(form, reach, start);
  return start;
}

}  // namespace ocfem
