"""Public files, and faults made in them, that the readers once misread or refused."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import RecordingSpec
from imuatlas.errors import InputError
from imuatlas.events.reference.selection import find_reference
from imuatlas.formats.file_format import InputFile
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.label_sides import labels_with_sides
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import process_recording


@pytest.fixture(scope="module")
def faults(data):
    return data / "faults"


@pytest.fixture(scope="module")
def base(faults):
    return read_capture(faults / "made/base.trc").markers


def test_centres_of_pressure_that_drift_while_unloaded_stay_in_metres(faults, cache):
    folder = faults / "rajagopal"
    files = {"markers": "motion_capture_walk.trc", "static": "static_walk_1.trc"}
    files = {role: folder / name for role, name in (files | {"forces": "grf_walk.mot"}).items()}
    walk = process_recording(RecordingSpec(participant="R", **files), cache)
    kinetics = find_kinetics(walk, "compiled")
    peaks_nm = {
        s: np.nanmax(np.abs(m[:, :, 0]), axis=0) for s, m in kinetics.joints.moments_nm.items()
    }
    assert peaks_nm["right"] == pytest.approx([72, 52, 133], rel=0.1)
    assert peaks_nm["left"] == pytest.approx(peaks_nm["right"], rel=0.25)
    assert not kinetics.notices


def test_a_force_file_with_columns_of_zero_angles_is_forces_with_their_points(faults):
    path = faults / "hamner/subject02_running_grf.mot"
    assert (read_file_info(path).role, len(read_capture(path).loads)) == ("forces", 2)


def test_one_mot_file_may_hold_angles_markers_and_forces(faults):
    capture = read_capture(faults / "angles-with-markers.mot")
    assert "knee_angle_r" in capture.angles.names
    assert capture.markers.names[0] == "R.ASIS"
    assert capture.markers.positions_m[0, 0] == pytest.approx([0.60728925, 1.0761333, 0.11012426])
    assert (len(capture.plates), len(capture.loads)) == (2, 2)


def test_a_moment_about_the_plates_origin_is_not_counted_twice(data):
    path = data / "camargo/ccw_fast_01_01_grf.mot"
    load, values = read_capture(path).loads["plate 1"], InputFile(path).table.values
    loaded = load.force_n[:, 1] > 100
    from_point_nm = np.cross(values[loaded, 4:7], values[loaded, 1:4])
    assert np.abs(values[loaded, 7]).max() > 1000
    np.testing.assert_allclose(load.moment_nm[loaded, ::2], from_point_nm[:, ::2], atol=1e-6)


@pytest.mark.parametrize(
    "name",
    ["made/repeat5.trc", "imitated/motive.csv", "imitated/qtmbare.tsv", "imitated/dflow.txt"],
)
def test_copies_of_one_walk_read_as_that_walk(faults, base, name):
    markers = read_capture(faults / name).markers
    frames = len(markers.time_s)
    assert frames >= 1500
    np.testing.assert_allclose(markers.time_s - markers.time_s[0], base.time_s[:frames], atol=1e-5)
    np.testing.assert_allclose(markers.positions_m[:, :5], base.positions_m[:frames, :5], atol=1e-5)


def test_dflows_belts_are_plates(faults):
    capture = read_capture(faults / "imitated/dflow.txt")
    assert capture.plates[0].vertical_n[0] == pytest.approx(496.673584)
    assert (len(capture.plates), len(capture.loads)) == (2, 2)


def test_zeros_on_an_uneven_clock_are_only_a_gap(faults, base):
    markers = read_capture(faults / "made/uneven_zeros.trc").markers
    true_m = base.positions_m[np.abs(markers.time_s[:, None] - base.time_s).argmin(axis=1)]
    assert np.nanmax(np.abs(markers.positions_m - true_m)) < 0.05
    assert np.isnan(markers.positions_m[:, :, 0]).sum(axis=0).max() < 150


def test_cortexs_9999999_is_a_gap(faults, data):
    with_gaps = read_capture(faults / "made/cortex_gaps.c3d").markers.positions_m
    whole = read_capture(data / "wbds/WBDS01walkT01.c3d").markers.positions_m
    assert np.nanmax(np.abs(with_gaps - whole)) < 1e-6
    assert (np.isnan(with_gaps) & np.isfinite(whole))[:, :, 0].sum() == 15


def test_type_4_without_a_matrix_is_read(faults):
    assert len(read_capture(faults / "imitated/t4empty.c3d").plates) == 1


def test_cortexs_full_names_are_used_and_its_short_labels_still_work(data):
    path = data / "formats/Gait.c3d"
    assert {"R.Knee", "R.Knee.Medial"} <= {*read_capture(path).markers.names}
    spec = RecordingSpec(participant="P", markers=path, marker_roles={"RTHI": "ignore"})
    assert RecordingFiles(spec).walk.roles["RTHI"] == "ignore"
    assert read_capture(data / "formats/PlugInC3D.c3d").markers.names[0] == "RKNE"


@pytest.fixture(scope="module")
def without_sides(faults, cache):
    spec = RecordingSpec(participant="P", markers=faults / "made/nocontext.c3d")
    return process_recording(spec, cache)


def test_labels_without_a_side_get_the_labs_own(without_sides, data):
    assert without_sides.quality.reference_source == "labels"
    assert "labels-without-side" in {notice.code for notice in without_sides.quality.notices}
    given, _ = labels_with_sides(read_capture(without_sides.spec.markers), without_sides.motion)
    original = read_capture(data / "wbds/WBDS42walkT03.c3d").labels
    assert len(given) >= 30
    for label in given:
        same = (e.time_s for e in original if (e.side, e.event) == (label.side, label.event))
        assert min(abs(time_s - label.time_s) for time_s in same) < 0.001


@pytest.mark.parametrize("frames", [60, 110])
def test_a_short_clip_of_walking_is_called_short(without_sides, frames):
    motion = without_sides.motion
    poses = type(motion.poses)(
        motion.poses.rotation[:, :frames], motion.poses.position_m[:, :frames]
    )
    with pytest.raises(InputError, match=r"no whole stride\. It lasts \d\.\d s"):
        find_reference(
            "clip", replace(motion, time_s=motion.time_s[:frames], poses=poses), [], [], []
        )


def test_motive_1_21_has_no_titles_for_its_types_and_names(data):
    markers = read_capture(data / "faults/motive121.csv").markers
    assert markers.names == tuple(f"Rigid Body 1:Marker{number}" for number in (1, 2, 3))
    assert markers.positions_m.shape == (250, 3, 3)
