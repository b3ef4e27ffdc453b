"""Anisotropy, flow, axisymmetry, radiation and terms in the state, against closed forms."""

import functools

import numpy as np
import pytest
import sympy
from sympy.abc import x, y, z

import ocfem
from ocfem import (
    Actuator,
    FieldControl,
    Limit,
    Mesh,
    Neumann,
    PoissonControl,
    Radiation,
    Robin,
    Target,
    Tensor,
)
from ocfem._results.summary import balance_record
from ocfem.examples._example import Exact

STATE, SIGMA, BETA, ZERO = sympy.Symbol("state"), 5.670374419e-8, 0.01, -150
TERMS = ["tensor", "flow", "axisymmetry", "radiation", "source", "conductivity", "flux"]
CASES = {term: {term} for term in TERMS} | {"all": set(TERMS), "all in 3D": set(TERMS) - {"axisymmetry"}}


@functools.cache
def manufactured(case):
    """The problem, its state and its control. The data follow from a chosen state and adjoint."""
    terms, axes = CASES[case], [x, y, z][: 2 + case.endswith("3D")]
    state = 1 + sympy.cos(2 * x) * sympy.sin(1 + 2 * y) * sympy.exp(axes[-1] / 2)
    adjoint = BETA * (1 - x**2) * y * (3 + y) * (1 if len(axes) == 2 else 4 * z * (1 - z))
    tensor = sympy.eye(len(axes))
    if "tensor" in terms:
        tensor[:2, :2] = [[2 + y, x / 2], [x / 2, sympy.Rational(1, 2)]]
    tensor *= 1 + STATE**2 / 5 if "conductivity" in terms else 1
    flow = sympy.Matrix([3 * x * y, 2 + x**2, 1][: len(axes)]) * int("flow" in terms)
    source = (sympy.exp(STATE / 2) - STATE**3) * int("source" in terms)
    flux = -(STATE**3) * int("flux" in terms)
    inflow = flux + 2 * (1 - STATE) + 0.8 * SIGMA * (160**4 - (STATE - ZERO) ** 4) * int("radiation" in terms)

    def gradient(f):
        return sympy.Matrix([f.diff(axis) for axis in axes])

    def divergence(v):
        return sum(map(sympy.diff, v, axes)) + v[0] / x * int("axisymmetry" in terms)

    def at_state(f, order=0):
        return f.diff(STATE, order).subs(STATE, state)

    def numeric(f):
        function = sympy.lambdify(axes, f, cse=True)
        return lambda p: np.asarray(function(np.maximum(p[0], 1e-12), *p[1:]), float)

    conducted, pulled = (
        at_state(tensor) * gradient(state),
        at_state(tensor) * gradient(adjoint) + flow * adjoint,
    )
    control = -divergence(conducted) + flow.dot(gradient(state)) - at_state(source)
    miss = -divergence(pulled) - at_state(source, 1) * adjoint
    miss += (at_state(tensor, 1) * gradient(state)).dot(gradient(adjoint))
    top = [Robin(2, 1), Neumann(str(flux)), Neumann(numeric(conducted[1] - at_state(inflow)))]
    top += [Radiation(0.8, 160 + ZERO, absolute_zero=ZERO)] * ("radiation" in terms)
    boundary = dict.fromkeys(["right", "bottom", "front", "back"][: 2 * len(axes) - 2], numeric(state))
    problem = PoissonControl(
        diffusion=Tensor([list(map(str, row)) for row in tensor.tolist()]),
        velocity=list(map(str, flow)),
        source=str(source),
        boundary=boundary | {"top": top},
        axisymmetric="axisymmetry" in terms,
        controls={"u": FieldControl(beta=BETA, target=numeric(control + adjoint / BETA))},
        targets={
            "inside": Target(numeric(state - miss)),
            "top": Target(numeric(state - pulled[1] + at_state(inflow, 1) * adjoint), boundary="top"),
        },
    )
    return (
        problem,
        Exact(numeric(state), numeric(list(gradient(state))), None),
        numeric(control),
        numeric(adjoint),
    )


@pytest.mark.parametrize("case", CASES)
def test_order_two_and_the_balance(case):
    problem, *exact = manufactured(case)
    errors = []
    for mesh in (
        (Mesh.box(6), Mesh.box(12)) if case.endswith("3D") else (Mesh.rectangle(16), Mesh.rectangle(32))
    ):
        solution = ocfem.solve(problem, mesh)
        found = solution.state, solution.controls["u"], solution.adjoint
        errors.append([f.error(e, quadrature=4) for f, e in zip(found, exact, strict=True)])
    orders = np.log2(np.divide(*errors))
    print(case, orders.round(2))
    assert orders.min() > 1.8
    balance = balance_record(solution)
    assert solution.flux() == pytest.approx(balance["loads"], rel=1e-8)
    assert balance["controls"]["u"] == pytest.approx(solution.controls["u"].integral())


