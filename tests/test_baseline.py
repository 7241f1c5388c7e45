"""The fast methods give the answers of the plain ones. benchmarks/speed.py measures their speed."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.races import race_detection, race_in_opensim
from imuatlas import read_manifest
from imuatlas.body.markers import filter_and_resample
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.isolation import Child

MARKER_RECORDINGS = {
    "treadmill.toml": "WBDS01 WBDS42 Z10",
    "mixed.toml": "crossover parkinson turns gait2354 qualisys plug-in-gait cortex",
}
EXCERPT_FRAMES = 120
"""About a stride. OpenSim's solver is too slow for whole recordings."""


def recording_spec(data, manifest, participant):
    recordings = read_manifest(data / manifest).recordings
    with_markers = {spec.participant: spec for spec in recordings if spec.markers}
    assert list(with_markers) == MARKER_RECORDINGS[manifest].split()
    return with_markers[participant]


def hardest_excerpt(markers):
    """Return the frames in which markers vanish or reappear most often, while most are seen."""
    if len(markers.time_s) <= EXCERPT_FRAMES:
        return markers
    window = np.ones(EXCERPT_FRAMES)
    gap_edges = np.diff(markers.seen, axis=0, prepend=markers.seen[:1]).sum(axis=1)
    seen = np.convolve(markers.seen.sum(axis=1), window, "valid")
    start = np.argmax(
        np.where(seen >= 0.9 * seen.max(), np.convolve(gap_edges, window, "valid"), -1)
    )
    frames = slice(start, start + EXCERPT_FRAMES)
    return replace(markers, time_s=markers.time_s[frames], positions_m=markers.positions_m[frames])


@pytest.fixture(scope="module")
def child():
    """One child process, so that OpenSim is loaded once."""
    with closing(Child()) as child:
        yield child


@pytest.mark.parametrize(
    ("manifest", "participant"),
    [(manifest, name) for manifest, names in MARKER_RECORDINGS.items() for name in names.split()],
)
def test_inverse_kinematics_agrees_with_opensims_solver(data, child, manifest, participant):
    files = RecordingFiles(recording_spec(data, manifest, participant))
    markers = hardest_excerpt(filter_and_resample(files.walk))
    race = child.call("benchmarks.native_races:ik_solver", markers, files.static, files.model)
    assert race.agreement["angle_deg"] < 0.1
    assert race.agreement["our_error_m"] <= race.agreement["their_error_m"]


def test_the_signals_of_a_real_walk_agree_with_960_imu_components(data):
    """In the first and last 50 ms a derivative depends on how a spline ends, not on the samples."""
    race = race_in_opensim("signals", recording_spec(data, "mixed.toml", "parkinson"))
    assert race.agreement["worst_inside_pct"] < 1


@pytest.mark.parametrize("participant", ["WBDS01", "Z10"])
def test_the_published_detectors_find_the_events_of_a_detecta_loop(data, cache, participant):
    recording = process_recording(recording_spec(data, "treadmill.toml", participant), cache)
    few_rings = {"rings": 2}
    agreement = race_detection(recording, grid={"thigh": few_rings, "shank": few_rings}).agreement
    assert agreement["events"] > 10_000
    assert agreement["differing_series"] == 0
