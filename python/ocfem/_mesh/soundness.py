"""What a mesh must pass beyond the core's checks of each cell: bodies that are joined, and no slivers."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arrays import point_text
from .._base.errors import MeshError, warn

CURE = (
    "Join the bodies and mesh them together, as after gmsh's BooleanFragments or a merge of instances in "
    "Abaqus"
)

# The error of the gradient grows as 1 / sin of a cell's largest angle: Babuška and Aziz, "On the Angle
# Condition in the Finite Element Method". A few slivers only stiffen their own place, unless extreme.
_SLIVER, _EXTREME_SLIVER = np.radians(178), np.radians(179.99)
_TOLERATED_SHARE = 0.05


def check_no_point_contact(core: _core.Mesh) -> None:
    """A point has no capacity, so what flows through a shared vertex depends on the mesh alone."""
    if (vertex := core.point_contact()) >= 0:
        raise MeshError(
            f"two bodies touch at {point_text(core.points[vertex])} without sharing a face, so what flows "
            f"between them would depend on the mesh. {CURE}, or pass slits=True to take the mesh as it is"
        )


def warn_of_slivers(core: _core.Mesh) -> None:
    slivers = core.slivers(_SLIVER)
    if slivers.largest_angle > _EXTREME_SLIVER or slivers.count > max(_TOLERATED_SHARE * core.cell_count, 1):
        place = point_text(core.points[core.cells[slivers.worst]].mean(axis=0))
        warn(
            f"{slivers.count:,} of {core.cell_count:,} cells are slivers, with an angle above "
            f"{np.degrees(_SLIVER):.0f} degrees. The worst, at {place}, is "
            f"{np.degrees(np.pi - slivers.largest_angle):.2g} degrees from flat. They can spoil the result; "
            "optimise the mesh, or make it again"
        )
