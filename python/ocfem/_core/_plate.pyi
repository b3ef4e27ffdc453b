from ._base import Floats, Monitor
from ._control import PlateControl, Solution
from ._fem import Rule

def solve_plate(
    problem: PlateControl, rule: Rule | None, tolerance: float, monitor: Monitor, start: Solution | None
) -> Solution: ...
def estimate_plate(problem: PlateControl, solution: Solution, monitor: Monitor) -> Floats: ...
