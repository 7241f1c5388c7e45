"""Sensor-to-segment alignment, on a generated walk."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import InputError, read_manifest
from imuatlas.real_imus.orientation import angle_between, nearest_rotation
from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.recordings.processing import process_recording
from imuatlas.strides.alignment import align
from imuatlas.strides.averaging import SegmentSignals
from imuatlas.strides.sensor_signals import virtual_trial
from tests.worn_walks import hinged, resting

ROTATIONS = Rotation.random(7, random_state=1).as_matrix()


def rotate_sensors(readings):
    return {
        place: (values.reshape(-1, 2, 3) @ rotation).reshape(-1, 6)
        for (place, values), rotation in zip(readings.items(), ROTATIONS, strict=True)
    }


def errors_deg(signals, calibrations):
    aligned, notices = align(
        "a",
        SegmentSignals(signals.time_s, rotate_sensors(signals.readings), signals.usable),
        calibrations,
    )
    rotations = (
        nearest_rotation(aligned.readings[place].reshape(-1, 3).T @ values.reshape(-1, 3))
        for place, values in signals.readings.items()
    )
    return np.degrees([angle_between(rotation, np.eye(3)) for rotation in rotations]), [
        n.code for n in notices
    ]


def test_sensors_at_any_angle_are_aligned_by_the_walk_alone(signals):
    errors, codes = errors_deg(signals, {})
    assert errors.max() < 15
    assert codes == ["posture-assumed"]


def standing(place, duration_s, more_deg=0):
    lean = np.radians({"thigh": -3.9, "shank": -3.4, "foot": 0.7}.get(place[:-2], 0) + more_deg)
    return np.tile([9.81 * np.sin(lean), 9.81 * np.cos(lean), 0, 0, 0, 0], (100 * duration_s, 1))


def after(signals, first):
    """Return the signals with other readings before them, which are a function of the place."""
    readings = {place: np.vstack([first(place), v]) for place, v in signals.readings.items()}
    count = len(readings["pelvis"])
    return SegmentSignals(np.arange(count) / 100, readings, np.ones(count, bool))


def test_calibration_movements_in_the_usual_posture_align_them_exactly(signals):
    def movements(place):
        values = standing(place, 4)
        values[200:, 5] = np.sin(np.arange(200) / 10)
        return values

    errors, codes = errors_deg(signals, rotate_sensors({p: movements(p) for p in signals.readings}))
    assert (errors.max() < 0.1, codes) == (True, [])


def test_a_runners_sensors_are_aligned(data, cache):
    runner = read_manifest(data / "running.toml").recordings[0]
    trial = virtual_trial(process_recording(runner, cache), ReconstructionSettings())
    errors = errors_deg(trial.signals, {})[0]
    is_foot = np.char.startswith(list(trial.signals.readings), "foot")
    assert errors[~is_foot].max() < 10
    assert errors[is_foot].max() < 30  # A runner's foot hardly lies still.
    assert "foot_r" in align("a", trial.signals, {})[1][0].message


def test_the_zero_is_that_of_standing_though_the_person_also_sits(signals):
    def sitting_and_standing(place):
        return np.vstack([standing(place, 1, 90 * place.startswith("thigh")), standing(place, 3)])

    aligned, notices = align("a", after(signals, sitting_and_standing), {})
    np.testing.assert_allclose(
        aligned.readings["thigh_r"][250], standing("thigh_r", 1)[0], atol=0.05
    )
    assert notices == []


def test_a_leg_that_swings_from_a_chair_gives_no_strides(signals):
    swinging = hinged(0.5 * np.sin(0.9 * 2 * np.pi * np.arange(3000) / 100), 0.3)
    both = after(signals, lambda place: resting(30) if place == "pelvis" else swinging)
    starts_s = [start_s for start_s, _ in align("a", both, {})[0].strides_s["right"]]
    assert len(starts_s) >= 7
    assert min(starts_s) > 29
    with pytest.raises(InputError, match="shows no whole stride of walking or running"):
        align("a", replace(both, usable=both.time_s < 29), {})


def test_a_sensor_that_was_left_on_the_table_is_refused(signals):
    readings = signals.readings | {"thigh_r": resting(20)[: len(signals.time_s)]}
    with pytest.raises(InputError, match="The sensor on thigh_r lies still"):
        align("a", replace(signals, readings=readings), {})


def test_sensors_that_have_changed_places_are_named(signals):
    thigh, shank = (signals.readings[place] for place in ("thigh_r", "shank_r"))
    readings = signals.readings | {"thigh_r": shank, "shank_r": thigh}
    notices = align("a", replace(signals, readings=readings), {})[1]
    assert [n.message for n in notices if n.code == "segment-unlike"] == [
        "In a, the signals of shank_r fit the thigh far better.",
        "In a, the signals of thigh_r fit the shank far better.",
    ]


def test_a_walk_in_which_an_accelerometer_has_dropped_out_is_left_out(signals):
    def first_walk(place):
        values = signals.readings[place] * np.repeat([place != "shank_r", 1], 3)
        return np.vstack([values, standing(place, 5)])

    strides_s = align("a", after(signals, first_walk), {})[0].strides_s["right"]
    assert len(strides_s) >= 7
    assert strides_s[0][0] > len(signals.time_s) / 100
