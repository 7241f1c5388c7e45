"""Whole studies of the public recordings."""

import json
import os
import subprocess
import sys

import ezc3d
import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend
from scipy.spatial.transform import Rotation

from imuatlas import (
    RecordingSpec,
    StudySpec,
    export_detector,
    figures,
    open_study,
    read_manifest,
    run_study,
)
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.formats.reading import read_capture
from imuatlas.formats.writing import write_mot, write_trc
from imuatlas.placement.publication.protocol import as_published
from imuatlas.placement.results.event_errors import event_errors
from imuatlas.sensors.grid import GridSpec, Site
from imuatlas.types import LEG_PARTS
from tests.serving import SMALL_GRID, TIMING

COLUMNS = {
    "sensors.csv": "participant condition side segment ring position detector phases event "
    "n_reference n_detected mae_ms nmae_pct bias_ms recall precision status",
    "events.csv": "participant condition side event time_s source used",
}


@pytest.fixture(scope="module")
def treadmill(data, cache, tmp_path_factory):
    """The folder that `imuatlas study` writes for the four treadmill recordings."""
    out = tmp_path_factory.mktemp("treadmill")
    command = [sys.executable, "-m", "imuatlas_server", "study", data / "treadmill.toml"]
    in_threads = os.environ | {"IMUATLAS_THREADS": "2"}
    subprocess.run([*command, "--out", out, "--cache", cache], env=in_threads, check=True)
    return out


@pytest.fixture(scope="module")
def sensors(treadmill):
    return pd.read_csv(treadmill / "sensors.csv")


@pytest.fixture(scope="module")
def contacts(treadmill):
    return pd.read_csv(treadmill / "events.csv").query(
        "event == 'IC' and used and source == 'plates'"
    )


@pytest.fixture(scope="module")
def recordings(treadmill):
    return {
        r["participant"]: r
        for r in json.loads((treadmill / "summary.json").read_text())["recordings"]
    }


def test_the_four_files_cover_all_four_people(treadmill, sensors, recordings):
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(pd.read_csv(treadmill / name, nrows=1))
    assert sensors.groupby("participant").size().to_dict() == dict.fromkeys(recordings, 38 * 1140)
    assert list(recordings) == ["WBDS01", "WBDS42", "Z10", "Stroke4"]
    on_legs = sensors.segment.isin(["thigh", "shank", "foot"])
    assert set(sensors.status[on_legs]) == {"ok", "failed"}
    assert "Stroke4" in (treadmill / "report.html").read_text("utf-8")


def test_the_atlas_is_not_recommended_on_its_own_people(treadmill):
    study = open_study(treadmill)
    (notice,) = (notice for notice in study.summary.notices if notice.code == "in-atlas")
    assert "fitted to WBDS01, WBDS42, Z10, so" in notice.message
    assert "atlas" not in [site.detector for site in study.summary.recommendations[0].sites]
    asked = study.recommend(detectors="atlas")
    assert (asked.people, asked.held_out) == (1, "strides")  # Stroke4 alone is new to it.
    assert "WBDS01, WBDS42, Z10, so they are left out" in asked.caveats[0].message


def test_no_error_is_promised_on_people_whom_the_detector_was_fitted_to(data, cache, tmp_path):
    walks = read_manifest(data / "overground.toml").recordings[:6]
    spec = StudySpec(recordings=walks, detectors="atlas", grid=SMALL_GRID)
    study = run_study(spec, tmp_path, cache=cache)
    for answer in (*study.summary.recommendations, open_study(tmp_path).recommend()):
        assert answer.held_out is None
        assert {(site.expected_ms, site.interval_ms) for site in answer.sites} == {(None, None)}
        assert answer.caveats[0].code == "in-atlas"
    assert export_detector(study, tmp_path / "detector").expected is None


def test_markers_are_followed_within_2_cm(recordings):
    assert max(recordings[name]["marker_rms_m"] for name in ("WBDS01", "WBDS42", "Z10")) < 0.02


@pytest.mark.parametrize("name", ["WBDS01walkT01", "WBDS42walkT03"])
def test_contacts_agree_with_the_labs_force_onsets(data, contacts, name):
    events = ezc3d.c3d(str(data / "wbds" / f"{name}.c3d"))["parameters"]["EVENT"]
    labels, times_s = np.array(events["LABELS"]["value"]), events["TIMES"]["value"][1]
    for side, label in (("left", "LON"), ("right", "RON")):
        ours_s = contacts[(contacts.participant == name[:6]) & (contacts.side == side)].time_s
        assert (
            np.median(
                np.abs(np.subtract.outer(times_s[labels == label], ours_s.to_numpy())).min(axis=1)
            )
            < 0.015
        )


def test_plate_offsets_hide_no_contacts(contacts):
    counts = contacts.query("participant == 'Z10'").side.value_counts()
    assert min(counts["left"], counts["right"]) >= 55


