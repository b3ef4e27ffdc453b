"""One line of progress for a series of solves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._progress import Progress, progress_listener


@contextmanager
def series_progress(progress: Progress) -> Iterator[Callable[[str], Progress]]:
    """Yields a callable that announces a step, and returns the `progress` argument for that step's solve."""
    with progress_listener(progress) as listener:

        def announce(step: str) -> Progress:
            if listener is None:
                return False
            listener(step)
            return lambda activity: listener(f"{step}: {activity}")

        yield announce
