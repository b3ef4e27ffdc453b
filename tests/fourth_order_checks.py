"""Meshes for the fourth-order tests, and measurements of functions that use only point evaluation."""

import numpy as np

import ocfem

METHODS = ("morley", "hermite", "ntw")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
GAUSS_NODES, GAUSS_WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def shaken_square(n, seed=0):
    """The unit square with moved interior vertices, and with cells in random order and orientation."""
    rng = np.random.default_rng(seed)
    mesh = ocfem.Mesh.rectangle(n)
    inside = np.all((mesh.points > 0) & (mesh.points < 1), axis=1, keepdims=True)
    points = mesh.points + inside * rng.uniform(-0.2, 0.2, mesh.points.shape) / n
    return ocfem.Mesh(points, rng.permuted(rng.permutation(mesh.cells), axis=1))


def refined(mesh, times):
    for _ in range(times):
        mesh = mesh.refine()
    return mesh


def slanted_triangle(level):
    """Acute, and with no side along an axis."""
    return refined(ocfem.Mesh([[0, 0], [1.5, 0.2], [0.6, 1.3]], [[0, 1, 2]]), level)


def ellipse(level):
    disc = ocfem.Mesh.disc(level)
    return ocfem.Mesh(disc.points * [0.75, 0.5], disc.cells)


def annulus(inner, around, across):
    radius, angle = np.meshgrid(np.geomspace(inner, 1, across + 1), np.arange(around) * 2 * np.pi / around)
    index = np.arange(radius.size).reshape(radius.shape)
    a, b = index[:, :-1].ravel(), index[:, 1:].ravel()
    c, d = np.roll(index, -1, axis=0)[:, 1:].ravel(), np.roll(index, -1, axis=0)[:, :-1].ravel()
    points = np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()])
    return ocfem.Mesh(points, np.hstack([[a, b, c], [a, c, d]]).T)


def orders(errors):
    """For meshes whose size halves."""
    errors = np.asarray(errors)
    return np.log2(errors[:-1] / errors[1:])


def sample(function, barycentric, order=0, mesh=None):
    """(cells, points, 2^order): one-sided values or derivatives, at barycentric points of each cell."""
    mesh = mesh or function.mesh
    if not isinstance(function, ocfem.Function):
        x = np.einsum("qk,ckd->dcq", barycentric, mesh.points[mesh.cells])
        values = [function, function.gradient, function.hessian][order](x)
        return values.reshape(-1, *x.shape[1:]).transpose(1, 2, 0)
    count = len(mesh.cells)
    cells = np.repeat(np.arange(count, dtype=np.int32), len(barycentric))
    values = function._core.evaluate(cells, np.tile(barycentric, (count, 1)), order)
    return values.reshape(count, len(barycentric), -1)


def side_points(side):
    return np.roll(np.column_stack([0 * GAUSS_NODES, 1 - GAUSS_NODES, GAUSS_NODES]), side, axis=1)


def side_normals(mesh, side):
    """Outward, and as long as the side."""
    apex, start, end = np.roll(mesh.points[mesh.cells], -side, axis=1).transpose(1, 0, 2)
    normals = (end - start) @ [[0, -1], [1, 0]]
    return normals * np.sign((normals * (start - apex)).sum(axis=1, keepdims=True))


def fluxes(function, mesh=None):
    """(cells, 3): the integral of the outward normal derivative over each side."""
    mesh = mesh or function.mesh
    gradients = [GAUSS_WEIGHTS @ sample(function, side_points(k), 1, mesh) for k in range(3)]
    return np.column_stack([(gradients[k] * side_normals(mesh, k)).sum(axis=1) for k in range(3)])


def edge_means(function, mesh=None):
    return np.hstack([GAUSS_WEIGHTS @ sample(function, side_points(k), 0, mesh) for k in range(3)])


def cell_rule():
    """Barycentric points and weights, of degree 10 on each third of a triangle."""
    s, t = (grid.ravel() for grid in np.meshgrid(GAUSS_NODES, GAUSS_NODES))
    weights = np.outer(GAUSS_WEIGHTS, GAUSS_WEIGHTS).ravel() * 2 * (1 - s) / 3
    third = np.column_stack([0 * s, (1 - s) * t, (1 - s) * (1 - t)]) + s[:, np.newaxis] / 3
    return np.vstack([np.roll(third, k, axis=1) for k in range(3)]), np.tile(weights, 3)


def cell_means(function, mesh=None):
    points, weights = cell_rule()
    return sample(function, points, 0, mesh)[..., 0] @ weights


def weighted_laplacians(function, mesh=None):
    """The mean of (1 + h^2 l0 l1 l2) Lap v over each cell."""
    mesh = mesh or function.mesh
    points, weights = cell_rule()
    hessians = sample(function, points, 2, mesh)
    h2 = np.max([(side_normals(mesh, k) ** 2).sum(axis=1) for k in range(3)], axis=0)
    return ((hessians[..., 0] + hessians[..., 3]) * (1 + np.outer(h2, points.prod(axis=1)))) @ weights


def edge_traces(function, order):
    """The jumps across interior edges, and the traces on boundary edges, at Gauss points."""
    seen, jumps = {}, []
    for side in range(3):
        for cell, values in zip(function.mesh.cells, sample(function, side_points(side), order), strict=True):
            start, end = cell[(side + 1) % 3], cell[(side + 2) % 3]
            key, values = (min(start, end), max(start, end)), values if start < end else values[::-1]
            if key in seen:
                jumps.append(seen.pop(key) - values)
            else:
                seen[key] = values
    return np.array(jumps), np.array(list(seen.values()))
