import numpy as np
import pytest

from imuatlas.sensors.grid import RING_SIZES, SITES, mount
from imuatlas.terms import SEGMENTS, SIDES, lateral_sign
from tests.walking import leg

SIZE = {"height_m": 1.75, "mass_kg": 72}


def test_there_are_960_distinct_sites():
    assert len(set(SITES)) == len(SITES) == 960


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("segment", SEGMENTS)
def test_rings_run_front_lateral_back_medial_with_right_handed_axes(side, segment):
    mounts = mount(side, segment, leg(), **SIZE)
    np.testing.assert_allclose(np.linalg.det(mounts.rotations), 1)
    starts = np.cumsum(RING_SIZES[segment])[:-1]
    for offsets_m, axes in zip(
        np.split(mounts.offsets_m, starts), np.split(mounts.rotations, starts), strict=True
    ):
        np.testing.assert_allclose(axes[0, :, 2], [0, 0, 1], atol=1e-6)
        assert (offsets_m[:, 0].argmax(), offsets_m[:, 0].argmin()) == (0, len(axes) // 2)
        assert lateral_sign(side) * axes[len(axes) // 4, 2, 0] > 0.8
        outward = offsets_m - offsets_m.mean(axis=0)
        assert (np.sum(outward * axes[:, :, 0], axis=1) > 0).all()
        steps_m = np.linalg.norm(offsets_m - np.roll(offsets_m, 1, axis=0), axis=1)
        assert steps_m.max() < 1.05 * steps_m.min()


def test_limbs_taper_from_the_first_ring_down_and_grow_with_the_person():
    slim, stout = (
        mount("left", "shank", leg(), height_m=1.75, mass_kg=kg).offsets_m[::16] for kg in (60, 100)
    )
    assert (np.diff(slim[:, :2], axis=0) < 0).all()
    assert (stout[:, 0] > slim[:, 0]).all()


def test_only_the_top_ring_of_the_shoe_leans_with_the_instep():
    y_axes = mount("right", "foot", leg(), **SIZE).rotations[:, :, 1]
    np.testing.assert_allclose(y_axes[:72], [[0, 1, 0]] * 72)
    np.testing.assert_allclose(y_axes[72], [0.5, np.sqrt(0.75), 0], atol=1e-6)
