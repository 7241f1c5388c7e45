"""The force and moment on each plate, against ezc3d and against a load that is known."""

import ezc3d
import numpy as np
import pytest

from imuatlas.formats.loads import read_loads
from imuatlas.formats.reading import read_capture
from tests.formats.test_c3d import make_c3d


@pytest.mark.parametrize(
    "name",
    [
        "vanderzee/p10_trial3.c3d",
        "wbds/WBDS42walkT03.c3d",
        "formats/TYPE-4.C3D",
        "formats/Qualisys.c3d",
    ],
)
def test_a_plates_whole_load_is_ezc3ds(data, name):
    c3d = ezc3d.c3d(str(data / name), extract_forceplat_data=True)
    for ours, theirs in zip(read_loads(data / name).values(), c3d["data"]["platform"], strict=True):
        unit_m = {"mm": 0.001, "m": 1}[theirs["unit_position"]]
        force_n, centre_m = theirs["force"].T, unit_m * theirs["corners"].mean(axis=1)
        np.testing.assert_allclose(ours.force_n, force_n, atol=1)
        moment_nm = unit_m * theirs["moment"].T + np.cross(centre_m, force_n)
        np.testing.assert_allclose(ours.moment_nm, moment_nm, atol=1)


# A foot rolls over a plate whose axes are the lab's and whose centre is at (0.3, 0.2, 0).
SHARE = np.linspace(0, 1, 40)
FORCE_N = np.column_stack([150 * SHARE - 70, 30 * np.sin(5 * SHARE), 500 + 200 * np.sin(9 * SHARE)])
CENTRE_M = np.column_stack([0.25 * SHARE - 0.1, 0.03 * SHARE + 0.05, 0 * SHARE])
FREE_NM = np.outer(3 * np.sin(6 * SHARE), [0, 0, 1])
ON_PLATE_NM = np.cross(CENTRE_M, FORCE_N) + FREE_NM
PLATE_M = np.array([0.3, 0.2, 0])
MOMENT_NM = ON_PLATE_NM + np.cross(PLATE_M, FORCE_N)
CORNERS_MM = np.array([[600, 400, 0], [0, 400, 0], [0, 0, 0], [600, 0, 0.0]])


def at_four_sensors():
    """Return (sample, 12) forces at the corners (±200, ±100) mm that add up to the load."""
    corners_m = np.array([[0.2, 0.1, 0], [-0.2, 0.1, 0], [-0.2, -0.1, 0], [0.2, -0.1, 0]])
    adding = np.hstack([np.vstack([np.eye(3), np.cross(c, np.eye(3)).T]) for c in corners_m])
    return np.hstack([FORCE_N, ON_PLATE_NM]) @ np.linalg.pinv(adding).T


def plate_file(path, plate_type, channels, matrix=None, corners=CORNERS_MM):
    positions_mm = np.tile(np.outer(np.arange(1, 13), [10, 20, 80.0]), (20, 1, 1))
    c3d = make_c3d([f"M{n}" for n in range(12)], positions_mm)
    count = channels.shape[1]
    c3d["parameters"]["ANALOG"]["RATE"]["value"] = [200]
    c3d["parameters"]["ANALOG"]["LABELS"]["value"] = [f"A{n}" for n in range(count)]
    c3d["data"]["analogs"] = channels.T[None]
    plates = c3d["parameters"]["FORCE_PLATFORM"]
    plates["USED"]["value"], plates["TYPE"]["value"] = np.array([1]), np.array([plate_type])
    plates["CHANNEL"]["value"] = np.arange(1, count + 1)[:, None]
    plates["CORNERS"]["value"] = corners.T[:, :, None]
    plates["ORIGIN"]["value"] = np.array([[200.0], [100], [0]]) * (plate_type in (6, 7))
    if matrix is not None:
        plates["CAL_MATRIX"]["value"] = matrix[:, :, None]
    c3d.write(str(path))
    return path


