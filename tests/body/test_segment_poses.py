"""Segment poses from BVH and from Theia3D's C3D, against the walk they are written from."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from imuatlas import RecordingSpec, StudySpec, run_study
from imuatlas.body.motion import PARTS, joint_angles
from imuatlas.body.segment_poses import orient_segments
from imuatlas.errors import InputError
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import process_recording

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BONES = [
    ("Left{}", "Right{}", "UpLeg", "Leg", "Foot"),
    ("Left{}", "Right{}", "Hip", "Knee", "Ankle"),
    ("{}_l", "{}_r", "thigh", "calf", "foot"),
    ("rig:l{}", "rig:r{}", "Thigh", "Shin", "Foot"),
]
AXES = Rotation.create_group("O").as_matrix()


@pytest.fixture(scope="module")
def walk(generated, cache):
    return process_recording(generated["G6"], cache)


def write_bvh(path, motion, *, frames=None, axes=AXES[0], unit_m=0.01, order="ZXY", bones=BONES[0]):
    """Write a motion with rigid legs, whose lab and segments all have the axes ``axes``."""
    rotation = axes @ motion.poses.rotation[:, :frames] @ axes.T
    hips_m = motion.poses.position_m[[1, 4], :frames]
    width_m = np.linalg.norm(hips_m[0, 0] - hips_m[1, 0])
    turns = " ".join(f"{axis}rotation" for axis in order)
    text = ["HIERARCHY", "ROOT Hips", "{", "OFFSET 0 0 0"]
    text += [f"CHANNELS 6 Xposition Yposition Zposition {turns}"]
    columns, relative = [hips_m.mean(axis=0) @ axes.T / unit_m], [rotation[0]]
    for first, side, pattern in ((1, "left", bones[0]), (4, "right", bones[1])):
        leg, across_m = motion.legs[side], width_m / 2 * (1 if side == "right" else -1)
        offsets_m = [0, 0, across_m], [0, -leg.thigh_m, 0], [0, -leg.shank_m, 0]
        for step, (bone, offset_m) in enumerate(zip(bones[2:], offsets_m, strict=True)):
            offset = " ".join(map(str, axes @ offset_m / unit_m))
            text += [
                f"JOINT {pattern.format(bone)}",
                "{",
                f"OFFSET {offset}",
                f"CHANNELS 3 {turns}",
            ]
            parent = rotation[first + step - 1 if step else 0]
            relative.append(parent.swapaxes(1, 2) @ rotation[first + step])
        toe = " ".join(map(str, axes @ [0.14, -0.06, 0] / unit_m))
        text += ["End Site", "{", f"OFFSET {toe}", *"}}}}"]
    columns += [Rotation.from_matrix(turn).as_euler(order, degrees=True) for turn in relative]
    text += ["}", "MOTION", f"Frames: {rotation.shape[1]}", "Frame Time: 0.010000"]
    np.savetxt(path, np.hstack(columns), "%.6f", header="\n".join(text), comments="")
    return path


def oriented(path, **choices):
    return orient_segments(path.name, read_capture(path).segments, **choices)


@pytest.mark.filterwarnings("ignore:Gimbal lock")
@settings(max_examples=25)
@given(
    axes=st.sampled_from(range(len(AXES))),
    is_mirrored=st.booleans(),
    unit_m=st.sampled_from([0.001, 0.01, 0.0254, 1.0]),
    order=st.sampled_from(["ZXY", "YXZ", "XYZ", "ZYX"]),
    bones=st.sampled_from(BONES),
)
def test_any_axes_unit_order_and_names_give_the_same_body(
    tmp_path, walk, axes, is_mirrored, unit_m, order, bones
):
    motion, axes = walk.motion, AXES[axes] * [1, 1, -1 if is_mirrored else 1]
    form = {"axes": axes, "unit_m": unit_m, "order": order, "bones": bones}
    solution = oriented(write_bvh(tmp_path / "a.bvh", motion, frames=150, **form)).solution
    for side in ("left", "right"):
        expected = joint_angles(motion.poses, side)[:150]
        np.testing.assert_allclose(joint_angles(solution.poses, side), expected, atol=1e-3)
        assert solution.legs[side].thigh_m == pytest.approx(motion.legs[side].thigh_m, abs=1e-4)
    # The knee of the skeleton glides, which the rigid legs of a BVH cannot.
    heights_m = motion.poses.position_m[:, :150, 1]
    np.testing.assert_allclose(solution.poses.position_m[:, :, 1], heights_m, atol=0.02)
    assert ("mirrored" in {notice.code for notice in solution.notices}) == is_mirrored


def test_poses_give_the_events_of_the_markers_they_came_from(tmp_path, walk, cache):
    path = write_bvh(tmp_path / "a.bvh", walk.motion)
    assert (read_file_info(path).role, len(read_file_info(path).segments)) == ("markers", 9)
    spec = RecordingSpec(participant="G", markers=path, forces=walk.spec.forces)
    from_poses = process_recording(spec, cache)
    assert from_poses.quality.stride_s == pytest.approx(walk.quality.stride_s, abs=0.002)
    assert from_poses.quality.reference_counts == walk.quality.reference_counts
    kinetics = find_kinetics(from_poses, "compiled")
    assert np.nanmax(kinetics.forces_n["left"][:, 1]) > 9 * walk.quality.mass_kg
    assert np.isnan(kinetics.joints.moments_nm["left"]).all()
    assert "no joint moments" in kinetics.notices[0].message


def test_an_arbitrary_unit_needs_the_height(tmp_path, walk):
    path = write_bvh(tmp_path / "a.bvh", walk.motion, frames=100, unit_m=0.056444)
    with pytest.raises(InputError, match=r"fits no person.*height_m"):
        oriented(path)
    leg = oriented(path, height_m=1.7).solution.legs["left"]
    assert leg.thigh_m + leg.shank_m == pytest.approx(0.491 * 1.7, rel=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-40], "middle of frame 20"),
        (lambda text: text[:300], "cut off|not valid BVH"),
        (lambda text: text.replace("LeftLeg", "Tail"), "named like the left shank"),
        (lambda text: text.replace("0.010000", "0"), "Frame Time"),
    ],
)
def test_a_damaged_bvh_names_its_fault(tmp_path, walk, change, cause):
    path = write_bvh(tmp_path / "a.bvh", walk.motion, frames=20)
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=cause):
        read_capture(path)


def test_a_cut_off_theia_file_is_refused(tmp_path, data):
    (tmp_path / "a.c3d").write_bytes((data / "faults/theia.c3d").read_bytes()[:-5000])
    with pytest.raises(InputError, match="cut off within the poses"):
        read_capture(tmp_path / "a.c3d")


def test_theia_and_xsens_exports_run_through_a_study(tmp_path, data, cache):
    paths = [data / "faults" / name for name in ("theia.c3d", "xsens.bvh")]
    recordings = [RecordingSpec(participant=path.stem, markers=path) for path in paths]
    for spec, start_s in zip(recordings, (1 / 85, 0.01), strict=True):
        motion = process_recording(spec, cache).motion
        assert motion.time_s[0] == pytest.approx(start_s)  # Without Xsens's first frame, a T-pose.
        assert motion.poses.rotation.shape[0] == len(PARTS)
        for side in ("left", "right"):
            knee = np.degrees(joint_angles(motion.poses, side)[:, 1, 0])
            assert -75 < knee.min() < -55
            assert -10 < knee.max() < 5
            lowest_m = motion.foot_path(side, motion.legs[side].heel_m)[:, 1].min()
            assert abs(lowest_m) < 0.05
    grid = {"thigh": {"rings": 1, "positions": 4}, "shank": {"rings": 1, "positions": 4}}
    study = StudySpec(
        recordings=recordings,
        grid=grid | {"shoe": {"positions": (4, 0, 0)}},
        detectors=["gyro-peaks"],
    )
    table = run_study(study, tmp_path / "out", cache=cache).sensors()
    contacts = table[(table.segment == "shank") & (table.event == "IC")]
    assert set(contacts.participant) == {"theia", "xsens"}
    typical = contacts.groupby("participant")[["mae_ms", "recall"]].median()
    # The Xsens walk has six strides with two turns, in which this detector misses contacts.
    assert typical.mae_ms["theia"] < 60
    assert typical.recall.min() > 0.6
