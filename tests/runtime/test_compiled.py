"""Kernels, which import Numba only when they first run."""

import importlib
import sys

import pytest

SOURCE = """
from imuatlas.runtime.compiled import kernel

@kernel
def square(x):
    return x * x

@kernel
def sum_of_squares(a, b):
    return square(a) + square(b)
"""


def test_a_kernel_that_calls_another_is_compiled_and_cached(tmp_path, monkeypatch):
    (tmp_path / "nested_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("nested_kernels")
    assert module.sum_of_squares(3.0, b=4.0) == 25
    assert importlib.reload(module).sum_of_squares(5.0, b=12.0) == 169
    assert sum(module.sum_of_squares._dispatcher.stats.cache_hits.values()) == 1


USED = """
import numpy as np
from imuatlas.runtime.compiled import kernel

GAIN, TABLE, OFFSET, UNUSED = 2.0, np.array([1.0, 10.0]), 100.0, 0

@kernel
def inner(x):
    return x + 1000
"""
USER = """
import used_values
from imuatlas.runtime.compiled import kernel
from used_values import GAIN, TABLE, inner

@kernel
def outer(x):
    return inner(GAIN * x + TABLE[1] + used_values.OFFSET)
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("2.0", "3.0", 1113),
        ("10.0", "20.0", 1122),
        ("100.0", "200.0", 1212),
        ("1000", "2000", 2112),
        (", 0\n", ", 5\n", 1112),
    ],
)
def test_a_kernel_is_compiled_again_only_if_what_it_uses_from_another_file_changes(
    tmp_path, monkeypatch, old, new, expected
):
    (tmp_path / "using_kernel.py").write_text(USER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def kernel_with(source):
        (tmp_path / "used_values.py").write_text(source)
        importlib.invalidate_caches()
        for name in ("using_kernel", "used_values"):
            sys.modules.pop(name, None)
        return importlib.import_module("using_kernel").outer

    assert kernel_with(USED)(1.0) == 1112
    outer = kernel_with(USED.replace(old, new))
    assert outer(1.0) == expected
    assert sum(outer._dispatcher.stats.cache_hits.values()) == (expected == 1112)
