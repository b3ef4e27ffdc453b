#include "ocfem/linalg/amg/convection_solver.hpp"

#include "ocfem/linalg/amg/convection_cycle.hpp"
#include "ocfem/linalg/amg/v_cycle.hpp"

namespace ocfem {
namespace {

struct ConvectionSettings {
  static constexpr int max_steps = 400;  ///< of two cycles each
  /// The cycle of one matrix serves another within the first distance, and its coarsening within the second.
  static constexpr double cycle_reach = 0.1, coarsening_reach = 0.6;
};

/// Right preconditioning, with the residual kept in step, since the cycle is not exactly linear.
template <int Count>
class BlockBiCgStab {
  using Doubles = Lanes<double, Count>;
  using Scalars = Eigen::Array<double, Count, 1>;
  using Sums = std::array<Scalars, 2>;

 public:
  BlockBiCgStab(const SplitMatrix& matrix, ConvectionCycle& cycle, bool transposed, Monitor& monitor)
      : matrix_(matrix), cycle_(cycle), transposed_(transposed), monitor_(monitor), vectors_(cycle) {
    for (Buffer<Doubles>* vector : {&x_, &r_, &p_, &v_, &t_}) vector->resize(matrix.size());
  }

  /// For the columns from `first` on, as many as there are lanes.
  void solve(Table& columns, Size first, double reduction) {
    const Size count = std::min<Size>(Count, columns.cols() - first);
    Doubles *x = x_.data(), *r = r_.data(), *p = p_.data(), *v = v_.data(), *t = t_.data();
    Sums state = sum([=, &columns](Size i, Doubles& squares, Doubles& rho) {
      x[i] = r[i] = v[i] = p[i] = Doubles::zero();
      std::copy_n(&columns(i, first), count, r[i].data());
      squares += r[i] * r[i], rho += shadow(i) * r[i];
    });
    const Scalars goal = reduction * reduction * state[0];
    Scalars beta = Scalars::Zero(), omega = beta;
    for (int step = 0; step < ConvectionSettings::max_steps && (state[0] > goal).any(); ++step) {
      const Scalars is_open = (state[0] > goal).template cast<double>(), rho = state[1];
      precondition(state[0], count, [=, b = lanes(beta), w = lanes(omega)](Size i) {
        return p[i] = r[i] + b * (p[i] - w * v[i]);
      });
      const Scalars alpha = is_open * quotient(rho, multiply(v, [=](Size i) { return shadow(i) * v[i]; })[1]);
      state = advance(alpha, v);
      if (!(state[0] > goal).any()) break;

      precondition(state[0], count, [=](Size i) { return r[i]; });
      const Sums image = multiply(t, [=](Size i) { return r[i] * t[i]; });
      omega = is_open * quotient(image[1], image[0]);
      state = advance(omega, t);
      beta = quotient(state[1] * alpha, rho * omega);
    }
    parallel_for(matrix_.size(), [&](Size i) { std::copy_n(x[i].data(), count, &columns(i, first)); });
  }

 private:
  /// A fixed irregular vector. The usual choice, the first residual, breaks down for a point load.
  static double shadow(Size i) {
    return static_cast<std::uint32_t>(i * i * 2654435761u + i * 40503u) * 0x1p-32 - 0.25;
  }

  static Scalars quotient(const Scalars& above, const Scalars& below) {
    return (below != 0).select(above / below, 0);
  }

  static Doubles lanes(const Scalars& values) {
    Doubles result;
    Scalars::Map(result.data()) = values;
    return result;
  }

  /// add(i, first, second) adds the terms of a row to two sums.
  template <class Add>
  Sums sum(const Add& add) const {
    std::vector<std::array<Doubles, 2>> parts(part_count(matrix_.size(), 1024));
    wide_parts(matrix_.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
      const Add own = add;
      Doubles first = Doubles::zero(), second = first;
      for (Size i = begin; i < end; ++i) own(i, first, second);
      parts[part] = {first, second};
    });
    Sums sums{Scalars::Zero(), Scalars::Zero()};
    for (const auto& part : parts)
      for (const int k : {0, 1}) sums[k] += Scalars::Map(part[k].data());
    return sums;
  }

  /// z = `unit_` times the cycle's correction, for a vector of about these squared lengths.
  template <class Entry>
  void precondition(const Scalars& squares, Size count, const Entry& entry) {
    monitor_.poll();
    monitor_.report.multigrid_cycles += count;
    // The tail of a point load would decay into subnormal numbers, which are slow, without a background.
    const double size = std::sqrt(matrix_.diagonal[0]);
    unit_ = lanes(squares.sqrt() / size);
    wide_for(matrix_.size(), [entry, right = vectors_.rights[0].data(),
                              scale = lanes(quotient(Scalars::Constant(size), squares.sqrt())),
                              background = lanes(Scalars::Constant(1e-20 * size))](Size i) {
      right[i] = (scale * entry(i) + background).template cast<float>();
    });
    cycle_.apply(vectors_, transposed_);
  }

