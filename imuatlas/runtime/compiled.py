"""The decorator that compiles hot loops with Numba."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _Kernel:
    """Stands in for Numba's dispatcher, so that only a process that runs a kernel imports Numba."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        import imuatlas.runtime.vector_instructions  # noqa: F401

        options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return numba.njit(**options, **self._options)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one kernel calls another."""
        return self._dispatcher._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._dispatcher(*args, **kwargs)


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile on first use and keep the result on disk, so only the first run pays for it."""
    return cast(Callable[_Arguments, _Result], _Kernel(function))


def fused_kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile as ``kernel`` does, but let sums be reordered and fused, which changes rounding."""
    return cast(Callable[_Arguments, _Result], _Kernel(function, fastmath={"contract", "reassoc"}))


def cache_folder(compiled: Callable[..., Any]) -> Path:
    """Return the folder in which Numba keeps a kernel."""
    return Path(cast(_Kernel, compiled)._dispatcher.stats.cache_path)
