"""The layouts of vendors and phone apps, sensors with one instrument, and checks of units."""

import ezc3d
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.formats.imu.units import standard_unit
from imuatlas.real_imus.resampling import resample_imu
from imuatlas.recordings.file_info import read_file_info

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIME_S = np.arange(500) / 100


def swinging(time_s, amplitude_rad=0.5):
    """Return what a sensor reads, in SI units, while it rocks about its z axis, as a leg does."""
    angle = amplitude_rad * np.sin(5.9 * time_s)
    speed = amplitude_rad * 5.9 * np.cos(5.9 * time_s)
    small = np.full_like(time_s, 0.01 * amplitude_rad)
    return np.column_stack([9.81 * np.sin(angle), 9.81 * np.cos(angle), small, small, small, speed])


SI = swinging(TIME_S)
G, DEG = SI[:, :3] / 9.81, np.degrees(SI[:, 3:])


def read(path, **settings):
    return read_imu(read_sheet(path), ImuFormat(**settings))


def codes(imu):
    return {notice.code for notice in imu.notices} - {"imu-unused"}


def axes(pattern, letters="xyz"):
    return ",".join(pattern.format(a=letter, A=letter.upper()) for letter in letters)


def write(path, heading, *columns):
    """Write blocks of columns side by side. A shorter one ends in blank cells."""
    table = pd.concat([pd.DataFrame(block) for block in columns], axis=1)
    path.write_text(f"{heading}\n{table.to_csv(index=False, header=False)}", encoding="utf-8")
    return path


def test_trigno_is_read_on_each_channels_own_times(data):
    imu = read(data / "faults/imu/trigno.csv", sensor="sensor 11")
    assert (imu.rate_hz, imu.time_s[0]) == pytest.approx((148.148, 0.108), rel=1e-5)
    assert imu.values[0, [0, 3]] == pytest.approx([-0.402832 * 9.81, np.radians(17.92683)])
    assert not codes(imu)


def test_shimmer_is_read_with_its_wide_range_accelerometer(data):
    path = data / "faults/imu/shimmer.csv"
    imu = read(path)
    assert imu.values[0, [0, 4]] == pytest.approx([-3.93058049, np.radians(1.8778626)])
    assert imu.origin_s == pytest.approx(1595933810.034, abs=1e-3)
    assert read_file_info(path).imu.sensors == ["Shimmer_40AC"]


def test_every_ngimu_sensor_is_read_in_degrees_a_second(data):
    sheet = read_sheet(data / "faults/imu/ngimu.csv")
    imus = [read_imu(sheet, ImuFormat(sensor=name)) for name in sheet.sensors]
    assert len(imus) >= 3
    units = [n.message for imu in imus for n in imu.notices if n.code == "imu-units"]
    assert units
    assert all("angular velocity in °/s" in message for message in units)
    assert imus[0].values[0, 3] == pytest.approx(np.radians(sheet.values[0, 8]))


def test_axivitys_binary_has_both_instruments(data):
    assert read_file_info(data / "faults/imu/ax6.cwa").imu.sensors == [""]


@pytest.mark.parametrize(
    ("name", "sensors", "partial", "rate_hz"),
    [
        ("delsys_imu.csv", ["Shank (54717)", "Foot (55240)"], {}, 148.148),
        ("noraxon.csv", ["Shank RT"], {}, 200),
        ("trident.csv", [""], {}, 1125),
        ("mbient_Accelerometer.csv", [], {"": "acc"}, 100),
        ("phyphox.csv", [], {"": "acc"}, 100),
    ],
)
def test_imitated_exports(data, name, sensors, partial, rate_hz):
    info = read_file_info(data / "faults/imitated" / name)
    assert (info.role, info.imu.sensors, info.imu.partial) == ("imu", sensors, partial)
    assert info.rate_hz == pytest.approx(rate_hz, abs=0.01)
    assert "imu-units" not in codes(info)


def clock(seconds, separator="."):
    return [f"10:00:{int(t):02d}{separator}{round(t % 1 * 1000):03d}" for t in seconds]


