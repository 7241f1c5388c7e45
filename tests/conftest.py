"""Hooks and fixtures that all tests share."""

import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from imuatlas import RecordingSpec, StudySpec, run_study
from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.recordings.processing import process_recording
from imuatlas.recordings.spec import FILE_ROLES
from imuatlas.runtime.isolation import defer_garbage_collection
from tests.scheduling import GroupScheduling, in_running_order, is_run
from tests.selection import RECORDINGS, RecordingsGuard, add_markers
from tests.serving import TIMING
from tests.simulated_imus import wear

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The workers already fill the cores, so threads of their own would only wait for each other.
# The treadmill study and the deployments' two slots cover work in parallel.
os.environ.update(
    dict.fromkeys(("IMUATLAS_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
)

defer_garbage_collection()

_guard = RecordingsGuard()
sys.addaudithook(_guard)


def pytest_itemcollected(item):
    add_markers(item)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items[:] = in_running_order(filter(is_run, items))
    gc.freeze()  # Or each full collection would search all that has been imported.


def pytest_xdist_make_scheduler(config, log):
    return GroupScheduling(config, log)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    _guard.is_active = item.get_closest_marker("recordings") is None
    try:
        return (yield)
    finally:
        _guard.is_active = False


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings, which are not part of the project."""
    if not RECORDINGS.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"The real recordings are not at {RECORDINGS}; see docs/development.md.")
    return RECORDINGS


@pytest.fixture(scope="session")
def cache(tmp_path_factory, worker_id):
    """One cache of fitted bodies for all workers. Its files are written atomically."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "cache"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """Generated recordings of 10 s: an unimpaired walker, G6, and a hemiparetic one, G2."""
    folder = tmp_path_factory.mktemp("generated")
    entries = [
        write_recording(folder, name, "walk", WALKERS[name], 10, [1]) for name in ("G6", "G2")
    ]
    return {
        entry["participant"]: RecordingSpec(
            **{key: folder / value if key in FILE_ROLES else value for key, value in entry.items()}
        )
        for entry in entries
    }


@pytest.fixture(scope="session")
def worn(generated, cache, tmp_path_factory):
    """G6's walk with two simulated IMUs, as ``tests.simulated_imus`` puts them on."""
    return wear(
        process_recording(generated["G6"], cache), tmp_path_factory.mktemp("worn") / "G6_imu.csv"
    )


@pytest.fixture(scope="session")
def small_spec(generated):
    """Both generated walkers with research-grade sensors on a grid of every kind of site."""
    grid = {
        "thigh": {"rings": 1, "positions": 4},
        "shank": {"rings": 3, "positions": 8},
        "shoe": {"positions": (4, 0, 4)},
        "pelvis": {"positions": 4},
        "sensors": [{"name": "<b>Clip</b> %{x}", "segment": "shank", "up_m": -0.3}],
    }
    return StudySpec(recordings=list(generated.values()), sensor="research-grade", grid=grid)


@pytest.fixture(scope="session")
def small_study(small_spec, cache, tmp_path_factory):
    """The result of `small_spec`. Tests must not change its folder."""
    return run_study(small_spec, tmp_path_factory.mktemp("small"), cache=cache)


@pytest.fixture
def variant(small_spec, cache, tmp_path_factory):
    """Run the small study with some settings changed, by default for event timing alone."""

    def variant(own_detectors=None, **changes):
        spec, out = (
            StudySpec(**dict(small_spec) | TIMING | changes),
            tmp_path_factory.mktemp("variant"),
        )
        return run_study(spec, out, cache=cache, own_detectors=own_detectors)

    return variant
