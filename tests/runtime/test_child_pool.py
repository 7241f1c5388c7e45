"""The children that are kept between calls to a native library."""

import os

import psutil
import pytest

from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.isolation import ChildError

TARGET = "tests.runtime.test_child_pool:process_id"


def process_id(fails, progress):
    assert not fails
    return os.getpid()


def test_a_child_is_used_again_until_it_fails_or_is_closed():
    first = native_children.run(TARGET, False)
    assert native_children.run(TARGET, False) == first
    with pytest.raises(ChildError):
        native_children.run(TARGET, True)
    second = native_children.run(TARGET, False)
    native_children.close()
    assert second != first
    assert not any(map(psutil.pid_exists, (first, second)))
