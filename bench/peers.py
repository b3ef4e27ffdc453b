"""ocfem against what a user could install or script instead, on the P1 paper's square and cube.

python bench/peers.py [--quick] [--threads N] [--gmsh] [script] [piqp] [pyamg]

Our time runs from bare arrays to a checked solution. The peers get their coarse meshes and prolongations for
free, and PIQP and PyAMG their matrices too. They run on one thread, and their times are processor times.
With --gmsh, PyAMG is compared on unstructured meshes of the same domains.
"""

import argparse
import itertools
import math
import time

import numpy as np
import piqp
import pyamg
import scipy.sparse as sp
from threadpoolctl import threadpool_limits
from timing import clock_for, require_agreement, timed

import ocfem


class Level:
    """One of the paper's meshes, with the data at its vertices."""

    def __init__(self, dim, number, gmsh=False):
        example = ocfem.examples.get("p1-7.1" if dim == 2 else "p1-7.5")
        self.dim, self.number, self.mesh = dim, number, example.mesh(number)
        if gmsh:
            from gmsh_meshes import unit_cube

            unit = unit_cube(dim, 200_000 if len(self.mesh.points) > 100_000 else 20_000)
            self.mesh = ocfem.Mesh(8 * unit.points - 4, unit.cells)
        self.points, self.cells = np.array(self.mesh.points), np.array(self.mesh.cells)
        self.target = example.problem.target(self.points.T)
        self.bound = (self.points**2).sum(axis=1) - 1
        self.inner = np.flatnonzero(np.abs(self.points).max(axis=1) < 4 - 1e-9)

    def solve(self, threads):
        problem = ocfem.PoissonControl(target=self.target, beta=1, state_bounds=(None, self.bound))
        return ocfem.solve(problem, ocfem.Mesh(self.points, self.cells), threads=threads)

    def assemble(self):
        """A, M, D and the load, at the inner vertices."""
        dim, cells, inner = self.dim, self.cells, self.inner
        edges = self.points[cells[:, 1:]] - self.points[cells[:, :1]]
        if dim == 2:
            normals = edges[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
        else:
            normals = np.cross(np.roll(edges, -1, axis=1), np.roll(edges, -2, axis=1))
        determinants = (normals[:, 0] * edges[:, 0]).sum(axis=1)
        gradients = (
            np.concatenate([-normals.sum(axis=1, keepdims=True), normals], axis=1)
            / determinants[:, None, None]
        )
        measures = np.abs(determinants)[:, None, None] / math.factorial(dim)
        places = np.repeat(cells, dim + 1, axis=1).ravel(), np.tile(cells, dim + 1).ravel()
        stiffness = sp.csr_matrix(((measures * gradients @ gradients.transpose(0, 2, 1)).ravel(), places))
        mass = sp.csr_matrix(((measures * (1 + np.eye(dim + 1)) / ((dim + 1) * (dim + 2))).ravel(), places))
        stiffness.data[np.abs(stiffness.data) < 1e-12 * stiffness.data.max()] = 0
        stiffness.eliminate_zeros()
        sums = np.asarray(mass.sum(axis=1)).ravel()
        return stiffness[inner][:, inner], mass[inner][:, inner], sums[inner], (mass @ self.target)[inner]

    def prolongation(self, fine):
        where = self.mesh._core.locate(fine.points[fine.inner])
        rows = np.repeat(np.arange(len(fine.inner)), self.dim + 1)
        entries = (where.barycentric.ravel(), (rows, self.cells[where.cell].ravel()))
        return sp.csr_matrix(entries, (len(fine.inner), len(self.points)))[:, self.inner]


def papers_algorithm(levels, prolongations):
    """Primal-dual active sets on M + A D^-1 A, each level started from the last one's set."""
    from sksparse import cholmod  # only this peer needs SuiteSparse

    active = np.zeros(len(levels[0].inner), dtype=bool)
    for level, prolongation in zip(levels, [None, *prolongations], strict=True):
        if prolongation is not None:
            active = prolongation @ active.astype(float) > 0.49
        stiffness, mass, lumped, load = level.assemble()
        hessian = (mass + stiffness @ sp.diags(1 / lumped) @ stiffness).tocsc()
        columns = np.repeat(np.arange(len(load)), np.diff(hessian.indptr))
        factor, masked, bound = cholmod.analyze(hessian), hessian.copy(), level.bound[level.inner]
        while True:
            masked.data = np.where(
                active[hessian.indices] | active[columns], hessian.indices == columns, hessian.data
            )
            factor.cholesky_inplace(masked)
            state = factor(np.where(active, bound, load - hessian @ (active * bound)))
            following = np.where(active, load - hessian @ state > 0, state > bound + 1e-12)
            if np.array_equal(following, active):
                break
            active = following
    return state


def script(level):
    levels = [*(Level(level.dim, number) for number in range(level.number)), level]
    prolongations = [coarse.prolongation(fine) for coarse, fine in itertools.pairwise(levels)]
    with threadpool_limits(1):
        return timed(papers_algorithm, levels, prolongations, clock=time.process_time)


def by_piqp(level):
    """In (y, u): with u eliminated, PIQP is no faster and loses digits."""
    stiffness, mass, lumped, load = level.assemble()
    count, weight = len(load), 1 / lumped.mean()
    hessian = weight * sp.block_diag([mass, sp.diags(lumped)], format="csc")
    equation = sp.hstack([stiffness, -sp.diags(lumped)], format="csc")
    upper = np.concatenate([level.bound[level.inner], np.full(count, np.inf)])

    def solve():
        solver = piqp.SparseSolver()
        solver.setup(
            hessian, np.append(-weight * load, np.zeros(count)), equation, np.zeros(count), x_u=upper
        )
        solver.solve()
        return np.array(solver.result.x[:count])

    return timed(solve, clock=time.process_time)


def by_pyamg(level, solution):
    """One Poisson solve. Its load is our control, so that its answer must be our state."""
    stiffness, _, lumped, _ = level.assemble()
    load = lumped * solution.control.vertex_values[level.inner]
    return timed(
        lambda: pyamg.ruge_stuben_solver(stiffness).solve(load, tol=1e-8, accel="cg"), clock=time.process_time
    )


def compare(peer, level, solution):
    """The peer's seconds. Stops if its state is not ours."""
    state, seconds = (
        by_pyamg(level, solution) if peer == "pyamg" else {"script": script, "piqp": by_piqp}[peer](level)
    )
    require_agreement(peer, np.abs(state - solution.state.vertex_values[level.inner]).max(), 1e-4)
    return seconds


# Peer, dimension, level, and the level for --quick.
COMPARISONS = [
    ("script", 2, 8, 6),
    ("script", 3, 3, 2),
    ("piqp", 2, 7, 5),
    ("pyamg", 2, 9, 7),
    ("pyamg", 3, 4, 3),
    ("pyamg", 3, 5, None),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="small meshes, to see that all agree")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--gmsh", action="store_true")
    parser.add_argument("peers", nargs="*", default=["script", "piqp", "pyamg"])
    arguments = parser.parse_args()
    print("peer    dim level   vertices  peer, s  ours, s  ours/peer")
    for peer, dim, number, quick_number in COMPARISONS:
        if peer not in arguments.peers or (arguments.quick and quick_number is None):
            continue
        if arguments.gmsh and (peer != "pyamg" or quick_number is None):
            continue
        level = Level(dim, quick_number if arguments.quick else number, arguments.gmsh)
        solution, ours = timed(level.solve, arguments.threads, repeats=2, clock=clock_for(arguments.threads))
        theirs = compare(peer, level, solution)
        print(
            f"{peer:<7} {dim:>3} {level.number:>5} {len(level.points):>10,} {theirs:>8.2f} {ours:>8.3f} "
            f"{ours / theirs:>10.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
