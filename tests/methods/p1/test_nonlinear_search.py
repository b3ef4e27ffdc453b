"""The search for an optimum under a nonlinear equation: its start, its globalisation and its damping."""

import numpy as np
import pytest
from scipy.optimize import brentq

import ocfem
import random_general
from ocfem import Actuator, FieldControl, Limit, Mesh, Neumann, PoissonControl, Radiation, Robin, Target
from random_problems import unstructured_mesh

SIGMA = 5.670374419e-8


@pytest.mark.parametrize("cells", [8, 40])
def test_a_field_without_beta_settles_between_its_bounds(cells):
    """Surroundings of a given mean heat a slab least if they are even, as T^4 is convex.

    Without that curvature the optima of the tangents jump between the bounds.
    """
    problem = PoissonControl(
        diffusion=2,
        boundary={"left": 300, "right": Radiation(0.8, 300)},
        controls={"u": FieldControl(boundary="right", acts_on="ambient", bounds=(0, 900))},
        targets={"cool": Target(300, boundary="right")},
        limits={"mean": Limit(controls=["u"], lower=40)},
    )
    solution = ocfem.solve(problem, Mesh.rectangle(cells, upper=(0.1, 0.1)))
    face = brentq(lambda y: 2 * (y - 300) / 0.1 - 0.8 * SIGMA * (700**4 - y**4), 300, 700)
    assert solution.objective == pytest.approx(0.1 / 2 * (face - 300) ** 2, rel=1e-3)
    assert solution.controls["u"].at([0.1, 0.05]) == pytest.approx(400, rel=1e-2)


def test_damping_settles_a_field_on_one_of_many_optima():
    """The worst miss lies on the held side, where no control reaches. Undamped steps wander for ever."""
    drawn = random_general.draw(287, unstructured_mesh(np.random.default_rng(0), 3, 6), physics=True)
    solution, (target,) = ocfem.solve(drawn.problem, drawn.mesh), drawn.problem.targets.values()
    held = drawn.problem.boundary["held"].value
    assert solution.objective == pytest.approx(target.weight * (target.value - held), rel=1e-8)
    random_general.check(drawn, solution)


FIELDS = {
    "Dirichlet values": {"boundary": 0.2, "source": "-5 * state^3", "state_bounds": (None, 0.8)},
    "flow": {"boundary": Robin(5), "velocity": ("20 * y", 0), "diffusion": "1 + state / 4"},
    "rows": {"source": "-state^3", "limits": {"mean": Limit(of="mean", upper=0.5)}},
}


@pytest.mark.parametrize("case", FIELDS)
def test_a_coarse_start_saves_work_and_finds_the_same_optimum(case):
    problem = PoissonControl(
        **FIELDS[case], controls={"u": FieldControl(region="heater", beta=1e-3, bounds=(0, 40))}, target=1
    )
    mesh = Mesh.rectangle(64).with_region("heater", "x < 0.6")
    solution = ocfem.solve(problem, mesh)
    uniform = ocfem.solve(PoissonControl(boundary=1, controls={}), Mesh.rectangle(2))
    plain = ocfem.solve(problem, mesh, start=uniform)
    assert "coarse steps" in solution.report.seconds and "coarse steps" not in plain.report.seconds
    assert solution.objective == pytest.approx(plain.objective, rel=1e-8)
    assert solution.report.iterations < plain.report.iterations


def test_limits_that_conflict_on_the_coarse_level_are_met_on_the_mesh():
    """No coarse state can zigzag from one vertex to the next."""
    points = [[0.5 + k / 64, 0.5] for k in range(5)]
    values = np.array([0.1, 0.2, 0.1, 0.2, 0.1])
    problem = PoissonControl(
        source="-state^3", beta=1e-3, limits={"zigzag": Limit(points=points, lower=values, upper=values)}
    )
    assert ocfem.solve(problem, Mesh.rectangle(64)).state.at(points) == pytest.approx(values, rel=1e-7)


