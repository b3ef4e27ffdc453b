// Conjugate gradients with a V-cycle, for several right-hand sides at once.
#include "ocfem/linalg/amg/v_cycle.hpp"

namespace ocfem {
namespace {

constexpr int max_cg_cycles = 300;

std::vector<const Hierarchy::Level*> levels_of(const Hierarchy& hierarchy) {
  std::vector<const Hierarchy::Level*> levels;
  for (int level = 0; level < hierarchy.count(); ++level) levels.push_back(&hierarchy[level]);
  return levels;
}

template <int Count>
class BlockCg : VCycle<Count> {
  using Cycle = VCycle<Count>;
  using Cycle::quotient, Cycle::sum, Cycle::wide;
  using typename Cycle::Lanes;

 public:
  BlockCg(const Hierarchy& hierarchy, LinearSolver* coarsest, Monitor& monitor)
      : Cycle(levels_of(hierarchy), coarsest),
        matrix_(hierarchy.finest()),
        monitor_(monitor),
        size_(matrix_.size()) {
    for (Buffer<Lanes>* vector : {&x_, &residual_, &direction_, &image_}) vector->resize(size_);
  }

  /// For the columns from `first` on, as many as there are lanes.
  void solve(Table& columns, Size first, double reduction) {
    const Size count = std::min<Size>(Count, columns.cols() - first);
    Lanes squares = sum([&](Size i) -> Lanes {
      x_[i] = direction_[i] = image_[i] = residual_[i] = Lanes::Zero();
      std::copy_n(&columns(i, first), count, residual_[i].data());
      return residual_[i].square();
    });
    Lanes goal = Lanes::Zero(), energy = Lanes::Zero();
    for (int step = 0; step < max_cg_cycles; ++step) {
      monitor_.poll();
      const auto* z = Cycle::apply(residual_, squares);
      monitor_.report.multigrid_cycles += count;

      // The flexible form, since round-off in single precision makes the cycle slightly nonlinear.
      const Lanes turn = quotient(sum([&](Size i) -> Lanes { return image_[i] * wide(z[i]); }), energy);
      const Lanes slope = sum([&](Size i) -> Lanes {
        direction_[i] = wide(z[i]) - turn * direction_[i];
        return direction_[i] * residual_[i];
      });
      energy = sum([&](Size i) -> Lanes {
        image_[i] =
            matrix_.off.template times<Lanes>(i, direction_.data(), matrix_.diagonal[i] * direction_[i]);
        return image_[i] * direction_[i];
      });
      const Lanes length = quotient(slope, energy);
      squares = sum([&](Size i) -> Lanes {
        x_[i] += length * direction_[i];
        residual_[i] -= length * image_[i];
        return residual_[i].square();
      });
      // length slope is the squared size of the step, and the error left is about a third of a step.
      if (step == 0) goal = (9 * reduction * reduction) * length * slope;
      if (!(length * slope > goal).any()) break;
    }
    parallel_for(size_, [&](Size i) { std::copy_n(x_[i].data(), count, &columns(i, first)); });
  }

 private:
  const SplitMatrix& matrix_;
  Monitor& monitor_;
  Size size_;
  Buffer<Lanes> x_, residual_, direction_, image_;
};

class MultigridSolver : public LinearSolver {
 public:
  MultigridSolver(const Hierarchy& hierarchy, Monitor& monitor)
      : monitor_(monitor),
        coarsest_(factor_coarsest(hierarchy, uncounted_)),
        one_(hierarchy, coarsest_.get(), monitor),
        several_(hierarchy, coarsest_.get(), monitor) {}

  Table solve(const Table& right_sides, double reduction, bool) override {
    const Phase phase(monitor_, "multigrid");
    monitor_.report.linear_solves += right_sides.cols();
    return solve_in_lanes(right_sides, reduction, one_, several_);
  }

 private:
  static std::unique_ptr<LinearSolver> factor_coarsest(const Hierarchy& hierarchy, Monitor& monitor) {
    const SplitMatrixPtr& matrix = hierarchy.coarsest();
    return hierarchy.needs_coarsest_solve() ? factor_solver(matrix, matrix, monitor) : nullptr;
  }

  Monitor &monitor_, uncounted_;
  std::unique_ptr<LinearSolver> coarsest_;
  BlockCg<1> one_;
  BlockCg<8> several_;
};

}  // namespace

std::unique_ptr<LinearSolver> multigrid_solver(const Hierarchy& hierarchy, Monitor& monitor) {
  return std::make_unique<MultigridSolver>(hierarchy, monitor);
}

}  // namespace ocfem
