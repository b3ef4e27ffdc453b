import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesh_checks import (
    assert_same_mesh,
    boundary_measure,
    edge_lengths,
    orientations,
    random_mesh,
    smallest_angle,
    tag_measures,
)
from ocfem import InputError, Mesh, MeshError, _core


def tagged_mesh(dim, seed):
    mesh = random_mesh(dim, 8, seed).with_region("low", lambda x: x[1] < 0.5)
    return mesh.with_boundary("left", lambda x: x[0] == 0).with_boundary("near", lambda x: x.sum(axis=0) < 1)


def sphere(x):
    return x / np.linalg.norm(x, axis=0)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([2, 3]), st.integers(0, 10**6), st.sampled_from([0.02, 0.2, 0.9]), st.integers(1, 3))
def test_random_marking_keeps_conformity_measures_tags_and_angles(dim, seed, share, bisections):
    start = mesh = tagged_mesh(dim, seed)
    random = np.random.default_rng(seed)
    while len(mesh.cells) < 700:
        marked = np.union1d(np.flatnonzero(random.random(len(mesh.cells)) < share), [0])
        coarse, mesh = mesh, mesh.refine(marked, bisections=bisections)
        parents = coarse._core.locate(mesh.points[mesh.cells].mean(axis=1)).cell
        assert (np.bincount(parents)[marked] >= 2**bisections).all()
        np.testing.assert_array_equal(orientations(mesh), orientations(coarse)[parents])
        np.testing.assert_array_equal(mesh.points[: len(coarse.points)], coarse.points)
    assert boundary_measure(mesh) == pytest.approx(2 * dim)
    assert mesh.measure == pytest.approx(1)
    assert tag_measures(mesh) == pytest.approx(tag_measures(start))
    assert (mesh.points[mesh.boundaries["left"], 0] == 0).all()
    assert smallest_angle(mesh) >= smallest_angle(start) / (2 if dim == 2 else 8)


@pytest.mark.parametrize(("dim", "most"), [(2, 4), (3, 72)])
@pytest.mark.parametrize("seed", range(4))
def test_a_cell_has_few_shapes_among_its_descendants(dim, most, seed):
    """The bounds of Sewell for triangles, and of Arnold, Mukherjee and Pouly for tetrahedra."""
    mesh = Mesh(np.random.default_rng(seed).random((dim + 1, dim)), [range(dim + 1)])
    shapes = set()
    for _ in range(12):
        mesh = mesh.refine(np.arange(len(mesh.cells)))
        lengths = np.sort(edge_lengths(mesh), axis=1)
        shapes |= set(map(tuple, (lengths / lengths[:, -1:]).round(6)))
    assert len(shapes) <= most


@pytest.mark.parametrize("dim", [2, 3])
def test_refinement_at_a_point_stays_local(dim):
    mesh, counts = random_mesh(dim, 8, seed=3), []
    for _ in range(60):
        mesh = mesh.refine(mesh._core.locate(np.full((1, dim), 1 / np.e)).cell)
        counts.append(len(mesh.cells))
    assert boundary_measure(mesh) == pytest.approx(2 * dim)
    assert counts[59] - counts[39] < 2 * (counts[39] - counts[19])


def test_newest_vertex_bisection_orders_the_children():
    mesh = Mesh([[0, 0], [2, 0], [1, 1]], [[0, 1, 2]])
    assert mesh.refine([0]).cells.tolist() == [[2, 0, 3], [1, 2, 3]]
    assert_same_mesh(mesh.refine([]), mesh)


@pytest.mark.parametrize("dim", [2, 3])
def test_bisection_does_not_depend_on_units(dim):
    fans = Mesh.disc(2) if dim == 2 else Mesh.box(3, pattern="crossed")
    meshes = [Mesh(fans.points * scale, fans.cells).refine([0, 7, 30], bisections=3) for scale in (1, 1e-3)]
    np.testing.assert_array_equal(meshes[0].cells, meshes[1].cells)


@pytest.mark.parametrize("dim", [2, 3])
def test_uniform_refinement(dim):
    start = tagged_mesh(dim, seed=5)
    mesh = start.refine().refine()
    np.testing.assert_allclose(mesh._core.cell_measures * 4**dim, start._core.cell_measures.repeat(4**dim))
    assert boundary_measure(mesh) == pytest.approx(2 * dim)
    assert tag_measures(mesh) == pytest.approx(tag_measures(start))
    assert smallest_angle(mesh.refine()) == pytest.approx(smallest_angle(mesh), rel=0.05)


