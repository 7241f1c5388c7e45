"""What a study does differently when it is large, tried on a small one."""

import pandas as pd
import pytest

from imuatlas import StudySpec, run_study
from imuatlas.placement.cross_validation import cohort, evaluation
from imuatlas.runtime import array_store
from tests.serving import SMALL_GRID


@pytest.fixture(scope="module")
def run(generated, tmp_path_factory):
    spec = StudySpec(recordings=list(generated.values()), grid=SMALL_GRID, sensor="research-grade")
    cache = tmp_path_factory.mktemp("cache")
    return lambda: run_study(spec, tmp_path_factory.mktemp("study"), cache=cache)


def test_fitting_in_parts_with_the_arrays_on_disk_changes_nothing(run, monkeypatch):
    usual = run()
    monkeypatch.setattr(cohort, "_MAX_IN_MEMORY", 0)
    monkeypatch.setattr(array_store, "_SMALL_BYTES", 64)
    monkeypatch.setattr(evaluation, "_MAX_FITTED", 6)
    large = run()
    pd.testing.assert_frame_equal(large.sensors(), usual.sensors(), atol=1e-3)
    for key in usual.views:
        for name, values in usual.traces(0, key).items():
            if name.startswith(key.key):
                assert large.traces(0, key)[name] == pytest.approx(values, abs=1e-5)


def test_the_table_of_sites_has_the_medians_over_the_people(run):
    study = run()
    keys = ["side", "segment", "ring", "position", "phases", "event"]
    sensors = study.sensors().query("detector == 'learned'").groupby(keys)
    sites = pd.read_csv(study.folder / "sites.csv").query("detector == 'learned'")
    sites = sites.set_index(keys).sort_index()
    assert set(sites.n_people) == {2}
    for column in ("mae_ms", "recall", "misplaced_nmae_pct"):
        pd.testing.assert_series_equal(sites[column], sensors[column].median(), atol=2e-4)
