"""Exported signals, as other programs read them."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.runtime.isolation import run_isolated

SITE = "left_shank_R2_S1"


def test_opensim_reads_the_export_and_its_orientations_turn_as_its_gyroscope_says(
    variant, tmp_path
):
    study = variant(sensor="ideal", detectors=["a1"])
    files = study.export_signals([SITE, "right_foot_R3_S2"], tmp_path, format="sto")[:3]
    acc, gyro, turned = (run_isolated("tests.oracles:read_sto", str(path)) for path in files)
    table = study.signals([SITE, "right_foot_R3_S2"])
    assert acc[0] == turned[0] == [SITE, "right_foot_R3_S2"]
    np.testing.assert_allclose(acc[1], table.time_s, atol=1e-6)
    np.testing.assert_allclose(acc[2], table.filter(like="acc"), atol=1e-4)
    rotations = Rotation.from_quat(turned[2][:, 4:], scalar_first=True)
    rates = (rotations[:-2].inv() * rotations[2:]).as_rotvec() / 0.02
    assert np.std(rates - gyro[2][1:-1, 3:]) < 0.03 * np.std(rates)
