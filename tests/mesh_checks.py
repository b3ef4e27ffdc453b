"""Facts about meshes, computed with NumPy alone."""

import itertools
import math

import numpy as np
from scipy.spatial import Delaunay

import ocfem


def simplex_measures(points, simplices):
    edges = points[simplices[:, 1:]] - points[simplices[:, :1]]
    return np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / math.factorial(edges.shape[1])


def orientations(mesh):
    return np.sign(np.linalg.det(mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]]))


def facet_counts(cells):
    """The distinct facets in lexicographic order, and how many cells have each."""
    facets = np.concatenate([np.delete(cells, side, axis=1) for side in range(cells.shape[1])])
    return np.unique(np.sort(facets, axis=1), axis=0, return_counts=True)


def boundary_measure(mesh):
    """Of the facets with one cell. A hanging node would add to it."""
    facets, counts = facet_counts(mesh.cells)
    assert counts.max() <= 2
    return simplex_measures(mesh.points, facets[counts == 1]).sum()


def tag_measures(mesh):
    regions = {("region", name): mesh.cells[cells] for name, cells in mesh.regions.items()}
    boundaries = {("boundary", name): facets for name, facets in mesh.boundaries.items()}
    return {key: simplex_measures(mesh.points, rows).sum() for key, rows in {**regions, **boundaries}.items()}


def edge_lengths(mesh):
    pairs = itertools.combinations(range(mesh.dim + 1), 2)
    return np.stack([np.linalg.norm(np.subtract(*mesh.points[mesh.cells[:, p].T]), axis=1) for p in pairs], 1)


def smallest_angle(mesh):
    """Between two facets of a cell, in degrees."""
    inverse = np.linalg.inv(mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]])
    normals = np.concatenate([inverse, -inverse.sum(axis=2, keepdims=True)], axis=2)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    first, second = np.triu_indices(mesh.dim + 1, 1)
    return np.degrees(np.arccos(-(normals[:, :, first] * normals[:, :, second]).sum(axis=1).min()))


def random_mesh(dim, count, seed):
    """The unit square or cube, by Delaunay, with the vertices of each cell in random order."""
    random = np.random.default_rng(seed)
    points = np.vstack([list(itertools.product((0, 1), repeat=dim)), random.uniform(0.1, 0.9, (count, dim))])
    return ocfem.Mesh(points, random.permuted(Delaunay(points).simplices, axis=1))


def assert_same_mesh(actual, expected):
    np.testing.assert_array_equal(actual.points, expected.points)
    np.testing.assert_array_equal(actual.cells, expected.cells)
    np.testing.assert_equal(dict(actual.regions), dict(expected.regions))
    np.testing.assert_equal(dict(actual.boundaries), dict(expected.boundaries))
