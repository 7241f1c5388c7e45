"""C3D files, made with ezc3d and exported by vendors."""

import contextlib
import struct

import ezc3d
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.body.markers import orient
from imuatlas.errors import InputError
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.file_info import read_file_info

FRAMES = 20
LOAD_N = np.linspace(0, 700, 2 * FRAMES)


def make_c3d(names=("LHEE", "RHEE"), positions_mm=None):
    c3d = ezc3d.c3d()
    c3d["parameters"]["POINT"]["RATE"]["value"] = [100]
    c3d["parameters"]["POINT"]["LABELS"]["value"] = list(names)
    c3d["parameters"]["POINT"]["UNITS"]["value"] = ["mm"]
    if positions_mm is None:
        positions_mm = np.ones((FRAMES, 1, 3)) * np.arange(1, len(names) + 1)[:, None]
    c3d["data"]["points"] = np.concatenate(
        [positions_mm.T, np.ones((1, *positions_mm.T.shape[1:]))]
    )
    return c3d


@pytest.fixture
def saved(tmp_path):
    def save(c3d, name="Schritt ü.C3D"):
        c3d.write(str(tmp_path / "plain.c3d"))
        return (tmp_path / "plain.c3d").rename(tmp_path / name)

    return save


def with_plates():
    c3d = make_c3d()
    channels = np.zeros((26, 2 * FRAMES))
    channels[[2, 8]] = LOAD_N, -LOAD_N
    channels[16:20] = LOAD_N / 4
    channels[[20, 22]] = LOAD_N, LOAD_N / 4
    c3d["parameters"]["ANALOG"]["RATE"]["value"] = [200]
    c3d["parameters"]["ANALOG"]["LABELS"]["value"] = [f"A{n}" for n in range(26)]
    c3d["data"]["analogs"] = channels[None]
    used = [range(1, 9), range(7, 15), range(13, 21), range(21, 29), range(40, 48), range(1, 9)]
    calibration = np.zeros((6, 6, 6))
    calibration[2, [0, 2], 3] = 0.5, 2
    plates = c3d["parameters"]["FORCE_PLATFORM"]
    plates["USED"]["value"] = np.array([6])
    plates["TYPE"]["value"] = np.array([1, 2, 3, 4, 2, 11])
    plates["CHANNEL"]["value"] = np.array(used).T
    plates["CAL_MATRIX"]["value"] = calibration
    return c3d


def test_plate_types_1_to_4_give_the_same_load_and_a_broken_plate_costs_only_itself(saved):
    capture = read_capture(saved(with_plates()))
    np.testing.assert_allclose(
        [plate.vertical_n for plate in capture.plates], [LOAD_N] * 4, atol=1e-3
    )
    assert "Force plate 5, 6" in capture.notices[0].message
    assert capture.markers.names == ("LHEE", "RHEE")


def test_a_late_first_frame_and_event_minutes_share_one_clock(saved):
    c3d = make_c3d()
    c3d["header"]["points"]["first_frame"] = 6100
    c3d.add_event([1, 1.05], "Left", "Foot Strike")
    capture = read_capture(saved(c3d))
    assert capture.markers.time_s[0] == pytest.approx(61.0)
    assert capture.labels[0].time_s == pytest.approx(61.05)


def test_more_than_255_points_without_the_model_outputs(saved):
    names = [f"M{n}" for n in range(299)] + ["LKneeAngles"]
    c3d = make_c3d(names)
    c3d.add_parameter("POINT", "ANGLES", ["LKneeAngles"])
    markers = read_capture(saved(c3d)).markers
    assert markers.names == tuple(names[:-1])
    assert markers.positions_m[0, 298, 0] == pytest.approx(0.299)


def test_of_duplicate_labels_the_one_with_data_keeps_the_name(saved):
    positions_mm = np.ones((FRAMES, 3, 3))
    positions_mm[2:, 0] = np.nan
    markers = read_capture(saved(make_c3d(("LKNE", "LKNE", "LKNE"), positions_mm))).markers
    assert markers.names == ("LKNE#1", "LKNE", "LKNE#3")


@pytest.mark.parametrize("joint", ":_")
def test_two_people_need_a_choice_and_their_names_go_no_further(saved, generated, joint):
    one = read_capture(generated["G6"].static).markers
    names = [f"{person}{joint}{name}" for person in ("Person A", "Person B") for name in one.names]
    path = saved(make_c3d(names, 1000 * np.hstack([one.positions_m, 0.9 * one.positions_m])))
    assert read_file_info(path).subjects == ["Person A", "Person B"]
    markers = read_capture(path).markers
    with pytest.raises(InputError, match="holds 2 people"):
        orient(path.name, markers)
    second = orient(path.name, markers, subject="Person B")
    assert second.names == one.names
    np.testing.assert_allclose(
        second.positions_m[:, :, 1], 0.9 * one.positions_m[:, :, 1], atol=1e-5
    )


