"""Times problems with named controls, and the terms of the equation, as ratios within one run.

python bench/actuators.py [--vertices N] [--threads N] [--phases] [NAME ...]

The names are heaters, wells, sweep, boundary, physics-2d, physics-3d and coarse-start. The last three take
the better of two runs, on --threads. With one thread those are processor times.
"""

import argparse
import dataclasses
import time

import numpy as np
import piqp
import real_parts
import scipy.sparse as sp
from gmsh_meshes import unit_cube
from parts import poisson_seconds
from timing import clock_for, peak_gigabytes, require_agreement, timed

import ocfem
from ocfem import Actuator, FieldControl, Limit, Target


def mould(dim, vertices):
    """Each of the five bores has a heater of its own."""
    mesh = (real_parts.mould_2d if dim == 2 else real_parts.mould_3d)(vertices)[1]
    cells = mesh.regions["heaters"]
    bore = np.abs(mesh.points[mesh.cells[cells, 0], :1] - real_parts.BORES).argmin(axis=1)
    regions = {**mesh.regions, **{f"bore{k}": cells[bore == k] for k in range(5)}}
    problem = ocfem.PoissonControl(
        diffusion=30,
        boundary=ocfem.Robin(60, 25),
        controls={
            f"q{k}": Actuator(region=f"bore{k}", bounds=(0, 700 if dim == 3 else 3000)) for k in range(5)
        },
        targets={"cavity": Target(180, region="cavity")},
        limits={"seal": Limit(region="seal", upper=165)},
    )
    return problem, ocfem.Mesh(mesh.points, mesh.cells, regions=regions)


def show(name, solution, seconds, ratio):
    report = solution.report
    print(
        f"{name:<22} {len(solution.mesh.points):>8,} vertices {seconds:6.2f} s  {ratio};  {report._work()}",
        flush=True,
    )
    if arguments.phases:
        print("   ", ", ".join(f"{phase} {own:.2f}" for phase, own in report.seconds.items() if own > 0.005))


def heaters(vertices):
    problem, mesh = mould(3, vertices)
    solution, seconds = timed(ocfem.solve, problem, mesh)
    show(
        "five heaters",
        solution,
        seconds,
        f"{seconds / poisson_seconds(mesh, time.perf_counter):.2f} Poisson solves",
    )


def wells(vertices):
    mesh = unit_cube(2, vertices)
    centres = mesh.points[mesh.cells].mean(axis=1) * 10
    patch = np.where((np.abs(centres % 1 - 0.5) < 0.2).all(axis=1), centres.astype(int) @ [1, 10], -1)
    mesh = ocfem.Mesh(
        mesh.points, mesh.cells, regions={f"p{k}": np.flatnonzero(patch == k) for k in range(100)}
    )
    controls = {name: Actuator(region=name, bounds=(0, None)) for name in mesh.regions}
    problem = ocfem.PoissonControl(controls=controls, target="1.2 + x * y", state_bounds=(None, 1))
    solution, seconds = timed(ocfem.solve, problem, mesh)
    memory = peak_gigabytes()
    show(
        "100 actuators",
        solution,
        seconds,
        f"{seconds / poisson_seconds(mesh, time.perf_counter):.1f} Poisson solves, {memory:.2f} GB",
    )


