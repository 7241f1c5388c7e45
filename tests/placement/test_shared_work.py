"""A study that is divided among workers, takes results from another, or shows a preview."""

import shutil

import numpy as np
import pandas as pd
import pytest

from imuatlas import StudySpec
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.placement.cross_validation.reuse import Reuse
from imuatlas.placement.results.preview import PREVIEW, Preview
from imuatlas.recordings.processing import process_recordings
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.types import silent
from imuatlas.workflows.preview import write_preview
from imuatlas.workflows.study import detect_partition, finish_study
from tests.serving import SMALL_GRID, damage


@pytest.fixture(scope="module")
def spec(generated):
    return StudySpec(recordings=list(generated.values()), grid=SMALL_GRID)


@pytest.fixture(scope="module")
def recordings(spec, tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    return process_recordings(spec.recordings, cache, "compiled", Stopwatch(), silent)


@pytest.fixture(scope="module")
def earlier(spec, recordings, tmp_path_factory):
    return finish_study(spec, recordings, tmp_path_factory.mktemp("earlier"), Stopwatch(), silent)


def changed(spec, **changes):
    return StudySpec(**dict(spec) | changes)


@pytest.mark.parametrize("count", [1, 2, 4, 8, 32, 600])
def test_partitions_hold_each_site_once(count):
    grid = Grid(GridSpec().whole_body())
    sites = [SensorPartition(number, count).sites(grid) for number in range(count)]
    assert sorted(np.concatenate(sites)) == list(range(len(grid.sites)))
    assert max(map(len, sites)) <= 1.5 * len(grid.sites) / count + 2
    if count <= 4:
        visits = sum(len(SensorPartition(n, count).rows(grid)) for n in range(count))
        assert visits == len(grid.segments)


@pytest.mark.parametrize(
    ("change", "kept", "run_again"),
    [({"look_ahead_ms": 100}, "a2a", "learned"), ({"ic_window_ms": 30}, "atlas", "a2a")],
)
def test_reusing_results_changes_none(spec, recordings, earlier, tmp_path, change, kept, run_again):
    spec = changed(spec, **change)
    methods = Reuse.of(Cohort(spec, recordings, {}), earlier.folder).methods
    assert {kept, "gyro-peaks", "stride-regression"} <= methods
    assert run_again not in methods
    fresh = finish_study(spec, recordings, tmp_path / "fresh", Stopwatch(), silent)
    given = spec, recordings, tmp_path / "reused"
    detect_partition(*given, SensorPartition(0, 2), Stopwatch(), silent, earlier.folder)
    reused = finish_study(*given, Stopwatch(), silent, shares=2, earlier=earlier.folder)
    assert not fresh.sensors().equals(earlier.sensors())
    for name in ("sensors.csv", "outcomes.csv"):
        tables = (pd.read_csv(study.folder / name) for study in (reused, fresh))
        pd.testing.assert_frame_equal(*tables, atol=1e-3)
    expected, stored = (study.traces(0, fresh.views[0]) for study in (fresh, reused))
    assert set(stored) == set(expected)
    for name in (name for name in expected if name.endswith(("elapsed_s", "thresholds"))):
        np.testing.assert_allclose(stored[name], expected[name], atol=1e-4)


@pytest.mark.parametrize("change", [{"sensor": "low-cost"}, {"seed": 1}, {"slip": {"turn_deg": 5}}])
def test_nothing_is_reused_from_other_signals(spec, recordings, earlier, change):
    assert not Reuse.of(Cohort(changed(spec, **change), recordings, {}), earlier.folder).methods


def test_nothing_is_reused_from_a_damaged_or_deleted_study(spec, recordings, earlier, tmp_path):
    cohort, copy = Cohort(spec, recordings, {}), shutil.copytree(earlier.folder, tmp_path / "copy")
    assert Reuse.of(cohort, copy).if_intact().methods
    damage(copy / "data/scores.npz")
    assert not Reuse.of(cohort, copy).if_intact().methods
    shutil.rmtree(copy)
    assert not Reuse.of(cohort, copy).methods


@pytest.mark.parametrize("outcome", ["event_timing", "speed"])
def test_a_preview_scores_a_coarse_grid_for_the_first_outcome(spec, recordings, tmp_path, outcome):
    write_preview(changed(spec, grid={}, outcomes=[outcome]), recordings, tmp_path)
    preview = Preview.model_validate_json((tmp_path / PREVIEW).read_bytes())
    assert 72 <= preview.sites <= 150
    best = preview.recommendation.sites[0]
    assert (best.outcome, best.people, best.recall > 0.9) == (outcome, 2, True)
    assert any(trace["type"] == "heatmap" for trace in preview.maps["data"])
