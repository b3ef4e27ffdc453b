"""The methods that factorise, against PIQP for bounds and Clarabel for cones, on the same programmes.

python bench/factorising.py [--unknowns N] [steps] [p1-gradient] [p1-consistent] [morley] [hermite] [ntw]

Our time includes assembly, and the peers' does not. They run at their default tolerances, which are looser.
A peer is stopped at 12 times our time; its answer is then compared on a tenth of the unknowns.
Targets: at most about 25 steps, and 5 times the peers' speed.
"""

import argparse
import math

import clarabel
import numpy as np
import piqp
import scipy.sparse as sp
from timing import require_agreement, timed, timed_within

import ocfem
import reference

BOXES = ocfem.PoissonControl(target=2, beta=1e-3, state_bounds=(None, 1), control_bounds=(-1, 25))
CONES = ocfem.PoissonControl(target=1, beta=1e-4, gradient_bound=2, control_bounds=(0, 15))

PATIENCE = 12

# The problem, the method, and its unknowns per square.
CASES = {
    "p1-gradient": (CONES, "p1", 2),
    "p1-consistent": (BOXES, "p1-consistent", 2),
    "morley": (BOXES, "morley", 6),
    "hermite": (BOXES, "hermite", 5),
    "ntw": (CONES, "ntw", 7),
}


def fourth_order_programme(problem, mesh, method):
    """Hessian, linear term, blocks, and the rows that give the state at the vertices."""
    space = ocfem.Space(mesh, method)
    values, controls = sp.csr_matrix(space.vertex_values), -sp.csr_matrix(space.mean_laplacians)
    blocks = [
        *reference.bound_blocks(values[values.getnnz(axis=1) > 0], *problem.state_bounds),
        *reference.bound_blocks(controls, *problem.control_bounds),
    ]
    if problem.gradient_bound:
        count = len(mesh.cells)
        order = np.column_stack([np.arange(count), count + np.arange(2 * count).reshape(count, 2)]).ravel()
        rows = sp.vstack([sp.csr_matrix((count, space.size)), space.mean_gradients]).tocsr()[order]
        blocks.append(
            (rows, np.tile([problem.gradient_bound, 0, 0], count), [clarabel.SecondOrderConeT(3)] * count)
        )
    hessian = sp.csc_matrix(space.mass + problem.beta * space.stiffness)
    return hessian, -problem.target * space._scheme.space.integrals(), blocks, values


def by_clarabel(hessian, linear, blocks):
    result = reference.clarabel_run(hessian, linear, blocks, tolerance=1e-8)
    return np.array(result.x), "Solved" in str(result.status)


def by_piqp(hessian, linear, blocks):
    solver = piqp.SparseSolver()
    solver.setup(sp.csc_matrix(hessian), linear, *reference.piqp_constraints(blocks))
    status = solver.solve()
    return np.array(solver.result.x), status == piqp.PIQP_SOLVED


def compare(name, unknowns, may_stop=True):
    problem, method, per_square = CASES[name]
    mesh = ocfem.Mesh.rectangle(math.ceil(math.sqrt(unknowns / per_square)))
    solution, ours = timed(ocfem.solve, problem, mesh, method, threads=2)
    _, alone = timed(ocfem.solve, problem, mesh, method, threads=1)
    if method.startswith("p1"):
        hessian, linear, _, blocks = reference.programme(problem, mesh, solution.method.mass)
        values = sp.eye(len(mesh.points), len(linear))
    else:
        hessian, linear, blocks, values = fourth_order_programme(problem, mesh, method)
    # Each peer gets the scaling of the cost with which it does best.
    peer, weight = (by_clarabel, 1) if problem.gradient_bound else (by_piqp, len(mesh.points))
    programme = weight * hessian, weight * linear, blocks
    result = timed_within(PATIENCE * ours, peer, *programme) if may_stop else timed(peer, *programme)
    print(
        f"{name:<14}{len(linear):>9,} {ours:>8.1f} {alone / ours:>11.2f} "
        f"{solution.report.factorisations:>15} {peer.__name__[3:]:>9}",
        end=" ",
    )
    if result is None:
        print(f"{'stopped':>8} {f'> {PATIENCE}':>6}", flush=True)
        return compare(name, unknowns // 10, may_stop=False)
    (x, solved), theirs = result
    difference = np.abs(values @ x - solution.state.vertex_values).max()
    print(
        f"{theirs:>8.1f} {theirs / ours:>6.1f} {difference:>11.0e}",
        "" if solved else "(the peer gave up)",
        flush=True,
    )
    if solved:
        require_agreement(name, difference, 1e-3)


def count_steps(unknowns):
    print("vertices  steps with cones  with boxes")
    for vertices in (unknowns // 100, unknowns // 10, unknowns):
        mesh = ocfem.Mesh.rectangle(round(math.sqrt(vertices)))
        cones, boxes = (
            ocfem.solve(p, mesh, solver="interior-point").report.iterations for p in (CONES, BOXES)
        )
        print(f"{len(mesh.points):>8,} {cones:>17} {boxes:>11}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--unknowns", type=int, default=100_000)
    parser.add_argument("cases", nargs="*", default=["steps", *CASES])
    arguments = parser.parse_args()
    if "steps" in arguments.cases:
        count_steps(arguments.unknowns)
    print(
        "case           unknowns  ours, s  1 thread/2  factorisations      peer  peer, s  ratio  difference"
    )
    for name in arguments.cases:
        if name != "steps":
            compare(name, arguments.unknowns)


if __name__ == "__main__":
    main()
