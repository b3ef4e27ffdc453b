#include "ocfem/linalg/gcr.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace ocfem {
namespace {

/// Vectors are combined in pieces that stay in the cache, so that each is read from memory once.
constexpr Size piece = 512;

/// Steps count as quick while each leaves less than this share of the residual, on average, and the first few
/// while they gain at all.
constexpr double quick_rate = 0.4;
constexpr int trial_steps = 3;

template <class Body>
void for_pieces(Size begin, Size end, const Body& body) {
  for (; begin < end; begin += piece) body(begin, std::min(piece, end - begin));
}

/// The sums of products, for each of the two entries. Four chains hide the latency of the additions.
Pair dot(const Pair* a, const Pair* b, Size count) {
  Pair sums[4] = {zero_pair(), zero_pair(), zero_pair(), zero_pair()};
  Size i = 0;
  for (; i + 4 <= count; i += 4)
    for (int k = 0; k < 4; ++k) sums[k] += a[i + k] * b[i + k];
  for (; i < count; ++i) sums[0] += a[i] * b[i];
  return sums[0] + sums[1] + sums[2] + sums[3];
}

/// target += sum of factors[k] * vectors[k]. Returns the result's weighted products with itself and `other`.
Pair combine(Pairs& target, const Pairs* vectors, const Vector& factors, Size size, const Pair& weights,
             const Pairs* other = nullptr) {
  using Flat = Eigen::Map<Vector, Eigen::Aligned16>;
  using ConstFlat = Eigen::Map<const Vector, Eigen::Aligned16>;
  std::vector<Pair> sums(part_count(size));
  parallel_parts(size, static_cast<int>(sums.size()), [&](int part, Size begin, Size end) {
    Pair sum = zero_pair();
    for_pieces(begin, end, [&](Size first, Size length) {
      Flat out(target[first].data(), 2 * length);
      for (Size k = 0; k < factors.size(); ++k)
        out += factors[k] * ConstFlat(vectors[k][first].data(), 2 * length);
      sum[0] += (weights * dot(&target[first], &target[first], length)).sum();
      if (other) sum[1] += (weights * dot(&target[first], &(*other)[first], length)).sum();
    });
    sums[part] = sum;
  });
  return std::accumulate(sums.begin(), sums.end(), zero_pair());
}

void grow(Pairs& pairs, Size size) {
  if (static_cast<Size>(pairs.size()) < size) pairs = Pairs(size);
}

}  // namespace

void Gcr::set_system(Operator apply, Operator precondition, const Pair& weights) {
  apply_ = std::move(apply);
  precondition_ = std::move(precondition);
  weights_ = weights;
  count_ = 0;
  lengths_.resize(images_.size());
}

void Gcr::widen(int capacity) {
  if (capacity <= static_cast<int>(images_.size())) return;
  images_.resize(capacity);
  directions_.resize(capacity);
  triangle_.resize(capacity, capacity);
}

void Gcr::release() {
  count_ = 0;
  for (std::size_t k = 0; k < images_.size(); ++k) images_[k] = Pairs(), directions_[k] = Pairs();
}

Vector Gcr::project(const Pairs& vector, Size size, int count) const {
  if (count == 0) return {};
  std::vector<Vector> sums(part_count(size), Vector::Zero(count));
  parallel_parts(size, static_cast<int>(sums.size()), [&](int part, Size begin, Size end) {
    for_pieces(begin, end, [&](Size first, Size length) {
      for (int k = 0; k < count; ++k)
        sums[part][k] += (weights_ * dot(&images_[k][first], &vector[first], length)).sum();
    });
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return sums[0].cwiseQuotient(Vector::Map(lengths_.data(), count).cwiseAbs2());
}

void Gcr::add_solution(Vector coordinates, Pairs& x) const {
  for (Size k = coordinates.size() - 1; k > 0; --k)
    coordinates.head(k) -= coordinates[k] * triangle_.col(k).head(k);
  combine(x, directions_.data(), coordinates, x.size(), weights_);
}

Gcr::Outcome Gcr::solve(Pairs& residual, Pairs& x, double reduction, double floor, int max_steps) {
  const Size size = residual.size();
  const double initial = std::sqrt(combine(residual, nullptr, {}, size, weights_)[0]);
  if (initial == 0) return {0, 0};
  Vector coordinates = project(residual, size, count_);
  double norm =
      count_ > 0 ? std::sqrt(combine(residual, images_.data(), -coordinates, size, weights_)[0]) : initial;

  int steps = 0;

  // Where a step gains little, the residual would give the same direction again, so the last image stands in.
  for (bool gained = true; norm > std::max(reduction * initial, floor) && steps < max_steps; ++steps) {
    const bool is_quick = gained && (steps < trial_steps || norm < std::pow(quick_rate, steps) * initial);
    if (count_ == static_cast<int>(images_.size()) || (is_quick && count_ >= quick_capacity_)) {
      add_solution(std::exchange(coordinates, Vector()), x);
      count_ = 0;
    }
    const int k = count_++;
    grow(directions_[k], x.size());
    grow(images_[k], size);
    precondition_((gained || k == 0 ? residual : images_[k - 1]).data(), directions_[k].data());
    apply_(directions_[k].data(), images_[k].data());
    const Vector overlaps = triangle_.col(k).head(k) = project(images_[k], size, k);
    const Pair products = combine(images_[k], images_.data(), -overlaps, size, weights_, &residual);
    if (!(products[0] > 0 && products[0] < infinity)) {
      count_ = 0;
      return {steps + 1, std::nan("")};
    }
    lengths_[k] = std::sqrt(products[0]);
    coordinates.conservativeResize(count_);
    coordinates[k] = products[1] / products[0];
    const double before = std::exchange(
        norm, std::sqrt(combine(residual, &images_[k], -coordinates.tail(1), size, weights_)[0]));
    gained = norm < 0.9 * before;
  }
  add_solution(coordinates, x);
  return {steps, norm / initial};
}

}  // namespace ocfem
