"""Values that are computed once and then kept."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

_Value = TypeVar("_Value")


class Memo:
    """A cache by key, for intermediate results that several detectors need."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Return the value stored under ``key``, calling ``compute`` if there is none yet."""
        if key not in self._values:
            self._values[key] = compute()
        return cast(_Value, self._values[key])
