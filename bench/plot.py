"""Draws docs/performance.png: time against size on the P1 paper's square. The peers use one thread.

python bench/plot.py [--threads N]
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
from peers import Level, compare
from timing import clock_for, timed

# The label and the last level of each line.
LINES = {
    "piqp": ("PIQP", 6),
    "script": ("the paper's algorithm, with CHOLMOD", 7),
    "pyamg": ("one Poisson solve by PyAMG", 9),
    "ocfem": ("ocfem", 9),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--threads", type=int, default=2)
    threads = parser.parse_args().threads
    points = {name: [] for name in LINES}
    for number in range(4, 10):
        level = Level(2, number)
        solution, ours = timed(level.solve, threads, repeats=3, clock=clock_for(threads))
        for name, (_, last) in LINES.items():
            if number <= last:
                points[name].append(
                    (len(level.points), ours if name == "ocfem" else compare(name, level, solution))
                )
    figure, axes = plt.subplots(figsize=(5.6, 3.4), layout="constrained")
    for name, (label, _) in LINES.items():
        if name == "ocfem" and threads > 1:
            label += f", on {threads} threads"
        axes.loglog(*zip(*points[name], strict=True), "o-" if name == "ocfem" else ".--", label=label)
    axes.set(xlabel="vertices", ylabel="seconds")
    axes.legend(frameon=False, fontsize=8, loc="lower right")
    figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "performance.png", dpi=100)
    print(points)


if __name__ == "__main__":
    main()
