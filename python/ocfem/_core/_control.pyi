from collections.abc import Mapping, Sequence
from enum import Enum

from ._base import Flags, Floats, Indices, Monitor
from ._fem import Field, Function, Rule
from ._mesh import Mesh
from ._optim import Settings

class FieldBounds:
    def __init__(self, lower: Field | None, upper: Field | None) -> None: ...

class Interval:
    def __init__(self, lower: float, upper: float) -> None: ...

class ConditionKind(Enum):
    dirichlet = 0
    neumann = 1
    robin = 2

class BoundaryCondition:
    def __init__(
        self, kind: ConditionKind, name: str, facets: Indices, value: Field, coefficient: Field | None
    ) -> None: ...

class PoissonControl:
    def __init__(
        self,
        mesh: Mesh,
        beta: float,
        target: Field,
        source: Field,
        control_target: Field,
        diffusion: Field,
        reaction: Field,
        state_bounds: FieldBounds,
        control_bounds: FieldBounds,
        state_integral: Interval,
        control_integral: Interval,
        gradient_bound: Field | None,
        boundary: Sequence[BoundaryCondition],
        control_region: Flags,
        observation_region: Flags,
    ) -> None: ...

class PlateControl:
    def __init__(
        self,
        mesh: Mesh,
        beta: float,
        curvature_weight: float,
        target: Field,
        source: Field,
        control_bounds: FieldBounds,
    ) -> None: ...

class Place(Enum):
    vertices = 0
    cells = 1
    domain = 2

class ConstraintResult:
    place: Place
    multiplier: Floats
    active: Flags
    def __init__(self, place: Place, multiplier: Floats, active: Flags) -> None: ...

class Solution:
    state: Function
    control: Function
    adjoint: Function
    laplacian: Function | None
    objective: float
    unknowns: int
    constraints: dict[str, ConstraintResult]
    failure: str
    def __init__(
        self,
        state: Function,
        control: Function,
        adjoint: Function,
        laplacian: Function | None,
        objective: float,
        unknowns: int,
        constraints: Mapping[str, ConstraintResult],
    ) -> None: ...

class Mass(Enum):
    lumped = 0
    consistent = 1
    diagonal = 2

class P1Options:
    rule: Rule
    def __init__(self, mass: Mass) -> None: ...

def solve_p1(
    problem: PoissonControl, options: P1Options, settings: Settings, monitor: Monitor, start: Solution | None
) -> Solution: ...
def count_multigrid_cycles(
    problem: PoissonControl, solution: Solution, reduction: float, monitor: Monitor
) -> int: ...
