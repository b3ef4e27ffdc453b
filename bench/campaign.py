"""Solves random parts, and their contradictory twins, with one thread.

python bench/campaign.py [--vertices N] [--first SEED] [--count N] [--peer EVERY] [--verbose]

Even seeds are in 2D and odd ones in 3D. tests/random_parts.py draws them. Times are processor times.
"""

import argparse
import collections
import sys
import time
import warnings

import numpy as np
import timing  # noqa: F401  (it puts the tests' folder on the path)
from gmsh_meshes import unit_cube

import ocfem
import random_parts


def attempt(problem, mesh):
    """The solution or the error, and the seconds."""
    start = time.process_time()
    try:
        outcome = ocfem.solve(problem, mesh, threads=1)
    except (ocfem.ConvergenceError, ocfem.InfeasibleError) as error:
        outcome = error
    return outcome, time.process_time() - start


def describe(outcome):
    if isinstance(outcome, Exception):
        return f"{type(outcome).__name__}: {outcome}"
    report, active = outcome.report, [int(np.sum(where)) for where in outcome.active.values()]
    counts = f"{report.iterations} steps, {report.linear_solves} solves, {report.multigrid_cycles} cycles"
    return f"{report.solver}, {counts}, active {active}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--vertices", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--twins", type=int, default=4, help="the twin of one problem in so many is solved")
    parser.add_argument("--peer", type=int, default=0, help="one problem in so many also goes to PIQP")
    parser.add_argument("--verbose", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ocfem.OcfemWarning)  # random parts deserve many
    meshes = {dim: unit_cube(dim, arguments.vertices) for dim in (2, 3)}
    times, solvers, failures, differences = {2: {}, 3: {}}, collections.Counter(), [], []
    for seed in range(arguments.first, arguments.first + arguments.count):
        dim = 2 + seed % 2
        part = random_parts.draw(seed, meshes[dim])
        solution, times[dim][seed] = attempt(part.problem, part.mesh)
        if isinstance(solution, Exception):
            failures.append(f"seed {seed}: {describe(solution)}")
        else:
            solvers[solution.report.solver] += 1
            sampled = arguments.peer and seed // 2 % arguments.peer == 0
            if expected := sampled and random_parts.peer_objective(seed, meshes[dim]):
                differences.append(solution.objective / part.cost_unit / expected - 1)
                if not abs(differences[-1]) < 1e-6:
                    failures.append(f"seed {seed}: the objective is {differences[-1]:.1e} off PIQP's")
            solvers["too hard for PIQP"] += expected is None
        if arguments.verbose:
            print(f"{seed:>5} {times[dim][seed]:7.2f} s  {describe(solution)}", flush=True)
        if arguments.twins and seed // 2 % arguments.twins == 0:
            proof, seconds = attempt(part.twin, part.mesh)
            solvers["twins"] += 1
            if isinstance(proof, ocfem.Solution) and random_parts.meets_bounds(proof):
                solvers["twins that the mesh makes feasible"] += 1
            elif not isinstance(proof, ocfem.InfeasibleError):
                failures.append(f"the twin of seed {seed}: {describe(proof)}")
            if arguments.verbose:
                print(f" twin {seconds:7.2f} s  {describe(proof)[:70]}", flush=True)

    for dim, seconds in times.items():
        slowest, median = sorted(seconds, key=seconds.get)[::-1][:5], np.median(list(seconds.values()))
        ratios = ", ".join(f"{seconds[seed] / median:.1f} (seed {seed})" for seed in slowest)
        print(f"{dim}D: median {median:.3f} s; the slowest take so many times that: {ratios}")
    print(dict(solvers))
    if differences:
        print(f"{len(differences)} objectives differ from PIQP's by {np.abs(differences).max():.0e} at most")
    sys.exit("\n".join(failures) or 0)


if __name__ == "__main__":
    main()
