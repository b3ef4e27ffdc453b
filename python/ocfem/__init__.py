"""Optimal control of elliptic equations under hard constraints, by finite elements."""

from . import _runtime  # noqa: F401  # isort: skip
from . import examples
from ._adapt import adapt
from ._archive import load
from ._conditions import Dirichlet, Neumann, Robin
from ._convergence import convergence
from ._errors import ConvergenceError, InfeasibleError, InputError, MeshError, OcfemWarning
from ._function import Function
from ._history import History
from ._mesh import Mesh
from ._methods.biorthogonal import Biorthogonal
from ._methods.fourth_order import NTW, Hermite, Morley
from ._methods.p1 import P1
from ._problems import PlateControl, PoissonControl
from ._report import Report
from ._solution import Solution
from ._solve import solve
from ._space import Space
from ._sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "NTW",
    "P1",
    "Biorthogonal",
    "ConvergenceError",
    "Dirichlet",
    "Function",
    "Hermite",
    "History",
    "InfeasibleError",
    "InputError",
    "Mesh",
    "MeshError",
    "Morley",
    "Neumann",
    "OcfemWarning",
    "PlateControl",
    "PoissonControl",
    "Report",
    "Robin",
    "Solution",
    "Space",
    "adapt",
    "convergence",
    "examples",
    "load",
    "solve",
    "sweep",
]
