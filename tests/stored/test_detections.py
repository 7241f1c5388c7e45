"""A stored detection in format 1, and the exported detector that it ran. The walk is generated."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import imuatlas
from tests.stored.archives import DETECTOR, losses, unpack

ARCHIVE = Path(__file__).with_name("release-899a10a.zip")


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    return unpack(ARCHIVE, tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def stored(data_dir):
    (strides,) = data_dir.glob("projects/*/jobs/*/strides.csv")
    return imuatlas.open_detection(strides.parent)


def test_its_error_of_the_matches_is_not_taken_for_a_studys_error(stored):
    table, scores = pd.read_csv(stored.folder / "scores.csv"), stored.scores()
    assert len(table) == 4
    assert scores.mae_ms.isna().all()
    renamed = table.rename(columns={"mae_ms": "matched_mae_ms"})
    pd.testing.assert_frame_equal(scores[renamed.columns], renamed, check_dtype=False)
    text = (stored.folder / "summary.json").read_text("utf-8")
    summary = json.loads(text.replace('"mae_ms": ', '"matched_mae_ms": ').encode())
    summary["spec"] = json.loads(text)["spec"]
    assert losses(summary, json.loads(stored.summary.model_dump_json())) == []


def test_its_detector_finds_the_events_that_it_did(data_dir, stored, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as kept:
        detector = kept.extract(DETECTOR, tmp_path)
    (path,) = data_dir.glob("projects/*/files/*/generated_imu.csv")
    imus = [
        {"file": path, "segment": "shank", "side": side, "sensor": f"{side}_shank"}
        for side in ("left", "right")
    ]
    spec = imuatlas.DetectionSpec(recordings=[{"participant": "G", "imu": imus}])
    again = imuatlas.run_detection(spec, tmp_path / "again", detector=detector)
    assert len(stored.events()) > 10
    pd.testing.assert_frame_equal(again.events(), stored.events(), atol=1e-3, rtol=0)
