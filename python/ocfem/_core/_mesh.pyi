from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ._base import Floats, Indices

class Boundary:
    cell: Indices
    side: Indices
    vertices: Indices

class Facets:
    vertices: Indices
    cells: Indices
    of_cell: Indices

class Location:
    cell: Indices
    barycentric: Floats
    distance: Floats

class Mesh:
    dim: int
    vertex_count: int
    cell_count: int
    points: Floats
    cells: Indices
    cell_measures: Floats
    measure: float
    boundary: Boundary
    def __init__(self, points: Floats, cells: NDArray[np.signedinteger[Any]]) -> None: ...
    def facets(self) -> Facets: ...
    def locate(self, points: Floats) -> Location: ...
    def match_boundary_facets(self, vertices: Indices) -> Indices: ...
    def duplicate_points(self) -> Indices: ...
    def check_no_seams(self) -> None: ...

class Refinement:
    mesh: Mesh
    cell_parent: Indices
    boundary_parent: Indices
    vertex_parents: Indices
    labels: NDArray[np.uint8]

class Pattern:
    diagonal: ClassVar[Pattern]
    crossed: ClassVar[Pattern]

def box_mesh(
    counts: Sequence[int], lower: Sequence[float], upper: Sequence[float], pattern: Pattern
) -> Mesh: ...
def l_shape_mesh(count: int, dim: int, size: float, pattern: Pattern) -> Mesh: ...
def disc_mesh(level: int, radius: float, centre_x: float, centre_y: float) -> Mesh: ...
def refine_uniformly(mesh: Mesh) -> Refinement: ...
