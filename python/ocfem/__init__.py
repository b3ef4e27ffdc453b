"""Optimal control of elliptic equations under hard constraints, by finite elements."""

import importlib as _importlib
import os as _os
import typing as _typing

from . import _core

__version__ = "0.1.0"

_HOMES = {
    "_adapt": ["adapt"],
    "_archive": ["load"],
    "_conditions": ["Dirichlet", "Neumann", "Robin"],
    "_convergence": ["convergence"],
    "_errors": ["ConvergenceError", "InfeasibleError", "InputError", "MeshError", "OcfemWarning"],
    "_function": ["Function"],
    "_history": ["History"],
    "_mesh": ["Mesh"],
    "_methods.biorthogonal": ["Biorthogonal"],
    "_methods.fourth_order": ["Hermite", "Morley", "NTW"],
    "_methods.p1": ["P1"],
    "_problems": ["PlateControl", "PoissonControl"],
    "_report": ["Report"],
    "_solution": ["Solution"],
    "_solve": ["solve"],
    "_space": ["Space"],
    "_sweep": ["sweep"],
}


def __getattr__(name: str) -> _typing.Any:
    if name == "examples":
        return _importlib.import_module(".examples", __name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_importlib.import_module("." + home, __name__), name)
    raise AttributeError(f"module 'ocfem' has no attribute {name!r}")


if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(before=_core.release_threads)
