"""Integration against motions whose travel is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.methods.spatial.impact import impact_correction_m
from imuatlas.methods.spatial.pendulum import estimate_height_m
from imuatlas.methods.spatial.segmentation import Strides, find_strides
from imuatlas.methods.spatial.strapdown import gyroscope_bias, integrate, lengths_m
from tests.simulated_imus import readings
from tests.worn_walks import resting, true_walk, walking


def as_sensor(values):
    return np.ascontiguousarray(values.T[None], np.float32)


def hops(length_m, turn_deg=0.0, count=6):
    """Return a foot that pitches and travels for half of each second, and rests for the rest."""
    time_s = np.arange(0, count + 1, 0.002)
    phase = (2 * (time_s % 1) - 0.5).clip(0, 1)
    share = phase - np.sin(2 * np.pi * phase) / (2 * np.pi)
    heading = np.radians(turn_deg) * (time_s // 1 + share)
    pitch = -0.7 * np.sin(2 * np.pi * phase) * np.sin(np.pi * phase) ** 2
    rotation = Rotation.from_euler("YZ", np.column_stack([heading, pitch])).as_matrix()
    steps = Rotation.from_euler("y", np.radians(turn_deg) * np.arange(count + 1)[:, None])
    steps_m, number = steps.apply([length_m, 0, 0]), (time_s // 1).astype(int)
    position_m = (np.cumsum(steps_m, axis=0) - steps_m)[number] + share[:, None] * steps_m[number]
    at_s = np.arange(0, count + 0.9, 0.01)
    return readings(time_s, rotation, position_m, np.zeros(3), Rotation.identity(), at_s)


def each_second(count=5):
    first = 100 * np.arange(1, count + 1)
    return Strides(0 * first, first, first + 100, 0 * first + 100)


@pytest.mark.parametrize("turn_deg", [0, 30, -90])
def test_a_foot_travels_and_turns_by_what_it_did(turn_deg):
    motion = integrate(as_sensor(hops(1.2, turn_deg)), each_second())
    assert lengths_m(motion.path_m) == pytest.approx(1.2, abs=0.01)
    assert np.degrees(motion.turn_rad) == pytest.approx(turn_deg, abs=0.5)


def test_a_large_bias_is_found_and_a_curved_path_is_not_taken_for_one():
    bias = np.radians([8, -6, 11])
    values = as_sensor(hops(1.2) + np.r_[0, 0, 0, bias])
    assert gyroscope_bias(values, each_second())[0] == pytest.approx(bias, abs=np.radians(1))
    assert lengths_m(integrate(values, each_second()).path_m) == pytest.approx(1.2, abs=0.02)
    assert abs(lengths_m(integrate(values, each_second(), has_bias=False).path_m) - 1.2).min() > 0.1
    assert np.degrees(np.abs(gyroscope_bias(as_sensor(hops(1.2, 30)), each_second()))).max() < 0.1


def test_an_impact_that_is_lost_costs_half_as_much():
    values = hops(1.2)
    values[75::100, 0] += 40  # A jump of 0.4 m/s at the landing, as from a clipped peak.
    motion = integrate(as_sensor(values), each_second())
    before_m = lengths_m(motion.path_m) - 1.2
    correction_m = impact_correction_m(motion, as_sensor(values)[0, :3])
    assert np.abs(before_m).min() > 0.08
    assert np.abs(lengths_m(motion.path_m + correction_m) - 1.2).max() < 0.06


@pytest.mark.parametrize("segment", ["foot", "shank", "thigh"])
@pytest.mark.parametrize("name", ["G6", "G2"])
def test_every_stride_of_a_walk_is_found_from_stance_to_stance(segment, name):
    strides = find_strides(as_sensor(walking(segment, name=name)), segment)
    contacts_s = true_walk(name).contacts_s["right"]
    assert np.diff(np.searchsorted(contacts_s, strides.first / 100)).tolist() == [1] * (
        len(strides.first) - 1
    )
    assert len(strides.first) >= np.sum((contacts_s > 0) & (contacts_s < 14)) - 2
    assert np.median(strides.period) / 100 == pytest.approx(
        np.median(np.diff(contacts_s)), abs=0.02
    )


@pytest.mark.parametrize("segment", ["foot", "shank", "pelvis"])
def test_a_sensor_at_rest_has_no_strides(segment):
    values = as_sensor(resting(20))
    strides = find_strides(values, segment)
    assert len(strides.first) == 0
    assert integrate(values, strides).path_m.shape == (0, 9, 3)


def test_a_shank_sensors_estimated_height_follows_its_place():
    walk, heights_m = true_walk(), []
    for down_m in (0.15, 0.3):
        pose = walk.poses.rotation[5], walk.poses.position_m[5]
        at_s, offset_m = np.arange(0, 13, 0.01), np.array([0.04, -down_m, 0])
        values = as_sensor(readings(walk.time_s, *pose, offset_m, Rotation.identity(), at_s))
        motion = integrate(values, find_strides(values, "shank"), 24)
        heights_m.append(estimate_height_m(motion, STANDARD_DIMENSIONS, "walking"))
    assert heights_m[0] - heights_m[1] == pytest.approx(0.15, abs=0.01)
