"""The methods, by their short names."""

from __future__ import annotations

from .. import _checks
from .._errors import InputError
from .._problems import PlateControl, Problem
from .base import Method

SHORT_NAMES = ("p1", "p1-consistent", "p1-diagonal", "morley", "hermite", "ntw", "biorthogonal")


def method_named(name: str) -> Method:
    import ocfem

    name = _checks.choice("method", name, SHORT_NAMES)
    if name.startswith("p1"):
        return ocfem.P1(mass=name[3:] or "lumped")
    return getattr(ocfem, "NTW" if name == "ntw" else name.capitalize())()  # type: ignore[no-any-return]


def resolve_method(method: Method | str | None, problem: Problem) -> Method:
    """The method that `solve` will use, if it fits the kind of problem."""
    default = "biorthogonal" if isinstance(problem, PlateControl) else "p1"
    if method is None or isinstance(method, str):
        method = method_named(default if method is None else method)
    if not isinstance(method, Method):
        raise InputError(f"method must be a method such as ocfem.P1(), or its short name, not {method!r}")
    if not isinstance(problem, method._problem_type):
        raise InputError(
            f"the method {method.name!r} solves {method._problem_type.__name__}, not "
            f"{type(problem).__name__}; use {default!r}"
        )
    return method
