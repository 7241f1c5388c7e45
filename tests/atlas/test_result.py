"""The atlas that ships."""

import json
from itertools import product

import numpy as np
import pytest
from typer.testing import CliRunner

from imuatlas import figures, open_atlas
from imuatlas.atlas import networks, setups
from imuatlas.atlas.scores import decode_scores, encode_scores
from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import METRICS, SUMS, ReferenceTimes, accumulate_errors, metrics_of
from imuatlas.methods.pretrained import files
from imuatlas.methods.pretrained.devices import DEVICES
from imuatlas.networks.model import Model
from imuatlas_server.cli import app
from tools.atlas.setups import method_versions as setup_method_versions

GAITS = ("walking", "running")


@pytest.mark.parametrize("gait", GAITS)
def test_the_atlas_is_not_stale(gait):
    remedy = "Rebuild it with python -m tools.atlas DATA."
    assert files.facts_of(gait).method_versions == files.method_versions(), remedy


def test_it_is_small_and_holds_no_series_of_one_person():
    assert sum(path.stat().st_size for path in files.FOLDER.iterdir()) < 10_000_000
    for gait in GAITS:
        arrays = files.arrays_of(gait)
        kinds = {name.split("/")[0] for name in arrays}
        assert kinds == {"weights", "scores", "outcomes", "strides", "curves"}
        assert arrays["curves/shank/mean"].shape == (101, 15)
        assert all(
            data_set.licence.startswith("CC BY") for data_set in files.facts_of(gait).data_sets
        )


@pytest.mark.parametrize(("gait", "limit_ms"), [("walking", 15), ("running", 8)])
def test_the_recommended_site_is_accurate_on_held_out_people(gait, limit_ms):
    answer = open_atlas(gait).recommend()
    best = answer.sites[0]
    assert (best.detector, answer.held_out, best.people) == ("atlas", "people", answer.people)
    assert best.interval_ms[0] < best.expected_ms <= limit_ms
    assert best.may_slip is not None
    assert "atlas-cohort" in [caveat.code for caveat in answer.caveats]


def test_walkers_are_held_out_by_lab_and_the_interval_is_for_a_new_one():
    atlas = open_atlas("walking")
    best = atlas.recommend().sites[0]
    rows = atlas.sensors().query(
        f"detector == 'atlas' and segment == '{best.segment}' and ring == {best.ring} and "
        f"position == {best.position} and event in ('IC', 'TO')"
    )
    labs = rows.participant.map({person.participant: person.lab for person in atlas.facts.people})
    assert best.held_out_labs == labs.nunique() == 4
    assert rows.misplaced_mae_ms.groupby(labs).mean().between(*best.interval_ms).all()


def test_the_runners_interval_is_not_passed_off_as_one_for_a_new_lab():
    answer = open_atlas("running").recommend()
    assert answer.sites[0].held_out_labs == 0
    assert "one-lab" in [caveat.code for caveat in answer.caveats]


def test_every_device_has_an_answer_that_keeps_to_its_limits():
    for gait, device in product(GAITS, DEVICES):
        sites = open_atlas(gait, **dict(device)).recommend().sites
        assert sites, (gait, device)
        assert [site.expected_ms for site in sites] == sorted(site.expected_ms for site in sites)
        assert not device.look_ahead_ms or sites[0].look_ahead_ms <= device.look_ahead_ms


def test_constraints_choose_the_device():
    atlas = open_atlas()
    for limit_ms, fitted_ms in ((70, 50), (130, 100), (800, 2000)):
        asked = atlas.recommend(signals="gyroscope", look_ahead_ms=limit_ms)
        fitted = open_atlas(signals="gyroscope", look_ahead_ms=fitted_ms).recommend()
        assert asked.sites == fitted.sites
    assert [caveat.code for caveat in atlas.recommend(look_ahead_ms=10).caveats] == ["no-detector"]


def test_the_command_gives_the_librarys_answer():
    options = ["--atlas", "running", "--sensor", "low-cost", "--region", "shank", "--json"]
    printed = json.loads(CliRunner().invoke(app, ["recommend", *options]).output)
    answer = open_atlas("running", sensor="low-cost").recommend(regions="shank")
    assert printed == answer.model_dump(mode="json")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([], "names no results"), (["--atlas", "cycling"], "Choose walking or running")],
)
def test_the_command_says_what_is_wrong(arguments, words):
    answer = CliRunner().invoke(app, ["recommend", *arguments])
    assert (answer.exit_code, words in answer.output) == (2, True)


def test_the_table_the_maps_and_the_recommendation_agree():
    atlas = open_atlas()
    best, table = atlas.recommend().sites[0], atlas.sensors()
    assert set(table.detector) == {"a1", "a2a", "a2b", "a2c", "gyro-peaks", "atlas"}
    rows = table.query(
        f"detector == 'atlas' and segment == '{best.segment}' and ring == {best.ring} and "
        f"position == {best.position} and event in ('IC', 'TO')"
    )
    assert rows.misplaced_mae_ms.mean() == pytest.approx(best.misplaced_ms, abs=0.01)
    assert figures.body_map(atlas, atlas.select(detector="atlas")).data


def test_mean_signals_obey_physics():
    signals = open_atlas().mean_signals("foot", ring=1, position=1)
    flat = round(signals.event_phases_pct["MSt"]) - 5
    assert np.linalg.norm(signals.mean[flat, :3]) == pytest.approx(9.81, abs=0.4)
    assert np.abs(signals.mean[flat, 3:]).max() < 0.4
    assert signals.mean[round(signals.event_phases_pct["MSw"]), 5] > 3  # The swing is about +z.
    assert 58 < signals.event_phases_pct["TO"] < 66


def test_scores_survive_their_bytes():
    reference_s, sums = np.arange(1.0, 11), np.zeros((3, 1, SUMS))
    late_s = [*(reference_s + 0.013), *(reference_s[:7] - 0.04)]
    reference = ReferenceTimes(reference_s, np.ones(10, bool), 1.0, (0, 12), np.zeros(10, int))
    accumulate_errors(EventTimes(np.repeat([0, 1], [10, 7]), np.array(late_s)), reference, sums)
    codes = encode_scores(sums, sums, 10)[:, None]
    decoded = decode_scores(codes, np.array([10]), np.array([1.0])).placed[0, :3]
    kept = slice(METRICS.index("precision") + 1)
    np.testing.assert_allclose(decoded[:, kept], metrics_of(sums, 10, 1.0)[:, kept], rtol=0.06)


def test_its_setups_and_networks_are_not_stale():
    remedy = "Rebuild them with python -m tools.atlas DATA --part setups --part networks."
    assert setups.read_setups().method_versions == setup_method_versions(), remedy
    for sensor_set in networks.SENSOR_SETS:
        versions = Model.load(networks.model_path(sensor_set)).facts.versions
        assert versions.items() >= networks.method_versions().items(), remedy
