import numpy as np
import pytest

from mesh_checks import random_mesh
from ocfem import InputError, Mesh


def located(mesh, points):
    location = mesh._core.locate(points)
    assert location.barycentric.min() >= 0
    np.testing.assert_allclose(location.barycentric.sum(axis=1), 1)
    return np.einsum("nk,nkd->nd", location.barycentric, mesh.points[mesh.cells[location.cell]]), location


@pytest.mark.parametrize("dim", [2, 3])
def test_the_nearest_point_of_a_cube_is_the_clipped_one(dim):
    mesh = random_mesh(dim, 500, seed=1)
    points = np.vstack([np.random.default_rng(2).uniform(-0.5, 1.5, (3000, dim)), mesh.points])
    nearest, location = located(mesh, points)
    np.testing.assert_allclose(nearest, points.clip(0, 1), atol=1e-12)
    np.testing.assert_allclose(
        location.distance, np.linalg.norm(points - points.clip(0, 1), axis=1), atol=1e-12
    )


def test_points_in_the_notch_go_to_its_nearer_side():
    nearest, _ = located(Mesh.l_shape(5), np.array([[0.1, -0.7], [0.6, -0.2]]))
    np.testing.assert_allclose(nearest, [[0, -0.7], [0.6, 0]], atol=1e-14)


@pytest.mark.parametrize("dim", [2, 3])
def test_cells_of_very_different_sizes(dim):
    mesh = Mesh.l_shape(1, dim)
    for _ in range(40):
        mesh = mesh.refine(
            (mesh.points[mesh.cells] == mesh.points[0] * [0, 0, 1][:dim]).all(2).any(1), bisections=2
        )
    assert mesh._core.cell_measures.min() < 1e-24
    centres = mesh.points[mesh.cells].mean(axis=1)
    np.testing.assert_array_equal(mesh._core.locate(centres).cell, np.arange(len(centres)))


def test_points_that_are_not_finite_are_refused():
    with pytest.raises(InputError, match="not finite"):
        Mesh.rectangle(2)._core.locate(np.array([[0.5, np.nan]]))