def test_the_results_are_what_the_method_predicts(sensors):
    ranked = sensors.assign(nmae_pct=sensors.nmae_pct.fillna(np.inf))
    on_legs = ranked[ranked.segment.isin(LEG_PARTS)]
    a1 = on_legs.query("detector == 'a1'").groupby(["participant", "segment"]).nmae_pct.median()
    assert a1.between(10, 50).all()
    shanks = ranked.query("detector == 'a2a' and phases == 1 and segment == 'shank'")
    assert shanks.groupby("participant").nmae_pct.min().max() < 12


def test_the_glitch_is_left_out_and_reported(recordings, contacts):
    ((start_s, end_s),) = recordings["Stroke4"]["excluded_s"]
    assert 42 < start_s < 43 < end_s < 44
    assert "excluded-glitch" in [notice["code"] for notice in recordings["Stroke4"]["notices"]]
    assert not contacts.query("participant == 'Stroke4'").time_s.between(start_s, end_s).any()
    assert [recordings[name]["excluded_s"] for name in ("WBDS01", "WBDS42")] == [[], []]


@pytest.mark.parametrize(("manifest", "every"), [("mixed.toml", 1), ("overground.toml", 3)])
def test_other_labs_files_run_as_they_are(data, cache, tmp_path, manifest, every):
    """All of the overground walks run in benchmarks/accuracy.py."""
    walks, grid = read_manifest(data / manifest).recordings[::every], GridSpec().whole_body()
    spec = StudySpec(recordings=walks, detectors=["a1"], grid=grid.coarse())
    result = run_study(spec, tmp_path, cache=cache)
    assert max(recording.marker_rms_m for recording in result.summary.recordings) < 0.025
    assert not any(recording.running for recording in result.summary.recordings)
    on_legs = result.sensors().query("status == 'ok' and segment in @LEG_PARTS")
    counts = on_legs.groupby(["participant", "condition"]).size()
    assert counts.tolist() == [2 * 3 * 12] * len(spec.recordings)


def test_axes_units_and_heading_change_nothing(data, tmp_path):
    walk = data / "gait2354/subject01_walk1.trc"
    others = {
        "static": data / "gait2354/subject01_static.trc",
        "forces": data / "gait2354/subject01_walk1_grf.mot",
    }
    markers = read_capture(walk).markers
    recordings = [RecordingSpec(participant="as given", markers=walk, **others)]
    # Degrees about the vertical, degrees that tip y onto another axis, and a factor on the mm.
    for name, (heading, tip, factor) in {
        "a": (90, 90, 1),
        "b": (180, 0, 0.001),
        "c": (37, -90, 0.1),
    }.items():
        turn = Rotation.from_euler("yx", [heading, tip], degrees=True).as_matrix()
        paths = dict(
            zip(markers.names, (factor * markers.positions_m @ turn.T).swapaxes(0, 1), strict=True)
        )
        write_trc(tmp_path / f"{name}.trc", "", markers.time_s, paths)
        recordings.append(
            RecordingSpec(participant=name, markers=tmp_path / f"{name}.trc", **others)
        )
    # Noise is seeded by a person's name and file, so only ideal sensors can agree.
    spec = StudySpec(
        recordings=recordings, detectors=["a1", "a2a", "a2c"], sensor="ideal", **TIMING
    )
    result = run_study(spec, tmp_path)

    conventions = [
        (recording.up_axis, recording.length_unit) for recording in result.summary.recordings
    ]
    assert conventions == [("y", "mm"), ("z", "mm"), ("y", "m"), ("-z", "cm")]
    for table, column, tolerance in (
        (result.events(), "time_s", 0.001),
        (result.sensors(), "nmae_pct", 0.1),
    ):
        given, *rewritten = table[column].to_numpy().reshape(len(recordings), -1)
        np.testing.assert_allclose(rewritten, [given] * 3, atol=tolerance, rtol=0)


