"""The detector that ships, in studies of people whom it was not fitted to."""

import numpy as np
import pytest

from imuatlas import InputError, RecordingSpec, StudySpec, run_study
from imuatlas.detectors import GyroPeaks
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.methods.registry import describe_all


def test_one_person_from_another_lab_gets_a_new_wearers_error(data, cache, tmp_path):
    folder = data / "arnold/subject19"
    files = {"markers": "walk.trc", "static": "static.trc", "forces": "walk_forces.mot"}
    walk = RecordingSpec(participant="one", **{role: folder / name for role, name in files.items()})
    spec = StudySpec(recordings=[walk], detectors=["atlas"], sensor="research-grade")
    study = run_study(spec, tmp_path, cache=cache)
    rows = study.sensors().query("event in ('IC', 'TO') and segment in ('foot', 'shank')")
    assert rows.groupby(["side", "segment"]).misplaced_mae_ms.median().max() < 20
    assert rows.recall.median() == 1
    assert not study.summary.notices
    assert "peerj.4640" in (tmp_path / "report.html").read_text("utf-8")


def test_the_weights_follow_how_a_sensor_is_turned(variant):
    place = {"segment": "shank", "up_m": -0.3, "lateral_m": 0.04}
    turns = {"straight": (0, 0, 0), "turned": (40, -120, 75)}
    grid = {"thigh": {"rings": 0}, "shank": {"rings": 0}, "shoe": {"positions": (0, 0, 0)}}
    grid["sensors"] = [place | {"name": name, "rotation_deg": turn} for name, turn in turns.items()]
    rows = variant(grid=grid, sensor="ideal", detectors=["atlas"]).sensors()
    straight, turned = (rows[rows.position == position].mae_ms.to_numpy() for position in (1, 2))
    np.testing.assert_allclose(turned, straight, atol=0.01)
    assert np.median(straight) < 50


@pytest.mark.parametrize("rate_hz", [50, 100, 120, 400])
@pytest.mark.parametrize("limit_ms", [20, 75, 400])
def test_it_keeps_to_any_look_ahead_from_its_shortest(rate_hz, limit_ms):
    options = DetectorOptions(look_ahead_ms=limit_ms, sensor_rate_hz=rate_hz)
    (facts,) = describe_all(["atlas"], options, {})
    assert facts.look_ahead_ms <= limit_ms


def test_a_users_own_detector_cannot_be_called_atlas(variant):
    with pytest.raises(InputError, match="cannot be used for a detector"):
        variant(own_detectors={"atlas": GyroPeaks()}, detectors=["gyro-peaks"])


def test_the_atlas_is_a_prior_only_for_wearers_whom_it_has_not_seen(variant, monkeypatch):
    def errors_ms(**settings):
        grid = {"thigh": {"rings": 0}, "shank": {"rings": 1}, "shoe": {"positions": (0, 0, 0)}}
        return variant(detectors=["learned-population"], grid=grid, **settings).sensors().mae_ms

    alone = errors_ms(atlas_prior=False)
    assert not np.allclose(errors_ms(), alone, atol=0.5)
    monkeypatch.setattr("imuatlas.methods.pretrained.prior.is_in_atlas", lambda trial: True)
    np.testing.assert_array_equal(errors_ms(), alone)
