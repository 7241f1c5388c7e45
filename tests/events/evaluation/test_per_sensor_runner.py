"""Detectors that run one sensor at a time, through the protocol."""

import pytest

from imuatlas import InputError
from imuatlas.detectors import Detector
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.methods.registry import built_in_detectors
from swing_detector import SwingEdges

KEYS = ["participant", "side", "segment", "ring", "position", "event"]


@pytest.mark.slow
def test_a_batch_runner_gives_the_same_as_its_detector_does_sensor_by_sensor(variant):
    entries = built_in_detectors().items()
    batched = {name: entry.build(DetectorOptions()) for name, entry in entries if entry.runner}
    twins = {name: detector for name, detector in batched.items() if isinstance(detector, Detector)}
    assert twins.keys() >= {"gyro-peaks", "learned", "learned-population"}
    grid = {
        "thigh": {"rings": 0},
        "shank": {"rings": 1, "positions": 2},
        "shoe": {"positions": (0, 0, 0)},
    }
    plug_ins = {f"own-{name}": twin for name, twin in twins.items()}
    study = variant(plug_ins, detectors=list(twins), grid=grid, atlas_prior=False)
    errors_ms = study.sensors().pivot_table("mae_ms", KEYS, "detector")
    for name in twins:
        assert (errors_ms[name] - errors_ms[f"own-{name}"]).abs().median() < 0.5


def test_a_plug_in_gets_only_what_it_asks_for_and_its_faults_are_named(variant):
    class Nosy(SwingEdges):
        learns_from = "own signals"

        def fit(self, examples):
            seen = [(len(e.events), e.signals.acc.any(), e.signals.gyro.any()) for e in examples]
            raise RuntimeError(set(seen))

    with pytest.raises(
        InputError, match=r"nosy: Its fit raised RuntimeError: \{\(0, np.False_, np.True_\)\}"
    ):
        variant({"nosy": Nosy()}, detectors=["a1"])
    with pytest.raises(InputError, match="cannot be used for a detector"):
        variant({"learned": SwingEdges()})
