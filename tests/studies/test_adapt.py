import warnings

import numpy as np
import pytest

import ocfem
import sine_problem as sine
from ocfem import Mesh, PoissonControl


def test_the_error_falls_at_the_best_rate():
    history = ocfem.adapt(sine.problem(), Mesh.rectangle(4), max_unknowns=2000, exact=sine.STATE)
    columns = history.columns
    assert history.stopped == "max_unknowns"
    assert history[-2].unknowns < 2000 <= history[-1].unknowns
    slope, _ = np.polyfit(np.log(columns["unknowns"]), np.log(columns["error"]), 1)
    assert slope == pytest.approx(-0.5, abs=0.08)
    assert np.nanmean(history.orders["error"]) == pytest.approx(0.5, abs=0.08)
    assert columns["error"][-1] == history[-1].state.error(sine.STATE, "H1")
    np.testing.assert_allclose(columns["efficiency"], [s.estimate for s in history] / columns["error"])


def test_it_stops_at_the_first_level_within_the_tolerance():
    goal = ocfem.solve(sine.problem(), Mesh.rectangle(4)).estimate / 3
    history = ocfem.adapt(sine.problem(), Mesh.rectangle(4), tolerance=goal)
    assert history.stopped == "tolerance"
    assert history[-1].estimate <= goal < history[-2].estimate


def test_an_exact_solution_needs_one_level():
    history = ocfem.adapt(PoissonControl(target=0, beta=1), Mesh.rectangle(4), exact=0)
    assert (len(history), history.stopped) == (1, "tolerance")


def test_reaching_max_unknowns_first_warns():
    with pytest.warns(ocfem.OcfemWarning, match="reached max_unknowns"):
        history = ocfem.adapt(sine.problem(), Mesh.rectangle(4), tolerance=1e-6, max_unknowns=50)
    assert history[-1].unknowns >= 50


def test_vertex_values_carry_over():
    mesh = Mesh.rectangle(4)
    x, y = mesh.points.T

    def run(target, upper, flux):
        boundary = {"left": 0, "top": ocfem.Neumann(flux)}
        problem = PoissonControl(target=target, beta=1e-3, state_bounds=(None, upper), boundary=boundary)
        return ocfem.adapt(problem, mesh, max_unknowns=150, theta=1)[-1]

    by_array = run(1 + x + y, np.where(x >= 0.5, 1 + y / 2, np.inf), x)
    by_formula = run("1 + x + y", "where(x >= 0.5, 1 + y/2, inf)", "x")
    assert by_array.active["state_bounds"].any()
    assert by_array.objective == pytest.approx(by_formula.objective, rel=1e-7)


def failing_on_level_3(error):
    def listen(activity):
        if activity.startswith("level 3"):
            raise error

    return ocfem.adapt(sine.problem(), Mesh.rectangle(4), progress=listen)


@pytest.mark.parametrize(
    ("error", "stopped"),
    [(KeyboardInterrupt(), "interrupted"), (MemoryError(), "failed"), (ocfem.InfeasibleError("x"), "failed")],
)
def test_earlier_levels_survive(error, stopped):
    with pytest.warns(ocfem.OcfemWarning, match="level 3"):
        history = failing_on_level_3(error)
    assert (len(history), history.stopped, history.failure) == (3, stopped, error)
    assert stopped in str(history)


def test_a_users_exception_arrives_with_the_history():
    with pytest.raises(ZeroDivisionError) as caught:
        failing_on_level_3(ZeroDivisionError())
    assert len(caught.value.history) == 3


def test_a_constraint_without_a_term_is_mentioned_once():
    with pytest.warns(ocfem.OcfemWarning, match="no term for gradient_bound") as caught:
        history = ocfem.adapt(sine.problem(gradient_bound=1), Mesh.rectangle(4), max_unknowns=30)
    assert len(history) > 2
    assert len(caught) == 1
    assert "no term for gradient_bound" in str(history)


def test_warnings_that_refinement_cures_are_dropped():
    problem, coarse = sine.problem(1e-3), Mesh.rectangle(1, pattern="crossed")
    with pytest.warns(ocfem.OcfemWarning, match="may oscillate"):
        ocfem.adapt(problem, coarse, "morley", max_unknowns=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(ocfem.adapt(problem, coarse, "morley", max_unknowns=300, theta=1)) > 3


@pytest.mark.parametrize("option", [{"theta": 0}, {"theta": 1.5}, {"tolerance": -1}, {"max_unknowns": "9"}])
def test_bad_arguments(option):
    with pytest.raises(ocfem.InputError, match=next(iter(option))):
        ocfem.adapt(sine.problem(), Mesh.rectangle(4), **option)
