"""Which engine runs, what it reports, and that each agrees with an independent solver."""

import functools

import numpy as np
import pytest

import ocfem
import reference
from random_problems import unstructured_mesh


def mesh_of(dim, n):
    return unstructured_mesh(np.random.default_rng(1), dim, n)


def east_limit(value):
    return None, lambda x: np.where(x[0] > 0.65, value, np.inf)


@pytest.mark.parametrize(
    ("arguments", "engine"),
    [
        ({"state_bounds": (None, 0.5)}, "multigrid"),
        ({"state_bounds": east_limit(0.2), "control_region": "west"}, "responses"),
        ({"state_bounds": east_limit(0.2), "control_bounds": (0, 30)}, "responses"),
        ({"gradient_bound": 3}, "interior-point"),
    ],
)
def test_the_shape_of_the_optimum_chooses_the_engine(arguments, engine):
    problem, mesh = ocfem.PoissonControl(target=1, beta=1e-4, **arguments), mesh_of(2, 44)
    solution = ocfem.solve(problem, mesh)
    assert solution.report.solver == engine
    assert solution.objective == pytest.approx(reference.solve(problem, mesh).objective, rel=1e-7)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"control_region": "west", "control_bounds": (0, 60)},
        {"state_bounds": (None, 0.6), "control_integral": (None, 12)},
    ],
)
@pytest.mark.parametrize("structured", [False, True])
def test_gradient_bound_by_multigrid(arguments, structured):
    """Right angles leave cells' vertices without a coupling in A, which the cones then add."""
    mesh = ocfem.Mesh.rectangle(48).with_region("west", "x < 0.5") if structured else mesh_of(2, 48)
    problem = ocfem.PoissonControl(target=1, beta=1e-4, gradient_bound=2.5, **arguments)
    solution, expected = ocfem.solve(problem, mesh, solver="multigrid"), reference.solve(problem, mesh)
    assert solution.report.solver == "multigrid-interior-point"
    assert solution.objective == pytest.approx(expected.objective, rel=1e-7)
    assert solution.active["gradient_bound"].any()


def test_gradient_bound_by_multigrid_in_3d():
    problem, mesh = ocfem.PoissonControl(target=1, beta=1e-4, gradient_bound=3), ocfem.Mesh.box(13)
    iterative, direct = (ocfem.solve(problem, mesh, solver=name) for name in ("multigrid", "interior-point"))
    assert iterative.report.multigrid_cycles > 0 == direct.report.multigrid_cycles
    assert iterative.objective == pytest.approx(direct.objective, rel=1e-8)
    slopes = sum(
        (rows @ iterative.state.vertex_values) ** 2 for rows in reference.discretise(problem, mesh).gradients
    )
    assert np.sqrt(slopes.max()) == pytest.approx(3, rel=1e-8)


def test_multigrid_steps_report_their_factorisations():
    problem = ocfem.PoissonControl(target=1, beta=1e-4, state_bounds=east_limit(0.2), control_region="west")
    report = ocfem.solve(problem, mesh_of(2, 44), solver="multigrid").report
    assert report.solver == "multigrid-interior-point"
    assert report.factorisations > 0
    assert report.seconds["factorisation"] > 0


@pytest.mark.parametrize("solver", ["responses", "multigrid", "interior-point"])
@pytest.mark.parametrize("limit", [{"state_integral": (0.3, None)}, {"control_integral": (30, None)}])
def test_limits_that_the_zero_state_breaks(solver, limit):
    mesh = mesh_of(2, 30)
    problem = ocfem.PoissonControl(
        target=0, beta=1e-3, control_region="west", boundary={"right": ocfem.Robin(2.0, 0.0)}, **limit
    )
    expected = reference.solve(problem, mesh).objective
    assert ocfem.solve(problem, mesh, solver=solver).objective == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "arguments",
    [
        {"state_bounds": (None, 0.5)},
        {"state_bounds": east_limit(0.2), "control_region": "west"},
        {"gradient_bound": 3},
    ],
)
def test_threads_do_not_change_the_answer(arguments):
    problem, mesh = ocfem.PoissonControl(target=1, beta=1e-4, **arguments), ocfem.Mesh.rectangle(100)
    mesh = mesh.with_region("west", "x < 0.5")
    one, two = (ocfem.solve(problem, mesh, threads=count) for count in (1, 2))
    assert one.objective == pytest.approx(two.objective, rel=1e-9)


@pytest.mark.parametrize("beta", [1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("threads", [1, 3])
def test_active_sets_find_the_bare_contacts_of_obtuse_cells(beta, sign, threads):
    bounds = {"state_bounds": (None, sign * 0.5)[::sign], "control_bounds": (None, sign * 20)[::sign]}
    problem, mesh = ocfem.PoissonControl(target=2 * sign, beta=beta, **bounds), mesh_of(3, 14)
    solution = ocfem.solve(problem, mesh, threads=threads)
    assert solution.report.solver == "multigrid"
    assert (solution.active["state_bounds"] & solution.active["control_bounds"]).any()
    assert sign * solution.state.vertex_values == pytest.approx(bang_bang_state(beta), abs=1e-6)


@functools.cache
def bang_bang_state(beta):
    problem = ocfem.PoissonControl(target=2, beta=beta, state_bounds=(None, 0.5), control_bounds=(None, 20))
    return reference.solve(problem, mesh_of(3, 14), peer=reference.piqp_solve).state
