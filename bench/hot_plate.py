"""The 3D part of the manual: a steel block with a heater inside, under a copper plate.

python bench/hot_plate.py     writes docs/hot-plate.msh
"""

from pathlib import Path

import numpy as np
from gmsh_meshes import cached

import ocfem

REGIONS = ("steel", "copper", "heater")
VOLUME = 0.12 * 0.08 * 0.04


def draw(gmsh):
    shapes = gmsh.model.occ
    steel = shapes.addBox(0, 0, 0, 0.12, 0.08, 0.03)
    copper = shapes.addBox(0, 0, 0.03, 0.12, 0.08, 0.01)
    heater = shapes.addCylinder(0.015, 0.04, 0.016, 0.09, 0, 0, 0.009)
    shapes.fragment([(3, steel)], [(3, copper), (3, heater)])


def mesh_file(vertices):
    return cached("hot-plate", 3, (0.75 * VOLUME / vertices) ** (1 / 3), draw)


def read_mesh(path):
    saved = np.load(path)
    points, cells, volumes = saved["points"], saved["cells"], saved["volumes"]
    tags = sorted(set(volumes.tolist()), key=lambda tag: -(volumes == tag).sum())  # by size, as REGIONS
    regions = {name: np.flatnonzero(volumes == tag) for name, tag in zip(REGIONS, tags, strict=True)}
    return ocfem.Mesh(points, cells, regions=regions).with_boundary("cooled", "z < 1e-9")


def problem():
    return ocfem.PoissonControl(
        target=150,
        beta=1e-11,
        observation_region="copper",
        control_region="heater",
        diffusion={"steel": 45, "heater": 45, "copper": 390},
        boundary={"cooled": ocfem.Robin(800, 20)},
        state_bounds=(None, 123),
        control_bounds=(0, None),
        control_integral=(None, 500),
    )


if __name__ == "__main__":
    read_mesh(mesh_file(500)).write(Path(__file__).resolve().parents[1] / "docs" / "hot-plate.msh")
