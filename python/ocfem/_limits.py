"""Refuses at once what the machine could never hold."""

from __future__ import annotations

import contextlib
import functools
import os

from ._errors import InputError

_GIGABYTE = 10**9
_ASSUMED_MEMORY = 64 * _GIGABYTE  # where the system does not tell
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def _machine_memory() -> int:
    limits = []
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError), open(path, encoding="ascii") as file:
            limits.append(int(file.read()))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_MEMORY)


def memory_limit() -> float:
    """In bytes: OCFEM_MEMORY_GB if that is set, else the memory of the machine or its container."""
    setting = os.environ.get("OCFEM_MEMORY_GB")
    if not setting:
        return _machine_memory()
    with contextlib.suppress(ValueError):
        if float(setting) > 0:
            return float(setting) * _GIGABYTE
    raise InputError(f"OCFEM_MEMORY_GB must be a positive number such as 7.5, not {setting!r}")


def require_memory(size: float, what: str) -> None:
    """Raises InputError if `what`, a noun phrase, needs more bytes than the limit."""
    limit = memory_limit()
    if size > limit:
        amount = f"about {size / _GIGABYTE:.3g}" if size < 1e100 else "more than 1e+91"
        raise InputError(
            f"{what} needs {amount} GB of memory, and the limit is {limit / _GIGABYTE:.3g} GB "
            "(this machine's memory, unless OCFEM_MEMORY_GB sets another); ask for less"
        )