def test_a_file_shorter_than_its_header_says_is_refused(saved):
    path = saved(make_c3d([f"M{n}" for n in range(30)]))
    whole = path.read_bytes()
    for content in (whole[:-3000], whole[:100], whole[:2] + struct.pack("<H", 65535) + whole[4:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut off"):
            read_capture(path)


@pytest.fixture(scope="module")
def small_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("c3d") / "small.c3d"
    c3d = with_plates()
    c3d.add_event([0, 0.1], "Left", "Foot Strike")
    c3d.write(str(path))
    return path.read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.lists(
        st.tuples(st.integers(2, 24) | st.integers(512, 4000), st.integers(0, 255)), max_size=8
    )
)
def test_damage_never_escapes_as_another_error(small_file, tmp_path, changes):
    content = bytearray(small_file)
    for offset, value in changes:
        content[offset] = value
    (tmp_path / "damaged.c3d").write_bytes(content)
    with contextlib.suppress(InputError):
        assert read_file_info(tmp_path / "damaged.c3d").frames > 0


def test_more_frames_than_the_header_can_count(saved):
    path = saved(make_c3d())
    content = bytearray(path.read_bytes())
    start = (struct.unpack_from("<H", content, 16)[0] - 1) * 512
    struct.pack_into("<H", content, 8, 65535)
    path.write_bytes(content[:start] + content[start : start + 32] * 70_000)
    assert len(read_capture(path).markers.time_s) == 70_000


REFUSED = {
    "10002-20130626160334-Unnamed.trc": "names no markers",
}


def test_every_vendor_export_is_read_or_refused_with_its_cause(data):
    for path in (data / "formats").iterdir():
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                read_file_info(path)
        else:
            info = read_file_info(path)
            assert info.markers or info.plates, path.name


@pytest.mark.parametrize(
    ("names", "force_share"),
    [
        (("pc_real.c3d", "sgi_real.c3d", "pc_int.c3d", "DEC_INT.C3D", "Dec_real.c3d"), 1e-4),
        (("TYPE-2.C3D", "TYPE-4.C3D"), 0.02),
    ],
)
def test_one_trial_in_several_encodings_reads_equal(data, names, force_share):
    first, *others = (read_capture(data / "formats" / name) for name in names)
    for other in others:
        assert other.markers.names == first.markers.names
        # Integer files hold positions in steps of 0.28 mm.
        np.testing.assert_allclose(other.markers.positions_m, first.markers.positions_m, atol=3e-4)
        for ours, theirs in zip(other.plates, first.plates, strict=True):
            assert (
                np.abs(ours.vertical_n - theirs.vertical_n).max()
                < force_share * theirs.vertical_n.max()
            )


@pytest.mark.parametrize(
    "name",
    [
        "wbds/WBDS01walkT01.c3d",
        "vanderzee/p10_trial3.c3d",
        "gaitalytics/treadmill_events.c3d",
        "schreiber/2014001_C4_05.c3d",
        *(f"formats/{name}" for name in ("Qualisys.c3d", "Gait.c3d", "DEC_INT.C3D", "TYPE-4.C3D")),
    ],
)
def test_markers_and_forces_equal_ezc3ds(data, name):
    ours, theirs = (
        read_capture(data / name),
        ezc3d.c3d(str(data / name), extract_forceplat_data=True),
    )
    assert ours.markers.time_s[0] * theirs["header"]["points"]["frame_rate"] == pytest.approx(
        theirs["header"]["points"]["first_frame"]
    )
    points_mm = theirs["data"]["points"][:3, :13].T
    points_mm[~points_mm.any(axis=2)] = np.nan  # ezc3d takes a gap written as 0, 0, 0 for a place.
    np.testing.assert_allclose(1000 * ours.markers.positions_m[:, :13], points_mm, atol=1e-3)
    for plate, platform in zip(ours.plates, theirs["data"]["platform"], strict=True):
        vertical_n = platform["force"][np.argmax(np.ptp(platform["force"], axis=1))]
        np.testing.assert_allclose(plate.vertical_n, vertical_n, atol=1)


@pytest.mark.parametrize("name", ["type1.C3D", "561xxa01_anonym.C3D"])
def test_bts_files_hold_a_rigid_pelvis_and_a_persons_weight(data, name):
    capture = read_capture(data / "formats" / name)
    paths = orient(name, capture.markers).landmark_paths()
    assert np.nanstd(np.linalg.norm(paths["left asis"] - paths["right asis"], axis=1)) < 0.005
    assert 200 < max(np.nanmax(plate.vertical_n) for plate in capture.plates) < 1200
