"""What a device's maker needs: a rate and a chip, the mounting, tuning, and a Cortex-M4."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

import imuatlas
from imuatlas import InputError, export_detector, open_atlas
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.firmware.mean_gait import mean_gait
from imuatlas.real_imus.orientation import angle_between
from imuatlas_server.cli import app
from tests.firmware.compiling import STRICT, run
from tests.firmware.cortex_m4 import emulated

pytestmark = pytest.mark.slow


def matrix_in(text):
    body = re.search(r"rotation\[9\] = \{(.+?)\}", text, re.DOTALL)[1]
    return np.array(re.findall(r"-?\d\.\d+", body), float).reshape(3, 3)


def walk_of(detector, repeats=1):
    offset_m = np.array(detector.site.offset_m)
    return np.tile(mean_gait("walking", detector.segment, offset_m, detector.rate_hz), (repeats, 1))


def test_an_emulated_cortex_m4_reproduces_the_test_vectors_in_a_twentieth_of_its_time(tmp_path):
    choice = {"regions": "shank", "look_ahead_ms": 50, "events": ["IC", "HO", "TO"]}
    detector = export_detector(open_atlas(), tmp_path, chip="lsm6dsox", **choice)
    rows, instructions, _ = emulated(tmp_path)
    events = pd.read_csv(tmp_path / "test_events.csv", names=["kind", "time_s"])
    for kind, times_s in events.groupby("kind").time_s:
        assert [us / 1e6 for k, us in rows if k == kind] == pytest.approx(
            times_s.tolist(), abs=1e-3
        )
    lengths_m = np.loadtxt(tmp_path / "test_strides.csv", delimiter=",")[:, 2]
    assert [um / 1e6 for kind, um in rows if kind == "stride"] == pytest.approx(lengths_m, abs=1e-3)
    assert (set(events.kind), len(lengths_m) > 8) == ({"IC", "HO", "TO"}, True)
    # The emulator counts instructions, so this does not depend on the computer.
    assert 4000 < instructions < 0.05 * 64e6 / detector.rate_hz
    assert (detector.rate_hz, max(detector.look_ahead_ms.values())) == (104, 50)
    assert "GAIT_CHIP_RAD_S_PER_COUNT 0.0012217305f" in (tmp_path / "gait_model.h").read_text()


@pytest.mark.parametrize("rate_hz", [25, 52, 104, 833])
def test_times_do_not_drift_at_any_rate(tmp_path, rate_hz):
    choice = {"site": "shank_R10_S1", "look_ahead_ms": 100}
    found = []
    for hz in (100, rate_hz):
        detector = export_detector(open_atlas(), tmp_path, rate_hz=hz, **choice)
        found.append(imuatlas.run_detector(detector, walk_of(detector))["IC"][-9:])
        assert detector.look_ahead_ms["IC"] <= 100
    assert found[1] == pytest.approx(found[0], abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--rate-hz", "20"], "25"),
        (["--chip", "lsm6dsox", "--rate-hz", "150"], "no such rate"),
        (["--chip", "lis2dw12", "--signals", "both"], "no gyroscope"),
        (["--chip", "other"], "bmi270"),
    ],
)
def test_a_rate_or_a_chip_that_cannot_be_is_refused(tmp_path, options, message):
    arguments = ["export-detector", "--atlas", "walking", *options, "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(app, arguments)
    assert (result.exit_code, message in " ".join(result.output.split())) == (2, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("region", "side"),
    [("shoe", "right"), ("shank", "left"), ("thigh", "right"), ("pelvis", "left")],
)
def test_the_library_finds_the_mounting_from_standing_and_walking(tmp_path, region, side):
    detector = export_detector(open_atlas(), tmp_path, regions=region, side=side)
    sources = [path.name for path in tmp_path.glob("*.c")]
    run(["cc", *STRICT, "-O1", *sources, "-lm", "-o", "example"], cwd=tmp_path)
    on_a_table, standing = (
        np.tile([*up, 0, 0, 0], (250, 1)) for up in ([9.81, 0, 0], [0, 9.81, 0])
    )
    values = np.vstack([on_a_table, standing, walk_of(detector)]) * (
        MIRROR if side == "left" else 1
    )
    for true in Rotation.random(4, random_state=1).as_matrix():
        rows = (values.reshape(-1, 2, 3) @ true).reshape(-1, 6).round(4).tolist()
        text = "\n".join(",".join(map(str, row)) for row in rows).encode()
        found = matrix_in(run([tmp_path / "example", "--mounting"], input=text))
        assert np.degrees(angle_between(found, true)) < 20


def test_an_export_is_tuned_to_a_wearer_whose_switch_is_late(tmp_path):
    choice = {"site": "shank_R10_S1", "look_ahead_ms": 100}
    plain = export_detector(open_atlas(), tmp_path / "plain", **choice)
    values, turn = walk_of(plain, 4), Rotation.random(random_state=2).as_matrix()
    found_s, time_s = imuatlas.run_detector(plain, values), np.arange(len(values)) / 100
    contacts, lifts = (
        np.searchsorted(at_s, time_s) for at_s in (found_s["IC"] + 0.05, found_s["TO"])
    )
    table = pd.DataFrame(
        (values.reshape(-1, 2, 3) @ turn).reshape(-1, 6),
        columns=["ax", "ay", "az", "gx", "gy", "gz"],
    )
    switch = contacts - lifts - (contacts - lifts).min()
    table.assign(time=time_s, foot_switch=switch).to_csv(tmp_path / "right_shank.csv", index=False)
    detected = CliRunner().invoke(
        app, ["detect", str(tmp_path / "right_shank.csv"), "--out", str(tmp_path / "walk")]
    )
    assert np.degrees(angle_between(matrix_in(detected.output), turn)) < 10

    detection = imuatlas.open_detection(tmp_path / "walk")
    tuned = imuatlas.export_tuned_detector(open_atlas(), detection, tmp_path / "tuned", **choice)
    gain = tuned.tuning.by_event["IC"]
    assert (40 < gain.before_ms < 60, gain.after_ms < 10, gain.is_used) == (True, True, True)
    later_s = imuatlas.run_detector(tuned, values)["IC"][-20:] - found_s["IC"][-20:]
    assert np.median(later_s) == pytest.approx(0.05, abs=0.012)
    assert "On held-out strides: IC from" in (tmp_path / "tuned" / "sheet.html").read_text("utf-8")
    with pytest.raises(InputError, match="no such sensor"):
        imuatlas.export_tuned_detector(open_atlas(), detection, tmp_path / "foot", regions="shoe")


def test_the_sheet_quotes_real_sensors_and_every_limit(tmp_path):
    detector = export_detector(open_atlas(), tmp_path, regions="thigh", look_ahead_ms=50)
    sheet = " ".join(re.sub("<.+?>", "", (tmp_path / "sheet.html").read_text("utf-8")).split())
    for words in ("false events per stride", "false events per hour", "no medical device"):
        assert words in sheet
    assert [row.look_ahead_ms for row in (*detector.real, detector.false_events)] == [50] * 3
    assert "atlas-cohort" in [notice.code for notice in detector.notices]
    assert all(n.message[:25] in html.unescape(sheet) for n in detector.notices)
