"""Seeded random parts with heaters, sensors, limits and an insert in random places, in random units.

Each is built around a witness, a control that meets all its constraints. Its contradictory twin demands a
state that no admissible control reaches.
"""

import dataclasses

import numpy as np
import scipy.sparse.linalg

import ocfem
import reference


@dataclasses.dataclass
class Part:
    problem: ocfem.PoissonControl
    twin: ocfem.PoissonControl
    mesh: ocfem.Mesh
    cost_unit: float


def draw_blob(rng, mesh):
    centre, radius = rng.uniform(0.15, 0.85, mesh.dim), rng.uniform(0.12, 0.35) + 0.08 * (mesh.dim - 2)
    return np.linalg.norm(mesh.points[mesh.cells].mean(axis=1) - centre, axis=1) < radius


def draw_body(rng, unit_mesh, decades):
    """The mesh, its size, and the arguments of the state equation and the regions."""
    length = 10 ** rng.uniform(-decades, decades)
    blobs = {name: draw_blob(rng, unit_mesh) for name in ("heater", "observed", "limited", "insert")}
    regions = {name: np.flatnonzero(inside) for name, inside in {**blobs, "rest": ~blobs["insert"]}.items()}
    mesh = ocfem.Mesh(unit_mesh.points * length, unit_mesh.cells, regions=regions)
    mesh = mesh.with_boundary("side", f"x < {1e-9 * length}").with_boundary("skin", f"x > {-length}")
    film = ocfem.Robin(10 ** rng.uniform(-0.5, 2) / length)
    conditions = [0.0, {"skin": film}, {"side": ocfem.Dirichlet(0)}]
    body = {
        "diffusion": {"insert": 10 ** rng.uniform(-2, 2), "rest": 1},
        "boundary": conditions[rng.integers(3)],
        "control_region": "heater" if rng.random() < 0.5 else None,
        "observation_region": "observed" if rng.random() < 0.5 else None,
    }
    return mesh, length, body


def draw(seed, unit_mesh, decades=3):
    """`unit_mesh` fills the unit cube. The units of length and state lie within so many decades of 1."""
    rng = np.random.default_rng(seed)
    mesh, length, body = draw_body(rng, unit_mesh, decades)
    size = 10 ** rng.uniform(-decades, decades)
    slope = rng.uniform(-1, 1, mesh.dim) / length * (rng.random() < 0.3)
    problem = ocfem.PoissonControl(
        target=lambda x: size * (1 + np.tensordot(slope, x - length / 2, 1)),
        beta=10 ** rng.uniform(-9, -1) * length**4,
        **body,
    )

    # The state is linear in a uniform control. At `power` its peak is the target's size.
    unit = ocfem.solve(dataclasses.replace(problem, control_bounds=(1, 1)), mesh)
    power = size / unit.state.vertex_values.max()
    region = "limited" if rng.random() < 0.6 else None
    limited = np.unique(mesh.cells[mesh.regions[region]]) if region else slice(None)
    limit = size * rng.uniform(0.2, 0.95)
    top = power * 10 ** rng.uniform(-0.3, 1.5)
    witness = rng.uniform(0.2, 0.9) * min(top, limit / unit.state.vertex_values[limited].max())
    boxes = [(None, None), (0, None), (0, top), (-top * rng.uniform(0.01, 1), top)]

    def around(value):
        below, above = value * rng.uniform(0.5, 1), value * rng.uniform(1, 2)
        return [(None, above), (below, above), (value, value)][rng.integers(3)]

    integrals = {
        f"{name}_integral": around(witness * function.integral())
        for name, function in (("state", unit.state), ("control", unit.control))
        if rng.random() < 0.12
    }
    feasible = dataclasses.replace(
        problem,
        state_bounds=(None, {region: limit} if region else limit),
        control_bounds=boxes[rng.choice(4, p=[0.3, 0.35, 0.2, 0.15])],
        **integrals,
    )

    # By the maximum principle, u >= a floor gives at least the floor's state, and that passes the limit.
    floor = limit / unit.state.vertex_values[limited].max() * (1 + 10 ** rng.uniform(-1.5, 0.5))
    twin = dataclasses.replace(feasible, control_bounds=(floor, None if rng.random() < 0.5 else 3 * floor))
    return Part(feasible, twin, mesh, size**2 * length**mesh.dim)


def meets_bounds(solution):
    """Whether a twin's control does, by scikit-fem's matrices. Obtuse cells break the maximum principle."""
    problem, mesh, control = solution.problem, solution.mesh, solution.control.vertex_values
    discrete, state = reference.discretise(problem, mesh), np.zeros(len(control))
    free = np.isnan(discrete.fixed_values)
    load = discrete.control_mass @ control
    state[free] = scipy.sparse.linalg.spsolve(discrete.stiffness[free][:, free], load[free])
    if not np.isscalar(limit := problem.state_bounds[1]):
        limit, state = limit["limited"], state[mesh.cells[mesh.regions["limited"]]]
    floor, top = problem.control_bounds
    heating = control[discrete.control_mass.diagonal() > 0]
    return state.max() <= limit * (1 + 1e-6) and floor <= heating.min() <= heating.max() <= (top or np.inf)


def peer_objective(seed, unit_mesh):
    """The part's optimal cost, over `cost_unit`. None if PIQP gives up, though it gets units near 1."""
    part = draw(seed, unit_mesh, decades=0)
    problem, mesh = part.problem, part.mesh
    if not np.isscalar(limit := problem.state_bounds[1]):
        upper = np.full(len(mesh.points), np.inf)
        upper[mesh.cells[mesh.regions["limited"]]] = limit["limited"]
        problem = dataclasses.replace(problem, state_bounds=(None, lambda x: upper))
    try:
        return reference.solve(problem, mesh, peer=reference.piqp_solve).objective
    except AssertionError:
        return None
