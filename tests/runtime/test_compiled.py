"""Kernels, which import Numba only when they first run."""

import importlib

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
