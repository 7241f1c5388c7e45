"""Sensors that are slid, turned and tilted away from their site."""

import numpy as np
import pytest

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.misplacement import Slip, misplace
from imuatlas.sensors.mounting import mount
from imuatlas.types import SIDES


def mounted(side, segment):
    return mount(GridSpec(), side, segment, STANDARD_DIMENSIONS)


@pytest.mark.parametrize("side", SIDES)
def test_turning_by_one_position_lands_on_the_next_site(side):
    mounts = mounted(side, "shank")
    turned = misplace(mounts, side, "shank", np.array([0, 22.5, 0]))
    np.testing.assert_allclose(turned.offsets_m[:15], mounts.offsets_m[1:16], atol=1e-12)
    np.testing.assert_allclose(turned.rotations[:15], mounts.rotations[1:16], atol=1e-12)


def test_sliding_and_tilting_keep_the_sensor_on_the_skin_and_the_signs_are_balanced():
    mounts = mounted("right", "thigh")
    moved = misplace(mounts, "right", "thigh", np.array([2, 0, 10]))
    np.testing.assert_allclose(moved.offsets_m - mounts.offsets_m, [[0, 0.02, 0]] * 192, atol=1e-12)
    cosines = np.einsum("sij,sij->sj", moved.rotations, mounts.rotations)
    np.testing.assert_allclose(cosines, [np.cos(np.radians([0, 10, 10]))] * 192)
    misplacements = Slip().wearings()
    np.testing.assert_allclose(misplacements.T @ misplacements, 4 * np.diag([2, 20, 10]) ** 2)
    assert not misplacements.sum(axis=0).any()
