"""Data: checked when a problem is made, and turned into the core's fields when it meets a mesh."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _core
from ._errors import InputError
from ._frozen import FrozenMapping, read_only

if TYPE_CHECKING:
    from ._mesh import Mesh

Floats: TypeAlias = NDArray[np.float64]
PointFunction: TypeAlias = Callable[[Floats], Floats]

#: A number, a formula, vertex values, a callable (a `Function` is one), or any of these by region.
Data: TypeAlias = "float | str | ArrayLike | Callable[[Floats], ArrayLike] | Mapping[str, Data]"


def check_data(name: str, data: Any, *, infinite: bool = False) -> Data:
    """An immutable copy of the data, checked as far as is possible without a mesh."""
    if _checks.is_number(data):
        return _checks.number(name, data, infinite=infinite)
    if isinstance(data, str):
        point_function(name, data)
        return data
    if callable(data):
        _check_signature(name, data)
        return data  # type: ignore[no-any-return]
    if isinstance(data, Mapping):
        return _check_by_region(name, data, infinite)
    values = real_array(data)
    if values is None or values.ndim != 1:
        raise InputError(
            f"{name} must be a number, a formula, a callable, a Function, an array with one value per "
            f"vertex, or a dict of these by region, not {reprlib.repr(data)}"
        )
    bad = _not_allowed(values, infinite)
    if bad.any():
        raise InputError(f"{name} is {values[bad][0]} at vertex {bad.argmax()}")
    return read_only(values.copy())


def _check_signature(name: str, function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind(None)
    except ValueError:  # some built-in callables have no signature
        pass
    except TypeError:
        raise InputError(
            f"{name} must take one argument, the points x of shape (dim, n), as in lambda x: x[0] * x[1]"
        ) from None


def _check_by_region(name: str, data: Mapping[Any, Any], infinite: bool) -> Data:
    if not data:
        raise InputError(f"{name} is an empty dict; give data for at least one region")
    for region, piece in data.items():
        if not isinstance(region, str):
            raise InputError(f"{name}: region names are strings; write {str(region)!r} for {region!r}")
        if isinstance(piece, Mapping):
            raise InputError(f"{name}[{region!r}]: data by region cannot be nested")
    return FrozenMapping({r: check_data(f"{name}[{r!r}]", d, infinite=infinite) for r, d in data.items()})


def real_array(values: Any) -> Floats | None:
    """The values as floats, or None if they are not real numbers. Masked entries become NaN."""
    try:
        array = np.asanyarray(values)
    except ValueError:
        return None
    if array.dtype.kind not in "biuf":
        return None
    if hasattr(array, "filled"):
        array = array.astype(np.float64).filled(np.nan)
    return np.asarray(array, dtype=np.float64)


def _not_allowed(values: Floats, infinite: bool) -> NDArray[np.bool_]:
    return np.isnan(values) if infinite else ~np.isfinite(values)


def point_text(point: Floats) -> str:
    return "(" + ", ".join(f"{coordinate:g}" for coordinate in point) + ")"


def point_function(name: str, data: Any, *, infinite: bool = False, order: int = 0) -> PointFunction:
    """A callable or formula as a checked map from points (dim, n) to an array (dim,) * order + (n,)."""
    if isinstance(data, str):
        from ._formula import Formula

        data = Formula(data, name)
    if not callable(data):
        raise InputError(f"{name} must be a callable or a formula, not {reprlib.repr(data)}")

    def checked(x: Floats) -> Floats:
        returned = data(x.copy())  # a callable may write into its argument
        values = real_array(returned)
        shape = (len(x),) * order + (x.shape[1],)
        if values is None:
            raise InputError(f"{name} must return real numbers, but returned {reprlib.repr(returned)}")
        if values.shape not in (shape, ()):
            raise InputError(
                f"{name} returned shape {values.shape} for points x of shape {x.shape}; it must return "
                f"shape {shape} or a number. The coordinates are x[0], x[1], ..."
            )
        values = np.broadcast_to(values, shape)
        bad = _not_allowed(values, infinite)
        if bad.any():
            where = x[:, np.nonzero(bad)[-1][0]]
            raise InputError(f"{name} is {values[bad][0]} at the point {point_text(where)}")
        return values

    return checked


def _point_map(name: str, data: Any, order: int, infinite: bool = False) -> PointFunction | None:
    if data is None:
        return None
    function = point_function(name, data, infinite=infinite, order=order)
    return lambda x: function(x).reshape(-1, x.shape[1])


def to_field(
    name: str, data: Any, mesh: Mesh, *, infinite: bool = False, elsewhere: float | None = None
) -> _core.Field:
    """Checked data on a mesh. `elsewhere` serves the cells that data by region leave out.

    A callable's attributes `gradient` and `hessian`, where it has them, give its derivatives.
    """
    from ._function import Function

    if isinstance(data, float):
        return _core.constant_field(data)
    if isinstance(data, Function):
        if data.mesh.dim != mesh.dim:
            raise InputError(f"{name} is a Function in {data.mesh.dim}D, but the mesh is in {mesh.dim}D")
        return data._core
    if isinstance(data, np.ndarray):
        if len(data) != len(mesh.points):
            raise InputError(
                f"{name} has {len(data)} values, but the mesh has {len(mesh.points)} vertices. To use "
                "vertex values on another mesh, pass ocfem.Function(their_mesh, values)."
            )
        return _core.Function(mesh._core, _core.Layout.vertex, 1, data[:, np.newaxis])
    if isinstance(data, Mapping):
        return _field_by_region(name, data, mesh, infinite, elsewhere)
    value = _point_map(name, data, 0, infinite)
    assert value is not None
    return _core.callable_field(
        value,
        _point_map(f"the gradient of {name}", getattr(data, "gradient", None), 1),
        _point_map(f"the Hessian of {name}", getattr(data, "hessian", None), 2),
    )


def region_cells(name: str, region: str, mesh: Mesh) -> NDArray[np.int32]:
    return mesh.regions[_checks.choice(f"{name}, among the mesh's regions", region, mesh.regions)]


def _field_by_region(
    name: str, data: Mapping[str, Any], mesh: Mesh, infinite: bool, elsewhere: float | None
) -> _core.Field:
    regions = list(data)
    piece_of_cell = np.full(len(mesh.cells), len(regions), dtype=np.int32)
    for piece, region in enumerate(regions):
        cells = region_cells(name, region, mesh)
        taken = cells[piece_of_cell[cells] < piece]
        if len(taken):
            raise InputError(
                f"{name}: the regions {regions[piece_of_cell[taken[0]]]!r} and {region!r} share cell "
                f"{taken[0]}, so its value is ambiguous; use regions that do not overlap"
            )
        piece_of_cell[cells] = piece
    pieces = [to_field(f"{name}[{r!r}]", data[r], mesh, infinite=infinite) for r in regions]
    left_out = np.flatnonzero(piece_of_cell == len(regions))
    if len(left_out):
        if elsewhere is None:
            centre = mesh.points[mesh.cells[left_out[0]]].mean(axis=0)
            raise InputError(
                f"{name} has no value on {len(left_out)} cells, such as the one at {point_text(centre)}; "
                f"the mesh's regions are {', '.join(map(repr, mesh.regions))}"
            )
        pieces.append(_core.constant_field(elsewhere))
    return _core.piecewise_field(piece_of_cell, pieces)
