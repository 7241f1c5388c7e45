"""Scoring times that were detected elsewhere, in exported signals."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from imuatlas import InputError, open_study
from imuatlas.detectors import Signals
from imuatlas.formats.detections import read_detections
from swing_detector import SwingEdges

SITE = "left_shank_R2_S1"
KEYS = ["participant", "side", "segment", "ring", "position", "event"]
UNTRAINED = SwingEdges().fit([])


@pytest.fixture
def study(small_study, tmp_path):
    return open_study(shutil.copytree(small_study.folder, tmp_path / "study"))


@pytest.mark.slow
def test_times_found_in_exported_signals_score_as_the_same_code_does_as_a_plug_in(
    variant, tmp_path
):
    class Untrained(SwingEdges):
        learns_from = "nothing"

    study = variant({"inside": Untrained()}, detectors=["a1"])
    *tables, about = study.export_signals("left shank front", tmp_path, misplaced=True)
    description = json.loads(about.read_text())
    assert [path.name for path in tables] == [
        "recording-1-generated.csv",
        "recording-2-generated.csv",
    ]
    rows = []
    for path in tables:
        table = pd.read_csv(path)
        for key in description["sensors"]:
            acc, gyro = (table.filter(like=f"{key}_{kind}").to_numpy() for kind in ("acc", "gyro"))
            detected = UNTRAINED(Signals(table.time_s.to_numpy(), acc, gyro, "left", "shank"))
            rows += [
                (path.name, key, e, time_s) for e, times_s in detected.items() for time_s in times_s
            ]
    pd.DataFrame(rows, columns=["recording", "sensor", "event", "time_s"]).to_csv(
        tmp_path / "found.csv"
    )

    outside = study.score_detections(tmp_path / "found.csv", "Out side").set_index(KEYS)
    inside = study.sensors().query("detector == 'inside'").set_index(KEYS).loc[outside.index]
    columns = ["n_reference", "n_detected", "mae_ms", "bias_ms", "recall", "misplaced_mae_ms"]
    assert len(outside) == 2 * 9 * 2
    np.testing.assert_allclose(outside[columns], inside[columns], atol=0.02)
    reopened = open_study(study.folder)
    assert np.isfinite(reopened.select(detector="out-side").median("mae_ms")).sum() == 9
    (best,) = reopened.recommend(detectors="out-side", side="left").sites
    assert best.words.startswith("left shank, front")


@pytest.mark.parametrize(
    "text",
    [
        f"recording,sensor,event,time_s\n2,{SITE},IC,1.5\n2,{SITE},TO,2.25\n",
        "Found by us\n\nTime (ms);Event;Sensor;Participant\n1500,0;heel "
        f"strike;{SITE};G2\n2250;toe-off;{SITE};G2",
        "trial\tside\tsegment\tring\tposition\tIC\tTO\n2.0\tLeft\tshank\tR2\t1.0\t1.5\t2.25\n",
        f"sensor,event,time\n{SITE},IC,1.5\nsensor,event,time\n{SITE},IC,1.5\n{SITE},TO,2.25\n{SITE},TO,\n",
    ],
)
def test_detections_are_read_however_they_are_laid_out(study, tmp_path, text):
    (tmp_path / "recording-2-found.csv").write_text(text)
    rows = study.score_detections(tmp_path / "recording-2-found.csv", "mine")
    assert rows[["participant", "ring", "event", "n_detected"]].to_numpy().tolist() == [
        ["G2", 2, "IC", 1],
        ["G2", 2, "TO", 1],
    ]


def test_silence_is_failure_and_a_missing_sensor_is_no_result(study, tmp_path):
    text = f"recording,sensor,event,time_s\n1,{SITE},IC,1.5\n2,left_shank_R1_S1,IC,\n"
    (tmp_path / "found.csv").write_text(text)
    rows = study.score_detections(tmp_path / "found.csv", "mine")
    assert rows.status.tolist() == ["failed", "ok", "failed", "failed"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,left_shank_R9_S1,IC,1", "In line 2, the study has no sensor"),
        (f"3,{SITE},IC,1", "fits none of the study's 2 recordings"),
        (f",{SITE},IC,1", "fits 2 of the study's 2 recordings"),
        (f"1,{SITE},IC,153", "153 s is outside recording 1"),
        (f"1,{SITE},IC,1,5", "more cells than the heading"),
        (f"1,{SITE},hop,1", "'hop' is not an event"),
        (f"1,{SITE},IC,soon", "'soon' is not a time"),
        ("", "lists no detection"),
    ],
)
def test_a_bad_table_is_refused_by_line_and_leaves_the_earlier_one(study, tmp_path, row, cause):
    path = tmp_path / "found.csv"
    path.write_text(f"recording,sensor,event,time_s\n1,{SITE},TO,1\n")
    study.score_detections(path, "mine")
    path.write_text(f"recording,sensor,event,time_s\n{row}\n")
    with pytest.raises(InputError, match=f"found.csv: .*{cause}"):
        study.score_detections(path, "mine")
    assert study.detector("mine").events == ["TO"]


@given(st.text(st.sampled_from([*',;\t\n" .-019e', "\r", "I", "C"]), max_size=60))
def test_any_rows_are_read_or_refused(tmp_path, text):
    (tmp_path / "any.csv").write_text("sensor,event,time_s\n" + text)
    try:
        events = {row.event for row in read_detections(tmp_path / "any.csv")}
    except InputError as error:
        events = {error.source}
    assert events <= {"IC", "any.csv"}
