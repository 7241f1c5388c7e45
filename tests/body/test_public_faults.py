"""Public recordings, and faults made in one, whose markers were once misread or refused."""

import numpy as np
import pytest

from imuatlas import InputError, RecordingSpec
from imuatlas.body.fit import fit_markers
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import process_recording
from imuatlas.types import silent
from tests.markers import blamed, codes


@pytest.fixture(scope="module")
def spec(data):
    def spec(**files):
        paths = {role: data / "faults" / name for role, name in files.items()}
        return RecordingSpec(participant="P", **paths)

    return spec


@pytest.fixture(scope="module")
def made(spec, cache):
    return lambda name: process_recording(
        spec(markers=f"made/{name}.trc", forces="made/base.mot"), cache
    )


def named_markers(recording):
    return blamed(recording.quality.notices, recording.fit.markers.names)


def largest_turn_deg(recording, other):
    """Return by how much any segment's vertical differs between two fits."""
    ours, theirs = (r.motion.poses.rotation[:, :, 1] for r in (recording, other))
    return np.degrees(np.linalg.norm(ours - theirs, axis=2).max())


def test_a_frozen_foot_is_left_out_and_no_other_marker_is_blamed(made):
    recording = made("frozenfoot")
    assert named_markers(recording) == {"R.Heel", "R.MT1", "R.MT5"}
    assert recording.quality.excluded_s == [pytest.approx((4 - 0.25, 4.6 + 0.25), abs=0.02)]


def test_a_fallen_marker_costs_only_itself(made):
    recording = made("fallen")
    assert (named_markers(recording), recording.quality.excluded_s) == ({"R.MT1"}, [])
    assert recording.reference.counts == made("base").reference.counts


def test_swapped_heel_and_toe_give_the_clean_walk(made):
    recording = made("swapheeltoe")
    assert named_markers(recording) == {"R.Heel", "R.MT1"}
    assert largest_turn_deg(recording, made("base")) < 0.01


def test_a_tilted_lab_is_levelled_and_its_level_forces_are_not_turned(made):
    recording, base = made("tilt20"), made("base")
    assert "tilt-corrected" in codes(recording.quality.notices)
    assert largest_turn_deg(recording, base) < 1
    files = RecordingFiles(recording.spec)
    to_ground = files.forces_to_ground(files.captures["forces"].loads.values())
    assert to_ground[1] == pytest.approx([0, 1, 0])


def test_stairs_are_not_taken_for_a_tilt(spec):
    walk = RecordingFiles(spec(markers="stairs.c3d")).walk
    assert (codes(walk.notices), walk.levelling) == (["slope"], None)


def test_a_thigh_cluster_named_like_the_foot_is_overruled(spec, cache):
    jogging = spec(markers="jogging.c3d")
    assert read_file_info(jogging.markers).role == "markers"
    quality = process_recording(jogging, cache).quality
    assert (quality.marker_parts["LFM1"], quality.marker_parts["LTOE"]) == (
        "left thigh",
        "left foot",
    )
    assert quality.running
    assert quality.marker_rms_m < 0.01


def test_iliac_crests_and_foot_markers_with_other_names_are_enough(spec, cache):
    files = {"markers": "horst/S01_0005_Gait.c3d", "static": "horst/S01_0001_Static.c3d"}
    quality = process_recording(spec(**files), cache).quality
    assert quality.inferred_roles["R FOOT LAT"] == "right metatarsal_5"
    assert {"markers-inferred", "landmarks-estimated"} <= set(codes(quality.notices))
    assert quality.marker_rms_m < 0.01
    assert quality.reference_counts["plates"] >= 2


def test_the_knees_of_a_knee_alignment_device_come_from_the_labs_software(spec):
    files = RecordingFiles(
        spec(markers="knee-device/P07Gait03.c3d", static="knee-device/P07 Cal 01.c3d")
    )
    assert "LKNE" not in read_capture(files.spec.static).markers.names
    assert (files.static.roles["LKNE"], codes(files.walk.notices)) == (
        "left knee_lateral",
        ["landmarks-computed"],
    )
    fit = fit_markers(files.walk, files.static)
    assert (fit.notices, fit.markers.rms_m() < 0.01) == ([], True)


@pytest.mark.parametrize("name", ["Pose2Sim_markers.trc", "keypoints.trc"])
def test_a_models_own_keypoints_are_tracked(spec, name):
    files = RecordingFiles(spec(markers=f"pose2sim/{name}", model="pose2sim/Pose2Sim_model.osim"))
    fit = files.fit("compiled", silent)
    assert {"RHip", "LKnee", "RAnkle", "LSmallToe"} <= set(fit.markers.names)
    assert fit.motion.poses.solved.all()
    assert np.nanmedian(fit.markers.error_m) < 0.06  # The model is not scaled to either person.


def test_video_keypoints_need_no_model(spec, cache):
    quality = process_recording(spec(markers="pose2sim/keypoints.trc"), cache).quality
    assert "pelvis-level" in codes(quality.notices)
    assert quality.stride_s == pytest.approx(1.09, abs=0.03)  # As from the same walk's markers.


def test_a_childs_model_is_read_and_its_single_cycle_is_refused_as_that(spec, cache):
    child = spec(motion="mri-model/mri_ik.mot", model="mri-model/mri.osim")
    with pytest.raises(InputError, match=r"mri_ik\.mot.*no whole stride\. It lasts 1\.0 s"):
        process_recording(child, cache)
