"""Optimal control of elliptic equations under hard constraints, by finite elements."""

import os as _os

from . import _core
from ._errors import ConvergenceError, InfeasibleError, InputError, MeshError, OcfemWarning

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "InfeasibleError",
    "InputError",
    "MeshError",
    "OcfemWarning",
]

if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(before=_core.release_threads)
