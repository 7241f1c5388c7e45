"""Filtered poses."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import Poses, smooth_poses
from imuatlas.series import lowpass


@pytest.mark.parametrize("shaking_rad", [0.05, 0.3, 1.0])
def test_each_is_the_rotation_nearest_to_the_filtered_matrix(shaking_rad):
    time_s = np.arange(200) / 100
    turns = np.random.default_rng(0).normal(0, shaking_rad, (200, 3)) + time_s[:, None]
    rotation = Rotation.from_rotvec(turns).as_matrix()
    smooth = smooth_poses(time_s, Poses(rotation[None], np.zeros((1, 200, 3))), time_s, 6)
    left, _, right = np.linalg.svd(lowpass(rotation, 100, 6))
    np.testing.assert_allclose(smooth.rotation[0], left @ right, atol=1e-12)
