"""The built-in skeleton against the Gait2354 model that it is taken from."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.runtime.isolation import run_isolated


def test_the_built_in_skeleton_is_gait2354(data):
    oracle = "tests.oracles:bodies_at_random_postures"
    coordinates, ours = run_isolated(oracle, None)
    their_coordinates, theirs = run_isolated(oracle, str(data / "gait2354/gait2354_simbody.osim"))
    assert len(coordinates) == 23
    assert (coordinates, ours.keys()) == (their_coordinates, theirs.keys())
    for name, body in ours.items():
        turn = Rotation.from_matrix(body["R"]).inv() * Rotation.from_matrix(theirs[name]["R"])
        assert np.degrees(turn.magnitude()).max() < 0.01, name
        assert np.linalg.norm(np.subtract(body["p"], theirs[name]["p"]), axis=1).max() < 1e-4, name
        np.testing.assert_allclose(body["mass"], theirs[name]["mass"], atol=1e-9)
