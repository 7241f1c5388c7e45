"""IMU exports: column names, units, clocks, dropped samples and clipping."""

import ezc3d
import numpy as np
import pandas as pd
import pytest

from imuatlas.errors import InputError
from imuatlas.formats.imu.channels import parse_channel
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.recordings.file_info import read_file_info

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NAMES = [f"{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz"]
TIME_S = np.arange(400) / 100
GRAVITY = np.array([0, 9.8, 0, 0, 0, 0])
VALUES = np.sin(np.outer(TIME_S, [3, 4, 5, 6, 7, 8]) + 1) * [1, 1, 1, 3, 2, 4] + GRAVITY
IN_G_AND_DEGREES = VALUES / np.repeat([9.81, np.pi / 180], 3)


def read(path, **settings):
    return read_imu(read_sheet(path), ImuFormat(**settings))


def codes(imu):
    return {notice.code for notice in imu.notices}


@pytest.fixture
def export(tmp_path):
    def export(values=VALUES, names=NAMES, rows=slice(None), **clock):
        table = pd.DataFrame(clock | dict(zip(names, values.T, strict=True)))
        table.iloc[rows].to_csv(tmp_path / "imu.csv", index=False)
        return tmp_path / "imu.csv"

    return export


@pytest.mark.parametrize(
    ("name", "sensor", "rate_hz", "samples", "first_acc_y", "first_gyro_z"),
    [
        ("apdm-csv/apdm_format7.csv", "Right Ankle", 128, 3, -0.310068, -0.00235),
        ("apdm-csv/imuData01.csv", "Upper", 128, 1024, 0.061037015, -0.003204443),
        ("xio/Inertial.csv", None, 49.9, 500, -0.00498 * 9.81, np.radians(0.027162)),
        ("xsens-dot/tibia.csv", None, 60, 2658, -9.769519, np.radians(-0.369911)),
        ("xsens-legacy/data_xsens.txt", None, 50, 953, 8.578849, 0.05086),
        ("xsens-mt/MT46_01-000_00B42D4D.txt", None, 100, 5, 0.128211, 0.007768),
    ],
)
def test_vendors_exports(data, name, sensor, rate_hz, samples, first_acc_y, first_gyro_z):
    imu = read(data / "imu-exports" / name, sensor=sensor)
    assert (imu.rate_hz, len(imu.time_s)) == (pytest.approx(rate_hz, rel=1e-3), samples)
    assert imu.values[0, [1, 5]] == pytest.approx([first_acc_y, first_gyro_z])
    assert read_file_info(data / "imu-exports" / name).role == "imu"


def test_mt_managers_separators_read_alike_and_need_a_rate(data):
    folder = data / "imu-exports/xsens-mt"
    comma, semicolon, space = (
        read(path, rate_hz=100).values for path in sorted(folder.glob("*_MAT_*"))
    )
    np.testing.assert_array_equal([semicolon, space], [comma, comma])
    np.testing.assert_array_equal(read(*folder.glob("*TAB_NAN*"), rate_hz=100).values, comma[1:])
    (euler,) = folder.glob("*EULER*")
    assert read_file_info(euler).imu.needs_rate
    with pytest.raises(InputError, match=r"states no rate.*rate_hz"):
        read(euler)


def test_a_file_without_a_gyroscope_says_so(data):
    path = data / "imu-exports/xsens-mt/MT2022_ACC_00B42D4B.txt"
    assert read_file_info(path).imu.partial == {"": "acc"}
    with pytest.raises(InputError, match="holds no gyroscope readings"):
        read(path, rate_hz=100).require("acc", "gyro")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Sensor 3.ACCX3", ("Sensor 3 3", "acc", "x")),
        ("LT Shank Accel Sensor Y", ("LT Shank", "acc", "y")),
        ("gyroZ", ("", "gyro", "z")),
        ("X-axis Acceleration", ("", "acc", "x")),
        ("foot.wz", ("foot", "gyro", "z")),
        ("Rate of Turn X", ("", "gyro", "x")),
        ("acc_x_left", ("left", "acc", "x")),
        ("FreeAcc_X", None),
        ("Mag_X", None),
        ("max", None),
        ("Accuracy", None),
    ],
)
def test_column_names(name, expected):
    assert parse_channel(name) == expected


@pytest.mark.parametrize(
    "clock",
    [
        {"time": TIME_S},
        {"Time (ms)": 1000 * TIME_S},
        {"timestamp": 1.7e12 + 1000 * TIME_S},
        {"timestamp": np.round(1.7e15 + 1e6 * TIME_S)},
        {"SampleTimeFine": (2**32 - 5000 + 100 * np.arange(400)) % 2**32},
        {
            "Time": [
                f"2024-05-01T23:59:{57 + t:06.3f}" if t < 3 else f"2024-05-02 00:00:{t - 3:06.3f}"
                for t in TIME_S
            ]
        },
    ],
)
@pytest.mark.parametrize("values", [VALUES, IN_G_AND_DEGREES])
def test_units_are_worked_out_and_stated(export, clock, values):
    imu = read(export(values, **clock))
    np.testing.assert_allclose(imu.time_s, TIME_S, atol=1e-5)
    np.testing.assert_allclose(imu.values, VALUES)
    assert codes(imu) - {"imu-time-unit"} == {"imu-units"}


