"""Results that a process keeps, since each task brings it a new copy of the same city."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Memory(Generic[_Value]):
    """Holds the few values that were last asked for."""

    def __init__(self, most: int) -> None:
        self._most, self._values = most, dict[Hashable, _Value]()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        value = self._values.pop(key, None)
        return self.keep(key, make() if value is None else value)

    def keep(self, key: Hashable, value: _Value) -> _Value:
        self._values[key] = value
        for old in list(self._values)[: -self._most]:
            self._values.pop(old, None)
        return value
