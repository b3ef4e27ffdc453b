"""Control problems: immutable, checked on construction, independent of mesh and method."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _checks, _core
from ._conditions import BoundaryData, check_boundary, conditions_on
from ._data import Data, check_data, region_cells, to_field
from ._errors import InputError

if TYPE_CHECKING:
    from ._mesh import Mesh

Bounds: TypeAlias = "tuple[Data | None, Data | None]"
Interval: TypeAlias = tuple[float | None, float | None]
Regions: TypeAlias = str | Sequence[str] | None

_NO_BOUND = 1e100  # users write such numbers for infinity, and the optimisers would overflow on them


@dataclass(frozen=True, kw_only=True, eq=False)
class PoissonControl:
    """Control of a diffusion equation::

        minimise  1/2 |y - target|^2 on observation_region  +  beta/2 |u - control_target|^2
        where     -div(diffusion grad y) + reaction y = source + u,   u = 0 outside control_region

    Data are numbers, formulas such as ``"sin(pi*x)*y^2"``, callables from points (dim, n) to values (n,),
    arrays of vertex values, `Function`s, or dicts of these by region.

    Attributes:
        state_bounds, control_bounds: pointwise (lower, upper); None or infinity is no bound.
        state_integral, control_integral: (lower, upper) for the integral; equal numbers make an equality.
        gradient_bound: the largest Euclidean length of grad y.
        boundary: Dirichlet values, one condition, or conditions by boundary name with the rest insulated.
        control_region, observation_region: a region's name or a list of names; None is everywhere.
    """

    target: Data
    beta: float
    source: Data = 0.0
    control_target: Data = 0.0
    state_bounds: Bounds = (None, None)
    control_bounds: Bounds = (None, None)
    state_integral: Interval = (None, None)
    control_integral: Interval = (None, None)
    gradient_bound: Data | None = None
    boundary: BoundaryData = 0.0
    diffusion: Data = 1.0
    reaction: Data = 0.0
    control_region: Regions = None
    observation_region: Regions = None

    def __post_init__(self) -> None:
        _check_arguments(self)

    def _on(self, mesh: Mesh) -> _core.PoissonControl:
        observed = _region_mask("observation_region", self.observation_region, mesh)
        return _core.PoissonControl(
            mesh=mesh._core,
            beta=self.beta,
            target=_target_field(self.target, observed, mesh),
            source=to_field("source", self.source, mesh, elsewhere=0.0),
            control_target=to_field("control_target", self.control_target, mesh, elsewhere=0.0),
            diffusion=to_field("diffusion", self.diffusion, mesh),
            reaction=to_field("reaction", self.reaction, mesh, elsewhere=0.0),
            state_bounds=_field_bounds("state_bounds", self.state_bounds, mesh),
            control_bounds=_field_bounds("control_bounds", self.control_bounds, mesh),
            state_integral=_interval(self.state_integral),
            control_integral=_interval(self.control_integral),
            gradient_bound=_bound_field("gradient_bound", self.gradient_bound, math.inf, mesh),
            boundary=conditions_on(self.boundary, mesh),
            control_region=_region_mask("control_region", self.control_region, mesh),
            observation_region=observed,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class PlateControl:
    """Control of a clamped plate::

        minimise  1/2 |y - target|^2  +  curvature_weight/2 |Lap y|^2  +  beta/2 |u|^2
        where     Lap^2 y = source + u,   y = dy/dn = 0 on the boundary

    Data and bounds are as for `PoissonControl`.
    """

    target: Data
    beta: float
    source: Data = 0.0
    control_bounds: Bounds = (None, None)
    curvature_weight: float = 1.0

    def __post_init__(self) -> None:
        _check_arguments(self)

    def _on(self, mesh: Mesh) -> _core.PlateControl:
        return _core.PlateControl(
            mesh=mesh._core,
            beta=self.beta,
            curvature_weight=self.curvature_weight,
            target=to_field("target", self.target, mesh),
            source=to_field("source", self.source, mesh, elsewhere=0.0),
            control_bounds=_field_bounds("control_bounds", self.control_bounds, mesh),
        )


Problem: TypeAlias = PoissonControl | PlateControl


def _check_pair(name: str, pair: Any, check: Callable[..., Any]) -> tuple[Any, Any]:
    if pair is None:
        return (None, None)
    if not isinstance(pair, tuple | list | np.ndarray) or _checks.is_number(pair) or len(pair) != 2:
        raise InputError(
            f"{name} must be a pair (lower, upper), with None for no bound, not {reprlib.repr(pair)}"
        )
    lower, upper = (
        None if bound is None else check(f"{name} ({side})", bound, infinite=True)
        for side, bound in zip(("lower", "upper"), pair, strict=True)
    )
    least = lower if isinstance(lower, float) else -math.inf
    most = upper if isinstance(upper, float) else math.inf
    if least > most or least == math.inf or most == -math.inf:
        raise InputError(f"{name} are crossed: no value lies between lower = {least:g} and upper = {most:g}")
    return (lower, upper)


def _check_signed(name: str, data: Any, *, or_zero: bool, infinite: bool = False) -> Data:
    """Checks the sign of numbers; the core checks the rest where it samples them."""
    checked = check_data(name, data, infinite=infinite)
    for piece in checked.values() if isinstance(checked, Mapping) else [checked]:
        if isinstance(piece, float) and piece != math.inf:
            _checks.positive(name, piece, or_zero=or_zero)
    return checked


def _check_gradient_bound(name: str, data: Any) -> Data | None:
    return None if data is None else _check_signed(name, data, or_zero=True, infinite=True)


def _check_regions(name: str, regions: Any) -> Regions:
    if regions is None or isinstance(regions, str):
        return regions
    if isinstance(regions, list | tuple) and regions and all(isinstance(r, str) for r in regions):
        return tuple(regions)
    raise InputError(f"{name} must be a region's name or a list of names, not {reprlib.repr(regions)}")


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "beta": _checks.positive,
    "curvature_weight": partial(_checks.positive, or_zero=True),
    "state_bounds": partial(_check_pair, check=check_data),
    "control_bounds": partial(_check_pair, check=check_data),
    "state_integral": partial(_check_pair, check=_checks.number),
    "control_integral": partial(_check_pair, check=_checks.number),
    "gradient_bound": _check_gradient_bound,
    "boundary": lambda _, boundary: check_boundary(boundary),
    "diffusion": partial(_check_signed, or_zero=False),
    "reaction": partial(_check_signed, or_zero=True),
    "control_region": _check_regions,
    "observation_region": _check_regions,
}


def _check_arguments(problem: Problem) -> None:
    for name, value in list(vars(problem).items()):
        check: Callable[[str, Any], Any] = _CHECKS.get(name, check_data)
        object.__setattr__(problem, name, check(name, value))


def _bound_field(name: str, bound: Data | None, unbounded: float, mesh: Mesh) -> _core.Field | None:
    if bound is None or (isinstance(bound, float) and math.copysign(1, unbounded) * bound >= _NO_BOUND):
        return None
    return to_field(name, bound, mesh, infinite=True, elsewhere=unbounded)


def _field_bounds(name: str, bounds: Bounds, mesh: Mesh) -> _core.FieldBounds:
    return _core.FieldBounds(
        _bound_field(f"{name} (lower)", bounds[0], -math.inf, mesh),
        _bound_field(f"{name} (upper)", bounds[1], math.inf, mesh),
    )


def _interval(interval: Interval) -> _core.Interval:
    lower, upper = interval
    return _core.Interval(-math.inf if lower is None else lower, math.inf if upper is None else upper)


def _region_mask(name: str, regions: Regions, mesh: Mesh) -> NDArray[np.bool_]:
    """Empty for everywhere."""
    if regions is None:
        return np.zeros(0, dtype=bool)
    mask = np.zeros(len(mesh.cells), dtype=bool)
    for region in [regions] if isinstance(regions, str) else regions:
        mask[region_cells(name, region, mesh)] = True
    if not mask.any():
        raise InputError(f"{name} {regions!r} has no cells")
    return mask[:0] if mask.all() else mask


def _target_field(target: Data, observed: NDArray[np.bool_], mesh: Mesh) -> _core.Field:
    """A target by region may leave out only cells that are not observed."""
    covers = False
    if isinstance(target, Mapping) and len(observed):
        covered = _region_mask("target", list(target), mesh)
        covers = len(covered) == 0 or bool(covered[observed].all())
    return to_field("target", target, mesh, elsewhere=0.0 if covers else None)
