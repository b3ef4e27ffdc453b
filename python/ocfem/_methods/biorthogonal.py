"""The mixed method for clamped plates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from .. import _core
from .._errors import InputError
from .._problems import PlateControl
from .._quadrature import to_rule
from .base import Estimate, Method

if TYPE_CHECKING:
    from .._mesh import Mesh
    from .._solution import Solution


@dataclass(frozen=True)
class Biorthogonal(Method):
    """Linear states and cellwise constant controls for `PlateControl`, after Lamichhane, Nataraj and Verma.

    Attributes:
        quadrature: for the data, a degree (5 by default) or a rule (barycentric points, weights).
    """

    _problem_type: ClassVar[type] = PlateControl

    @property
    def name(self) -> str:
        return "biorthogonal"

    def _solve(
        self,
        problem: PlateControl,
        mesh: Mesh,
        settings: _core.Settings,
        monitor: _core.Monitor,
        start: _core.Solution | None,
    ) -> _core.Solution:
        if settings.solver not in (_core.Solver.automatic, _core.Solver.cholesky):
            raise InputError("a plate has one solver, active sets on a Cholesky factor; use solver='auto'")
        rule = None if self.quadrature is None else to_rule(self.quadrature, mesh.dim)
        return _core.solve_plate(problem._on(mesh), rule, settings.tolerance, monitor, start)

    def _estimate(self, solution: Solution, monitor: _core.Monitor) -> Estimate:
        problem = solution.problem._on(solution.mesh)
        assert isinstance(problem, _core.PlateControl)
        return Estimate(_core.estimate_plate(problem, solution._to_core(), monitor))
