"""The trunk and the forearms, from markers, models and segment poses."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import RecordingSpec
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.landmarks import upper_body_landmarks
from imuatlas.body.motion import PARTS, BodyMotion, Poses, part_index
from imuatlas.body.upper_body import UpperPoints, upper_poses
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.isolation import run_isolated
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.signals import channel_weights, differentiate


@pytest.fixture(scope="module")
def child(data, cache):
    folder = data / "children/HC002D"
    spec = RecordingSpec(
        participant="c", markers=folder / "straight.c3d", static=folder / "static.c3d"
    )
    return RecordingFiles(spec).walk, process_recording(spec, cache).motion


def points_of(walk):
    return UpperPoints.of_markers(walk).smoothed(walk.time_s[0], 6)


def swing(motion, part):
    """How far a part's lower end points ahead."""
    return -np.sum(motion.whole_body.rotation[part, :, :, 1] * motion.heading(), axis=1)


def test_the_usual_names_are_recognised_and_those_of_the_legs_are_not():
    names = ["C7", "STRN", "TV10", "LSHO", "R.Acromium", "L_HLE", "RELB", "R_RSP", "LWRA", "LEP"]
    found = upper_body_landmarks([*names, "LKNE", "RLEP", "R.SH1", "LTHI", "SACR", "LFHD", "RHEE"])
    assert found == {
        "trunk": ["C7", "STRN", "TV10"],
        "left shoulder": ["LSHO"],
        "right shoulder": ["R.Acromium"],
        "left elbow": ["L_HLE", "LEP"],
        "right elbow": ["RELB"],
        "right wrist": ["R_RSP"],
        "left wrist": ["LWRA"],
    }


@pytest.mark.parametrize(
    "path", ["schreiber/2014001_C4_05.c3d", "faults/theia.c3d", "vanderzee/p10_trial3.c3d"]
)
def test_the_trunk_is_upright_and_each_arm_swings_against_its_own_leg(data, cache, path):
    motion = process_recording(RecordingSpec(participant="p", markers=data / path), cache).motion
    trunk = motion.whole_body.rotation[part_index("right", "trunk")]
    assert np.sum(trunk[:, :, 0] * motion.heading(), axis=1).mean() > 0.97
    for side in ("left", "right"):
        arm, leg = (swing(motion, part_index(side, part)) for part in ("forearm", "thigh"))
        assert np.corrcoef(arm, leg)[0, 1] < -0.5


def test_a_model_whose_back_never_moves_has_no_trunk(data, cache):
    files = {"model": "model.osim", "motion": "ccw_normal_03_01_motion.csv"}
    spec = RecordingSpec(participant="p", **{k: data / "camargo" / v for k, v in files.items()})
    fit = process_recording(spec, cache).fit
    assert fit.motion.upper is None
    assert "no trunk that the file moves" in fit.why_absent("trunk")
    assert fit.why_absent("thigh") is None


def test_a_short_gap_is_bridged_and_a_long_one_loses_that_arm_alone(child):
    walk, motion = child

    def with_gap(seconds):
        positions_m, wrist = (
            walk.positions_m.copy(),
            [walk.names.index(n) for n in ("LWRA", "LWRB")],
        )
        hidden = np.abs(walk.time_s - walk.time_s.mean()) < seconds / 2
        positions_m[np.ix_(hidden, wrist)] = np.nan
        return upper_poses(points_of(replace(walk, positions_m=positions_m)), motion)

    poses, absent = with_gap(0.15)
    assert not absent
    assert np.abs(poses.position_m - motion.upper.position_m).max() < 0.02
    poses, absent = with_gap(0.8)
    assert absent == {"left forearm": "the left wrist is too often out of view"}
    assert [poses.has(part) for part in range(3)] == [True, False, True]


def test_wrists_whose_labels_are_swapped_are_not_followed(child):
    walk, motion = child
    swapped = {"LWRA": "RWRA", "LWRB": "RWRB", "RWRA": "LWRA", "RWRB": "LWRB"}
    names = tuple(swapped.get(name, name) for name in walk.names)
    _, absent = upper_poses(points_of(replace(walk, names=names)), motion)
    assert "not a forearm apart" in absent["left forearm"]


def test_a_walkers_chest_and_wrist_equal_opensims_imu(data):
    angles = read_capture(data / "stroke/motion.mot").angles
    during = np.abs(angles.time_s - angles.time_s[0] - 10) < 0.5
    time_s = np.arange(-40, 41) / 100
    curves = {
        name: np.polyfit(angles.time_s[during] - angles.time_s[0] - 10, column[during], 12)
        * (1 if name[-3:] in ("_tx", "_ty", "_tz") or "beta" in name else np.pi / 180)
        for name, column in zip(angles.names, angles.values.T, strict=True)
    }
    given = "tests.oracles:imus_on_a_walker", str(data / "stroke/model.osim"), curves, time_s
    poses, names, legs, _ = run_isolated(*given, [])
    count = len(PARTS)
    bodies = {n: (poses.rotation[i], poses.position_m[i]) for i, n in enumerate(names, count)}
    motion = BodyMotion(time_s, Poses(poses.rotation[:count], poses.position_m[:count]), legs)
    upper, _ = upper_poses(UpperPoints.of_bodies(time_s, bodies), motion)

    ours, sensors = [], []
    for index, segment, part, body in (
        (0, "chest", "trunk", "torso"),
        (2, "wrist", "right forearm", "radius_r"),
    ):
        mounts = mount(GridSpec().whole_body(), "right", segment, STANDARD_DIMENSIONS)
        rotation, position_m = upper.rotation[index], upper.position_m[index]
        channels = differentiate(time_s, rotation, position_m).stacked()
        ours += list(channel_weights(mounts) @ channels.T)
        to_body, origin_m = bodies[part][0][0].T, bodies[part][1][0]
        offsets_m = (mounts.offsets_m @ rotation[0].T + position_m[0] - origin_m) @ to_body.T
        turns = to_body @ rotation[0] @ mounts.rotations
        sensors += [(body, *pair) for pair in zip(offsets_m, turns, strict=True)]
    theirs = run_isolated(*given, sensors)[-1].transpose(1, 2, 0).reshape(len(ours), 2, -1)
    difference = np.reshape(ours, theirs.shape) - theirs
    assert (np.linalg.norm(difference, axis=2) / np.linalg.norm(theirs, axis=2)).max() < 0.01
