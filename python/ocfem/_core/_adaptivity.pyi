import numpy as np
from numpy.typing import NDArray

from ._base import Floats, Indices, Monitor
from ._control import PoissonControl, Solution
from ._mesh import Mesh, Refinement

def mark(indicators: Floats, theta: float) -> Indices: ...
def bisect(mesh: Mesh, labels: NDArray[np.uint8], marked: Indices, generations: int) -> Refinement: ...
def estimate_p1(problem: PoissonControl, solution: Solution, monitor: Monitor) -> Floats: ...