def test_a_stated_unit_is_kept_but_checked_against_gravity(export):
    names = [f"{name} ({'g' if 'acc' in name else 'rad/s'})" for name in NAMES]
    path = export(names=names, time=TIME_S)
    assert codes(read(path)) == {"imu-resting"}
    assert codes(read(path, acc_unit="m/s2")) == set()
    with pytest.raises(InputError, match="not gravity"):
        read(export(1670 * VALUES, time=TIME_S))


def test_dropped_packets_keep_their_place_across_a_wrapping_counter(export):
    kept = np.delete(np.arange(400), [35, 36, 37, 200])
    imu = read(export(rows=kept, PacketCounter=(65500 + np.arange(400)) % 65536), rate_hz=100)
    np.testing.assert_allclose(imu.values[kept], VALUES[kept])
    assert np.flatnonzero(np.isnan(imu.values[:, 0])).tolist() == [35, 36, 37, 200]
    assert "imu-dropped" in codes(imu)


def test_samples_that_arrive_in_bundles_are_spread_evenly(export):
    imu = read(export(time=np.floor(TIME_S * 25 + 1e-9) / 25))
    assert (len(imu.time_s), imu.rate_hz) == (400, pytest.approx(100, rel=1e-3))


def test_clipping_is_found(export, data):
    values = VALUES * [1, 1, 1, 1, 1, 1.3]
    imu = read(export(values.clip(None, [99, 99, 99, 9, 9, np.radians(250)]), time=TIME_S))
    assert imu.ranges == (None, pytest.approx(np.radians(250), rel=0.2))
    path = data / "camargo/cw_normal_02_01_imu.csv"
    assert read(path, sensor="thigh").ranges[0] == pytest.approx(2 * 9.81, rel=0.05)
    assert read(path, sensor="shank").ranges == (None, None)


def test_any_workbook_is_read_with_picked_columns(tmp_path):
    path = tmp_path / "log.xlsx"
    pd.DataFrame(VALUES, columns=list("abcdef")).assign(clock=TIME_S).to_excel(path, index=False)
    with pytest.raises(InputError, match="Say which they are"):
        read(path)
    assert read_file_info(path, as_imu=True).imu.columns == [*"abcdef", "clock"]
    imu = read(path, columns={"acc": list("abc"), "gyro": list("def"), "time": "clock"})
    np.testing.assert_allclose(imu.values, VALUES)
    with pytest.raises(InputError, match="no column 'g'"):
        read(path, columns={"acc": list("abc"), "gyro": list("deg")})


def test_a_sensor_must_be_named_if_there_are_several(data):
    for sensor in (None, "hand"):
        with pytest.raises(InputError, match="one of: left_sensor, right_sensor"):
            read(data / "gaitmap/imu.csv", sensor=sensor, rate_hz=204.8)


def test_channels_inside_a_c3d(tmp_path):
    c3d = ezc3d.c3d()
    point, analog = c3d["parameters"]["POINT"], c3d["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"] = [50], ["A"]
    analog["RATE"]["value"], analog["LABELS"]["value"] = [100], [f"Shank.{n}" for n in NAMES]
    analog["UNITS"]["value"] = ["mm/s^2"] * 3 + ["deg/s"] * 3
    c3d["data"]["points"] = np.ones((4, 1, 200))
    c3d["data"]["analogs"] = (VALUES * np.repeat([1000, 180 / np.pi], 3)).T[None]
    c3d.write(str(tmp_path / "walk.c3d"))
    imu = read(tmp_path / "walk.c3d")
    np.testing.assert_allclose(
        np.column_stack([imu.time_s, imu.values]), np.column_stack([TIME_S, VALUES]), atol=1e-5
    )
    assert (codes(imu), read_file_info(tmp_path / "walk.c3d").imu.sensors) == (set(), ["Shank"])


def test_times_with_thousands_separators_read_as_without(export):
    plain = read(export(timestamp=[f"{1e6 * (1 + t):.0f}" for t in TIME_S]))
    grouped = read(export(timestamp=[f"{1e6 * (1 + t):,.0f}" for t in TIME_S]))
    np.testing.assert_array_equal(grouped.time_s, plain.time_s)


def test_an_empty_axis_is_named(tmp_path):
    rows = [f"{row / 100},0.1,9.8,0.2,0.5,{row % 7}," for row in range(200)]
    heading = "time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
    (tmp_path / "imu.csv").write_text("\n".join([heading, *rows, ""]))
    with pytest.raises(InputError, match="column 'gyro_z' is empty"):
        read_imu(read_sheet(tmp_path / "imu.csv"), ImuFormat())
