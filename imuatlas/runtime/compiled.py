"""The decorator that compiles hot loops with Numba."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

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

        options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        dispatcher = numba.njit(**options, **self._options)(self._function)
        # Numba looks only at the kernel's own file, but compiles in what it uses from others.
        digest = hashlib.sha256(repr(list(_compiled_in(self._function))).encode())
        index = dispatcher._cache._cache_file
        index._source_stamp = index._source_stamp, digest.hexdigest()
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one kernel calls another."""
        return self._dispatcher._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._dispatcher(*args, **kwargs)


def _compiled_in(function: Callable[..., Any], code: CodeType | None = None) -> Iterator[object]:
    """Yield the code of a function and of the kernels that it calls, and all their constants."""
    code = code or function.__code__
    yield code.co_code, code.co_names, function.__defaults__
    for constant in code.co_consts:
        is_nested = isinstance(constant, CodeType)
        yield from _compiled_in(function, constant) if is_nested else [constant]
    used = [function.__globals__.get(name) for name in code.co_names]
    modules = [vars(value) for value in used if isinstance(value, ModuleType)]
    for value in used + [module.get(name) for module in modules for name in code.co_names]:
        if isinstance(value, _Kernel) and value._function is not function:
            yield from _compiled_in(value._function)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.tolist()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile on first use and keep the result on disk, so only the first run pays for it."""
    return cast(Callable[_Arguments, _Result], _Kernel(function))


def fused_kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile as ``kernel`` does, but let sums be reordered and fused, which changes rounding."""
    return cast(Callable[_Arguments, _Result], _Kernel(function, fastmath={"contract", "reassoc"}))


def cache_folder(compiled: Callable[..., Any]) -> Path:
    """Return the folder in which Numba keeps a kernel."""
    return Path(cast(_Kernel, compiled)._dispatcher.stats.cache_path)
