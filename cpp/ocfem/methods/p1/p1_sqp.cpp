#include "ocfem/methods/p1/p1_sqp.hpp"

#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/heading.hpp"
#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/methods/p1/p1_coefficients.hpp"
#include "ocfem/methods/p1/p1_sqp_merit.hpp"
#include "ocfem/methods/p1/p1_tangent.hpp"
#include "ocfem/optim/subprogrammes.hpp"

namespace ocfem::p1 {
namespace {

using Sqp = SqpSettings;

/// A uniform state near what is asked for, or else near the boundary's values.
double first_state(const Problem& problem, const StateEquation& base) {
  double state = usual_state(*base.equation, base.dirichlet, base.terms->facets);
  if (problem.simulate) return state;
  if (!problem.targets.empty()) state = problem.targets[0].part->sample(problem.targets[0].value).mean();
  for (const Limit& limit : problem.limits) {
    if (limit.of != Limit::Of::state && limit.of != Limit::Of::mean) continue;
    if (limit.lower) state = std::max(state, limit.part->sample(limit.lower).minCoeff());
    if (limit.upper) state = std::min(state, limit.part->sample(limit.upper).maxCoeff());
  }
  return state;
}

/// from + length (to - from), with the active sets of `to`.
Iterate between(const Iterate& from, Iterate to, double length) {
  if (length == 1) return to;
  const auto mix = [&](const Vector& before, Vector& after) { after = before + length * (after - before); };
  for (Vector Iterate::* member :
       {&Iterate::state, &Iterate::control, &Iterate::adjoint, &Iterate::cone_multipliers})
    mix(from.*member, to.*member);
  mix(from.state_bounds.values, to.state_bounds.values);
  mix(from.control_bounds.values, to.control_bounds.values);
  for (std::size_t k = 0; k < to.linear.size(); ++k) mix(from.linear[k].values, to.linear[k].values);
  return to;
}

class SqpSolver {
  using Point = std::shared_ptr<const SqpPoint>;

 public:
  SqpSolver(const Problem& problem, const Options& options, const Settings& settings, Cache& cache,
            const Start* start)
      : problem_(problem),
        options_(options),
        settings_(settings),
        cache_(cache.assembly),
        monitor_(cache.monitor),
        workspace_(cache.workspace),
        start_(start),
        steps_(settings, cache, start != nullptr),
        point_(first_point(start)) {}

  Result run() {
    std::string failure = "did not settle";
    for (int count = 1, idle = 0; count <= Sqp::max_steps && idle < Sqp::patience; ++count) {
      std::optional<Search> search;
      Point next;
      const Heading heading(monitor_,
                            text("nonlinear step ", count, ", from residual ", point_->check.largest()));
      try {
        next = advance(search);
      } catch (const NotPositiveDefinite&) {  // a state that has run away swamps the tangent
        if (count == 1 && fastest_ < 0) throw;
        break;
      }
      if (!search)
        failure =
            "found no controls that meet the limits. That is no proof that there are none, since the "
            "equation is nonlinear: relax a limit, or try another start. It ended";
      if (!next) break;
      const SqpStep& step = search->step;
      steps_.note(*search->point, step, search->length, *next);
      point_ = std::move(next);
      const double residual = point_->check.largest();
      has_solved_equation_ |= point_->equation_error <= Sqp::restored;
      if (point_->check.within(settings_.tolerance)) return finish("");
      idle = residual < record_ || step.holds_controls() ? 0 : idle + !watched_;
      if (residual < record_) note_growth(*point_->discrete);
      record_ = std::min(record_, residual);
    }
    if (watched_) point_ = watched_->point;
    const std::string obstacle = watched_ ? "" : obstacle_;
    if (!has_solved_equation_ && fastest_ >= 0 && !can_solve_equation()) throw_runaway();
    if (!obstacle.empty()) throw InputError(obstacle);
    const Residuals& left = point_->check;
    failure =
        text("the search for a local optimum ", failure, " with the relative residuals ", left.stationarity,
             " (stationarity), ", left.feasibility, " (feasibility) and ", left.complementarity,
             " (complementarity), against the tolerance ", settings_.tolerance, ".");
    return finish(failure);
  }

 private:
  std::unique_ptr<Discretisation> linearise(const Setting& at) const {
    return std::make_unique<Discretisation>(problem_, options_, cache_, monitor_, &at);
  }

