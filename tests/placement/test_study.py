"""Whole studies of generated walks."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import InputError, RecordingSpec, StudySpec, figures, open_study, run_study
from imuatlas.formats.reading import read_capture
from imuatlas.formats.writing import write_trc
from imuatlas.recordings.processing import process_recording
from tests.serving import TIMING

pytestmark = pytest.mark.slow  # These tests fit a body, or run a study on the full grid.

AWKWARD = "=1+1 <img src=x onerror=alert(1)>"

SITES = 960 + 2 * 49  # With the pelvis and the pocket, for each leg.


@pytest.fixture(scope="module")
def study(generated, cache, tmp_path_factory):
    recordings = [
        generated["G6"].model_copy(update={"participant": AWKWARD, "subject": "Header Name"}),
        generated["G2"].model_copy(update={"participant": "007"}),
        generated["G2"].model_copy(update={"participant": "007", "condition": "NA"}),
    ]
    return run_study(
        StudySpec(recordings=recordings, **TIMING), tmp_path_factory.mktemp("study"), cache=cache
    )


def rewritten(spec, folder, change, frames=slice(None), time_factor=1.0):
    markers = read_capture(spec.markers).markers
    paths = dict(
        zip(markers.names, change(markers.positions_m[frames]).swapaxes(0, 1), strict=True)
    )
    write_trc(folder / "walk.trc", "", time_factor * markers.time_s[frames], paths)
    return RecordingSpec(participant="P", markers=folder / "walk.trc")


def test_every_person_has_a_row_for_every_sensor_and_score_key(study):
    sensors = study.sensors()
    counts = sensors.groupby(["participant", "condition", "detector", "phases", "event"]).size()
    assert (len(counts), set(counts)) == (3 * 38, {SITES})
    assert sensors.loc[sensors.status != "ok", "mae_ms":"stride_nrmse_pct"].isna().all(axis=None)
    assert (
        sensors.loc[sensors.status == "ok", ["mae_ms", "nmae_pct", "recall"]].notna().all(axis=None)
    )
    assert (sensors.loc[sensors.status == "failed", "n_detected"] == 0).all()


def test_learning_from_others_is_unavailable_only_where_a_condition_has_one_person(study):
    unavailable = study.sensors().query("status == 'unavailable'")
    assert (set(unavailable.condition), set(unavailable.detector), len(unavailable)) == (
        {"NA"},
        {"a2b", "learned-population"},
        11 * SITES,
    )
    assert [notice.code for notice in study.summary.notices] == ["too-few-people"]


def test_names_stay_text_and_no_folder_is_recorded(study, generated):
    assert set(study.events().participant) == {AWKWARD, "007"}
    assert pd.read_csv(study.folder / "sensors.csv", nrows=1).participant[0] == f"'{AWKWARD}"
    report = (study.folder / "report.html").read_text("utf-8")
    assert "<img src=x" not in report
    assert "Generated data" in report
    assert "Header Name" not in report + (study.folder / "summary.json").read_text("utf-8")
    assert generated["G6"].markers.parent.name not in (study.folder / "summary.json").read_text(
        "utf-8"
    )


def test_figures_show_the_numbers_of_the_table(study):
    reopened = open_study(study.folder)
    selection = reopened.select(participant="007", detector="a2a", event="IC")
    table = study.sensors().query(
        "participant == '007' and condition == 'default' and detector == 'a2a' and phases == 1"
    )
    (shank,) = (
        t
        for t in figures.sensor_maps(selection).data
        if t.xaxis == "x2" and "z" in t and t.coloraxis
    )
    rows = table.iloc[np.ravel(shank.customdata)]
    assert (set(rows.side), set(rows.segment)) == ({"left"}, {"shank"})
    np.testing.assert_allclose(np.array(shank.z, dtype=float).ravel(), rows.nmae_pct, atol=0.006)

    signals = figures.sensor_signals(
        reopened, selection, side="left", segment="shank", ring=6, position=1
    )
    named = {trace.name: np.array(trace.x) for trace in signals.data}
    reference_s, detected_s = named["true initial contact"][::3].astype(float), named["detected"]
    row = rows.query("ring == 6 and position == 1").iloc[0]
    errors_s = np.abs(np.subtract.outer(reference_s, detected_s)).min(axis=1)
    assert (row.precision, 1000 * errors_s.mean()) == pytest.approx((1, row.mae_ms), abs=0.1)


def test_another_run_repeats_no_kinematics_and_a_failed_one_harms_nothing(
    study, generated, cache, tmp_path
):
    spec = StudySpec(recordings=[generated["G2"]], detectors=["a1"], **TIMING)
    assert "kinematics" not in run_study(spec, tmp_path, cache=cache).summary.timings_s
    with pytest.raises(InputError, match=r"x\.c3d of P9: There is no such file"):
        run_study(
            StudySpec(recordings=[{"participant": "P9", "markers": tmp_path / "x.c3d"}]), tmp_path
        )
    assert len(open_study(tmp_path).sensors()) == SITES


def test_a_result_of_a_later_release_is_not_misread(study, tmp_path):
    summary = json.loads((study.folder / "summary.json").read_text("utf-8"))
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format_version": 4}))
    with pytest.raises(InputError, match="later release"):
        open_study(tmp_path)


def test_few_strides_are_scored_with_a_notice(generated, cache, tmp_path):
    spec = rewritten(generated["G6"], tmp_path, lambda positions: positions, slice(300))
    result = run_study(
        StudySpec(recordings=[spec], detectors=["gyro-peaks", "learned"]), tmp_path, cache=cache
    )
    codes = {notice.code for notice in result.summary.recordings[0].notices}
    assert codes == {
        "few-strides",
        "outcome-unavailable",
        "reference-kinematic",
        "height-estimated",
        "mass-estimated",
    }
    statuses = result.sensors().groupby("detector").status.unique()
    assert statuses.map(list).to_dict() == {"gyro-peaks": ["ok"], "learned": ["unavailable"]}
    (recommendation,) = result.summary.recommendations
    assert (recommendation.held_out, recommendation.sites[0].expected_ms) == (None, None)
    assert {"not-held-out", "kinematic-reference"} <= {
        caveat.code for caveat in recommendation.caveats
    }


def test_standing_is_left_out_and_standing_alone_is_refused(generated, cache, tmp_path):
    def pause(positions_m):
        return np.concatenate(
            [positions_m[:400], np.repeat(positions_m[400:401], 200, 0), positions_m[400:800]]
        )

    quality = process_recording(rewritten(generated["G6"], tmp_path, pause), cache).quality
    assert "standing" in [exclusion.reason for exclusion in quality.exclusions]
    assert any(start <= 4.05 and end >= 5.95 for start, end in quality.excluded_s)
    assert quality.stride_s == pytest.approx(1.1, abs=0.03)
    still = rewritten(
        generated["G6"], tmp_path, lambda positions_m: positions_m[:1] + 0 * positions_m
    )
    with pytest.raises(InputError, match="does not walk"):
        process_recording(still, cache)


def test_walking_backward_is_refused(generated, cache, tmp_path):
    with pytest.raises(InputError, match="backward"):
        process_recording(
            rewritten(generated["G6"], tmp_path, lambda positions: positions[::-1]), cache
        )


def test_mirrored_axes_keep_the_labels_sides(generated, cache, tmp_path):
    plain, mirrored = (
        process_recording(rewritten(generated["G2"], tmp_path, lambda p, z=z: p * [1, 1, z]), cache)
        for z in (1, -1)
    )
    assert "mirrored" in [notice.code for notice in mirrored.quality.notices]
    np.testing.assert_allclose(
        mirrored.fit.motion.poses.rotation, plain.fit.motion.poses.rotation, atol=1e-6
    )


def test_a_walk_round_a_circle(generated, cache, tmp_path):
    def circle(positions_m):
        turn = Rotation.from_rotvec(np.outer(np.linspace(0, 7, len(positions_m)), [0, 1, 0]))
        return np.einsum("tij,tmj->tmi", turn.as_matrix(), positions_m + np.array([0, 0, 1.7]))

    straight, circular = (
        process_recording(rewritten(generated["G6"], tmp_path, c), cache) for c in (np.copy, circle)
    )
    assert (straight.quality.path, circular.quality.path, circular.quality.exclusions) == (
        "treadmill",
        "with turns",
        [],
    )
    np.testing.assert_allclose(
        *(w.reference.times("left", "IC")[0][1:-1] for w in (straight, circular)), atol=0.01
    )


def test_quick_steps_get_waits_that_fit_the_stride(generated, cache, tmp_path):
    spec = rewritten(generated["G6"], tmp_path, np.copy, time_factor=0.52)
    result = run_study(
        StudySpec(recordings=[spec], detectors=["a2a"], **TIMING), tmp_path, cache=cache
    )
    (recording,) = result.summary.recordings
    assert recording.stride_s < 0.6
    assert "short-stride" in [notice.code for notice in recording.notices]
    assert result.sensors().query("event == 'MSw' and segment == 'shank'").recall.max() == 1