EMG_S = np.arange(5000) / 1000
LAYOUTS = {
    "own export": (
        f"time_s,{axes('left_shank_acc_{a}_m_s2')},{axes('left_shank_gyro_{a}_rad_s')}",
        [TIME_S, SI],
    ),
    "Axivity": (
        f"Time,{axes(' Accel-{A} (g)')},{axes(' Gyro-{A} (d/s)')}",
        [[f"2024-05-01 {time}" for time in clock(TIME_S)], G, DEG],
    ),
    "Blue Trident": (
        f"unix_timestamp_microsec,{axes('a{a}_m/s/s')},{axes('g{a}_deg/s')}",
        [np.round(1.7e15 + 1e6 * TIME_S), SI[:, :3], DEG],
    ),
    "Blue Trident in Nexus": (
        "Devices\n100\n,,Shank - accel,,,Shank - gyro,,\nFrame,Sub Frame,x,y,z,x,y,z\n"
        ",,mm/s²,mm/s²,mm/s²,deg/s,deg/s,deg/s",
        [1 + np.arange(500) // 2, np.arange(500) % 2, 1000 * SI[:, :3], DEG],
    ),
    "Trigno Discover": (
        "Application:, Trigno Discover (1.7.0)\nShank (54717)\nsensor mode: 65\n"
        "EMG 1 Time Series (s), EMG 1 (mV),"
        f"{axes('ACC {A} Time Series (s), ACC {A} (G)')},"
        f"{axes('GYRO {A} Time Series (s), GYRO {A} (deg/s)')}\n"
        f", 1000 Hz{', , 100 Hz' * 6}\n, 0.001 s{', , 0.01 s' * 6}",
        [EMG_S, np.sin(EMG_S), *(c for axis in (*G.T, *DEG.T) for c in (TIME_S, axis))],
    ),
    "Trigno Discover without times": (
        f"Shank (54717)\nsensor mode: 65\nEMG 1 (mV),{axes('ACC {A} (G)')},"
        f"{axes('GYRO {A} (deg/s)')}\n1000 Hz{', 100 Hz' * 6}",
        [np.sin(EMG_S), G, DEG],
    ),
    "Noraxon": (
        '"type","name","time_units","begin_time","frequency","count"\n'
        '"record","walk","s",0.0,100,500\n\n'
        f"time,Activity,{axes('RT Foot Accel Sensor {A} (mG)')},"
        f"{axes('Noraxon MyoMotion-Segments-Foot RT-Gyroscope-{a} (deg/s)')}",
        [TIME_S, [""] * 300 + ["Walk"] * 200, 1000 * G, DEG],
    ),
    "Shimmer with four rows of headings": (
        f"{'S1,' * 9}S1\nTimestamp,{axes('Accel_LN_{A}')},{axes('Accel_WR_{A}')},"
        f"{axes('Gyro_{A}')}\n{'CAL,' * 9}CAL\nms{',m/(s^2)' * 6}{',deg/s' * 3}",
        [1000 * TIME_S, 0.9 * SI[:, :3], SI[:, :3], DEG],
    ),
    "SensorLog": (
        f"loggingTime(txt),accelerometerTimestamp_sinceReboot(s),"
        f"{axes('accelerometerAcceleration{A}(G)')},gyroTimestamp_sinceReboot(s),"
        f"{axes('gyroRotation{A}(rad/s)')},{axes('motionUserAcceleration{A}(G)')}",
        [
            [f"2024-05-01T{time}+02:00" for time in clock(TIME_S)],
            *(TIME_S, -G, TIME_S, SI[:, 3:], G.mean(axis=0) - G),
        ],
    ),
    "Physics Toolbox": (
        f"time,{axes('gF{a} (g)')},{axes('a{a}')},{axes('w{a} (rad/s)')}",
        [clock(TIME_S, ":"), G, SI[:, :3] - SI[:, :3].mean(axis=0), SI[:, 3:]],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(tmp_path, layout):
    heading, columns = LAYOUTS[layout]
    path = write(tmp_path / "imu.csv", heading, *columns)
    imu = read(path)
    np.testing.assert_allclose(imu.time_s - imu.time_s[0], TIME_S, atol=1e-5)
    np.testing.assert_allclose(imu.values, SI, atol=1e-9)
    assert codes(imu) == ({"imu-sign"} if layout == "SensorLog" else set())
    assert read_file_info(path).role == "imu"


def test_instruments_with_their_own_times_and_rates_are_joined(tmp_path):
    slow_s = 0.003 + np.arange(300) / 60
    heading = f"time_acc,{axes('acc_{a}_g')},time_gyro,{axes('gyro_{a}_rad_s')}"
    imu = read(write(tmp_path / "imu.csv", heading, TIME_S, G, slow_s, swinging(slow_s)[:, 3:]))
    assert imu.rate_hz == pytest.approx(100)
    np.testing.assert_allclose(imu.values, swinging(imu.time_s), atol=0.01)


def test_instruments_that_take_turns_in_the_rows_are_joined(tmp_path):
    values = SI.copy()
    values[::2, :3] = values[1::2, 3:] = np.nan
    imu = read(write(tmp_path / "imu.csv", "t,ax,ay,az,gx,gy,gz", TIME_S, values))
    np.testing.assert_allclose(imu.values, swinging(imu.time_s), atol=0.03)


@pytest.mark.parametrize(
    ("name", "heading", "values", "absent"),
    [
        ("Raw Data.csv", f"Time (s),{axes('Gyroscope {a} (rad/s)')}", SI[:, 3:], "acc"),
        ("MetaWear.csv", f"elapsed (s),{axes('{a}-axis (deg/s)')}", DEG, "acc"),
        ("MetaWear.csv", f"elapsed (s),{axes('{a}-axis (g)')}", G, "gyro"),
        ("Gyroscope.csv", "seconds_elapsed,z,y,x", SI[:, :2:-1], "acc"),
        ("TotalAcceleration.csv", "seconds_elapsed,z,y,x", SI[:, 2::-1], "gyro"),
    ],
)
def test_an_instrument_alone_is_read_and_refused_where_both_are_needed(
    tmp_path, name, heading, values, absent
):
    path = write(tmp_path / name, heading, TIME_S, values)
    imu, expected = read(path), SI.copy()
    expected[:, slice(3) if absent == "acc" else slice(3, 6)] = np.nan
    np.testing.assert_allclose(imu.values, expected)
    assert (imu.absent, imu.present.all(), read_file_info(path).role) == (absent, True, "imu")
    resampled = resample_imu(imu)
    assert resampled.known[50:-50].all()
    np.testing.assert_allclose(resampled.raw[:400], expected[:400], atol=1e-6)
    word = {"acc": "accelerometer", "gyro": "gyroscope"}[absent]
    with pytest.raises(InputError, match=f"holds no {word} readings"):
        imu.require("acc", "gyro")


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("Accelerometer.csv", "seconds_elapsed,z,y,x"),
        ("Raw Data.csv", f"Time (s),{axes('Linear Acceleration {a} (m/s^2)')}"),
        ("log.csv", "t,ax,ay,az"),
    ],
)
def test_acceleration_without_gravity_is_named_as_that(tmp_path, name, heading):
    movement = SI[:, :3] - SI[:, :3].mean(axis=0)
    with pytest.raises(InputError, match=r"gravity (is|has been) taken out"):
        read_file_info(write(tmp_path / name, heading, TIME_S, movement / 2.5))


def test_linear_acceleration_that_includes_gravity_is_read(tmp_path):
    heading = f"time,{axes('linear_acceleration.{a}')},{axes('angular_velocity.{a}')}"
    np.testing.assert_allclose(read(write(tmp_path / "ros.csv", heading, TIME_S, SI)).values, SI)


@pytest.mark.parametrize("amplitude_rad", [0.01, 0.05, 0.5, 1.2])
@pytest.mark.parametrize("factor", [1, 180 / np.pi])
def test_a_gyroscopes_unit_follows_from_how_gravity_turns(tmp_path, amplitude_rad, factor):
    values = swinging(TIME_S, amplitude_rad)
    path = tmp_path / "imu.csv"
    write(path, "t,ax,ay,az,gx,gy,gz", TIME_S, values[:, :3], factor * values[:, 3:])
    np.testing.assert_allclose(read(path).values, values)


def test_a_short_movement_in_a_long_rest_decides_the_unit(tmp_path):
    time_s = np.arange(20_000) / 100
    gyro = np.degrees(swinging(time_s)[:, 3:]) * np.where(time_s < 2, 1, 0.001)[:, None]
    imu = read(write(tmp_path / "imu.csv", "t,gx,gy,gz", time_s, gyro))
    np.testing.assert_allclose(imu.values[:, 3:], np.radians(gyro))


def test_stated_units_are_checked(tmp_path):
    def stated(time, gyro, *columns):
        heading = f"time ({time}),{axes('a{a} (g)')},{axes(f'g{{a}} ({gyro})')}"
        return write(tmp_path / "imu.csv", heading, *columns)

    imu = read(stated("s", "rad/s", 1000 * TIME_S, G, DEG))
    np.testing.assert_allclose(np.column_stack([imu.time_s, imu.values]), np.c_[TIME_S, SI])
    assert codes(imu) == {"imu-units", "imu-time-unit"}
    assert "fits rad/s" in read(stated("s", "deg/s", TIME_S, G, SI[:, 3:])).notices[0].message
    with pytest.raises(InputError, match="gyroscope readings are in counts"):
        read(stated("s", "counts", TIME_S, G, 16.4 * DEG))


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("m/s2", ["m/s²", "m/(s^2)", "m/s/s", "m s-2", "m.s⁻²", "m/(sec^2)*", "mps2", "m_s2"]),
        ("g", ["G", "g's", "g-force"]),
        ("mg", ["mG", "milli-g"]),
        ("deg/s", ["°/s", "º/sec", "dps", "d/s", "deg_s", "degrees per second", "Â°/s"]),
        ("rad/s", ["radians/sec", "rad_s", "rad·s⁻¹"]),
        ("mdeg/s", ["mdps"]),
        (None, ["m/s", "mm", "deg", "rad", "deg/s2", "s", ""]),
    ],
)
def test_spellings_of_units(unit, spellings):
    for text in spellings:
        assert (standard_unit(text, "acc") or standard_unit(text, "gyro")) == unit, text


