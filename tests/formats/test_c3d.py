import struct

import ezc3d
import numpy as np
import pytest

from imuatlas.body.trial import orient
from imuatlas.formats.labels import read_labels
from imuatlas.formats.reading import read_capture
from imuatlas.placement.survey import survey_file
from imuatlas.problems import InputError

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


def test_plate_types_1_to_4_give_the_same_load_and_a_broken_plate_costs_only_itself(saved):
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

    capture = read_capture(saved(c3d))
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


def test_two_people_need_a_choice_and_their_names_go_no_further(saved, generated):
    one = read_capture(generated["G6"].static).markers
    names = [f"{person}:{name}" for person in ("Person A", "Person B") for name in one.names]
    path = saved(make_c3d(names, 1000 * np.hstack([one.positions_m, 0.9 * one.positions_m])))
    assert survey_file(path).subjects == ["Person A", "Person B"]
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


def test_damaged_parameters_never_escape_as_another_error(saved):
    path = saved(make_c3d())
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    refused = 0
    for _ in range(25):
        content = bytearray(whole)
        for offset in rng.integers(2, 1300, 12):
            content[offset] = rng.integers(256)
        path.write_bytes(content)
        try:
            read_capture(path)
        except InputError:
            refused += 1
    assert refused > 0


@pytest.mark.parametrize(
    ("context", "label", "expected"),
    [
        ("Left", "Foot Strike", ("left", "IC")),
        ("Right", "Foot Strike2", ("right", "IC")),
        ("RIGHT", "foot_off", ("right", "TO")),
        ("", "LHS ", ("left", "IC")),
        ("RTO", "", ("right", "TO")),
        ("General", "Heel Strike L", ("left", "IC")),
        ("", "r_toe_off", ("right", "TO")),
        ("General", "Event", None),
        ("", "Foot Strike", None),
    ],
)
def test_event_spellings(context, label, expected):
    found = [(each.side, each.event) for each in read_labels([(context, label, 1.0)])]
    assert found == ([expected] if expected else [])


def test_a_plate_label_replaces_the_marker_label_of_the_same_step():
    assert [
        e.time_s for e in read_labels([("", "LHS", 0.95), ("", "LON", 1.0), ("", "LHS", 2.0)])
    ] == [1, 2]


REFUSED = {
    "10002-20130626160334-Unnamed.trc": "names no markers",
    "mocap36.c3d": "does not follow the C3D standard",
    "sgi_real.c3d": "SGI/MIPS",
}


def test_every_vendor_export_is_read_or_refused_with_its_cause(data):
    for path in (data / "formats").iterdir():
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                survey_file(path)
        else:
            facts = survey_file(path)
            assert facts.markers or facts.plates, path.name


@pytest.mark.parametrize(
    ("names", "force_share"),
    [
        (("pc_real.c3d", "pc_int.c3d", "DEC_INT.C3D", "Dec_real.c3d"), 1e-4),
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
    "name", ["wbds/WBDS01walkT01.c3d", "formats/Qualisys.c3d", "formats/Gait.c3d"]
)
def test_plate_forces_equal_ezc3ds(data, name):
    theirs = ezc3d.c3d(str(data / name), extract_forceplat_data=True)["data"]["platform"]
    for ours, plate in zip(read_capture(data / name).plates, theirs, strict=True):
        vertical_n = plate["force"][np.argmax(np.ptp(plate["force"], axis=1))]
        np.testing.assert_allclose(ours.vertical_n, vertical_n, atol=1)
