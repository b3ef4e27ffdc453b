"""Unstructured meshes from gmsh for the benchmarks, kept in a cache folder between runs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

CACHE = Path(os.environ.get("OCFEM_BENCH_CACHE", Path(tempfile.gettempdir()) / "ocfem-bench"))


def cached(name: str, dim: int, spacing: float, draw: Callable[[Any], None]) -> Path:
    """The mesh of what `draw(gmsh)` builds, as an .npz file with points, cells and the cells' volume tags."""
    path = CACHE / f"{name}-{spacing:.4g}.npz"
    if path.exists():
        return path
    import gmsh

    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.Algorithm3D", 10)
    gmsh.option.setNumber("Mesh.MeshSizeMin", spacing)
    gmsh.option.setNumber("Mesh.MeshSizeMax", spacing)
    draw(gmsh)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(dim)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    index = np.zeros(int(tags.max()) + 1, dtype=np.int32)
    index[tags] = np.arange(len(tags))
    blocks = {
        tag: index[gmsh.model.mesh.getElements(dim, tag)[2][0]].reshape(-1, dim + 1)
        for _, tag in gmsh.model.getEntities(dim)
    }
    gmsh.finalize()
    CACHE.mkdir(parents=True, exist_ok=True)
    np.savez(
        path,
        points=coordinates.reshape(-1, 3)[:, :dim],
        cells=np.concatenate(list(blocks.values())),
        volumes=np.repeat(list(blocks), [len(block) for block in blocks.values()]).astype(np.int8),
    )
    return path


def perforated(dim: int, vertices: int) -> Path:
    """The unit square or cube with a round hole off its centre, with about this many vertices."""

    def draw(gmsh: Any) -> None:
        shapes = gmsh.model.occ
        if dim == 2:
            body, hole = shapes.addRectangle(0, 0, 0, 1, 1), shapes.addDisk(0.78, 0.75, 0, 0.08, 0.08)
        else:
            body, hole = shapes.addBox(0, 0, 0, 1, 1, 1), shapes.addSphere(0.78, 0.75, 0.7, 0.1)
        shapes.cut([(dim, body)], [(dim, hole)])

    spacing = (1.13 / vertices) ** (1 / 2) if dim == 2 else (0.72 / vertices) ** (1 / 3)
    return cached(f"perforated-{dim}d", dim, spacing, draw)
