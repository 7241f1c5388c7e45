"""Mark each test with what it needs, so that `make test-quick` can leave out the costly ones.

The markers follow from a test's fixtures, so nobody has to remember them. Only `slow` is set by
hand.
"""

import os
from pathlib import Path

import pytest

from tests.serving import served

RECORDINGS = Path(
    os.environ.get("IMUATLAS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
).absolute()

_MARKER_OF_FIXTURE = {
    "data": "recordings",
    "page": "browser",
    "lab": "server",
    "server": "server",
}
_FILE_EVENTS = {"open", "os.listdir", "os.scandir"}


def add_markers(item):
    """Mark a test by its fixtures, and as `server` if its module imports `served`."""
    markers = {_MARKER_OF_FIXTURE.get(name) for name in item.fixturenames} - {None}
    if getattr(getattr(item, "module", None), "served", None) is served:
        markers.add("server")
    for marker in sorted(markers):
        item.add_marker(marker)


class RecordingsGuard:
    """An audit hook that fails a test which reaches the recordings without being marked for it.

    It sees the files and folders that this process opens, and the commands that it starts.
    """

    def __init__(self):
        self.is_active = False
        self._folders = {str(RECORDINGS), str(RECORDINGS.resolve())}

    def __call__(self, event, arguments):
        if not self.is_active:
            return
        if event in _FILE_EVENTS and isinstance(arguments[0], str | os.PathLike):
            self._check(os.path.abspath(arguments[0]))  # noqa: PTH100 (it must not follow links)
        elif event == "subprocess.Popen":
            self._check(str(arguments[1]))

    def _check(self, text):
        if any(folder in text for folder in self._folders):
            pytest.fail(f"A test that reaches {text} must name the `data` fixture as an argument.")
