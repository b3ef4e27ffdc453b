"""Speed, memory and accuracy of Morley, Hermite and NTW on large meshes.

python bench/fourth_order.py [assembly] [large] [order] [adaptive] [tables] [--unknowns N]
"""

import argparse
import dataclasses
import time
import warnings
from functools import partial

import numpy as np
from timing import in_new_process, peak_gigabytes

import ocfem

UNKNOWNS_PER_SQUARE = {"morley": 6, "hermite": 5, "ntw": 7}


def square_for(method, unknowns):
    return ocfem.Mesh.rectangle(int(np.ceil(np.sqrt(unknowns / UNKNOWNS_PER_SQUARE[method]) + 0.5)))


def least_time(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def assembly(unknowns):
    import skfem
    from skfem.helpers import dd, ddot

    nearest = {
        "morley": skfem.ElementTriMorley,
        "hermite": skfem.ElementTriHermite,
        "ntw": skfem.ElementTriMorley,
    }
    whole = skfem.BilinearForm(lambda v, w, _: ddot(dd(v), dd(w)) + v * w)
    bending = skfem.BilinearForm(lambda v, w, _: ddot(dd(v), dd(w)))

    def ours(mesh, method):
        return ocfem.Space(ocfem.Mesh(mesh.points, mesh.cells), method)._scheme.matrix(1.0, 1.0)

    def theirs(mesh, element, form, degree):
        peer = skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy())
        return form.assemble(skfem.Basis(peer, element(), intorder=degree))

    print("Bending plus mass matrix from bare arrays, in CPU seconds (target: 10 times as fast).")
    print(
        "Ours has bubbles and edge terms too. scikit-fem uses the lowest exact rule for its nearest element;"
    )
    print("in the last column it leaves out the mass as well.")
    print(f"{'method':>8} {'cells':>8} {'ocfem':>7} {'scikit-fem':>11} {'ratio':>6} {'without mass':>13}")
    for method, element in nearest.items():
        mesh, degree = square_for(method, unknowns // 4), element.maxdeg
        own = least_time(partial(ours, mesh, method), 5)
        other = least_time(partial(theirs, mesh, element, whole, 2 * degree), 2)
        least = least_time(partial(theirs, mesh, element, bending, 2 * degree - 4), 2)
        ratios = f"{other / own:>6.1f} {least / own:>13.1f}"
        print(f"{method:>8} {len(mesh.cells):>8,} {own:>7.3f} {other:>11.3f} {ratios}")


def solve_large(method, unknowns):
    problem = ocfem.examples.get("hermite-7.1").problem
    if method == "ntw":
        problem = ocfem.PoissonControl(target=1, beta=1e-4, gradient_bound=2, control_bounds=(0, 15))
    solution = ocfem.solve(problem, square_for(method, unknowns), method, progress=False)
    report, active = solution.report, sum(int(flags.sum()) for flags in solution.active.values())
    return (
        f"{method:>8} {solution.unknowns:>9,} {active:>7,} {report.factorisations:>15} "
        f"{report.total_seconds:>8.1f} {report.seconds['assembly'] / report.total_seconds:>9.1%} "
        f"{peak_gigabytes():>8.2f} {solution.objective:>10.6f}"
    )


def large(unknowns):
    print("Solves with active bounds (targets: 30 factorisations, assembly under 15%, 3 GB)")
    print("  method  unknowns  active  factorisations  seconds  assembly  peak GB  objective")
    for method in UNKNOWNS_PER_SQUARE:
        print(in_new_process(solve_large, method, unknowns), flush=True)


def order(unknowns):
    print("Hermite on Example 7.3 without its bounds, on squares with one diagonal (target: order 2)")
    example = ocfem.examples.get("hermite-7.3")
    problem, previous = dataclasses.replace(example.problem, control_bounds=None), np.nan
    print(f"{'n':>4} {'energy error':>13} {'order':>6}")
    for n in (n for n in (32, 64, 128, 256) if 3 * n * n <= unknowns):
        error = ocfem.solve(problem, ocfem.Mesh.rectangle(n), "hermite").state.error(example.state, "energy")
        print(f"{n:>4} {error:>13.4e} {np.log2(previous / error):>6.3f}".removesuffix("nan"), flush=True)
        previous = error


def adaptive(unknowns):
    print("Adaptive Morley runs: slopes against the unknowns over the last two decades (target: -0.5)")
    print(f"{'example':>10} {'unknowns':>9} {'estimate':>9} {'error':>7} {'efficiency':>13}")
    for name in (f"morley-6.{number}" for number in range(1, 5)):
        example = ocfem.examples.get(name)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*max_unknowns")
            history = ocfem.adapt(
                example.problem, example.mesh(2), "morley", max_unknowns=unknowns, exact=example.state
            )
        counts = np.array(history.columns["unknowns"])
        late = counts >= counts[-1] / 100
        columns = {key: np.array(values)[late] for key, values in history.columns.items()}

        def slope(key, columns=columns):
            return np.polyfit(np.log(columns["unknowns"]), np.log(columns[key]), 1)[0]

        line = f"{name:>10} {counts[-1]:>9,.0f} {slope('estimate'):>9.3f}"
        if example.state is not None:
            indices = columns["efficiency"]
            line += f" {slope('error'):>7.3f} {indices.min():>5.2f} to {indices.max():.2f}"
        print(line, flush=True)


def tables(_):
    print("Our values over the printed ones, less 1, in percent")
    for name in [*(f"hermite-7.{number}" for number in range(1, 5)), "ntw-5.1"]:
        (table,) = ocfem.examples.get(name).tables
        print(f"{name}: level, {', '.join(table.columns)}")
        for level, printed in table.rows.items():
            deviations = 100 * (np.divide(table.compute(level), printed) - 1)
            print(f"{level:>4}", *(f"{deviation:>9.3f}" for deviation in deviations), flush=True)


def main():
    parts = {part.__name__: part for part in (assembly, large, order, adaptive, tables)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default the first three")
    parser.add_argument("--unknowns", type=int, default=250_000)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in arguments.parts or list(parts)[:3]:
        parts[name](arguments.unknowns)
        print()


if __name__ == "__main__":
    main()
