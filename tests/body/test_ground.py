"""Tilted axes are corrected, and a real slope is left as it is."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas.body.ground import ground_notices
from imuatlas.body.motion import BodyMotion, Poses
from imuatlas.body.trials import TrialSettings, prepare_trials
from tests.markers import codes, moved, prepared
from tests.walking import treadmill_walk


def turn(axis, degrees):
    return Rotation.from_euler(axis, degrees, degrees=True).as_matrix()


def tilted(capture, axis, degrees):
    return moved(capture, capture.markers.positions_m @ turn(axis, degrees).T)


def on_slope(capture, degrees):
    """Shear the walk, so that the ground rises and the body stays upright."""
    positions_m = capture.markers.positions_m.copy()
    positions_m[..., 1] += np.tan(np.radians(degrees)) * positions_m[..., 0]
    return moved(capture, positions_m)


def error_deg(trial, axis, degrees):
    return np.degrees(np.arccos(min((trial.lab_to_ground @ turn(axis, degrees))[1, 1], 1)))


@pytest.mark.parametrize(("axis", "degrees"), [("z", 20), ("z", -12), ("x", 15), ("zx", (-25, 9))])
def test_a_clear_tilt_is_corrected_in_both_trials(walk, static, axis, degrees):
    trials = prepared(tilted(walk, axis, degrees), tilted(static, axis, degrees))
    assert codes(trials.walk.notices) == ["tilt-corrected"]
    assert error_deg(trials.walk, axis, degrees) < 1
    assert error_deg(trials.static, axis, degrees) < 1


def test_a_static_trial_from_a_level_calibration_is_not_turned(walk, static):
    assert prepared(tilted(walk, "z", 20), static).static.levelling is None


@pytest.mark.parametrize("degrees", [10, -10, 5])
def test_a_slope_is_reported_and_kept(walk, degrees):
    trial = prepared(on_slope(walk, degrees)).walk
    assert (codes(trial.notices), trial.levelling) == (["slope"], None)
    assert f"inclined by {abs(degrees)}°" in trial.notices[0].message


def test_the_user_settles_a_small_tilt_and_can_forbid_any_correction(walk):
    assert codes(prepared(tilted(walk, "z", 6)).walk.notices) == ["slope"]
    assert error_deg(prepared(tilted(walk, "z", 6), ground="level").walk, "z", 6) < 1
    trial = prepared(tilted(walk, "z", 20), ground="sloped").walk
    assert (trial.notices, trial.levelling) == ((), None)


@pytest.mark.parametrize(("gravity_deg", "code"), [(6, "tilt-corrected"), (0, "slope")])
def test_the_mean_force_settles_a_small_tilt(walk, gravity_deg, code):
    force = turn("z", gravity_deg) @ [0, -1, 0]
    trials = prepare_trials(tilted(walk, "z", 6), None, TrialSettings(), mean_force=lambda: force)
    assert codes(trials.walk.notices) == [code]


def test_a_tilted_motion_without_markers_is_reported():
    motion, rotation = treadmill_walk()[1], turn("z", 15)
    poses = Poses(rotation @ motion.poses.rotation, motion.poses.position_m @ rotation.T)
    leaning = BodyMotion(motion.time_s, poses, motion.legs)
    assert ground_notices("a.mot", motion, None) == ground_notices("a.mot", leaning, "sloped") == []
    assert "tilted by 15°" in ground_notices("a.mot", leaning, None)[0].message
