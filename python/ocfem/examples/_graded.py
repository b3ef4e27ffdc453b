"""L-shaped meshes graded towards the re-entrant corner."""

from __future__ import annotations

import numpy as np

from .._mesh import Mesh

_SIDE = 8
_GRADING = 0.6


def graded_l_shape(level: int) -> Mesh:
    """The meshes of Table 4 in the P1 paper: the uniform level, bisected until each cell T has
    diam T <= h (|centre of T| / 4)^(1 - 0.6), with h the side of the uniform level's squares.
    """
    mesh = Mesh.l_shape(2**level, size=_SIDE, pattern="crossed")
    while True:
        corners = mesh.points[mesh.cells]
        diameters = np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1)  # the hypotenuse comes first
        distances = np.linalg.norm(corners.mean(axis=1), axis=1)
        too_large = diameters > _SIDE / 2**level * (distances / 4) ** (1 - _GRADING)
        if not too_large.any():
            return mesh
        mesh = mesh.refine(too_large)
