#include "ocfem/optim/responses/small_dual.hpp"

#include "ocfem/base/parallel.hpp"
#include "ocfem/optim/responses/bounded_quadratic.hpp"
#include "ocfem/optim/responses/response_settings.hpp"

namespace ocfem::responses {
namespace {

using Dual = SmallDualSettings;

}  // namespace

SmallDual::SmallDual(Vector lower, Vector upper, Vector first_w)
    : lower_(std::move(lower)),
      upper_(std::move(upper)),
      w_(std::move(first_w)),
      v_(w_.cwiseMax(lower_).cwiseMin(upper_)),
      rows_(w_.size()) {
  for (Index j = 0; j < w_.size(); ++j)
    if (is_free(j)) free_.push_back(j);
}

void SmallDual::add_row(const Vector& row, double compliance, bool one_sided) {
  const Size last = row_count();
  rows_.append(row);
  for (Vector* vector : {&lambda_, &compliances_, &cancelled_}) vector->conservativeResize(last + 1);
  one_sided_.conservativeResize(last + 1);
  lambda_[last] = cancelled_[last] = 0;
  compliances_[last] = compliance;
  one_sided_[last] = one_sided;
}

void SmallDual::complete_gram() {
  const Size known = gram_.rows();
  if (known == row_count()) return;
  gram_.conservativeResizeLike(Eigen::MatrixXd::Zero(row_count(), row_count()));
  gram_.bottomRows(row_count() - known) = rows_.products_with_last(row_count() - known, free_);
}

void SmallDual::shift(const Vector& change) {
  complete_gram();
  move(change, 1);
}

double SmallDual::largest_hard_multiplier() const {
  return lambda_.size() == 0 ? 0 : (compliances_.array() == 0).select(lambda_.array().abs(), 0).maxCoeff();
}

bool SmallDual::is_stationary(const Vector& gradient, const Vector& tolerances) const {
  return ((one_sided_ && lambda_.array() == 0).select(-gradient.array(), gradient.array().abs()) <=
          tolerances.array())
      .all();
}

bool SmallDual::is_met(const Vector& residuals, const Vector& tolerances) const {
  return is_stationary(residuals + compliances_.cwiseProduct(lambda_), tolerances);
}

Vector SmallDual::newton_direction(const Vector& gradient) const {
  const Vector scale = ((gram_.diagonal() + compliances_).array().max(0.0) + Dual::least_diagonal).rsqrt();
  Eigen::MatrixXd hessian = gram_.selfadjointView<Eigen::Lower>();
  hessian = scale.asDiagonal() * hessian * scale.asDiagonal();
  hessian.diagonal() += compliances_.cwiseProduct(scale.cwiseAbs2());
  const Vector floor = one_sided_.select(-lambda_.array() / scale.array(), -infinity);
  const Vector scaled =
      minimise_bounded_quadratic(hessian, Dual::regularisation, gradient.cwiseProduct(scale), floor);
  return (scaled.array() == floor.array()).select(-lambda_, scaled.cwiseProduct(scale));
}

// The slope is piecewise linear in t. It bends where an entry of w meets a bound.
double SmallDual::search_line(double slope, double curvature, const Vector& dw, double longest) const {
  struct Bend {
    double length, curvature;
    bool operator<(const Bend& other) const { return length > other.length; }
  };
  for (const Index j : free_) curvature += dw[j] * dw[j];
  const double first_slope = slope;
  double length = 0, noise = curvature;
  for (const double horizon : {std::min(1.0, longest), longest}) {
    const double from = length;
    std::vector<std::vector<Bend>> parts(part_count(w_.size()));
    parallel_parts(w_.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
      for (Size j = begin; j < end; ++j) {
        const double speed = std::abs(dw[j]);
        const double to_enter = dw[j] > 0 ? lower_[j] - w_[j] : w_[j] - upper_[j];
        if (to_enter >= horizon * speed) continue;
        const double to_leave = dw[j] > 0 ? upper_[j] - w_[j] : w_[j] - lower_[j];
        if (to_leave <= 0 || to_leave == to_enter) continue;
        if (to_enter >= from * speed && speed > 0) parts[part].push_back({to_enter / speed, speed * speed});
        if (to_leave >= from * speed && to_leave < horizon * speed)
          parts[part].push_back({to_leave / speed, -speed * speed});
      }
    });
    std::vector<Bend>& bends = parts[0];
    for (std::size_t part = 1; part < parts.size(); ++part)
      bends.insert(bends.end(), parts[part].begin(), parts[part].end());
    bends.push_back({horizon, 0});
    std::make_heap(bends.begin(), bends.end());
    for (auto end = bends.end(); end != bends.begin(); std::pop_heap(bends.begin(), end--)) {
      const Bend& next = bends.front();
      if (slope + curvature * (next.length - length) >= 0) return length - slope / curvature;
      slope += curvature * (next.length - length);
      length = next.length;
      noise += std::abs(next.curvature);
      curvature = std::max(curvature + next.curvature, 1e-16 * noise);
    }
    if (slope > 1e-3 * first_slope) break;  // a full Newton step
  }
  return length;
}

