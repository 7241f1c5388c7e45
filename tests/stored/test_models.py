"""Models that earlier releases trained still predict what they did. Their walks are generated.

Each is from ``imuatlas learn`` with a hidden layer of four, on two of the demo's walkers.
"""

from pathlib import Path

import numpy as np
import pytest

from imuatlas.networks.model import Model

# Each network's first output at mid-cycle, for inputs that are all one.
EXPECTED = {"model-1.npz": {"angle": -14.7590, "moment": 0.7302}}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_model_predicts_as_it_did(name):
    model = Model.load(Path(__file__).with_name(name))
    inputs = np.ones((1, 101, 6 * len(model.facts.places)), np.float32)
    predicted = {
        kind: network.predict(inputs)[0, 50, 0] for kind, network in model.networks.items()
    }
    assert predicted == pytest.approx(EXPECTED[name], abs=1e-3)
