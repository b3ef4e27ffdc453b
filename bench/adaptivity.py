"""What adaptivity costs and what it gains.

python bench/adaptivity.py [--unknowns N]
"""

import argparse
import warnings

import numpy as np
from timing import timed

import ocfem
from ocfem.examples._graded import graded_l_shape


def adapt(example, level, unknowns, theta):
    mesh = example.mesh(level)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*max_unknowns")
        return ocfem.adapt(example.problem, mesh, max_unknowns=unknowns // (mesh.dim - 1), theta=theta)


def refinement_cost(unknowns):
    print("Bisection of a tenth of the cells, chosen at random")
    print(f"{'dim':>3} {'cells':>10} {'ns per new cell':>16} {'ratio to first':>15}")
    random = np.random.default_rng(0)
    for start in ocfem.Mesh.rectangle(2), ocfem.Mesh.box(1):
        mesh, first = start, None
        for size in unknowns // 5, 2 * unknowns, 20 * unknowns:
            while len(mesh.cells) < size:
                mesh = mesh.refine(random.random(len(mesh.cells)) < 0.3)
            fine, seconds = timed(mesh.refine, random.random(len(mesh.cells)) < 0.1, repeats=3)
            cost = 1e9 * seconds / len(fine.cells)
            first = first or cost
            print(f"{mesh.dim:>3} {len(fine.cells):>10,} {cost:>16.0f} {cost / first:>15.2f}")


def run_cost(unknowns):
    print("\nA whole run with theta = 0.5, against one solve on its last mesh (target: at most 5)")
    print(f"{'example':>8} {'levels':>7} {'unknowns':>9} {'run, s':>7} {'solve, s':>9} {'ratio':>6}")
    for name, level in ("p1-7.1", 2), ("p1-7.4", 2), ("p1-7.6", 0):
        example = ocfem.examples.get(name)
        history, run = timed(adapt, example, level, unknowns, 0.5)
        last = history[-1]
        _, solve = timed(ocfem.solve, example.problem, last.mesh, repeats=2)
        print(
            f"{name:>8} {len(history):>7} {last.unknowns:>9,} {run:>7.2f} {solve:>9.2f} {run / solve:>6.1f}"
        )


def gain(unknowns):
    print("\nH1 error on the L-shapes; the adaptive one is interpolated to the same number of vertices")
    print(f"{'example':>8} {'against':>8} {'vertices':>9} {'its error':>10} {'adaptive':>9} {'ratio':>6}")
    for name, rivals in ("p1-7.4", ("uniform", "graded")), ("p1-7.6", ("uniform",)):
        example = ocfem.examples.get(name)
        history = adapt(example, 0, unknowns, 0.3)
        sizes = [len(solution.mesh.points) for solution in history]
        for rival in rivals:
            meshes, level = (example.mesh if rival == "uniform" else graded_l_shape), 0
            while len(meshes(level + 1).points) <= sizes[-1]:
                level += 1
            mesh = meshes(level)
            theirs = ocfem.solve(example.problem, mesh).state.error(example.state, "H1")
            above = max(np.searchsorted(sizes, len(mesh.points)), 1)
            errors = [history[k].state.error(example.state, "H1") for k in (above - 1, above)]
            ours = np.exp(
                np.interp(np.log(len(mesh.points)), np.log(sizes[above - 1 : above + 1]), np.log(errors))
            )
            row = f"{name:>8} {rival:>8} {len(mesh.points):>9,}"
            print(f"{row} {theirs:>10.4f} {ours:>9.4f} {ours / theirs:>6.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=int, default=100_000, help="where the 2D runs end; half in 3D")
    size = parser.parse_args().unknowns
    refinement_cost(size)
    run_cost(size)
    gain(size)
