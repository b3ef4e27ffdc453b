#include "ocfem/optim/responses/miss_directions.hpp"

#include <utility>

#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/responses/response_settings.hpp"

namespace ocfem::responses {
namespace {

/// x += the sum of factors[k] vectors[k].
void add_combination(const std::vector<Vector>& vectors, const Vector& factors, Vector& x) {
  parallel_parts(x.size(), part_count(x.size()), [&](int, Size begin, Size end) {
    for (Size k = 0; k < factors.size(); ++k)
      x.segment(begin, end - begin) += factors[k] * vectors[k].segment(begin, end - begin);
  });
}

}  // namespace

MissDirections::MissDirections(const Programme& programme) : state_count_(programme.state_count()) {
  const SymmetricMatrix& tracking = *programme.tracking;
  std::vector<Index> local(state_count_, -1);
  for (Index i = 0; i < state_count_; ++i) {
    if (tracking.diagonal[i] == 0) continue;
    local[i] = static_cast<Index>(observed_.size());
    observed_.push_back(i);
    matrix_.diagonal.push_back(tracking.diagonal[i]);
  }
  if (!tracking.is_diagonal())
    matrix_.lower = build_rows<double>(observed_.size(), 8, [&](Size begin, Size end, Rows<double>& out) {
      for (Size k = begin; k < end; ++k, out.end_row())
        tracking.lower.each(observed_[k], [&](Index j, double value) {
          if (local[j] >= 0) out.add(local[j], value);
        });
    });

  project_target(programme.tracking_load(observed_));
  const Vector reached = product(matrix_, target_);
  remainder_ = -programme.tracking_load;
  remainder_(observed_) += reached;
  load_size_ = programme.tracking_load.lpNorm<1>();
  target_size_ = std::sqrt(std::max(target_.dot(reached), 0.0));
  if (remainder_.lpNorm<1>() <= 1e-14 * load_size_) remainder_.setZero();
}

// Conjugate gradients with the diagonal, which converge quickly on a mass matrix.
void MissDirections::project_target(const Vector& load) {
  const Vector inverse = Vector::Map(matrix_.diagonal.data(), matrix_.size()).cwiseInverse();
  target_ = Vector::Zero(load.size());
  Vector residual = load, direction = inverse.cwiseProduct(residual);
  double size = residual.dot(direction);
  const double goal = 1e-30 * size;
  for (int step = 0; step < ResponseSettings::projection_steps && size > goal; ++step) {
    const Vector image = product(matrix_, direction);
    const double curvature = direction.dot(image);
    if (!(curvature > 1e-12 * size)) return;  // what is left of b lies outside the range of Q
    target_ += size / curvature * direction;
    residual -= size / curvature * image;
    const double before = std::exchange(size, residual.cwiseAbs2().dot(inverse));
    direction = inverse.cwiseProduct(residual) + size / before * direction;
  }
}

std::optional<Vector> MissDirections::extend(const Vector& state, double tolerance) {
  Vector rest = state(observed_) - target_, image = product(matrix_, rest);
  const double gradient_size = image.lpNorm<1>() + CheckSettings::offset_share * load_size_;
  const double miss = std::sqrt(std::max(rest.dot(image), 0.0));
  scale_ = miss + CheckSettings::offset_share * target_size_;

  // Gram-Schmidt, twice.
  coordinates_ = Vector::Zero(count());
  for (int pass = 0; pass < 2 && count() > 0; ++pass) {
    Vector overlaps(count());
    parallel_for(count(), [&](Size k) { overlaps[k] = directions_[k].dot(image); }, 1 + 32768 / rest.size());
    add_combination(directions_, -overlaps, rest);
    coordinates_ += overlaps;
    image = product(matrix_, rest);
  }
  const double length = std::sqrt(std::max(rest.dot(image), 0.0));
  unexplained_ = relative(image.lpNorm<1>(), gradient_size);
  if (unexplained_ <= tolerance || length <= CheckSettings::round_off * (miss + target_size_)) return {};

  directions_.push_back(rest / length);
  coordinates_.conservativeResize(count());
  coordinates_[count() - 1] = length;
  Vector force = Vector::Zero(state_count_);
  force(observed_) = image / length;
  return force;
}

Vector MissDirections::gradient(const Vector& coordinates) const {
  Vector miss = Vector::Zero(observed_.size()), result = remainder_;
  add_combination(directions_, coordinates, miss);
  result(observed_) += product(matrix_, miss);
  return result;
}

}  // namespace ocfem::responses
