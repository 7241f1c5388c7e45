"""How the worker deals with a task that crashes or passes its limits."""

import pytest

from imuatlas.runtime.isolation import Child, ChildCrashError


def test_a_task_that_always_crashes_fails_after_three_attempts(state, work, monkeypatch):
    attempts = []

    def crash(*_, **__):
        attempts.append(state()["state"])
        raise ChildCrashError("status -11")

    monkeypatch.setattr(Child, "call", crash)
    for _ in range(5):
        work()
    assert (attempts, state()["error"]["details"]) == (["running"] * 3, "status -11")


@pytest.mark.parametrize(
    ("limit", "variable"),
    [
        ({"task_time_limit_s": 0.1}, "TIME_LIMIT_S"),
        ({"task_memory_limit_mb": 20}, "MEMORY_LIMIT_MB"),
    ],
)
def test_limits_end_a_task_and_say_how_to_raise_them(state, work, limit, variable):
    work(**limit)
    assert variable in state()["error"]["remedy"]
