"""Read-only containers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from numpy.typing import NDArray

Value = TypeVar("Value")
Array = TypeVar("Array", bound=NDArray[Any])


class FrozenMapping(Mapping[str, Value]):
    """A mapping by name that cannot change and, unlike a mapping proxy, pickles."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Value:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