def sweep(vertices):
    problem, mesh = mould(3, vertices)
    problems = [
        dataclasses.replace(
            problem,
            targets={"cavity": Target(170 + k % 10 * 2, region="cavity")},
            limits={"seal": Limit(region="seal", upper=150 + k // 10 * 5)},
        )
        for k in range(50)
    ]
    alone, one = timed(ocfem.solve, problems[-1], mesh)
    solutions, seconds = timed(ocfem.sweep, problems, mesh)
    require_agreement("the sweep", abs(solutions[-1].objective / alone.objective - 1), 1e-7)
    show("sweep of 50", solutions[-1], seconds, f"{seconds / one:.1f} times one solve")


def boundary(_):
    """Maurer and Mittelmann's first example of boundary control, and the same programme by PIQP."""
    mesh = ocfem.Mesh.rectangle(256)
    x, y = mesh.points.T
    wanted = 3 + 5 * x * (x - 1) * y * (y - 1)
    control = FieldControl(boundary="all", acts_on="value", bounds=(0, 10), beta=0.01)
    mesh = mesh.with_boundary("all", "x > -1")
    problem = ocfem.PoissonControl(
        source=20, controls={"u": control}, target=wanted, state_bounds=(None, 3.5)
    )
    solution, seconds = timed(ocfem.solve, problem, mesh)

    space, edge = ocfem.Space(mesh), np.isin(np.arange(len(x)), mesh.boundaries["all"])
    mass, peer = space.mass, piqp.SparseSolver()
    hessian, linear = sp.csc_matrix(mass + sp.diags(0.01 / 256 * edge)), -(mass @ wanted)
    equation, load = sp.csc_matrix(space.stiffness.tocsr()[~edge]), 20 * (mass @ np.ones(len(x)))[~edge]
    peer.settings.eps_abs = peer.settings.eps_duality_gap_abs = 1e-10

    def by_piqp():
        peer.setup(hessian, linear, equation, load, None, None, None, np.where(edge, 0, -np.inf), 3.5 + 0 * x)
        peer.solve()
        return peer.result.info.primal_obj + wanted @ mass @ wanted / 2

    objective, peer_seconds = timed(by_piqp)
    require_agreement("PIQP", abs(objective / solution.objective - 1), 1e-5)
    show("boundary control", solution, seconds, f"1/{peer_seconds / seconds:.1f} of PIQP's time")


def best_of_two(problem, mesh, start=None):
    threads = arguments.threads
    return timed(
        ocfem.solve, problem, mesh, start=start, threads=threads, repeats=2, clock=clock_for(threads)
    )


def physics(dim, vertices):
    problem, mesh = mould(dim, vertices)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(dim, dim)))[0]
    tensor = turn * [300, 3, 300][:dim] @ turn.T
    speed = 100 * 2 * 30 / (mesh.measure / len(mesh.points)) ** (1 / dim)
    width = np.ptp(mesh.points[:, 1])
    a, b = "pi * x / 0.3", f"pi * y / {width}"
    swirl = [f"{speed} * sin({a}) * cos({b})", f"-{speed * width / 0.3} * cos({a}) * sin({b})", 0]
    channel = [f"{speed} * max(1 - (y / {width / 8} - 1)^2, 0)", 0, 0][:dim]
    mesh = mesh.with_boundary("inlet", f"x < 1e-9 and y < {0.3 * width}")
    mesh = mesh.with_boundary("skin", lambda x: (x[0] > 1e-9) | (x[1] > width / 3))
    terms = {
        "anisotropy of 100": {"diffusion": ocfem.Tensor((tensor + tensor.T) / 2)},
        "flow, Peclet 100": {"velocity": channel, "boundary": {"inlet": 25, "skin": problem.boundary}},
        "eddy, Peclet 100": {"velocity": swirl[:dim]},
        "radiation": {"boundary": [ocfem.Robin(50, 25), ocfem.Radiation(0.9, 25, -273.15)]},
        "conductivity": {"diffusion": "40 - 0.06 * state"},
    }
    solution, plain = best_of_two(problem, mesh)
    show(f"{dim}D, plain", solution, plain, "")
    for name, term in terms.items():
        solution, seconds = best_of_two(dataclasses.replace(problem, **term), mesh)
        show(f"{dim}D, {name}", solution, seconds, f"{seconds / plain:.1f} times that")


def coarse_start(vertices):
    """The heaters as a field. A given start, here the uniform first guess, rules out coarse steps."""
    terms = {
        "radiation": {"boundary": [ocfem.Robin(50, 25), ocfem.Radiation(0.9, 25, -273.15)]},
        "conductivity": {"diffusion": "40 - 0.06 * state"},
    }
    for build in real_parts.mould_2d, real_parts.mould_3d:
        linear, mesh = build(vertices)
        uniform = ocfem.solve(ocfem.PoissonControl(boundary=180, controls={}), mesh)
        for name, term in terms.items():
            problem = dataclasses.replace(linear, **term)
            plain, plain_seconds = best_of_two(problem, mesh, start=uniform)
            solution, seconds = best_of_two(problem, mesh)
            require_agreement("the coarse start", abs(solution.objective / plain.objective - 1), 1e-7)
            show(
                f"{mesh.dim}D, {name}", solution, seconds, f"{seconds / plain_seconds:.2f} of no coarse steps"
            )


WORK = {"heaters": heaters, "wells": wells, "sweep": sweep, "boundary": boundary}
WORK |= {
    "physics-2d": lambda n: physics(2, n),
    "physics-3d": lambda n: physics(3, n),
    "coarse-start": coarse_start,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(WORK))
    parser.add_argument("--vertices", type=int, default=200_000)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--phases", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.names:
        WORK[name](arguments.vertices)