def test_a_first_tangent_far_from_the_optimum_does_not_mislead():
    """At the target the sink's tangent heats the east past its limit, unless the west is cooled absurdly."""
    problem = PoissonControl(
        diffusion="exp(-2 * state)",
        source="-30 * state^3",
        control_region="west",
        beta=1e-5,
        target=1,
        state_bounds=(None, {"east": 0.4}),
    )
    mesh = Mesh.rectangle(16).with_region("west", "x < 0.5").with_region("east", "x > 0.55")
    solution = ocfem.solve(problem, mesh)
    trial = ocfem.simulate(problem, mesh, solution.control)
    assert trial.state.max(region="east") == pytest.approx(0.4, rel=1e-6)
    assert trial.objective < ocfem.simulate(problem, mesh, 5).objective


def test_a_conductivity_need_have_no_value_at_a_target_out_of_reach():
    """By Kirchhoff's transform, the face has y - y^2 / 200 = the flux."""
    problem = PoissonControl(
        diffusion="1 - state / 100",
        boundary={"left": 0},
        controls={"q": Actuator(boundary="right", bounds=(0, 32))},
        targets={"face": Target(150, boundary="right")},
    )
    assert ocfem.solve(problem, Mesh.rectangle(4)).state.at([1, 0.5]) == pytest.approx(40, rel=1e-4)


@pytest.mark.parametrize("ambient", [0, 3, 300])
def test_radiation_alone_sheds_a_load_into_cold_surroundings(ambient):
    problem = PoissonControl(boundary={"left": Neumann(1e5), "right": Radiation(1, ambient)}, controls={})
    face = ocfem.solve(problem, Mesh.rectangle(4, upper=(1e-3, 1e-3))).state.mean(boundary="right")
    assert face == pytest.approx((1e5 / SIGMA + ambient**4) ** 0.25, rel=1e-8)


def test_a_search_that_runs_away_does_not_blame_the_equation():
    """The cost falls without end as the power grows, but the cubic sink absorbs any power."""
    problem = PoissonControl(
        source="2 * state - 30 * state^3",
        controls={"q": Actuator(point=(0.2, 0.2), bounds=(0, None))},
        targets={"far": Target(5, points=[[0.8, 0.8]])},
    )
    with pytest.raises((ocfem.ConvergenceError, ocfem.InputError), match=r"did not settle|run away: q"):
        ocfem.solve(problem, Mesh.rectangle(12))


@pytest.mark.parametrize(
    "control", [Actuator(boundary="right", bounds=(0, None)), FieldControl(boundary="right", beta=1e-6)]
)
def test_an_optimum_beyond_a_vanishing_conductivity_is_refused(control):
    """On the mesh the face can pass 100 while the centres of its cells do not."""
    problem = PoissonControl(
        diffusion="1 - state / 100",
        boundary={"left": 0},
        controls={"q": control},
        targets={"face": Target(150, boundary="right")},
    )
    with pytest.raises(
        ocfem.InputError, match=r"diffusion must be > 0, but is -.* where the state reaches 1"
    ):
        ocfem.solve(problem, Mesh.rectangle(12))


def test_a_conductivity_may_vanish_on_the_boundary():
    """Dupuit's water table between two ditches, of which one is dry: y^2 is linear."""
    problem = PoissonControl(diffusion="state", boundary={"left": 0, "right": 2}, controls={})
    assert ocfem.solve(problem, Mesh.rectangle(32)).state.at([0.25, 0.5]) == pytest.approx(1, rel=0.01)


def test_progress_names_the_nonlinear_step():
    """The listener is called every 50 ms, so the mesh must not be small."""
    heard = []
    problem = PoissonControl(source="-50 * state^3", target=1, beta=1e-3)
    ocfem.solve(problem, Mesh.rectangle(200), progress=heard.append)
    assert any(activity.startswith("nonlinear step ") for activity in heard)
