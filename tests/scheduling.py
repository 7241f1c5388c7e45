"""Share the tests out over pytest-xdist's workers.

A worker takes a whole group at a time, so that the group's costly fixtures are made once. The
longest groups start first, so that the workers finish together.
"""

from xdist.scheduler import LoadFileScheduling

RUN_FIRST = (
    # This file shows the page of a server that has no project yet.
    "tests/browser/test_explorer.py",
    "tests/browser/",
    # This file makes a backup, which is quick while the deployment holds little.
    "tests/deployed/test_scripting.py",
    "tests/deployed/test_faults.py",
    "tests/deployed/",
    "tests/networks/test_real_people.py",
    "tests/placement/test_real_recordings.py",
    "tests/reconstruction/",
    "tests/stored/test_stored_tasks.py",
    "tests/server/",
    "tests/test_baseline.py",
    "tests/test_packaging.py",
    "tests/validation/",
)
_STUDY_PAGES = ("explorer", "atlas", "outcomes", "get_detector", "manual", "accounts")


def group_of(node_id):
    """Return a test's group: half of the browser tests, those of one deployment, or its file."""
    path, _, name = node_id.partition("::")
    if path.startswith("tests/browser/"):
        return "study pages" if any(name in path for name in _STUDY_PAGES) else "other pages"
    if path.startswith("tests/deployed/"):
        return "composed" if "composed" in name else "embedded"
    return path


def is_run(item):
    """Return whether a test is run. The embedded deployment has only those marked `on_both`."""
    return group_of(item.nodeid) != "embedded" or item.get_closest_marker("on_both") is not None


def in_running_order(items):
    """Return the tests with each group's together, and the groups in the order of `RUN_FIRST`."""

    def rank(item):
        ranks = (rank for rank, path in enumerate(RUN_FIRST) if item.nodeid.startswith(path))
        return next(ranks, len(RUN_FIRST))

    groups = {}
    for item in sorted(items, key=rank):
        groups.setdefault(group_of(item.nodeid), []).append(item)
    return [item for group in groups.values() for item in group]


class GroupScheduling(LoadFileScheduling):
    """Send all tests of a group to the same worker."""

    def _split_scope(self, nodeid):
        return group_of(nodeid)
