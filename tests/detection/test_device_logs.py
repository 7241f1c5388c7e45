"""Files as devices write them give the strides of the clean file, or a message with the cause."""

import gzip
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import imuatlas
from imuatlas.detection.bare_files import spec_of_files
from imuatlas.detection.legs import detect_leg
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.real_imus.signals import resample
from imuatlas_server.cli import app

FOOT, SHANK = "--segment foot --side left", "--segment shank --side right"
THIGH = "--segment thigh --side right"
SEEDED = settings(max_examples=12, derandomize=True, deadline=None)


@pytest.fixture(scope="module")
def logs(data):
    return data / "faults" / "imu-logs"


@pytest.fixture(scope="module")
def base(logs):
    return pd.read_csv(logs / "base.csv")


def detect(path, options, out):
    return CliRunner().invoke(app, ["detect", str(path), *options.split(), "--out", str(out)])


def messages(detection):
    summary = detection.summary
    return " ".join(
        n.message for part in (*summary.recordings, *summary.sensors) for n in part.notices
    )


@pytest.mark.parametrize(
    ("name", "options", "gait", "stride_s", "strides", "words"),
    [
        ("packets_dropout.csv", FOOT, "walking", 1.11, (11, 11), "lasts 4.5 s"),
        ("ble_bursts_shank.csv", SHANK, "walking", 1.19, (50, 90), "lacks"),
        ("two_sensors_in_rows.csv", FOOT, "walking", 1.11, (16, 16), ""),
        ("witmotion_gyro_names.csv", FOOT, "walking", 1.11, (16, 16), ""),
        ("phyphox_two_sheets.xlsx", THIGH, "walking", 1.11, (24, 28), ""),
        ("phyphox_export.zip", THIGH, "walking", 1.11, (24, 28), ""),
        ("dropout_false_run.csv", FOOT, "walking", 1.11, (11, 11), "lasts 4.5 s"),
        ("dropout_loses_strides.csv", FOOT, "walking", 1.11, (13, 13), "lasts 2 s"),
        ("ankle_acc_whole.csv", SHANK, "walking", 1.15, (52, 58), "not used: ax, ay, az"),
        ("ankle_acc_trimmed.csv", SHANK, "walking", 1.15, (52, 58), ""),
        ("run_called_walk_shank.csv", SHANK, "running", 0.76, (12, 28), ""),
        ("unpadded_ms.csv", FOOT, "walking", 1.11, (16, 16), ""),
        ("geneactiv.csv", "--segment pelvis", "walking", 1.23, (30, 55), ""),
        ("physics_toolbox_time_word.csv", SHANK, "walking", 1.13, (28, 36), "first line 1349"),
        ("physics_toolbox_2ms_back.csv", SHANK, "walking", 1.13, (22, 28), "back by up to 2 ms"),
        ("run_no_rest_foot.csv", "--side right", "running", 0.75, (75, 100), "acceleration in g"),
        ("rate_in_title.txt", FOOT, "walking", 1.11, (16, 16), "not used: Mag_X"),
        ("stamp_column.csv", SHANK, "walking", 0.97, (9, 14), "read in ms"),
    ],
)
def test_a_log_gives_its_strides(logs, tmp_path, name, options, gait, stride_s, strides, words):
    result = detect(logs / name, options, tmp_path)
    assert result.exit_code == 0, result.output
    detection = imuatlas.open_detection(tmp_path)
    table, sensor = detection.strides(0), detection.sensor(0)
    assert set(table.gait) == {gait}
    assert table.stride_s.median() == pytest.approx(stride_s, abs=0.04)
    assert strides[0] <= len(table) <= strides[1]
    assert words in messages(detection)
    assert "imu-moved" not in [notice.code for notice in sensor.notices]
    lacks_one = re.match("ankle|geneactiv|physics", name)
    assert (sensor.signals == "both") == (not lacks_one)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("two_sensors_in_rows.csv", f"{FOOT} --sensor nonsense", "one of: left_foot, right_foot"),
        ("base.csv", f"{FOOT} --sensor nonsense", "no sensor called 'nonsense'"),
        ("physics_toolbox_linear.csv", SHANK, "gravity is taken out"),
        ("witmotion_app.txt", SHANK, "9.94 samples a second"),
        ("witmotion_dates_padded.txt", SHANK, "9.94 samples a second"),
    ],
)
def test_a_log_that_cannot_serve_is_refused_with_its_cause(logs, tmp_path, name, options, words):
    result = detect(logs / name, options, tmp_path)
    assert (result.exit_code, words in " ".join(result.output.split())) == (2, True)


