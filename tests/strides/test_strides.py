"""Alignment, the choice of strides and the metrics, on generated walks."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import ReconstructionSpec
from imuatlas.real_imus.sensor_pose import angle_between, nearest_rotation
from imuatlas.reconstruction.spec import ReconstructionSettings, read_reconstruction
from imuatlas.recordings.processing import process_recording
from imuatlas.strides.alignment import align
from imuatlas.strides.averaging import SegmentSignals, select_strides
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.strides.metrics import CurvePair, curve_metrics, pooled
from imuatlas.strides.sensor_signals import virtual_trial
from imuatlas.types import silent

TURNS = Rotation.random(7, random_state=1).as_matrix()


@pytest.fixture(scope="module")
def walk(generated, cache):
    return virtual_trial(
        process_recording(generated["G6"], cache), ReconstructionSettings()
    ).signals


def turned(readings):
    return {
        place: (own.reshape(-1, 2, 3) @ turn).reshape(-1, 6)
        for (place, own), turn in zip(readings.items(), TURNS, strict=True)
    }


def errors_deg(walk, calibrations):
    aligned, notices = align(
        "a", SegmentSignals(walk.time_s, turned(walk.readings), walk.usable), calibrations
    )
    found = (
        nearest_rotation(aligned.readings[place].reshape(-1, 3).T @ own.reshape(-1, 3))
        for place, own in walk.readings.items()
    )
    return np.degrees([angle_between(each, np.eye(3)) for each in found]), [n.code for n in notices]


def test_sensors_at_any_angle_are_aligned_by_the_walk_alone(walk):
    errors, codes = errors_deg(walk, {})
    assert errors.max() < 15
    assert codes == ["posture-assumed"]


def test_calibration_movements_align_them_exactly(walk):
    movements = np.zeros((400, 6))
    movements[:, 1], movements[200:, 5] = 9.81, np.sin(np.arange(200) / 10)
    errors, codes = errors_deg(walk, turned(dict.fromkeys(walk.readings, movements)))
    assert (errors.max() < 0.1, codes) == (True, [])


def test_a_turn_and_a_stumble_are_left_out(walk):
    whole = select_strides([walk])
    assert (len(whole.strides), whole.turning, whole.unusual) == (8, 0, 0)
    readings = {place: own.copy() for place, own in walk.readings.items()}
    (_, turn_s), (_, stumble_s) = whole.strides[2], whole.strides[5]
    readings["foot_r"][slice(*np.searchsorted(walk.time_s, turn_s)), 4] += 0.8
    readings["foot_l"][slice(*np.searchsorted(walk.time_s, stumble_s)), 5] *= 0.4
    rest = select_strides([SegmentSignals(walk.time_s, readings, walk.usable)])
    assert (len(rest.strides), rest.turning, rest.unusual) == (6, 1, 1)


def test_the_metrics_of_a_scaled_and_shifted_curve():
    wave = np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))
    pair = CurvePair(wave, 2 * wave + 1)
    rmsd = np.sqrt(1.5)
    assert dict(curve_metrics(pair)) == pytest.approx(
        {"r": 1, "r2": 1, "rmsd": rmsd, "rrmsd_pct": 100 * rmsd / 3}, abs=0.01
    )
    both = pooled([pair, pair])
    assert (both.olp_slope, both.olp_intercept, both.olp_rmsd) == (0.5, -0.5, 0)
    mixed = [CurvePair(wave, r * wave + np.sqrt(1 - r**2) * np.roll(wave, 25)) for r in (0.5, 0.99)]
    assert pooled(mixed).r == pytest.approx(np.tanh(np.arctanh([0.5, 0.99]).mean()), abs=1e-3)


def test_setups_are_any_subset_in_any_spelling(generated):
    spec = ReconstructionSpec(recordings=[dict(generated["G6"])], setups=["ptsf", "P", "sf", "FS"])
    assert spec.setups == ("P", "FS", "FSTP")


def test_a_stride_that_was_cut_in_half_is_not_taken_for_the_typical_one(data, cache):
    """This person lands on the forefoot, so the foot's gyroscope misplaces two contacts."""
    spec = read_reconstruction(data / "parkinson/SUB01_off_walk_12b.c3d")
    assert mean_stride(spec, 0, cache, silent).facts.duration_s == pytest.approx(0.99, abs=0.05)
