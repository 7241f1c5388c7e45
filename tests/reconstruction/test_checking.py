"""A solution that is no gait fails, on real sensors."""

import pytest

from imuatlas import InputError, ReconstructionSpec, run_reconstruction
from imuatlas.recordings.manifest import manifest_content


@pytest.mark.slow
def test_a_crouch_that_no_sensor_shows_fails(data, cache, tmp_path):
    walks = manifest_content(data / "footswitch.toml")["recordings"]
    walk = next(walk for walk in walks if walk["participant"] == "Y11")
    walk |= {"height_m": 1.68, "mass_kg": 70}
    spec = ReconstructionSpec(recordings=[walk], setups=["F", "FS"])
    (stride,) = run_reconstruction(spec, tmp_path, cache=cache).summary.strides
    assert [setup.status for setup in stride.setups] == ["failed", "converged"]
    assert "knee is bent by" in stride.setups[0].failure
    with pytest.raises(InputError, match=r"Every setup failed\. F: Its solution is implausible"):
        run_reconstruction(spec.model_copy(update={"setups": ("F",)}), tmp_path, cache=cache)