def test_a_real_lower_back_gives_each_leg_s_contacts(logs, tmp_path):
    events = f"--events {logs / 'pelvis_healthy_events.csv'}"
    assert detect(logs / "pelvis_healthy.csv", events, tmp_path).exit_code == 0
    scores = imuatlas.open_detection(tmp_path).scores().query("event == 'IC'")
    assert (len(scores), scores.n_matched.sum() >= 36) == (2, True)


def test_a_folder_of_a_phone_app_gives_its_two_usable_files(base, tmp_path):
    (folder := tmp_path / "walk").mkdir()
    acc, gyro = base[["ax", "ay", "az"]].to_numpy(), np.radians(base[["gx", "gy", "gz"]].to_numpy())
    for name, unit, values in (
        ("Accelerometer", "m/s^2", acc),
        ("Linear Accelerometer", "m/s^2", acc - acc.mean(axis=0)),
        ("Gyroscope", "rad/s", gyro),
        ("Magnetometer", "µT", acc),
    ):
        table = pd.DataFrame(values, base.time_s, [f"{axis} ({unit})" for axis in "XYZ"])
        table.to_csv(folder / f"{name}.csv", index_label="Time (s)")
    result = detect(folder, FOOT, tmp_path / "out")
    assert "Linear Accelerometer.csv, Magnetometer.csv" in " ".join(result.output.split())
    (sensor,) = imuatlas.open_detection(tmp_path / "out").summary.sensors
    assert (sensor.signals, sensor.bouts[0].strides) == ("both", 16)


def imu_of(table, folder, **imu_format):
    table.to_csv(folder / "log.csv", index=False)
    return read_imu(read_sheet(folder / "log.csv"), ImuFormat(**imu_format))


def contacts_s(table, folder, **imu_format):
    leg, _ = detect_leg(resample([imu_of(table, folder, **imu_format)]), "foot", "left", None)
    return np.sort(np.concatenate([leg.times_s("IC"), leg.times_s("TO")]))


@pytest.fixture(scope="module")
def same_events(base, tmp_path_factory):
    """Checks that a changed log has the clean one's events, but for some near a span."""
    folder = tmp_path_factory.mktemp("logs")
    clean_s = contacts_s(base, folder)

    def check(table, *, apart_from_s=(0, 0), **imu_format):
        found_s = contacts_s(table, folder, **imu_format)
        first_s, last_s = apart_from_s[0] - 2.5, apart_from_s[1] + 2.5
        away_s = [at_s[(at_s < first_s) | (at_s > last_s)] for at_s in (found_s, clean_s)]
        assert len(away_s[1]) >= 10
        assert away_s[0] == pytest.approx(away_s[1], abs=0.005)

    return check


@SEEDED
@given(cut=st.integers(0, 1400), is_start=st.booleans())
def test_cutting_leaves_the_other_events(base, same_events, cut, is_start):
    span_s = (0, cut / 100) if is_start else (26 - 0.7 * cut / 100, 26)
    same_events(base[~base.time_s.between(*span_s)], apart_from_s=span_s)


