"""The quick ways give the answers of the plain ones. Their speed is for benchmarks/speed.py."""

import pytest

from benchmarks.races import race_detection, race_in_opensim
from imuatlas import read_manifest
from imuatlas.recordings.processing import process_recording

MARKER_RECORDINGS = {
    "treadmill.toml": "WBDS01 WBDS42 Z10",
    "mixed.toml": "crossover parkinson turns gait2354 qualisys plug-in-gait cortex",
}


def recording(data, manifest, participant):
    everyone = {r.participant: r for r in read_manifest(data / manifest).recordings if r.markers}
    assert list(everyone) == MARKER_RECORDINGS[manifest].split()
    return everyone[participant]


@pytest.mark.parametrize(
    ("manifest", "participant"),
    [(manifest, name) for manifest, names in MARKER_RECORDINGS.items() for name in names.split()],
)
def test_inverse_kinematics_agrees_with_opensims_solver(data, manifest, participant):
    agreement = race_in_opensim("ik_solver", recording(data, manifest, participant)).agreement
    assert agreement["angle_deg"] < 0.1
    assert agreement["our_error_m"] <= agreement["their_error_m"]


def test_the_signals_of_a_real_walk_agree_with_960_imu_components(data):
    """In the first and last 50 ms a derivative depends on how a spline ends, not on the samples."""
    race = race_in_opensim("signals", recording(data, "mixed.toml", "parkinson"))
    assert race.agreement["worst_inside_pct"] < 1


@pytest.mark.parametrize("participant", ["WBDS01", "Z10"])
def test_the_published_detectors_find_the_events_of_a_detecta_loop(data, cache, participant):
    walk = process_recording(recording(data, "treadmill.toml", participant), cache)
    few_rings = {"rings": 2}
    agreement = race_detection(walk, grid={"thigh": few_rings, "shank": few_rings}).agreement
    assert agreement["events"] > 10_000
    assert agreement["differing_series"] == 0
