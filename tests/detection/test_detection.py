"""From generated IMU files to a result folder."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from imuatlas import DetectionSpec, InputError, figures, open_detection, run_detection
from imuatlas.detection.bare_files import spec_of_files
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.firmware.detector_file import DetectorFile, RegressionMethod
from imuatlas.firmware.running import run_detector
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas_server.cli import app
from tests.worn_walks import resting, true_walk, turned, walking, write_events, write_imu

START_S = 1_700_000_000.0
NAME = "=<b>007</b>"


@pytest.fixture(scope="module")
def both_legs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("both-legs")
    sensors = {f"{s}_shank": turned(walking(side=s), len(s)) for s in ("left", "right")}
    path = write_imu(folder / "walk.csv", sensors, start_s=START_S)
    imus = [
        {"file": path, "segment": "shank", "side": n.split("_")[0], "sensor": n} for n in sensors
    ]
    events = write_events(folder / "truth.csv", start_s=START_S)
    spec = DetectionSpec(recordings=[{"participant": NAME, "imu": imus, "events": events}])
    return run_detection(spec, folder / "out")


@pytest.fixture
def detect(tmp_path):
    def detect(*paths, detector=None, **options):
        spec = spec_of_files(paths, **{"segment": "shank", "side": "right"} | options)
        return run_detection(spec, tmp_path / "out", detector=detector)

    return detect


def contacts_s(result, sensor=0):
    return result.events(sensor).query("event == 'IC'").time_s.to_numpy()


def codes(result):
    return {notice.code for sensor in result.summary.sensors for notice in sensor.notices}


def test_events_are_on_the_files_clock_and_are_scored(both_legs):
    scores = open_detection(both_legs.folder).scores()
    assert scores[["side", "event"]].drop_duplicates().shape == (4, 2)
    assert (scores[["recall", "precision"]] == 1).all(axis=None)
    assert scores.expected_mae_ms.between(3, 20).all()
    order = "".join(both_legs.events(0).event + " ")
    assert order.count("IC MSt TO MSw ") == len(both_legs.strides(0)) > 9
    assert not codes(both_legs)


def test_the_strides_are_the_walkers(both_legs):
    strides = both_legs.strides()
    assert strides.stride_s.median() == pytest.approx(1.1, abs=0.02)
    assert strides.step_s.median() == pytest.approx(0.55, abs=0.02)
    assert abs(strides.symmetry_pct.median()) < 4
    twice_stance_s = 2 * strides.stance_s.median()
    assert strides.double_support_s.median() == pytest.approx(twice_stance_s - 1.1, abs=0.03)


def test_signals_come_back_in_the_segments_axes_on_either_leg(both_legs):
    for index, side in enumerate(("left", "right")):
        signals = both_legs.signals(index)[["acc_x", "acc_y", "gyro_z"]].to_numpy()
        true = walking(side=side)[:, [0, 1, 5]]
        assert np.corrcoef(signals.T, true.T).diagonal(3).min() > 0.95


def test_names_stay_text_and_folders_stay_private(both_legs):
    assert set(both_legs.events().participant) == {NAME}
    assert f"\n'{NAME}," in (both_legs.folder / "strides.csv").read_text()
    assert NAME not in (both_legs.folder / "report.html").read_text("utf-8")
    assert "both-legs" not in (both_legs.folder / "summary.json").read_text()


def test_the_figures_show_the_events_from_the_first_sample_on(both_legs):
    marks = next(t for t in figures.detected_events(both_legs).data if t.name == "initial contact")
    np.testing.assert_allclose(marks.x, contacts_s(both_legs) - START_S, atol=1e-3)
    assert {t.name for t in figures.stride_parameters(both_legs).data} == {
        "left shank",
        "right shank",
    }


@pytest.mark.parametrize(("rate_hz", "within_s"), [(30, 1 / 30 / 3), (512.5, 0.006)])
def test_any_rate_gives_the_same_events(detect, both_legs, tmp_path, rate_hz, within_s):
    result = detect(write_imu(tmp_path / "a.csv", walking(rate_hz=rate_hz), rate_hz=rate_hz))
    np.testing.assert_allclose(
        contacts_s(result), contacts_s(both_legs, 1) - START_S, atol=within_s
    )


def test_lost_samples_are_bridged_and_a_long_gap_holds_no_stride(detect, both_legs, tmp_path):
    table = pd.read_csv(write_imu(tmp_path / "a.csv", walking()))
    table.iloc[600:750, 1:] = np.nan
    table.sample(frac=0.93, random_state=0).sort_index().to_csv(tmp_path / "a.csv", index=False)
    result, whole_s = detect(tmp_path / "a.csv"), contacts_s(both_legs, 1) - START_S
    np.testing.assert_allclose(
        contacts_s(result), whole_s[np.abs(whole_s - 6.75) > 0.85], atol=0.01
    )
    assert len(result.sensor(0).bouts) == 2
    assert result.strides().stride_s.max() < 1.2


def test_two_instruments_in_two_files_are_one_sensor(detect, both_legs, tmp_path):
    acc = write_imu(tmp_path / "a.csv", walking(), columns=slice(3))
    later = walking(rate_hz=200)[30:]
    gyro = write_imu(tmp_path / "b.csv", later, columns=slice(3, 6), rate_hz=200, start_s=0.15)
    result, whole_s = detect(acc, gyro), contacts_s(both_legs, 1) - START_S
    assert [sensor.signals for sensor in result.summary.sensors] == ["both"]
    np.testing.assert_allclose(contacts_s(result)[-9:], whole_s[-9:], atol=0.003)
    assert codes(detect(gyro)) == {"one-instrument", "length-learned", "height-assumed"}


def test_a_foot_switch_column_is_the_reference(detect, both_legs, tmp_path):
    stance = (true_walk().cycle["right"][::2] < 1)[: len(walking())].astype(int)
    path = write_imu(tmp_path / "a.csv", walking(), ch7=stance)
    biases_ms = detect(path, foot_switch="ch7").scores().bias_ms
    np.testing.assert_allclose(
        biases_ms, both_legs.scores().query("side == 'right'").bias_ms, atol=5
    )
    assert detect(path).scores().empty
    assert not (tmp_path / "out" / "scores.csv").exists()
    assert detect(write_imu(path, walking(), FootSwitch=stance)).sensor(0).reference == "FootSwitch"
    with pytest.raises(InputError, match="no column 'heel' for a foot switch"):
        detect(path, foot_switch="heel")
    assert open_detection(tmp_path / "out").signals(0).shape == (len(stance), 8)


def test_a_sensor_at_rest_gives_empty_tables_and_says_so(detect, tmp_path):
    result = detect(write_imu(tmp_path / "a.csv", resting(20)))
    assert result.events().empty
    assert result.strides().columns[:4].tolist() == ["participant", "condition", "side", "segment"]
    assert codes(result) == {"no-gait"}


def test_strides_unlike_the_cohorts_get_a_notice(detect, tmp_path):
    assert "unlike-training" in codes(detect(write_imu(tmp_path / "a.csv", walking(), rate_hz=50)))


def test_an_exported_detector_gives_the_events_that_it_would_on_a_device(detect, tmp_path):
    fitted = AtlasRegression.nearest(DetectorOptions(look_ahead_ms=100))
    detector = DetectorFile(
        name="atlas", gait="walking", segment="shank", side="right", rate_hz=100, signals="both",
        look_ahead_ms={"IC": 100}, fitted_on={"about": "adults", "people": 16, "sensor": "ideal"},
        method=RegressionMethod.of(fitted.plan, fitted.anywhere("walking", "shank")),
    )  # fmt: skip
    (tmp_path / "detector.json").write_text(detector.model_dump_json())
    path = write_imu(tmp_path / "a.csv", turned(walking(side="left"), 3))
    result = detect(path, side="left", detector=tmp_path / "detector.json")
    assert set(result.events().event) == {"IC"}
    aligned = result.signals(0).iloc[:, 2:].to_numpy()
    on_device_s = run_detector(detector, aligned, side="left")["IC"]
    np.testing.assert_allclose(contacts_s(result)[-9:], on_device_s[-9:], atol=1e-3)
    with pytest.raises(InputError, match="It is for the shank, and no sensor is there"):
        detect(path, segment="foot", detector=tmp_path / "detector.json")
    with pytest.raises(InputError, match="The detector needs both instruments"):
        detect(write_imu(path, walking(), columns=slice(3)), detector=tmp_path / "detector.json")


def test_the_command_takes_a_manifest_and_keeps_its_reference(tmp_path):
    write_imu(tmp_path / "a.csv", walking())
    truth = write_events(tmp_path / "events.csv").read_text()
    (tmp_path / "walks.toml").write_text(
        '[[recording]]\nparticipant = "P"\nevents = "events.csv"\nmarkers = "unused.c3d"\n'
        'imu = [{ file = "a.csv", segment = "shank", side = "right" }]'
    )
    command = ["detect", str(tmp_path / "walks.toml"), "--out"]
    done = CliRunner().invoke(app, [*command, str(tmp_path / "out")])
    assert "strides of walking, 109 steps a minute" in done.output
    assert re.search(
        r"found, 0 false; counting missed and false events, error \d+ ms, sim", done.output
    )
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["format_version"] == 4
    refused = CliRunner().invoke(app, [*command, str(tmp_path)])
    assert (refused.exit_code, (tmp_path / "events.csv").read_text()) == (2, truth)