@SEEDED
@given(packet=st.integers(1, 25), start=st.integers(500, 2000), lost=st.integers(0, 300))
def test_packets_and_their_loss_leave_the_other_events(base, same_events, packet, start, lost):
    stamps_s = base.time_s.to_numpy()[base.index // packet * packet]
    span_s = start / 100, (start + lost) / 100
    is_lost = (stamps_s >= span_s[0]) & (stamps_s < span_s[1])
    same_events(base.assign(time_s=stamps_s)[~is_lost], apart_from_s=span_s if lost else (0, 0))


@SEEDED
@given(block=st.integers(1, 20), label=st.sampled_from([("L", "R"), (3, 7), ("E4:1B", "C0:2A")]))
def test_another_sensor_s_rows_between_leave_the_events(base, same_events, block, label):
    other = base.assign(**{name: base[name].to_numpy()[::-1] + 1 for name in base.columns[1:]})
    both = pd.concat([base.assign(node=label[0]), other.assign(node=label[1])])
    same_events(both.iloc[np.argsort(both.index // block, kind="stable")], sensor=str(label[0]))


def test_stamps_of_arrival_are_no_loss_and_move_no_stride(base, tmp_path):
    late_s = np.random.default_rng(0).exponential(0.012, len(base) // 4).repeat(4)
    late_s[1200:1240] += np.linspace(0.4, 0, 10).repeat(4)  # The link stalls, and catches up.
    stamps_s = np.maximum.accumulate(base.time_s[3::4].to_numpy().repeat(4) + late_s)
    imu = imu_of(base.assign(time_s=stamps_s.round(3)), tmp_path)
    assert (imu.present.all(), imu.rate_hz) == (True, pytest.approx(100, rel=1e-3))
    strides_s = (np.diff(contacts_s(t, tmp_path)) for t in (base.assign(time_s=stamps_s), base))
    assert next(strides_s) == pytest.approx(next(strides_s), abs=0.005)


def test_rows_that_alternate_without_a_label_are_refused_and_a_gait_phase_is_no_sensor(
    base, tmp_path
):
    both = pd.concat([base, base.assign(ax=-base.ax)]).sort_index(kind="stable")
    with pytest.raises(imuatlas.InputError, match="alternate between sensors"):
        imu_of(both, tmp_path)
    phases = base.assign(phase=np.where(base.gy.abs() > 50, "swing", "stance"))
    assert len(imu_of(phases, tmp_path).time_s) == len(base)


def test_apple_s_sign_and_gravity_of_its_own_columns_are_put_right(base, tmp_path):
    clean, gravity = imu_of(base, tmp_path).values, np.array([0.5, 0.04, 0.86])
    table = {"time": base.time_s}
    for index, axis in enumerate("xyz"):
        table[f"userAcceleration.{axis}"] = gravity[index] - clean[:, index] / 9.81
        table[f"gravity.{axis}"] = np.full(len(base), -gravity[index])
        table[f"rotationRate.{axis}"] = clean[:, 3 + index]
    imu = imu_of(pd.DataFrame(table), tmp_path)
    assert imu.values == pytest.approx(clean, abs=1e-4)
    assert {"imu-sign", "imu-gravity"} <= {notice.code for notice in imu.notices}
    negated = base.assign(ax=-base.ax, ay=-base.ay, az=-base.az)
    assert imu_of(negated, tmp_path, acc_sign=-1).values == pytest.approx(clean)


def test_left_handed_axes_show_in_how_gravity_turns(data, tmp_path):
    base = pd.read_csv(data / "ensink" / "pp02_imu.csv").filter(like="left_foot")
    base = base.set_axis(["ax", "ay", "az", "gx", "gy", "gz"], axis=1).assign(time=base.index / 100)
    clean = imu_of(base, tmp_path).values
    found = imu_of(base.assign(az=-base.az, gz=-base.gz), tmp_path)
    assert found.values == pytest.approx(clean * [-1, -1, 1, -1, -1, 1])
    assert "left-handed" in " ".join(notice.message for notice in found.notices)


@pytest.fixture
def in_small_pieces(monkeypatch):
    monkeypatch.setattr("imuatlas.formats.imu.files.PIECE_VALUES", 40_000)
    monkeypatch.setattr("imuatlas.formats.table_body._BLOCK_CHARS", 100_000)
    monkeypatch.setattr("imuatlas.real_imus.signals.windows.__defaults__", (6000,))


def detection_of(path, out, **settings):
    return imuatlas.run_detection(
        spec_of_files([path], segment="foot", side="left", **settings), out
    )


@pytest.mark.parametrize("kind", ["counter", "dates.csv.gz", "parquet"])
def test_a_file_that_is_read_in_pieces_gives_the_same_strides(data, tmp_path, request, kind):
    walk = pd.read_csv(data / "ensink" / "pp02_imu.csv").filter(like="left_foot").to_numpy()
    values = np.vstack([np.tile(walk[0] * [1, 1, 1, 0, 0, 0], (9000, 1)), walk, walk, walk])
    values += np.random.default_rng(0).normal(0, 0.003, values.shape)
    table = pd.DataFrame(values.round(4), columns=["ax", "ay", "az", "gx", "gy", "gz"])
    table.assign(time=table.index / 100).to_csv(tmp_path / "whole.csv", index=False)
    whole = detection_of(tmp_path / "whole.csv", tmp_path / "whole")
    stamps = pd.Timestamp("2025-03-17 23:57:30") + pd.to_timedelta(10 * table.index, "ms")
    if kind == "counter":
        table.assign(counter=table.index % 256).to_csv(path := tmp_path / "a.csv", index=False)
    elif kind == "parquet":
        columns = {"time": stamps.to_numpy(), **{name: table[name].to_numpy() for name in table}}
        pl.DataFrame(columns).write_parquet(path := tmp_path / "a.parquet")
    else:
        text = table.assign(time=stamps.strftime("%d/%m/%Y %H:%M:%S.%f")).to_csv(index=False)
        (path := tmp_path / kind).write_bytes(gzip.compress(text.encode(), 1))
    request.getfixturevalue("in_small_pieces")
    pieces = detection_of(path, tmp_path / "pieces", rate_hz=100)
    start_s = pieces.sensor(0).span_s[0]
    assert (pieces.events().time_s - start_s).tolist() == pytest.approx(
        whole.events().time_s.tolist(), abs=0.005
    )
    lengths_m = (each.strides().stride_length_m for each in (pieces, whole))
    assert np.nanpercentile(np.abs(next(lengths_m) - next(lengths_m)), 95) < 0.02
    assert [b.strides for b in pieces.sensor(0).bouts] == [b.strides for b in whole.sensor(0).bouts]
    assert pieces.signals(0).usable.equals(whole.signals(0).usable)


def test_a_recording_of_days_is_summed_up_by_the_day(base, tmp_path):
    """Three walks and 70 minutes on a table, with the logger off in between."""
    start_s, still = pd.Timestamp("2025-03-17 22:00").timestamp(), base.iloc[[0]]
    lying = still.loc[still.index.repeat(70 * 60 * 100)].assign(
        time_s=np.arange(420_000) / 100 + 26
    )
    walks = [base.assign(time_s=base.time_s + after_s) for after_s in (0, 36_000, 36_026)]
    table = pd.concat([walks[0], lying, *walks[1:]])
    pl.DataFrame({n: table[n].to_numpy() + start_s * (n == "time_s") for n in table}).write_parquet(
        tmp_path / "a.parquet"
    )
    detection = detection_of(tmp_path / "a.parquet", tmp_path / "out")
    days = pd.read_csv(tmp_path / "out" / "days.csv")
    assert days[
        ["date", "steps", "bouts", "bouts_over_10_s", "bouts_over_30_s"]
    ].values.tolist() == [
        ["2025-03-17", 33, 1, 1, 0],
        ["2025-03-18", 66, 2, 2, 0],
    ]
    assert (days.recorded_h[0], days.worn_h[0]) == (1.17, 0.02)
    assert len(pd.read_csv(tmp_path / "out" / "walking_bouts.csv")) == 3
    assert np.nansum(imuatlas.figures.daily_steps(detection)["data"][0]["z"]) == 96
    assert detection.signals(0, (start_s + 36_005, start_s + 36_010)).usable.all()


def test_a_file_past_the_limit_is_refused_from_its_first_piece(
    base, tmp_path, in_small_pieces, monkeypatch
):
    table = pd.concat([base] * 20, ignore_index=True)
    text = table.assign(time_s=table.index / 100).to_csv(index=False)
    (tmp_path / "a.csv").write_text(text + "garbage\n" * 10 + text[-200:])
    monkeypatch.setattr("imuatlas.formats.limits.MAX_LOG_DAYS", 0.003)
    with pytest.raises(imuatlas.InputError, match="days of readings; the limit is"):
        detection_of(tmp_path / "a.csv", tmp_path / "out")


def test_an_axivity_file_reads_the_same_in_pieces(data, tmp_path, monkeypatch):
    spec = spec_of_files([data / "faults" / "imu" / "ax6.cwa"], segment="pelvis")
    whole = imuatlas.run_detection(spec, tmp_path / "whole")
    monkeypatch.setattr("imuatlas.formats.imu.files.PIECE_VALUES", 50_000)
    pieces = imuatlas.run_detection(spec, tmp_path / "pieces")
    assert (whole.sensor(0).signals, len(whole.strides()) > 30) == ("both", True)
    assert pieces.sensor(0).medians.stride_s == pytest.approx(
        whole.sensor(0).medians.stride_s, abs=0.01
    )


def test_a_geneactiv_file_is_read(tmp_path):
    counts = np.random.default_rng(0).integers(-20, 20, (3, 300, 3)) + np.array([0, -256, 0])
    header = ["Device Identity", "Device Type:GENEActiv", "", "Configuration Info"]
    header += ["Measurement Frequency:100 Hz", "Time Zone:GMT +00:00", "", "Calibration Data"]
    header += [f"{a} {k}" for a in "xyz" for k in ("gain:25600", "offset:0")] + [
        "Volts:300",
        "Lux:800",
    ]
    lines = header + [""] * (59 - len(header))
    for number, page in enumerate(counts):
        lines += ["Recorded Data", "Device Unique Serial Code:1", f"Sequence Number:{number}"]
        lines += [
            f"Page Time:2025-03-17 10:00:{3 * number:02}:000",
            "Unassigned:",
            "Temperature:25.0",
        ]
        lines += ["Battery voltage:4.1", "Device Status:Recording", "Measurement Frequency:100.0"]
        lines.append(
            "".join("".join(f"{c % 4096:03X}" for c in row) + "000" for row in page.tolist())
        )
    (tmp_path / "a.bin").write_bytes("\r\n".join([*lines, ""]).encode())
    imu = read_imu(read_sheet(tmp_path / "a.bin"), ImuFormat())
    assert (imu.absent, imu.rate_hz) == ("gyro", pytest.approx(100))
    assert imu.values[:, :3] == pytest.approx(9.81 * counts.reshape(-1, 3) / 256, abs=1e-4)