def test_a_manifest_may_spell_units_freely():
    chosen = ImuFormat(acc_unit="m/s^2", gyro_unit="dps")
    assert (chosen.acc_unit, chosen.gyro_unit) == ("m/s2", "deg/s")


def test_a_c3d_without_markers_is_an_imu_file(tmp_path, data):
    c3d = ezc3d.c3d()
    analog = c3d["parameters"]["ANALOG"]
    c3d["parameters"]["POINT"]["RATE"]["value"] = analog["RATE"]["value"] = [100]
    analog["LABELS"]["value"] = f"{axes('accel.{a}')},{axes('gyro.{a}')}".split(",")
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 0, 500)), SI.T[None]
    c3d.write(str(tmp_path / "imu.c3d"))
    np.testing.assert_allclose(read(tmp_path / "imu.c3d").values, SI, atol=1e-5)
    for path in (tmp_path / "imu.c3d", data / "faults/imitated/imuonly.c3d"):
        assert read_file_info(path).role == "imu"


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    acc=st.sampled_from([("m/s^2", 1), ("g", 1 / 9.81), ("mG", 1000 / 9.81), ("mm/s/s", 1000)]),
    gyro=st.sampled_from([("rad/s", 1), ("°/s", 180 / np.pi), ("mdps", 180_000 / np.pi)]),
    form=st.sampled_from(["{} ({})", "{}[{}]", "{}_{}", "{} {}"]),
    sensor=st.sampled_from(["", "left_foot_", "IMU 3 ", "Shank."]),
    order=st.permutations(range(7)),
    repeated=st.lists(st.integers(1, 198), max_size=5),
)
def test_any_order_and_spelling_of_columns_reads_alike(
    tmp_path_factory, acc, gyro, form, sensor, order, repeated
):
    names = ["time"] + [
        form.format(f"{sensor}{kind}_{axis}", unit)
        for kind, (unit, _) in (("acc", acc), ("gyr", gyro))
        for axis in "xyz"
    ]
    values = np.column_stack([TIME_S, SI * np.repeat([acc[1], gyro[1]], 3)])
    rows = sorted([*range(200), *repeated])
    path = tmp_path_factory.getbasetemp() / "any_order.csv"
    imu = read(write(path, ",".join(names[i] for i in order), values[rows][:, order]))
    np.testing.assert_allclose(np.c_[imu.time_s, imu.values], np.c_[TIME_S, SI][:200], atol=1e-9)
    assert codes(imu) == ({"rows-repeated"} if repeated else set())


def test_a_bad_cell_is_named_and_not_the_dates_beside_it(tmp_path):
    dates = [f"1 May 2024 {time}" for time in clock(TIME_S)]
    path = write(tmp_path / "imu.csv", f"n,time,{axes('{a}-axis (g)')}", TIME_S, dates, G)
    np.testing.assert_allclose(read(path).time_s, TIME_S, atol=1e-6)
    path.write_text(path.read_text() + "5,1 May 2024 10:00:05.000,(0.5),1,0\n")
    with pytest.raises(InputError, match=r"Line 502 holds '\(0\.5\)'"):
        read_file_info(path)


def test_sensors_with_the_same_column_names_are_numbered(tmp_path):
    heading = ",".join(["time,ax,ay,az,gx,gy,gz"] * 2)
    path = write(tmp_path / "imu.csv", heading, TIME_S, SI, TIME_S + 1, -SI)
    assert read_file_info(path).imu.sensors == ["#1", "#2"]
    np.testing.assert_allclose(read(path, sensor="#1").values, SI)
    assert read(path, sensor="#2").time_s[0] == 1
