#include "ocfem/optim/mixed/active_set.hpp"

#include <ctime>

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/tune.hpp"
#include "ocfem/optim/mixed/coarse_problem.hpp"
#include "ocfem/optim/mixed/interior_point.hpp"
#include "ocfem/optim/mixed/optimality.hpp"
#include "ocfem/optim/mixed/patch.hpp"

namespace ocfem::mixed {
namespace {

double work = 0;

struct Goal {
  double tolerance;
  bool final;  ///< otherwise it is enough that the active sets stand still
  int max_steps;
  int depth = 0;
  int doubles = TUNE(DOUBLE, 0);
};

struct Outcome {
  int steps = 0, solves = 0, cycles = 0;
  std::string failure;
  Measures measures;
  bool lost = false;
};

Outcome iterate_sets(const Stage& stage, const Goal& goal, Iterate& iterate, Pairs& residual);

Gmres::Outcome newton_step(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                           int max_cycles, Iterate& iterate) {
  const Programme& programme = stage.programme;
  const double inverse_s = 1 / std::sqrt(programme.beta);
  Linearisation linearisation{Pairs(programme.control_count())};
  parallel_for(programme.control_count(), [&](Size i) {
    linearisation.diagonal[i] =
        Pair(iterate.control_sides[i] == 0 ? inverse_s * programme.control_mass[i] : 0,
             i < programme.size() && iterate.state_sides[i] != 0 ? infinity : 0);
  });
  Pair gaps = zero_pair();
  for (int k : {of_state, of_control})
    if (const int side = iterate.integral_sides[k]) {
      gaps[k] = programme.integrals.bound(k, side) - measures.integrals[k];
      linearisation.compliance[k] = 0;
    }
  return NewtonSystem(stage, std::move(linearisation))
      .solve(residual, gaps, measures.scale, reduction, iterate.x, max_cycles);
}

Outcome safeguard(const Stage& stage, const Goal& goal, Iterate& iterate, Pairs& residual) {
  InteriorPoint method(stage, iterate);
  Outcome outcome;
  outcome.failure = "the interior point method broke down";
  int steps = 0, cycles = 0;
  for (double gap = TUNE(GAP, 1e-7); gap > 1e-15; gap *= TUNE(GAPF, 1e-2)) {
    bool alive = true;
    while (alive && (method.gap() > gap || method.infeasibility() > gap))
      alive = ++steps < 80 && method.step();
    iterate = method.round();
    Goal finish = goal;
    finish.doubles = TUNE(DOUBLE2, 1);
    outcome = iterate_sets(stage, finish, iterate, residual);
    cycles += outcome.cycles;
    if (outcome.failure.empty() || !alive || !goal.final) break;
  }
  work += (method.cycles() + 4 * steps) * double(stage.programme.size());
  outcome.cycles = cycles + method.cycles();
  outcome.steps += 1000 * steps;
  return outcome;
}

void correct_on_coarse_levels(const Stage& stage, Iterate& iterate, int depth) {
  if (stage.level + 1 == stage.multigrid.level_count()) return;
  CoarseProblem coarse(stage.programme, iterate, stage.multigrid.coarsening(stage.level),
                       stage.multigrid.matrix(stage.level + 1));
  const Stage below{coarse.programme, stage.multigrid, stage.level + 1, stage.gmres, stage.monitor};
  correct_on_coarse_levels(below, coarse.iterate, depth);
  Pairs residual;
  const Iterate before = coarse.iterate;
  const int steps = coarse.programme.size() < 3000 ? 20 : TUNE(CSTEPS, 2);
  Outcome outcome = iterate_sets(below, {1e-6, false, steps, depth}, coarse.iterate, residual);
  if (outcome.lost) {
    coarse.iterate = before;
    outcome = safeguard(below, {1e-6, false, steps, depth}, coarse.iterate, residual);
  }
  if (!std::isfinite(outcome.measures.linear_error())) coarse.iterate = before;
  coarse.correct(iterate);
}

bool settle_locally(const Stage& stage, const SetChanges& changes, const Goal& goal, Iterate& iterate) {
  const Programme& programme = stage.programme;
  if (programme.size() < TUNE(MINLOCAL, 2000) || changes.integrals) return false;
  std::vector<Index> vertices = neighbourhood(*programme.stiffness, changes.vertices, TUNE(LAYERS, 6),
                                              programme.size() * TUNE(PATCH, 0.3));
  if (vertices.empty()) return false;
  Patch patch(programme, iterate, std::move(vertices));
  Multigrid multigrid(patch.programme.stiffness, stage.monitor);
  work += 4 * patch.programme.size();
  Pairs residual;
  const Outcome outcome =
      iterate_sets({patch.programme, multigrid, 0, stage.gmres, stage.monitor},
                   {goal.tolerance * 1e-2, false, int(TUNE(LSTEPS, 30)), goal.depth + 1, goal.doubles},
                   patch.iterate, residual);
  if (outcome.lost) return false;
  patch.write_back(iterate);
  return true;
}

Outcome iterate_sets(const Stage& stage, const Goal& goal, Iterate& iterate, Pairs& residual) {
  const Programme& programme = stage.programme;
  Outcome outcome;
  Measures& measures = outcome.measures;
  measures = measure(programme, iterate, residual);
  double reduction = goal.depth ? TUNE(LETA, 1e-2) : TUNE(ETA0, 1e-2);
  double least_error = infinity;
  std::size_t fewest_changes = -1;
  int idle = 0, noisy = 0, doubles = goal.doubles;
  for (;;) {
    if (goal.final)
      reduction = std::max(reduction, std::min(0.3, 0.3 * goal.tolerance / measures.linear_error()));
    const double before = measures.linear_error();
    const Gmres::Outcome solve = newton_step(stage, residual, measures, reduction, 30, iterate);
    ++outcome.solves;
    outcome.cycles += solve.steps;
    work += (solve.steps + 0.7) * programme.size();
    measures = measure(programme, iterate, residual);
    if (TUNE(TRACE, 0) > goal.depth && programme.size() > TUNE(TRACEN, 0))
      std::printf(
          "%*s L%d n %d solve %d cyc %d red %.1e lin %.1e -> %.1e sets %.1e %.1e viol %.1e int %.1e act %ld "
          "%ld t %.3f\n",
          4 * goal.depth, "", stage.level, programme.size(), outcome.solves, solve.steps, solve.reduction,
          before, measures.linear_error(), measures.sets[0] / measures.scale[0],
          measures.sets[1] / measures.scale[1], measures.violation / measures.largest_state,
          measures.integral_error, long((iterate.state_sides.array() != 0).count()),
          long((iterate.control_sides.array() != 0).count()), clock() / 1e6);
    if (!(solve.reduction < 0.5)) {
      outcome.failure = "multigrid stalled";
      outcome.lost = true;
      return outcome;
    }
    if (measures.linear_error() > TUNE(NOISE, 0.3) * measures.set_error() && measures.set_error() > 0 && measures.linear_error() > TUNE(NOISE2, 1e-3) && ++noisy < 3) {
      reduction = 0.1;
      continue;
    }
    noisy = 0;
    SetChanges changes = update_sets(programme, residual, measures, goal.tolerance, doubles, iterate);
    if (!doubles && (goal.final || goal.depth) && changes.conflicts.size() > TUNE(DRATIO, 1) * changes.vertices.size() && goal.final) {
      doubles = 1;
      fewest_changes = -1;
      least_error = infinity;
    }
    if (TUNE(TRACE, 0) > goal.depth && programme.size() > TUNE(TRACEN, 0))
      std::printf("%*s      changes %zu released %ld conflicts %zu\n", 4 * goal.depth, "",
                  changes.vertices.size(), long(changes.released_states), changes.conflicts.size());
    const Residuals errors = measures.residuals();
    const double error = std::max({errors.stationarity, errors.feasibility, errors.complementarity});
    idle = error < 0.5 * least_error || (changes.any() && changes.vertices.size() < fewest_changes)
               ? 0
               : idle + 1;
    least_error = std::min(least_error, error);
    if (changes.any()) fewest_changes = std::min(fewest_changes, changes.vertices.size());
    if (idle >= TUNE(IDLE, 4)) {
      outcome.failure = "the active sets cycle";
      outcome.lost = true;
      return outcome;
    }
    if (changes.any()) {
      if (++outcome.steps <= goal.max_steps) settle_locally(stage, changes, {goal.tolerance, false, 0, goal.depth, doubles}, iterate);
      measures = measure(programme, iterate, residual);
    }
    if (goal.final ? measures.residuals().within(goal.tolerance) : !changes.any()) return outcome;
    if (outcome.steps >= goal.max_steps || outcome.solves > 2 * goal.max_steps ||
        (!changes.any() && changes.conflicts.empty() && measures.linear_error() < 0.1 * goal.tolerance)) {
      outcome.failure = "the active sets did not settle";
      return outcome;
    }
    reduction = changes.any() || !changes.conflicts.empty() ? (goal.depth ? TUNE(LETA, 1e-2) : TUNE(ETA, 1e-2)) : TUNE(ETAS, 1e-4);
  }
}

/// Starts from the state that the boundary values alone cause, since interpolation cannot supply them.
void lift_boundary_values(const Stage& stage, Iterate& iterate) {
  Programme poisson;
  poisson.stiffness = stage.programme.stiffness;
  poisson.mass.diagonal.assign(poisson.size(), 0);
  poisson.lumped_mass = poisson.load = poisson.control_mass = poisson.control_target =
      Vector::Zero(poisson.size());
  poisson.volume = stage.programme.volume;
  poisson.source = stage.programme.boundary_source;
  Iterate lifted(poisson);
  Pairs residual;
  const Measures measures = measure(poisson, lifted, residual);
  newton_step({poisson, stage.multigrid, 0, stage.gmres, stage.monitor}, residual, measures, TUNE(LIFT, 1e-4),
              10, lifted);
  iterate.x = std::move(lifted.x);
}

}  // namespace

Result solve(const Programme& programme, double tolerance, Monitor& monitor, std::optional<Iterate> start) {
  work = 0;
  const Phase setup(monitor, "hierarchy");
  Multigrid multigrid(programme.stiffness, monitor);
  Gmres gmres;
  const Stage stage{programme, multigrid, 0, gmres, monitor};
  const bool cold = !start;
  Result result{cold ? Iterate(programme) : std::move(*start), {}, {}};
  if (cold) {
    const Phase phase(monitor, "coarse levels");
    if (programme.boundary_source.size() > 0) lift_boundary_values(stage, result.iterate);
    correct_on_coarse_levels(stage, result.iterate, 0);
  }
  const double coarse_work = work;
  const Phase phase(monitor, "active sets");
  Pairs residual;
  const Iterate guess = result.iterate;
  Outcome outcome = iterate_sets(stage, {tolerance, true, int(TUNE(STEPS, 40))}, result.iterate, residual);
  if (!outcome.failure.empty() && TUNE(IPM, 1)) {
    result.iterate = guess;
    outcome = safeguard(stage, {tolerance, true, int(TUNE(STEPS, 40))}, result.iterate, residual);
  }
  result.failure = outcome.failure;
  result.state_multipliers.resize(programme.size());
  const double s = std::sqrt(programme.beta);
  parallel_for(programme.size(), [&](Size i) {
    const int side = result.iterate.state_sides[i];
    const double multiplier = -s * residual[i][1];
    const bool equality = programme.state_bounds.low(i) == programme.state_bounds.high(i);
    result.state_multipliers[i] = side != 0 && (equality || side * multiplier < 0) ? multiplier : 0;
  });
  monitor.report.seconds["work"] = work / programme.size();
  monitor.report.seconds["coarse work"] = coarse_work / programme.size();
  monitor.report.solver = "multigrid";
  monitor.report.iterations = outcome.steps + 1;
  monitor.report.linear_solves = outcome.solves;
  monitor.report.multigrid_cycles = outcome.cycles;
  monitor.report.residuals = outcome.measures.residuals();
  return result;
}

int count_cycles(const Programme& programme, Iterate iterate, double reduction, Monitor& monitor) {
  Multigrid multigrid(programme.stiffness, monitor);
  Gmres gmres;
  iterate.x = zero_pairs(iterate.x.size());
  for (Index i = 0; i < programme.size(); ++i)
    if (const int side = iterate.state_sides[i])
      iterate.x[i][of_state] = programme.state_bounds.bound(i, side);
  Pairs residual;
  const Measures measures = measure(programme, iterate, residual);
  return newton_step({programme, multigrid, 0, gmres, monitor}, residual, measures, reduction, 200, iterate)
      .steps;
}

}  // namespace ocfem::mixed
