"""Forces and labels that lag or lead the markers are moved back, and synchronous ones are not."""

import re

import numpy as np
import pandas as pd
import pytest

from imuatlas import RecordingSpec
from imuatlas.errors import InputError
from imuatlas.real_imus.attachment import read_imus, synchronise_imus
from imuatlas.real_imus.spec import MeasuredRecording
from imuatlas.recordings import loading
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import process_recording


def times_s(recording, source):
    events = recording.reference.events
    kept = (e for e in events if e.used and e.source == source and e.event in ("IC", "TO"))
    return {(e.side, e.event, e.time_s) for e in kept}


def assert_same_events(recording, expected, source, tolerance_s=0.01):
    found, wanted = times_s(recording, source), times_s(expected, source)
    assert len(found) >= max(0.8 * len(wanted), 2)
    for side, event, time_s in found:
        apart_s = min(
            abs(e.time_s - time_s)
            for e in expected.reference.events
            if (e.side, e.event) == (side, event)
        )
        assert apart_s < tolerance_s


def stated_ms(recording):
    messages = [n.message for n in recording.quality.notices if n.code == "lag-corrected"]
    stated = [re.search(r"(\d+) ms (later|earlier)", message) for message in messages]
    return [int(match[1]) * (1 if match[2] == "later" else -1) for match in stated]


@pytest.fixture
def made(data, cache):
    def made(forces, markers="base.trc", **files):
        folder = data / "faults" / "made"
        files |= {"forces": folder / forces} if forces else {}
        return process_recording(
            RecordingSpec(participant="P", markers=folder / markers, **files), cache
        )

    return made


@pytest.fixture
def delay_plates(monkeypatch):
    """Make the plates of every file that is read from now on late."""
    read = loading.read_capture

    def delay_plates(lag_s):
        def late(path, **options):
            capture = read(path, **options)
            for plate in capture.plates:
                object.__setattr__(plate, "time_s", plate.time_s + lag_s)
            return capture

        monkeypatch.setattr(loading, "read_capture", late)

    return delay_plates


@pytest.mark.parametrize("lag_ms", [50, 120])
def test_late_forces_give_the_events_forces_and_moments_of_the_clean_walk(made, lag_ms):
    clean, late = made("base.mot"), made(f"late{lag_ms}.mot")
    assert (stated_ms(clean), stated_ms(late)) == ([], [pytest.approx(lag_ms, abs=5)])
    assert_same_events(late, clean, "plates", 0.005)
    assert np.nanmean(np.abs(late.forces_n["plate 1"] - clean.forces_n["plate 1"])) < 10
    moments_nm = [find_kinetics(r, "compiled").joints.moments_nm["right"] for r in (clean, late)]
    assert np.nanmean(np.abs(moments_nm[1] - moments_nm[0])) < 1
    assert np.isnan(moments_nm[1][-3:]).all() or np.isnan(late.forces_n["plate 1"][-3:]).all()


@pytest.mark.parametrize(
    ("name", "lag_s", "tolerance_s"),
    [
        ("wbds/WBDS42walkT03.c3d", -0.03, 0.005),
        ("wbds/WBDS42walkT03.c3d", 0.9, 0.005),
        ("rbds/RBDS04runT35.c3d", -0.2, 0.005),
        ("sofamea/NP1010a15.c3d", 0.06, 0.015),
        ("schreiber/2014025_C4_04.c3d", -0.35, 0.015),
    ],
)
def test_other_lags_and_leads(data, cache, delay_plates, name, lag_s, tolerance_s):
    clean = process_recording(RecordingSpec(participant="P", markers=data / name), cache)
    delay_plates(lag_s)
    late = process_recording(RecordingSpec(participant=f"P{lag_s}", markers=data / name), cache)
    assert stated_ms(late) == [pytest.approx(1000 * lag_s, abs=1000 * tolerance_s)]
    assert_same_events(late, clean, "plates", tolerance_s)


@pytest.mark.parametrize(
    "name",
    ["faults/stairs.c3d", "formats/PlugInC3D.c3d", "children/HC038A/turn.c3d"],
)
def test_forces_stay_where_only_the_motions_events_are_biased(data, cache, name):
    recording = process_recording(RecordingSpec(participant="P", markers=data / name), cache)
    assert times_s(recording, "plates")
    assert stated_ms(recording) == []


def event_file(recording, path, *, lag_s=0.0, stance_s=0.0, stretch=1.0, sides=True):
    rows = [
        (
            side if sides else "",
            event,
            stretch * t + lag_s + stance_s * (1 if event == "TO" else -1),
        )
        for side, event, t in sorted(times_s(recording, "plates"))
    ]
    pd.DataFrame(rows, columns=["side", "event", "time"]).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(("lag_s", "sides"), [(0.06, True), (-0.4, True), (0.22, False)])
def test_an_event_file_on_another_clock_is_moved_back(made, tmp_path, lag_s, sides):
    events = event_file(made("base.mot"), tmp_path / "a.csv", lag_s=lag_s, sides=sides)
    late = made(None, events=events)
    assert stated_ms(late) == [pytest.approx(1000 * lag_s, abs=10)]
    assert_same_events(late, made(None, events=event_file(made("base.mot"), events)), "labels")


def test_labels_that_only_define_the_stance_differently_stay(made, tmp_path):
    events = event_file(made("base.mot"), tmp_path / "a.csv", stance_s=0.05)
    assert stated_ms(made(None, events=events)) == []


def test_labels_that_were_made_from_late_forces_move_with_them(made, tmp_path):
    events = event_file(made("base.mot"), tmp_path / "a.csv", lag_s=0.05)
    by_plates, by_labels = stated_ms(made("late50.mot", events=events))
    assert by_labels == by_plates


def test_forces_and_events_of_another_trial_are_not_the_reference(made, tmp_path):
    recording = made("base.mot", markers="slow.trc")
    assert set(recording.reference.counts) == {"kinematics"}
    assert "reference-unrelated" in {notice.code for notice in recording.quality.notices}
    with pytest.raises(InputError, match=r"a\.csv.*do not follow the steps"):
        made(None, events=event_file(made("base.mot"), tmp_path / "a.csv", stretch=0.85))


def test_late_forces_are_moved_back_for_marker_clusters_too(data, delay_plates):
    feet = [
        {
            "segment": "foot",
            "side": side,
            "cluster": [f"{side[0].upper()}.{m}" for m in ("Heel", "MT1", "MT5")],
        }
        for side in ("left", "right")
    ]
    recording = MeasuredRecording(
        participant="P",
        markers=data / "wbds" / "WBDS42walkT03.c3d",
        up_axis="y",
        imu=[
            foot | {"file": data / "kuopio" / "l_comf_01-000_00B42D48.txt", "rate_hz": 100}
            for foot in feet
        ],
    )

    def contacts_s():
        synced, notices = synchronise_imus(recording, read_imus(recording), None, {})
        assert synced[0].reference.source == "plates"
        return synced[0].reference.times("left", "IC")[0], {notice.code for notice in notices}

    clean_s, clean_codes = contacts_s()
    delay_plates(0.08)
    late_s, late_codes = contacts_s()
    assert late_codes - clean_codes == {"lag-corrected"}
    assert np.median(np.abs(late_s[:, None] - clean_s).min(axis=1)) < 0.025


def test_a_heavy_scuff_of_a_slow_walker_costs_no_contact(made):
    recording = made("slow_scuff.mot", markers="slow.trc")
    assert set(recording.reference.counts) == {"plates"}
    assert sum(event == "IC" for _, event, _ in times_s(recording, "plates")) == 17