@pytest.mark.parametrize("case", [case for case in CASES if not case.endswith("3D")])
def test_the_estimate_follows_the_error(case):
    """Against the H1 seminorm, since the diffusion is near 1."""
    problem, state, *_ = manufactured(case)
    history = ocfem.adapt(problem, Mesh.rectangle(4), max_unknowns=1000, theta=0.6, exact=state)
    efficiency = history.columns["efficiency"]
    print(f"{case}: {efficiency.min():.2f} to {efficiency.max():.2f}")
    assert 0.5 < efficiency.min() <= efficiency.max() < 2.5
    assert history.columns["error"][-1] < history.columns["error"][0] / 4


@pytest.mark.parametrize(
    ("terms", "miss", "misses_at_sides"),
    [
        ({"diffusion": "1 + state", "source": -1}, "0", {"right": "2"}),
        ({"diffusion": 2, "velocity": (3, 0), "source": 3}, "-3", {"right": "5"}),
        ({"diffusion": 2, "velocity": (0, "y")}, "-x", {"right": "2", "top": "x"}),
    ],
)
def test_the_estimate_knows_the_adjoint_equation(terms, miss, misses_at_sides):
    """The misses are -k p'' - div(b p) and k dp/dn + b.n p, so that the state and the adjoint are both x."""
    targets = {side: Target(f"x - {own}", boundary=side) for side, own in misses_at_sides.items()}
    problem = PoissonControl(
        **terms,
        boundary={"left": 0, "right": Neumann(2)},
        controls={"off": Actuator(bounds=(0, 0))},
        targets=targets | {"inside": Target(f"x - {miss}")},
    )
    solution = ocfem.solve(problem, Mesh.rectangle(16))
    assert solution.adjoint.error("x") < 1e-4  # the velocity's cell means are not exact
    assert solution.estimate < 1e-4


@pytest.mark.parametrize("diffusion", [1e-2, 1e-4, 1e-6])
def test_in_a_strong_flow_the_estimate_follows_the_streamline_norm(diffusion):
    """k |grad e|^2 + h / (2 |b|) |b . grad e|^2, at three points of each cell."""
    exact, flow, wave = "sin(2*x + y)", np.array([1.0, 2]), np.array([2.0, 1])
    source = f"4*cos(2*x + y) + {5 * diffusion}*{exact}"
    problem = PoissonControl(diffusion=diffusion, velocity=flow, source=source, boundary=exact, controls={})
    for n in 8, 32:
        solution = ocfem.solve(problem, mesh := Mesh.rectangle(n))
        points = ((3 * np.eye(3) + 1) / 6 @ mesh.points[mesh.cells]).reshape(-1, 2).T
        slopes = solution.state.gradient(points) - np.outer(wave, np.cos(wave @ points))
        squares = diffusion * (slopes**2).sum(axis=0) + (flow @ slopes) ** 2 / (2 * n * np.hypot(*flow))
        print(f"{diffusion}, {n}: {solution.estimate / np.sqrt(squares.mean()):.2f}")
        assert 0.5 < solution.estimate / np.sqrt(squares.mean()) < 2


def test_an_axisymmetric_part_agrees_with_its_solid():
    """The solid is a twelfth of the ring, with insulated cuts."""
    section = Mesh.rectangle((12, 8), (0.02, 0), (0.08, 0.04))
    block = Mesh.box((12, 8, 6), (0.02, 0, 0), (0.08, 0.04, np.pi / 6))
    r, height, angle = block.points.T
    wedge = Mesh(
        np.c_[r * np.cos(angle), height, r * np.sin(angle)], block.cells, boundaries=block.boundaries
    )

    def solved(mesh, radius, share):
        problem = PoissonControl(
            diffusion=20,
            boundary={"bottom": 25, "right": [Robin(50, 25), Radiation(0.9, 25, absolute_zero=-273.15)]},
            controls={
                "coil": Actuator(region="coil", bounds=(0, None)),
                "bore": Actuator(boundary="left", bounds=(0, 150 * share)),
            },
            targets={"face": Target(200, boundary="top", weight=1 / share)},
            limits={"loss": Limit(of="flux", boundary="right", upper=90 * share)},
            axisymmetric=mesh.dim == 2,
        )
        solution = ocfem.solve(problem, mesh.with_region("coil", f"({radius} > 0.05) & (y > 0.02)"))
        watts = [*solution.controls.values(), solution.flux("bottom"), solution.flux("right")]
        loss = solution.limits["loss"]
        assert loss.active
        return [solution.objective, solution.state.mean(), loss.price * share, *np.divide(watts, share)]

    assert solved(section, "x", 1) == pytest.approx(solved(wedge, "hypot(x, z)", 1 / 12), rel=0.01)


