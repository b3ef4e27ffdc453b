"""Optimal control of elliptic equations under hard constraints, by finite elements."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _runtime  # noqa: F401

__version__ = "0.1.0"

if _TYPE_CHECKING:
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
else:

    def __getattr__(name: str) -> object:
        """Loads each name's module on first use, so that a program pays only for the parts that it needs."""
        if name == "examples":
            return _import_module(".examples", __name__)
        for module, names in _NAMES.items():
            if name in names:
                globals()[name] = value = getattr(_import_module(module, __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


_NAMES = {
    "._adapt": ["adapt"],
    "._archive": ["load"],
    "._conditions": ["Dirichlet", "Neumann", "Robin"],
    "._convergence": ["convergence"],
    "._errors": ["ConvergenceError", "InfeasibleError", "InputError", "MeshError", "OcfemWarning"],
    "._function": ["Function"],
    "._history": ["History"],
    "._mesh": ["Mesh"],
    "._methods.biorthogonal": ["Biorthogonal"],
    "._methods.fourth_order": ["NTW", "Hermite", "Morley"],
    "._methods.p1": ["P1"],
    "._problems": ["PlateControl", "PoissonControl"],
    "._report": ["Report"],
    "._solution": ["Solution"],
    "._solve": ["solve"],
    "._space": ["Space"],
    "._sweep": ["sweep"],
}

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
