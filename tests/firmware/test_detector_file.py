import json

import numpy as np
import pytest

from imuatlas import InputError, open_atlas
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.firmware.detector_file import (
    DetectorFile,
    FittedOn,
    RegressionMethod,
    read_detector_file,
)
from imuatlas.firmware.running import run_detector
from imuatlas.methods.pretrained.devices import Device
from imuatlas.methods.pretrained.weights import AtlasRegression


@pytest.fixture(scope="module")
def detector():
    plan = Device(look_ahead_ms=2000).plan
    weights = AtlasRegression(Device(look_ahead_ms=2000), plan).anywhere("walking", "shank")
    return DetectorFile(
        name="atlas",
        gait="walking",
        segment="shank",
        side="right",
        rate_hz=100,
        signals="both",
        look_ahead_ms={"IC": 695, "TO": 695},
        fitted_on=FittedOn(about="the atlas's walkers", people=16, sensor="research-grade"),
        method=RegressionMethod.of(plan, weights),
    )


def test_a_file_reads_back_with_its_exact_weights(detector, tmp_path):
    (tmp_path / "detector.json").write_text(detector.model_dump_json())
    read = read_detector_file(tmp_path)
    weights = AtlasRegression(Device(look_ahead_ms=2000), Device(look_ahead_ms=2000).plan).anywhere(
        "walking", "shank"
    )
    assert read == detector
    assert np.array_equal(np.array(read.method.weights, np.float32), weights)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: "time,ax\n0,1\n", "not an exported detector"),
        (lambda text: "[" * 100_000, "not an exported detector"),
        (lambda text: "PK\3\4", "ZIP"),
        (lambda text: json.dumps({"kind": "study", "format_version": 2}), "not an exported"),
        (lambda text: text.replace('"format_version":3', '"format_version":4'), "later release"),
        (lambda text: text.replace('"weights":[[', '"weights":[[0,'), "damaged at method"),
        (lambda text: text.replace('"rate_hz":100.0', '"rate_hz":NaN'), "damaged at rate_hz"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(detector, tmp_path, change, cause):
    path = tmp_path / "mine.json"
    path.write_text(change(detector.model_dump_json()))
    with pytest.raises(InputError, match=rf"mine\.json: .*{cause}"):
        read_detector_file(path)


def test_it_finds_the_events_of_the_mean_stride_on_either_leg(detector):
    stride = open_atlas().mean_signals("shank", ring=12, position=5)
    values = np.tile(stride.mean[:-1], (10, 1))
    right, left = (
        run_detector(detector, values),
        run_detector(detector, values * MIRROR, side="left"),
    )
    assert list(right) == ["IC", "TO"]
    for event, times_s in right.items():
        expected_s = np.arange(2, 8) + stride.event_phases_pct[event] / 100
        assert np.abs(times_s - expected_s[:, None]).min(axis=1).max() < 0.03
        assert np.allclose(left[event], times_s)
