"""What the rest of the package asks of a method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from .. import _core
from .._data import Data, Floats
from .._errors import InputError
from .._problems import PoissonControl
from .._quadrature import Quadrature, check_quadrature

if TYPE_CHECKING:
    from .._function import Function
    from .._mesh import Mesh
    from .._solution import Solution


class Estimate(NamedTuple):
    indicators: Floats  #: squares, one per cell
    uncovered: tuple[str, ...] = ()  #: the active constraints for which the estimator has no term


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A discretisation. Its fields are plain values, so that it compares, pickles and goes into archives."""

    quadrature: Quadrature | None = None

    _problem_type: ClassVar[type] = PoissonControl
    _error_norm: ClassVar[str] = "H1"  # the norm of the state's error that `_estimate` measures

    def __post_init__(self) -> None:
        object.__setattr__(self, "quadrature", check_quadrature(self.quadrature))

    @property
    @abstractmethod
    def name(self) -> str:
        """The short name, as `solve` takes it."""

    @abstractmethod
    def _solve(
        self,
        problem: Any,
        mesh: Mesh,
        settings: _core.Settings,
        monitor: _core.Monitor,
        start: _core.Solution | None,
    ) -> _core.Solution: ...

    @abstractmethod
    def _estimate(self, solution: Solution, monitor: _core.Monitor) -> Estimate: ...

    def _enrich(self, function: Function, variant: str | None) -> Function:
        raise InputError(f"only Morley, Hermite and NTW have an enriching operator, not {self.name!r}")

    def _energy_error(self, function: Function, exact: Data, quadrature: Quadrature | None) -> float:
        raise InputError(f"only Morley, Hermite and NTW have an energy norm; for {self.name!r} use 'H1'")