  /// image = A z. Returns its squared length, and the sum of term(i).
  template <class Term>
  Sums multiply(Doubles* image, const Term& term) const {
    return sum([image, term, &matrix = matrix_, unit = unit_, z = vectors_.corrections[0].data()](
                   Size i, Doubles& squares, Doubles& terms) {
      Doubles row = matrix.diagonal[i] * z[i].template cast<double>();
      matrix.off.each(i, [&](Index j, double a) { row += a * z[j].template cast<double>(); });
      image[i] = row = unit * row;
      squares += row * row, terms += term(i);
    });
  }

  /// x += length z. Returns the new residual's squared length, and its product with the shadow.
  Sums advance(const Scalars& length, const Doubles* image) {
    return sum([image, a = lanes(length), b = lanes(length) * unit_, x = x_.data(), r = r_.data(),
                z = vectors_.corrections[0].data()](Size i, Doubles& squares, Doubles& rho) {
      x[i] += b * z[i].template cast<double>();
      const Doubles rest = r[i] -= a * image[i];
      squares += rest * rest, rho += shadow(i) * rest;
    });
  }

  const SplitMatrix& matrix_;
  ConvectionCycle& cycle_;
  bool transposed_;
  Monitor& monitor_;
  ConvectionCycle::Vectors<Count> vectors_;
  Doubles unit_;
  Buffer<Doubles> x_, r_, p_, v_, t_;
};

/// The largest difference of two rows, relative to the larger one. The matrices have the same pattern.
double row_distance(const SplitMatrix& one, const SplitMatrix& other) {
  const auto distance = [&](Size i) {
    double first = 0, second = 0, difference = 0;
    const auto add = [&](double a, double b) {
      first += std::abs(a), second += std::abs(b), difference += std::abs(a - b);
    };
    add(one.diagonal[i], other.diagonal[i]);
    for (Index k = one.off.offsets[i]; k < one.off.offsets[i + 1]; ++k)
      add(one.off.values[k], other.off.values[k]);
    return difference / std::max(first, second);
  };
  return parallel_reduce(one.size(), 0.0, distance, [](double a, double b) { return std::max(a, b); });
}

/// The relative difference of two matrices' energies for a smooth vector, which a slight change of each row,
/// such as a reaction, can alter greatly.
double smooth_distance(const SplitMatrix& matrix, ConvectionCycle& cycle) {
  ConvectionCycle::Vectors<1> vectors(cycle);
  for (auto& load : vectors.rights[0]) load[0] = static_cast<float>(std::sqrt(matrix.diagonal[0]));
  cycle.apply(vectors, false);
  const auto z = [&](Size i) -> double { return vectors.corrections[0][i][0]; };
  const auto energy = [&](const SplitMatrix& own) {
    return parallel_sum(own.size(), [&](Size i) { return z(i) * own.times(i, z); });
  };
  return std::abs(energy(matrix) / energy(cycle.matrix()) - 1);
}

class ConvectionSolver : public LinearSolver {
 public:
  ConvectionSolver(const SplitMatrixPtr& matrix, const SplitMatrixPtr& transposed, Monitor& monitor)
      : monitor_(monitor), matrices_{matrix, transposed}, coarsened_(matrix) {
    cycle_.emplace(matrix, transposed, std::vector<Coarsening>(), monitor);
  }

  bool replace_matrix(const SplitMatrixPtr& matrix, const SplitMatrixPtr& transposed) override {
    const Phase phase(monitor_, "hierarchy");
    if (!have_same_pattern(*matrix, *coarsened_) ||
        row_distance(*matrix, *coarsened_) > ConvectionSettings::coarsening_reach)
      return false;
    matrices_[0] = matrix, matrices_[1] = transposed;
    if (row_distance(*matrix, cycle_->matrix()) > ConvectionSettings::cycle_reach ||
        smooth_distance(*matrix, *cycle_) > ConvectionSettings::cycle_reach)
      cycle_.emplace(matrix, transposed, cycle_->take_coarsenings(), monitor_);
    return true;
  }

  Table solve(const Table& right_sides, double reduction, bool transposed) override {
    const Phase phase(monitor_, "multigrid");
    monitor_.report.linear_solves += right_sides.cols();
    BlockBiCgStab<1> one(*matrices_[transposed], *cycle_, transposed, monitor_);
    BlockBiCgStab<8> several(*matrices_[transposed], *cycle_, transposed, monitor_);
    return solve_in_lanes(right_sides, reduction, one, several);
  }

 private:
  Monitor& monitor_;
  SplitMatrixPtr matrices_[2];  ///< A and A'
  SplitMatrixPtr coarsened_;    ///< the matrix for which the cycle's coarse levels were chosen
  std::optional<ConvectionCycle> cycle_;
};

}  // namespace

std::unique_ptr<LinearSolver> convection_solver(const SplitMatrixPtr& matrix,
                                                const SplitMatrixPtr& transposed, Monitor& monitor) {
  const Phase phase(monitor, "hierarchy");
  return std::make_unique<ConvectionSolver>(matrix, transposed, monitor);
}

}  // namespace ocfem
