"""A few problems of bench/general_campaign.py."""

import functools

import numpy as np
import pytest

import ocfem
import random_general
from random_problems import unstructured_mesh

pytestmark = pytest.mark.filterwarnings("ignore::ocfem.OcfemWarning")


@functools.cache
def unit_mesh(dim):
    return unstructured_mesh(np.random.default_rng(0), dim, {2: 24, 3: 8}[dim])


@pytest.mark.parametrize("physics", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_an_optimum_keeps_its_limits_and_beats_the_witness(seed, physics):
    drawn = random_general.draw(seed, unit_mesh(2 + seed % 2), physics=physics)
    random_general.check(drawn, ocfem.solve(drawn.problem, drawn.mesh))


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_a_contradiction_is_proved_and_named(seed):
    random_general.check_twin(random_general.draw(seed, unit_mesh(2)))


@pytest.mark.parametrize("peclet", [0.5, 30])
def test_multigrid_for_convection_is_exact_for_a_linear_state(peclet):
    """On so many tetrahedra A is not factorised. The gradient of the cost checks the transpose."""
    mesh, speed = ocfem.Mesh.box(20), 40 * peclet
    problem = ocfem.PoissonControl(
        velocity=(speed, speed / 2, 0),
        boundary="x + 2*y - z",
        controls={"heat": ocfem.Actuator()},
        target="x + 2*y - z",
    )
    solution = ocfem.solve(problem, mesh)
    assert solution.report.multigrid_cycles > 0
    assert solution.controls["heat"] == pytest.approx(2 * speed, rel=1e-7)
    assert solution.state.error("x + 2*y - z", "max") < 1e-7


def test_threads_leave_multigrid_for_convection_as_good():
    """Three responses and the rest state share the lanes of one cycle."""
    controls = {f"q{k}": ocfem.Actuator(point=(0.2 * k, 0.4, 0.5)) for k in (1, 2, 3)}
    problem = ocfem.PoissonControl(velocity=(900, 500, 200), source=1, controls=controls, target="x")
    one, four = (ocfem.solve(problem, ocfem.Mesh.box(28), threads=count) for count in (1, 4))
    assert four.objective == pytest.approx(one.objective, rel=1e-9)
    assert 0 < four.report.multigrid_cycles <= 1.15 * one.report.multigrid_cycles


def test_a_sweep_reuses_the_responses():
    mesh = ocfem.Mesh.box(25).with_region("a", "x < 0.3").with_region("b", "x > 0.7 and y < 0.5")
    controls = {name: ocfem.Actuator(region=name, bounds=(0, None)) for name in "ab"}
    problems = [
        ocfem.PoissonControl(controls=controls, target=1 + k / 10, state_bounds=(None, 1.5))
        for k in range(12)
    ]
    solutions = ocfem.sweep(problems, mesh)
    first, last = solutions[0].report, solutions[-1].report
    assert first.linear_solves >= 4  # two responses, the state without controls, and the adjoint
    assert last.linear_solves <= 1 and last.factorisations == 0
    assert solutions[-1].objective == pytest.approx(ocfem.solve(problems[-1], mesh).objective, rel=1e-9)


@pytest.mark.parametrize("total", [0.0067, 0.07, 0.3])
@pytest.mark.parametrize("size", [16, 30, 45])
def test_a_face_of_optima_held_by_a_sum_is_reached(size, total):
    """Every field with that total costs the same."""
    mesh = ocfem.Mesh.rectangle(size).with_region("a", "x < 0.7")
    problem = ocfem.PoissonControl(
        boundary=ocfem.Robin(1, 0),
        controls={"u": ocfem.FieldControl(region="a", bounds=(0, 100), beta=0, cost=3)},
        limits={"sum": ocfem.Limit(controls={"u": 0.5}, lower=total / 2, upper=total)},
    )
    assert ocfem.solve(problem, mesh).objective == pytest.approx(3 * total, rel=1e-8)


def test_a_regular_grid_in_3d_is_not_factorised_like_one_in_2d():
    problem = ocfem.PoissonControl(controls={"heat": ocfem.Actuator()}, target=1)
    assert ocfem.solve(problem, ocfem.Mesh.box(25)).report.factorisations == 0
