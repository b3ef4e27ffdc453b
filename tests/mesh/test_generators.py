import numpy as np
import pytest

from mesh_checks import boundary_measure, orientations, tag_measures
from ocfem import InputError, Mesh


@pytest.mark.parametrize(("pattern", "points", "cells"), [("diagonal", 12, 12), ("crossed", 18, 24)])
def test_rectangle(pattern, points, cells):
    mesh = Mesh.rectangle((3, 2), lower=(-0.1, 1), upper=(0.6, 3), pattern=pattern)
    assert (len(mesh.points), len(mesh.cells)) == (points, cells)
    assert (mesh.measure, boundary_measure(mesh)) == pytest.approx((1.4, 5.4))
    assert list(tag_measures(mesh).values()) == pytest.approx([2, 2, 0.7, 0.7])
    for name, axis, value in ("left", 0, -0.1), ("right", 0, 0.6), ("bottom", 1, 1), ("top", 1, 3):
        assert (mesh.points[mesh.boundaries[name], axis] == value).all()


@pytest.mark.parametrize(("pattern", "points", "cells"), [("kuhn", 24, 36), ("crossed", 24 + 29 + 6, 144)])
def test_box(pattern, points, cells):
    mesh = Mesh.box((1, 2, 3), upper=(2, 3, 5), pattern=pattern)
    assert (len(mesh.points), len(mesh.cells)) == (points, cells)
    assert (mesh.measure, boundary_measure(mesh)) == pytest.approx((30, 62))
    assert list(tag_measures(mesh).values()) == pytest.approx([15, 15, 10, 10, 6, 6])
    assert (mesh.points[mesh.boundaries["back"], 2] == 5).all()


def test_vertex_order_within_cells():
    square = Mesh.rectangle(1)
    assert square.points[square.cells].tolist() == [[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]]
    for mesh in Mesh.rectangle(1, pattern="crossed"), Mesh.box(1, pattern="crossed"):
        centred_axes = (mesh.points[mesh.cells] == 0.5).sum(axis=2)
        assert (centred_axes == [0, 0, 2, 3][: mesh.dim + 1]).all()
        assert (orientations(mesh) == 1).all()


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("pattern", [None, "crossed"])
def test_l_shape(dim, pattern):
    mesh = Mesh.l_shape(2, dim, size=8, pattern=pattern)
    assert mesh.measure == pytest.approx(3 * 8**dim)
    assert boundary_measure(mesh) == pytest.approx(64 if dim == 2 else 14 * 64)
    assert mesh.points.max(axis=0).tolist() == (-mesh.points.min(axis=0)).tolist() == [8, 8, 4][:dim]
    assert not ((mesh.points[:, 0] > 0) & (mesh.points[:, 1] < 0)).any()
    assert tag_measures(mesh)["boundary", "notch"] == pytest.approx(2 * 8 ** (dim - 1))


@pytest.mark.parametrize("level", [0, 3])
def test_disc_is_a_regular_polygon(level):
    mesh = Mesh.disc(level, radius=3, centre=(1, -2))
    sides = 4 * 2**level
    assert len(mesh.cells) == 4 ** (level + 1)
    assert mesh.measure == pytest.approx(9 * sides / 2 * np.sin(2 * np.pi / sides), rel=1e-13)
    np.testing.assert_allclose(mesh.refine().points, Mesh.disc(level + 1, 3, (1, -2)).points, atol=1e-14)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mesh.rectangle(0), "n must be at least 1"),
        (lambda: Mesh.rectangle(2.5), "n must be a whole number"),
        (lambda: Mesh.rectangle((1, 2, 3)), "one number or 2"),
        (lambda: Mesh.rectangle(2, upper=(1, 0)), "lower must be below upper"),
        (lambda: Mesh.rectangle(2, upper=(1, np.nan)), "upper must be a finite number"),
        (lambda: Mesh.box(2, pattern="diagonal"), "'kuhn', 'crossed'"),
        (lambda: Mesh.l_shape(2, dim=4), "dim must be between 2 and 3"),
        (lambda: Mesh.disc(1, radius=0), "radius must be > 0"),
        (lambda: Mesh.rectangle(10**6), "GB of memory, and the limit is"),
        (lambda: Mesh.box(10**400), "GB of memory"),
        (lambda: Mesh.l_shape(10**6), "GB of memory"),
        (lambda: Mesh.disc(10**18), "GB of memory"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("setting", ["7,5", "8 GB", "-1", "nan"])
def test_a_memory_limit_that_is_no_positive_number(monkeypatch, setting):
    monkeypatch.setenv("OCFEM_MEMORY_GB", setting)
    with pytest.raises(InputError, match="OCFEM_MEMORY_GB must be a positive number"):
        Mesh.rectangle(2)


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("OCFEM_MEMORY_GB", "0.001")
    with pytest.raises(InputError, match=r"limit is 0\.001 GB"):
        Mesh.rectangle(60).refine()
    monkeypatch.setenv("OCFEM_MEMORY_GB", "1e9")
    with pytest.raises(InputError, match="the limit in 2D is 715,827,882"):
        Mesh.rectangle(10**5)