Vector SmallDual::move(const Vector& dw, double length) {
  struct Changes {
    std::vector<Index> free, entered, left, moved;
    std::vector<double> amounts;
  };
  std::vector<Changes> parts(part_count(w_.size()));
  parallel_parts(w_.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    Changes own;
    for (Index j = begin; j < end; ++j) {
      const bool was_free = is_free(j);
      w_[j] += length * dw[j];
      if (is_free(j)) own.free.push_back(j);
      if (is_free(j) != was_free) (was_free ? own.left : own.entered).push_back(j);
      const double v = std::min(std::max(w_[j], lower_[j]), upper_[j]);
      if (v == v_[j]) continue;
      own.moved.push_back(j);
      own.amounts.push_back(v - v_[j]);
      v_[j] = v;
    }
    parts[part] = std::move(own);
  });
  Changes& all = parts[0];
  const auto append = [](auto& to, const auto& from) { to.insert(to.end(), from.begin(), from.end()); };
  for (std::size_t part = 1; part < parts.size(); ++part) {
    for (auto list : {&Changes::free, &Changes::entered, &Changes::left, &Changes::moved})
      append(all.*list, parts[part].*list);
    append(all.amounts, parts[part].amounts);
  }

  free_ = std::move(all.free);
  bool anew = free_.size() <= all.entered.size() + all.left.size();
  if (!anew) {
    rows_.add_gram(all.entered, 1, gram_);
    cancelled_ += gram_.diagonal();
    rows_.add_gram(all.left, -1, gram_);
    cancelled_ -= gram_.diagonal();
    anew = (cancelled_.array() > Dual::most_cancellation * (gram_.diagonal() + compliances_).array()).any();
  }
  if (anew) {
    gram_.setZero();
    cancelled_.setZero();
    rows_.add_gram(free_, 1, gram_);
  }
  return rows_.times(all.moved, all.amounts.data());
}

int SmallDual::solve(const Vector& residuals, const Vector& tolerances, double limit, Monitor& monitor) {
  Vector gradient = residuals + compliances_.cwiseProduct(lambda_), dw(w_.size());
  complete_gram();
  int steps = 0;
  for (; steps < Dual::max_steps && !is_spent() && !is_stationary(gradient, tolerances); ++steps) {
    monitor.poll();
    work_left_ -= std::pow(row_count(), 3) + 2.0 * row_count() * w_.size();
    const Vector d = newton_direction(gradient);
    const double slope = gradient.dot(d);
    if (!(slope < 0)) break;
    double longest = Dual::largest_growth * (lambda_.norm() + gradient.norm() + v_.norm()) / d.norm();
    for (Size i = 0; i < d.size(); ++i)
      if (one_sided_[i] && d[i] < 0) longest = std::min(longest, -lambda_[i] / d[i]);
    rows_.transposed_times(d, dw);
    double length = search_line(slope, compliances_.dot(d.cwiseAbs2()), dw, longest);
    if (std::abs(length - 1) < 1e-6) length = 1;  // so that multipliers which go to zero arrive there
    if (!(length > 0)) break;
    gradient += move(dw, length) + length * compliances_.cwiseProduct(d);
    for (Size i = 0; i < d.size(); ++i) {
      lambda_[i] += length * d[i];
      if (one_sided_[i] && lambda_[i] < 1e-14 * length * -d[i]) lambda_[i] = 0;
    }
    if (largest_hard_multiplier() > limit) return steps + 1;
  }
  return steps;
}

}  // namespace ocfem::responses