def test_uniform_refinement_keeps_kuhn_tetrahedra():
    assert smallest_angle(Mesh.box(1).refine().refine()) == pytest.approx(45)


def test_bisection_follows_the_circle():
    mesh = Mesh.disc(0, radius=2, centre=(1, 1))
    for _ in range(3):
        mesh = mesh.refine(mesh._core.boundary.cell, bisections=3)
    np.testing.assert_allclose(np.linalg.norm(mesh.points[mesh.boundaries["circle"]] - 1, axis=2), 2)
    assert mesh.measure == pytest.approx(4 * np.pi, rel=1e-3)


@pytest.mark.parametrize("uniform", [True, False])
def test_a_projection_turns_a_cube_into_a_ball(uniform):
    cube = Mesh.box(1, lower=(-1, -1, -1), pattern="crossed")
    mesh = Mesh([sphere(p) if p.any() else p for p in cube.points], cube.cells).with_projection(sphere)
    for _ in range(3):
        mesh = mesh.refine() if uniform else mesh.refine(np.arange(len(mesh.cells)), bisections=3)
    np.testing.assert_allclose(np.linalg.norm(mesh.points[mesh._core.boundary.vertices], axis=2), 1)
    assert mesh.measure == pytest.approx(4 * np.pi / 3, rel=0.02)


def test_a_projection_on_one_boundary():
    quarter = Mesh([[1, 0], [0, 1], [0, 0]], [[0, 1, 2]], boundaries={"arc": [[0, 1]]})
    curved = quarter.with_projection(sphere, "arc")
    assert curved.refine().refine().measure == pytest.approx(2 * np.sin(np.pi / 8))
    loaded = Mesh._from_arrays(curved._to_arrays())
    with pytest.raises(InputError, match="give it again"):
        loaded.refine()
    assert_same_mesh(loaded.with_projection(sphere, "arc").refine(), curved.refine())


def test_bad_projections():
    square = Mesh.rectangle(2, lower=(-1, -1))
    with pytest.raises(InputError, match="must leave the boundary in place"):
        square.with_projection(sphere)
    with pytest.raises(InputError, match="shape"):
        square.with_projection(lambda x: x[0])
    with pytest.raises(InputError, match="'rim' is unknown"):
        square.with_projection(sphere, "rim")
    with pytest.raises(MeshError, match="spoils the mesh"):
        square.with_projection(lambda x: np.where(x[0] % 1 == 0, x, 0.1 * x)).refine()


@pytest.mark.parametrize("marked", [[8], [-1], [0.5], [True, False], "all", [[0, 1], [2, 3]]])
def test_bad_marks(marked):
    with pytest.raises(InputError, match="marked"):
        Mesh.rectangle(2).refine(marked)


def test_damaged_labels_give_a_conforming_mesh_or_an_error():
    arrays = Mesh.box(1).refine([0])._to_arrays()
    random, refused = np.random.default_rng(0), 0
    for _ in range(40):
        labels = random.integers(0, 110, len(arrays["cells"]), dtype=np.uint8)
        try:
            assert boundary_measure(
                Mesh._from_arrays({**arrays, "labels": labels}).refine([1])
            ) == pytest.approx(6)
        except MeshError:
            refused += 1
    assert refused


@pytest.mark.parametrize("theta", [1e-9, 0.3, 0.5, 0.99])
@pytest.mark.parametrize("seed", range(3))
def test_doerfler_marking_matches_a_full_sort(theta, seed):
    indicators = np.random.default_rng(seed).integers(0, 20, 999).astype(float) ** 3
    order = np.argsort(-indicators, kind="stable")
    count = np.searchsorted(np.cumsum(indicators[order]), theta * indicators.sum()) + 1
    np.testing.assert_array_equal(_core.mark(indicators, theta), np.sort(order[:count]))


def test_marking_at_the_extremes():
    assert _core.mark(np.array([1, 0, 1e-300]), 1).tolist() == [0, 2]
    assert _core.mark(np.zeros(3), 0.5).tolist() == []
    for indicators, theta in ([1.0], 0), ([1.0], 1.5), ([np.nan], 0.5), ([-1.0], 0.5):
        with pytest.raises(InputError):
            _core.mark(np.array(indicators), theta)
