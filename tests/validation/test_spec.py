"""Manifests that describe no usable validation."""

import pytest

from imuatlas import InputError
from imuatlas.validation.spec import read_validation


@pytest.mark.parametrize(
    ("imu", "words"),
    [
        ("", "no recording lists an IMU"),
        ('imu = [{ file = "a", segment = "shank" }]', "IMU 1, a sensor on the shank needs a side"),
        ('imu = [{ file = "a", segment = "pelvis", rate = 1 }]', "Did you mean 'rate_hz'"),
        ('imu = [{ file = "a", segment = "pelvis", cluster = ["A", "B"] }]', "three different"),
        ('imu = [{ file = "a", segment = "pelvis" }, { file = "b", segment = "pelvis" }]', "name"),
    ],
)
def test_a_wrong_manifest_is_explained(tmp_path, imu, words):
    (tmp_path / "m.toml").write_text(f'[[recording]]\nparticipant = "P"\nmarkers = "w.c3d"\n{imu}')
    with pytest.raises(InputError, match=f"(?i){words}"):
        read_validation(tmp_path / "m.toml")
