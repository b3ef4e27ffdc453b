from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]

def thread_count() -> int: ...
def set_thread_count(count: int) -> None: ...
def release_threads() -> None: ...
def require_memory(size: float, what: str) -> None: ...

class Residuals:
    stationarity: float
    feasibility: float
    complementarity: float

class Report:
    solver: str
    iterations: int
    factorisations: int
    linear_solves: int
    multigrid_cycles: int
    residuals: Residuals
    seconds: dict[str, float]

class Monitor:
    report: Report
    warnings: list[str]
    def __init__(self, progress: Callable[[str], object] | None = None) -> None: ...
