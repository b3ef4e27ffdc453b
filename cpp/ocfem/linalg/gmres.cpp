#include "ocfem/linalg/gmres.hpp"

#include <array>
#include <cmath>

namespace ocfem {
namespace {

/// Vectors are combined in pieces that stay in the cache, so that each is read from memory once.
constexpr Size piece = 512;

template <class Body>
void for_pieces(Size begin, Size end, const Body& body) {
  for (; begin < end; begin += piece) body(begin, 2 * std::min(piece, end - begin));
}

auto flat(Pairs& pairs, Size first, Size length) {
  return Eigen::Map<Vector, Eigen::Aligned16>(pairs[first].data(), length);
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

/// target = keep * target + sum of factors[k] * vectors[k]. Returns the result's squared norm.
double combine(Pairs& target, double keep, Pairs* vectors, const double* factors, int count, Size size,
               const Pair& weights) {
  std::vector<double> squares(part_count(size));
  parallel_parts(size, static_cast<int>(squares.size()), [&](int part, Size begin, Size end) {
    double sum = 0;
    for_pieces(begin, end, [&](Size first, Size length) {
      auto out = flat(target, first, length);
      if (keep != 1) out *= keep;
      for (int k = 0; k < count; ++k) out += factors[k] * flat(vectors[k], first, length);
      sum += (weights * dot(&target[first], &target[first], length / 2)).sum();
    });
    squares[part] = sum;
  });
  return Eigen::Map<Vector>(squares.data(), squares.size()).sum();
}

void grow(Pairs& pairs, Size size) {
  if (static_cast<Size>(pairs.size()) < size) pairs = Pairs(size);
}

}  // namespace

void Gmres::orthogonalise(int count, Size size, const Pair& weights, double* coefficients) {
  std::vector<std::array<double, restart>> dots(part_count(size));
  parallel_parts(size, static_cast<int>(dots.size()), [&](int part, Size begin, Size end) {
    std::array<double, restart> own{};
    for_pieces(begin, end, [&](Size first, Size length) {
      for (int k = 0; k < count; ++k)
        own[k] += (weights * dot(&basis_[k][first], &basis_[count][first], length / 2)).sum();
    });
    dots[part] = own;
  });
  double factors[restart];
  for (int k = 0; k < count; ++k) {
    coefficients[k] = 0;
    for (const auto& own : dots) coefficients[k] += own[k] * scales_[k];
    factors[k] = -coefficients[k] * scales_[k];
  }
  coefficients[count] = std::sqrt(combine(basis_[count], 1, basis_, factors, count, size, weights));
}

Gmres::Outcome Gmres::solve(const Operator& apply, const Operator& precondition, const Pair& weights,
                            const Pairs& residual, Pairs& x, double reduction, int max_steps) {
  const Size size = residual.size();
  grow(basis_[0], size);
  const double initial = std::sqrt(parallel_sum(size, [&](Size i) {
    basis_[0][i] = residual[i];
    return (weights * residual[i].square()).sum();
  }));
  if (initial == 0) return {0, 0};

  Outcome outcome;
  const auto unfinished = [&] { return outcome.reduction > reduction && outcome.steps < max_steps; };
  for (double norm = initial;;) {
    // Givens rotations keep the Hessenberg matrix, stored by columns, triangular.
    double columns[restart][restart + 1], cosines[restart], sines[restart], right[restart + 1] = {norm};
    scales_[0] = 1 / norm;
    int count = 0;
    do {
      const int k = count++;
      grow(directions_[k], x.size());
      grow(basis_[count], size);
      precondition(basis_[k].data(), directions_[k].data());
      apply(directions_[k].data(), basis_[count].data());
      double* column = columns[k];
      orthogonalise(count, size, weights, column);
      scales_[count] = column[count] > 0 ? 1 / column[count] : 0;
      for (int j = 0; j < k; ++j) {
        const double upper = cosines[j] * column[j] + sines[j] * column[j + 1];
        column[j + 1] = cosines[j] * column[j + 1] - sines[j] * column[j];
        column[j] = upper;
      }
      const double length = std::hypot(column[k], column[count]);
      cosines[k] = column[k] / length;
      sines[k] = column[count] / length;
      column[k] = length;
      right[count] = -sines[k] * right[k];
      right[k] *= cosines[k];
      outcome = {outcome.steps + 1, std::abs(right[count]) / initial};
    } while (count < restart && unfinished());
    if (!std::isfinite(outcome.reduction)) return {outcome.steps, std::nan("")};

    double factors[restart + 1];
    for (int k = count - 1; k >= 0; --k) {
      factors[k] = right[k];
      for (int j = k + 1; j < count; ++j) factors[k] -= columns[j][k] * factors[j];
      factors[k] /= columns[k][k];
    }
    combine(x, 1, directions_, factors, count, x.size(), weights);
    if (!unfinished()) return outcome;

    // The new residual, from the basis: undo the rotations on its one remaining coordinate.
    double carried = right[count];
    for (int k = count - 1; k >= 0; --k) {
      factors[k + 1] = cosines[k] * carried * scales_[k + 1];
      carried *= -sines[k];
    }
    norm = std::sqrt(combine(basis_[0], carried * scales_[0], basis_ + 1, factors + 1, count, size, weights));
  }
}

}  // namespace ocfem