def assert_is_the_load(path):
    (load,), (plate,) = read_loads(path).values(), read_capture(path).plates
    np.testing.assert_allclose(plate.vertical_n[:40], FORCE_N[:, 2], atol=0.01)
    np.testing.assert_allclose(load.force_n[:40], FORCE_N, atol=0.01)
    np.testing.assert_allclose(load.moment_nm[:40], MOMENT_NM, atol=0.01)


@pytest.mark.parametrize("plate_type", [4, 5, 6, 7])
def test_calibrated_plate_types_give_the_same_load(tmp_path, plate_type):
    outputs = np.hstack([FORCE_N, 1000 * ON_PLATE_NM])
    if plate_type > 5:
        x1, y1, z1, x2, y2, z2, x3, y3, z3, x4, y4, z4 = (outputs := at_four_sensors()).T
    if plate_type == 7:
        outputs = np.column_stack([x1 + x2, x3 + x4, y1 + y4, y2 + y3, z1, z2, z3, z4])
    shape = outputs.shape[1], 8 if plate_type == 5 else outputs.shape[1]
    matrix = np.abs(outputs).max(axis=0)[:, None] * (
        np.eye(*shape) + np.random.default_rng(0).uniform(-0.1, 0.1, shape)
    )
    volts = outputs @ np.linalg.pinv(matrix).T
    assert_is_the_load(plate_file(tmp_path / "a.c3d", plate_type, volts, matrix))


@pytest.mark.parametrize("matrix", [None, np.zeros((6, 6))])
def test_type_4_with_an_empty_matrix_is_already_calibrated(tmp_path, matrix):
    path = plate_file(tmp_path / "a.c3d", 4, np.hstack([FORCE_N, 1000 * ON_PLATE_NM]), matrix)
    assert_is_the_load(path)
    assert [notice.code for notice in read_capture(path).notices] == ["plate-uncalibrated"]


@pytest.mark.parametrize(("moments", "corners"), [(1, 1), (1000, 0.001), (1, 0.001)])
def test_moments_and_corners_in_metres_beside_markers_in_millimetres(tmp_path, moments, corners):
    channels = np.hstack([FORCE_N, moments * ON_PLATE_NM])
    assert_is_the_load(plate_file(tmp_path / "a.c3d", 2, channels, corners=corners * CORNERS_MM))


@pytest.mark.parametrize("point_unit", [1, 1000])
@pytest.mark.parametrize("torque_unit", [1, 1000])
@pytest.mark.parametrize("torque_nm", [FREE_NM, ON_PLATE_NM, MOMENT_NM])
def test_a_tables_units_are_judged_while_it_is_loaded(tmp_path, point_unit, torque_unit, torque_nm):
    loaded = np.hstack([FORCE_N, point_unit * (PLATE_M + CENTRE_M), torque_unit * torque_nm])
    unloaded = np.tile([0, 0, 0.5, 346 * point_unit, 96 * point_unit, 0, 0, 0, 0], (400, 1))
    names = [f"ground_{kind}{axis}" for kind in ("force_v", "force_p", "torque_") for axis in "xyz"]
    rows = np.column_stack([np.arange(440) / 100, np.vstack([loaded, unloaded])])
    np.savetxt(tmp_path / "a.mot", rows, header=" ".join(["time", *names]), comments="")
    assert_is_the_load(tmp_path / "a.mot")
    assert np.abs(read_loads(tmp_path / "a.mot")["plate 1"].moment_nm[40:]).max() < 1


def test_one_step_in_a_long_recording_gives_the_vertical_and_its_sign(tmp_path):
    rows = np.tile([0, 0.04, 0.01, 0], (20_000, 1))
    rows[:, 0], rows[100:160, 2] = np.arange(20_000) / 100, -0.7
    np.savetxt(
        tmp_path / "a.csv", rows, "%g", ",", header="time,Fx (kN),Fy (kN),Fz (kN)", comments=""
    )
    assert read_capture(tmp_path / "a.csv").plates[0].vertical_n.max() == pytest.approx(700)
