"""The markers and the order that the tests get."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.scheduling import RUN_FIRST
from tests.selection import RECORDINGS


@pytest.mark.parametrize(
    "reach",
    [
        lambda: (RECORDINGS / "treadmill.toml").read_text(),
        lambda: list((RECORDINGS / "wbds").iterdir()),
        lambda: subprocess.run([sys.executable, "-c", "", RECORDINGS]),
    ],
    ids=["file", "folder", "command"],
)
def test_a_test_without_the_data_fixture_cannot_reach_the_recordings(reach):
    with pytest.raises(pytest.fail.Exception, match="must name the `data` fixture"):
        reach()


def test_a_test_with_the_data_fixture_is_marked_and_can_reach_them(data, request):
    assert request.node.get_closest_marker("recordings")
    assert "[[recording]]" in (data / "treadmill.toml").read_text()


def test_the_files_that_run_first_exist():
    root = Path(__file__).parents[1]
    assert [path for path in RUN_FIRST if not (root / path).exists()] == []