  Point first_point(const Start* start) {
    const StateEquation& base = state_equation(problem_, options_, cache_, monitor_);
    Setting setting;
    if (start) {
      setting = start->setting();
    } else {
      setting.state = Vector::Constant(problem_.mesh().vertex_count(), first_state(problem_, base));
      for (const Control& control : problem_.controls)
        setting.controls.push_back(Vector::Zero(control.is_field() ? control.part->size() : 1));
    }
    if (problem_.simulate) setting.controls = given_controls(problem_);
    std::unique_ptr<Discretisation> discrete;
    try {
      discrete = linearise(setting);
    } catch (const InputError&) {  // the data need have no value at a target that is out of reach
      const double usual = usual_state(*base.equation, base.dirichlet, base.terms->facets);
      if (start || setting.state[0] == usual) throw;
      setting.state.setConstant(usual);
      discrete = linearise(setting);
    }
    Iterate iterate = start && !problem_.simulate ? start->iterate(*discrete) : discrete->iterate_of(setting);
    for (Size j = 0; !problem_.simulate && j < iterate.control.size(); ++j)
      iterate.control[j] = discrete->programme.controls.bounds.clip(j, iterate.control[j]);
    return std::make_shared<SqpPoint>(std::move(discrete), std::move(iterate));
  }

  /// Null where the data have no value, or the residual overflows.
  Point trial_at(const Search& search, double length) {
    Iterate iterate = between(search.point->iterate, search.step.end, length);
    const Setting setting = search.point->discrete->setting_of(iterate);
    try {
      Point trial = std::make_shared<SqpPoint>(linearise(setting), std::move(iterate));
      return std::isfinite(trial->residual.sum()) ? trial : nullptr;
    } catch (const InputError& error) {
      obstacle_ = error.what();
      return nullptr;
    }
  }

  bool is_record(const SqpPoint& trial) const {
    return trial.check.largest() < std::min(record_, Sqp::near_optimum);
  }

  bool is_progress(const Search& search, const Point& trial, double length) const {
    return trial && (search.step.is_pseudo_time || is_record(*trial) || search.accepts(*trial, length) ||
                     (search.step.holds_controls() && is_contraction(search, *trial, length)));
  }

  /// Deuflhard's natural monotonicity test: the next Newton step by the same tangent is shorter. Unlike the
  /// residual, it sees loads and losses cancel across the part.
  bool is_contraction(const Search& search, const SqpPoint& trial, double length) const {
    const Vector next = workspace_.solver(search.point->programme())
                            .solve(equation_residual(trial.programme(), trial.iterate), 1e-3, false);
    return next.norm() <= (1 - length / 2) * (search.step.end.state - search.point->iterate.state).norm();
  }

  /// The next point, or null if there is none. `search` gets the step to it, if there is one.
  Point advance(std::optional<Search>& search) {
    if (watched_) {
      if (Point next = go_on_watched(search)) return next;
      search = std::exchange(watched_, {});
      pause_ = Sqp::watchdog_pause;
      obstacle_.clear();
      return backtrack(search);
    }
    obstacle_.clear();
    if (!plan(search, point_, problem_.simulate)) return nullptr;
    Point trial = trial_at(*search, 1);
    if (is_progress(*search, trial, 1)) return trial;
    if (!trial || search->step.holds_controls() || pause_-- > 0) return backtrack(search);
    watched_ = search;
    watched_steps_ = setbacks_ = 1;
    return trial;
  }

  bool plan(std::optional<Search>& search, Point from, bool holds_controls) {
    std::optional<SqpStep> step = steps_.find(*from, record_, holds_controls);
    if (step) search.emplace(std::move(from), std::move(*step));
    return step.has_value();
  }

  /// Along a curved valley a good step raises the merit function, and only the next ones bring it down (the
  /// Maratos effect). Null if they fail to.
  Point go_on_watched(std::optional<Search>& search) {
    if (++watched_steps_ > Sqp::watchdog_steps) return nullptr;
    try {
      if (!plan(search, point_, false)) return nullptr;
    } catch (const NotPositiveDefinite&) {  // a point that was never accepted says nothing of the problem
      return nullptr;
    } catch (const InputError&) {
      return nullptr;
    }
    Point trial = trial_at(*search, 1);
    if (trial && !search->step.holds_controls() && (is_record(*trial) || watched_->accepts(*trial, 1)))
      watched_.reset();
    else if (trial && !search->accepts(*trial, 1) && ++setbacks_ > Sqp::watchdog_setbacks)
      return nullptr;
    return trial;
  }

