"""Sensor-to-segment alignment, on a generated walk."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.real_imus.sensor_pose import angle_between, nearest_rotation
from imuatlas.strides.alignment import align
from imuatlas.strides.averaging import SegmentSignals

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


def test_calibration_movements_in_the_usual_posture_align_them_exactly(signals):
    def movements(place):
        lean = np.radians({"thigh": -3.9, "shank": -3.4, "foot": 0.7}.get(place[:-2], 0))
        values = np.zeros((400, 6))
        values[:, :2] = 9.81 * np.sin(lean), 9.81 * np.cos(lean)
        values[200:, 5] = np.sin(np.arange(200) / 10)
        return values

    errors, codes = errors_deg(signals, rotate_sensors({p: movements(p) for p in signals.readings}))
    assert (errors.max() < 0.1, codes) == (True, [])
