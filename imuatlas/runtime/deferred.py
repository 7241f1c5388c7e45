"""pandas, imported when it is first used. The first page and a study's run do without it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _DeferredModule:
    """Unlike ``importlib``'s ``LazyLoader`` before Python 3.12, this is safe among threads."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _DeferredModule("pandas")
