import numpy as np
from numpy.typing import NDArray

from ._base import Floats, Indices
from ._mesh import Mesh, Refinement

def mark(indicators: Floats, theta: float) -> Indices: ...
def bisect(mesh: Mesh, labels: NDArray[np.uint8], marked: Indices, generations: int) -> Refinement: ...