def test_running_is_recognised_with_and_without_forces(data, tmp_path):
    """One measured cycle of one leg (Dorschky et al. 2019), repeated on both legs and one belt."""
    cycle = pd.read_csv(data / "dorschky/P01_running/reference.csv")
    stride_s, time_s = 0.7335, np.arange(1500) / 200

    def repeated(column, side):
        at_s = time_s + (stride_s / 2 if side == "l" else 0)
        return np.interp(at_s, cycle.time_s, cycle[column], period=stride_s)

    weights = repeated("grf_r_y_bw", "r") + repeated("grf_r_y_bw", "l")
    rising = np.cumsum(9.81 * (weights - weights.mean())) / 200
    height_m = 0.95 + detrend(np.cumsum(detrend(rising)) / 200)
    still = dict.fromkeys(
        ["pelvis_tilt", "pelvis_list", "pelvis_rotation", "pelvis_tx", "pelvis_tz"], 0 * time_s
    )
    angles = {
        f"{name}_{side}": np.degrees(repeated(f"{name.split('_')[0]}_r_angle_rad", side))
        for name in ("hip_flexion", "knee_angle", "ankle_angle")
        for side in "lr"
    }
    write_mot(tmp_path / "run.mot", "", time_s, still | angles | {"pelvis_ty": height_m})
    write_mot(tmp_path / "belt.mot", "", time_s, {"ground_force_vy": 716 * weights})
    run = {"model": data / "gait2354/gait2354_simbody.osim", "motion": tmp_path / "run.mot"}
    recordings = [
        run | {"participant": "plates", "forces": tmp_path / "belt.mot"},
        run | {"participant": "kinematics"},
    ]
    result = run_study(
        StudySpec(recordings=recordings, detectors=["a2a"], grid=SMALL_GRID), tmp_path
    )

    for recording in result.summary.recordings:
        assert (recording.reference_source, recording.excluded_s) == (recording.participant, [])
        assert recording.stride_s == pytest.approx(stride_s, abs=0.005)
        assert "running" in [notice.code for notice in recording.notices]
    events = result.events().query("side == 'right' and event in ('IC', 'TO') and 1 < time_s < 6.9")
    by_plates, by_feet = (
        events[events.source == name].time_s.to_numpy() for name in ("plates", "kinematics")
    )
    np.testing.assert_allclose(by_feet, by_plates, atol=0.06)


def test_the_good_detectors_are_accurate_with_a_realistic_sensor(treadmill):
    study = open_study(treadmill)
    assert study.summary.spec["sensor"]["preset"] == "research-grade"
    sensors = study.sensors().query("event in ('IC', 'TO')").fillna({"mae_ms": np.inf, "recall": 0})
    learned = sensors.query("detector == 'learned'").groupby(["participant", "event"])
    assert learned.mae_ms.median().max() <= 12
    assert learned.recall.median().min() >= 0.98

    best = study.recommend(detectors="learned-population").sites[0]
    keys = ["detector", "segment", "ring", "position"]
    at_best_site = sensors[(sensors[keys] == [getattr(best, key) for key in keys]).all(axis=1)]
    assert at_best_site.groupby("event").mae_ms.mean().max() <= 20

    shank = sensors.query("detector == 'gyro-peaks' and segment == 'shank' and event == 'IC'")
    assert shank.groupby("position").mae_ms.median().max() <= 30


def test_short_overground_trials_are_enough_to_learn_from(data, cache, tmp_path):
    recordings = read_manifest(data / "overground.toml").recordings[::2]
    grid = {"thigh": {"rings": 0}, "shank": {"rings": 3}, "shoe": {"positions": (0, 0, 0)}}
    settings = {"sensor": "research-grade", "detectors": ["learned-population"], "grid": grid}
    study = run_study(StudySpec(recordings=recordings, **settings), tmp_path, cache=cache)
    scored = study.sensors().query("event in ('IC', 'TO') and n_reference > 0")
    assert scored.fillna({"mae_ms": np.inf}).groupby("event").mae_ms.median().max() <= 15
    assert study.summary.recommendations[0].people == 12


def test_the_papers_findings_follow_from_the_detections_with_misses_left_out(treadmill):
    study, table = open_study(treadmill), pd.read_csv(treadmill / "publication.csv", dtype=str)
    assert list(table) == ["finding", "published", "here", "agrees"]
    agrees = table.set_index("finding").agrees
    assert agrees["A2a is better than A1 on the shank"] == "true"
    assert agrees.filter(like="Moving a sensor along").tolist() == ["true", "true"]
    assert agrees.filter(like="therapy").isna().all()
    key, site = ScoreKey("a2a", 1, "IC"), Site("left", "shank", 6, 3)
    found = event_errors(study, key, site, 0)
    everything_s = np.append(found.reference_s, found.unscored_s)
    distances_s = np.abs(found.detected_s[:, None] - everything_s)
    errors = distances_s.min(axis=1) / study.person(0).stride_s["left"]
    scored = errors[(distances_s.argmin(axis=1) < len(found.reference_s)) & (errors <= 0.6)]
    nmae_pct = as_published(study, key, study.conditions[0]).nmae[0, study.site_index(site)]
    assert nmae_pct == pytest.approx(100 * scored.mean(), abs=0.01)
    labels = {n: set(figures.paper_figure(study, n).data[0].x) for n in (5, 7, 8, 9)}
    assert [len(own) for own in labels.values()] == [4 * 3, 2 * 3, 4 * 3, 2 * 2]
    two_phases = figures.event_boxes(study, study.select(detector="a2a", phases=2))
    assert len(two_phases.data[0].x) == 2