def test_the_axis_needs_no_condition():
    """y = (1 - r^2 + z (1 - z)) / 6 on a solid cylinder."""
    exact, mesh = "(1 - x^2 + y*(1 - y)) / 6", Mesh.rectangle(16)
    boundary = f"where(x < 1e-9 and y > 0 and y < 1, 99, {exact})"
    solution = ocfem.solve(PoissonControl(source=1, boundary=boundary, controls={}, axisymmetric=True), mesh)
    assert solution.state.error(exact, "max") < 1e-3
    assert (solution.flux("left"), solution.flux()) == pytest.approx((0, np.pi))
    assert solution.flux("right") == pytest.approx(2 * np.pi / 3, rel=5e-3)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("speed", [1e3, 1e6])
def test_supg_keeps_a_boundary_layer_from_spreading(dim, speed):
    """y = x but for a layer of width 1 / speed at the outflow, where Galerkin's method would oscillate."""
    mesh = Mesh.rectangle(16) if dim == 2 else Mesh.box((16, 4, 4))
    problem = PoissonControl(
        velocity=[speed, 0, 0][:dim], source=speed, boundary={"left": 0, "right": 0}, controls={}
    )
    solution, upstream = ocfem.solve(problem, mesh), mesh.points[:, 0] < 0.7
    assert solution.state.vertex_values[upstream] == pytest.approx(mesh.points[upstream, 0], abs=0.02)
    assert solution.state.max() < 1.3  # SUPG is not monotone within the layer
    assert solution.flux() == pytest.approx(speed, rel=1e-8)


def test_supg_has_order_two_where_the_state_is_smooth():
    exact = "sin(2*x + y)"
    problem = PoissonControl(
        diffusion=1e-6,
        velocity=(1, 2),
        reaction=1,
        source=f"4*cos(2*x + y) + (1 + 5e-6)*{exact}",
        boundary=exact,
        controls={},
    )
    history = ocfem.convergence(problem, Mesh.rectangle(8), levels=3, exact=exact)
    assert history.orders["state L2"][-1] > 1.9


@pytest.mark.parametrize("dim", [2, 3])
def test_fluxes_of_a_linear_state_are_exact_where_held_sides_meet(dim):
    slopes, flow = np.array([2.0, -3, 5][:dim]), np.array([40.0, 10, -20][:dim])
    tensor = np.array([[2, 0.5, 0.1], [0.5, 1, 0], [0.1, 0, 3]])[:dim, :dim]
    mesh = Mesh.rectangle(3) if dim == 2 else Mesh.box(3)
    problem = PoissonControl(
        diffusion=Tensor(tensor),
        velocity=flow,
        source=flow @ slopes,
        boundary=lambda p: slopes @ p,
        controls={},
    )
    solution = ocfem.solve(problem, mesh)
    for axis, names in enumerate([("left", "right"), ("bottom", "top"), ("front", "back")][:dim]):
        for sign, name in zip((-1, 1), names, strict=True):
            mean = (slopes.sum() + sign * slopes[axis]) / 2
            assert solution.flux(name) == pytest.approx(sign * (flow[axis] * mean - (tensor @ slopes)[axis]))


def test_formulas_that_fail_at_zero_need_no_start():
    """Free convection, with a conductivity that falls as the part warms: the face sheds the source."""
    cooled = {"right": Neumann("-2*(state - 20)^1.25")}
    problem = PoissonControl(diffusion="3000/state", source=64, boundary=cooled, controls={})
    assert ocfem.solve(problem, Mesh.rectangle(4)).state.mean(boundary="right") == pytest.approx(36, rel=1e-5)


def test_a_radiant_heater_and_its_price():
    """A slab between a wall at 300 K and surroundings at T: k (y - 300) / L = e sigma (T^4 - y^4)."""

    def needed(face):
        return (face**4 + 2 * (face - 300) / 0.1 / (0.8 * SIGMA)) ** 0.25 - 300

    problem = PoissonControl(
        diffusion=2,
        boundary={"left": 300, "right": Radiation(0.8, 300)},
        controls={"lamp": Actuator(boundary="right", acts_on="ambient", bounds=(0, None), cost=1)},
        limits={"hot": Limit(of="mean", boundary="right", lower=600)},
    )
    solution = ocfem.solve(problem, Mesh.rectangle(4, upper=(0.1, 0.1)))
    assert solution.controls["lamp"] == pytest.approx(needed(600), rel=1e-8)
    assert solution.limits["hot"].price == pytest.approx((needed(600.01) - needed(599.99)) / 0.02, rel=1e-6)
    assert (solution.flux("left"), solution.flux("right")) == pytest.approx((600, -600), rel=1e-8)
    assert "a local optimum" in str(solution)
