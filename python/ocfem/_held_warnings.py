"""Holds back the calling thread's OcfemWarnings, to pass them on later or elsewhere."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ._errors import OcfemWarning


class _Holder:
    """`catch_warnings` acts on all threads, so the first to come enters it and the last to go leaves it."""

    def __init__(self) -> None:
        self._lock, self._stack = threading.Lock(), ExitStack()
        self._holds: dict[object, tuple[int, list[str]]] = {}

    @contextmanager
    def __call__(self) -> Iterator[list[str]]:
        key, messages = object(), list[str]()
        with self._lock:
            if not self._holds:
                self._stack.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", OcfemWarning)
                self._show_other, warnings.showwarning = warnings.showwarning, self._show
            self._holds[key] = (threading.get_ident(), messages)
        try:
            yield messages
        finally:
            with self._lock:
                del self._holds[key]
                if not self._holds:
                    self._stack.close()

    def _show(self, message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        held = dict(self._holds.copy().values()).get(threading.get_ident())  # this thread's innermost
        if category is OcfemWarning and held is not None:
            held.append(str(message))
        else:
            self._show_other(message, category, *place, **more)


held_warnings = _Holder()