  /// After a full step that failed.
  Point backtrack(std::optional<Search>& search) {
    const double shortest = search->step.holds_controls() ? Sqp::shortest_held
                            : search->can_restore()       ? Sqp::shortest_unrestored
                                                          : Sqp::shortest_step;
    for (double length = 0.5; length >= shortest; length /= length > 0.05 ? 2 : 4)
      if (Point trial = trial_at(*search, length); is_progress(*search, trial, length)) {
        search->length = length;
        return trial;
      }
    point_ = search->point;
    if (search->step.kind == SqpStep::Kind::coarse) {
      steps_.end_coarse_steps();
      search.reset();
      return advance(search);
    }
    return search->can_restore() ? restore(search) : nullptr;
  }

  /// A step with the controls held.
  Point restore(std::optional<Search>& search) {
    plan(search, point_, true);
    const Point trial = trial_at(*search, 1);
    return is_progress(*search, trial, 1) ? trial : backtrack(search);
  }

  /// By Newton's method from the first point, whose controls it holds. A search that wanders never pauses to
  /// solve the equation, which is then no sign that it has no solution.
  bool can_solve_equation() {
    if (problem_.simulate) return false;
    std::optional<Search> search;
    const Point last = std::exchange(point_, first_point(start_));
    try {
      for (int count = 0; point_ && point_->equation_error > Sqp::restored && count < Sqp::patience; ++count)
        point_ = restore(search);
    } catch (const NotPositiveDefinite&) {
      point_ = nullptr;
    }
    const Point end = std::exchange(point_, last);
    return end && end->equation_error <= Sqp::restored;
  }

  void note_growth(const Discretisation& discrete) {
    const Vector rates = discrete.terms->growth.cwiseQuotient(problem_.equation->domain->weights);
    Index vertex = 0;
    fastest_ = discrete.base->dirichlet.fixed.select(0, rates.array()).maxCoeff(&vertex) > 0 ? vertex : -1;
  }

  [[noreturn]] void throw_runaway() const {
    std::string names;
    for (const StateTerm& term : problem_.equation->state_loads)
      names += (names.empty() ? "" : " or ") + term.name;
    throw InputError(
        text("the state equation has no stable solution that could be found: ", names,
             " grows with the state faster than the heat can leave, as in thermal runaway, most of all at ",
             point_text(problem_.mesh().points().row(fastest_)), ". Weaken it, or cool the part more."));
  }

  Result finish(const std::string& failure) {
    monitor_.report.residuals = point_->check;
    monitor_.report.solver = (problem_.simulate ? "newton-" : "sqp-") + monitor_.report.solver;
    Iterate iterate = point_->iterate;
    if (failure.empty()) {
      const Setting setting = point_->discrete->setting_of(iterate);
      require_above_absolute_zero(problem_, setting);
      require_diffusion_at_vertices(*problem_.equation, setting.state);
    }
    iterate.failure = failure;
    return to_result(*point_->discrete, std::move(iterate), monitor_);
  }

  const Problem& problem_;
  const Options& options_;
  const Settings& settings_;
  AssemblyCache& cache_;
  Monitor& monitor_;
  Workspace& workspace_;
  const Start* start_;
  StepFinder steps_;
  Point point_;
  std::optional<Search> watched_;  ///< the step to go back to, if the full steps since then gain nothing
  int watched_steps_ = 0, setbacks_ = 0, pause_ = 0;
  bool has_solved_equation_ = false;
  double record_ = infinity;  ///< the least residual so far
  Index fastest_ = -1;        ///< the vertex at which a source grew fastest with the state then, if any grew
  std::string obstacle_;      ///< why the data refused a longer step than the last
};

}  // namespace

std::vector<Vector> given_controls(const Problem& problem) {
  std::vector<Vector> values;
  for (const Control& control : problem.controls) values.push_back(control.part->sample(control.given));
  return values;
}

Result solve_by_sqp(const Problem& problem, const Options& options, const Settings& settings, Cache& cache,
                    const Start* start) {
  return SqpSolver(problem, options, settings, cache, start).run();
}

}  // namespace ocfem::p1
