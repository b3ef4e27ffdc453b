"""Seeded random meshes and problems. Bounds are drawn around a known pair (y, u), so they can be met."""

import dataclasses

import numpy as np
import scipy.sparse.linalg
from scipy.spatial import Delaunay

import ocfem
import reference


def unstructured_mesh(rng, dim, n):
    """The Delaunay mesh of a shaken grid on the unit square or cube, with two regions and two named sides."""
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1)] * dim), axis=-1).reshape(-1, dim)
    points += rng.uniform(-0.3, 0.3, points.shape) / n * ((points > 0) & (points < 1))
    cells = Delaunay(points).simplices
    volumes = np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]))
    return (
        ocfem.Mesh(points, cells[volumes > 1e-12])
        .with_region("west", "x < 0.55")
        .with_region("east", "x >= 0.55")
        .with_region("south", "y < 0.7")
        .with_boundary("left", "x < 1e-9")
        .with_boundary("right", "x > 1 - 1e-9")
    )


def linear(rng, dim, centre, spread):
    slopes = rng.uniform(-1, 1, dim) * spread / dim * 2
    return lambda x: centre + sum(slope * (x[axis] - 0.5) for axis, slope in enumerate(slopes))


def box_problem(rng, dim, beta):
    """Two-sided bounds on both unknowns, with a target that changes sign."""
    size = 1 + 2000 * beta
    return ocfem.PoissonControl(
        target=linear(rng, dim, rng.uniform(-1, 1) * size, 6 * size),
        beta=beta,
        source=rng.uniform(-2, 2),
        state_bounds=(linear(rng, dim, -0.3, 0.1), linear(rng, dim, 0.25, 0.1)),
        control_bounds=(-rng.uniform(10, 30), linear(rng, dim, rng.uniform(15, 30), 5)),
    )


def reached_state(problem, mesh, mass, control):
    d = reference.discretise(problem, mesh, mass)
    free, state = np.isnan(d.fixed_values), np.nan_to_num(d.fixed_values)
    right = d.source + d.control_mass @ control - d.stiffness @ state
    state[free] = scipy.sparse.linalg.spsolve(d.stiffness[free][:, free].tocsc(), right[free])
    return state, d


def mixed_problem(rng, mesh, mass, gradient_share=0.35):
    """Any combination of coefficients, conditions, regions and constraints."""
    dim = mesh.dim

    def maybe(value, otherwise=None, share=0.5):
        return value if rng.random() < share else otherwise

    conditions = [
        linear(rng, dim, 0.1, 0.1),
        {"left": ocfem.Dirichlet(0.2), "right": ocfem.Neumann(linear(rng, dim, 0.5, 1))},
        {
            "left": ocfem.Neumann(-0.3),
            "right": ocfem.Robin(linear(rng, dim, 5, 2), linear(rng, dim, 0.1, 0.1)),
        },
    ]
    beta = 10 ** rng.uniform(-6, 0)
    problem = ocfem.PoissonControl(
        target=linear(rng, dim, rng.choice([-2, 3]) * (1 + 100 * beta), 3),
        beta=beta,
        source=maybe({"west": rng.uniform(-3, 3), "east": linear(rng, dim, 1, 2)}, 0),
        control_target=maybe(linear(rng, dim, 1, 2), 0),
        diffusion=maybe({"west": 10 ** rng.uniform(0, 4), "east": 1}, maybe(linear(rng, dim, 1, 0.6), 1)),
        reaction=maybe(linear(rng, dim, 2, 1), maybe({"east": 3}, 0), 0.3),
        boundary=conditions[rng.integers(3)],
        control_region=maybe(str(rng.choice(["west", "east"]))),
        observation_region=maybe("south", share=0.3),
    )

    control = np.full(len(mesh.points), rng.uniform(-1, 1))
    state, d = reached_state(problem, mesh, mass, control)
    slope = np.sqrt(sum((matrix @ state) ** 2 for matrix in d.gradients)).max()

    def interval(value):
        below, above = value - rng.uniform(0.01, 0.1), value + rng.uniform(0.01, 0.1)
        return [(below, above), (None, above), (below, None), (value, value)][rng.integers(4)]

    return dataclasses.replace(
        problem,
        state_bounds=maybe(
            (state.min() - rng.uniform(0.02, 0.2), state.max() + rng.uniform(0.02, 0.2)), share=0.7
        ),
        control_bounds=maybe((control[0] - rng.uniform(0.5, 9), control[0] + rng.uniform(0.5, 9)), share=0.7),
        state_integral=maybe(interval(d.volume @ state), share=0.3),
        control_integral=maybe(interval((d.control_mass @ control).sum()), share=0.3),
        gradient_bound=maybe(linear(rng, dim, 1.2 * slope + 0.4, 0.2), share=gradient_share),
    )
