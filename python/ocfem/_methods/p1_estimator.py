"""The residual estimator of the P1 methods."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import _core
from .base import Estimate

if TYPE_CHECKING:
    from .._solution import Solution


def estimate(solution: Solution, monitor: _core.Monitor) -> Estimate:
    problem = solution.problem._on(solution.mesh)
    assert isinstance(problem, _core.PoissonControl)
    gradient_active = "gradient_bound" in solution.active and solution.active["gradient_bound"].any()
    return Estimate(
        _core.estimate_p1(problem, solution._to_core(), monitor),
        ("gradient_bound",) if gradient_active else (),
    )
