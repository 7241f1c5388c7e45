"""Where a grid's sensors sit on a person, and which way they face."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.sensors.grid import Grid, GridSpec, Site
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.regions import site_words
from imuatlas.types import SIDES, lateral_sign

GRID = Grid(GridSpec())


def mounted(side, segment, dimensions=STANDARD_DIMENSIONS, **spec):
    return mount(GridSpec(**spec), side, segment, dimensions)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("segment", ["thigh", "shank", "foot", "pelvis"])
def test_rings_run_front_lateral_back_medial_with_right_handed_axes(side, segment):
    mounts = mounted(side, segment, pelvis={"positions": 16})
    np.testing.assert_allclose(np.linalg.det(mounts.rotations), 1)
    starts = np.cumsum(GRID.spec.rings(segment))[:-1]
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
        mounted("left", "shank", replace(STANDARD_DIMENSIONS, mass_kg=kg)).offsets_m[::16]
        for kg in (60, 100)
    )
    assert (np.diff(slim[:, :2], axis=0) < 0).all()
    assert (stout[:, 0] > slim[:, 0]).all()


def test_only_the_top_ring_of_the_shoe_leans_with_the_instep():
    y_axes = mounted("right", "foot").rotations[:, :, 1]
    np.testing.assert_allclose(y_axes[:72], [[0, 1, 0]] * 72)
    np.testing.assert_allclose(y_axes[72], [0.5, np.sqrt(0.75), 0], atol=1e-6)


def test_girths_and_shoe_size_are_as_given():
    ring = mounted("left", "thigh", thigh={"rings": 2, "positions": 100, "girths_m": (0.6, 0.4)})
    belt = mounted("left", "pelvis", pelvis={"positions": 100, "girth_m": 1.1})
    loops = (*np.split(ring.offsets_m, 2), belt.offsets_m)
    girths_m = [np.linalg.norm(loop - np.roll(loop, 1, axis=0), axis=1).sum() for loop in loops]
    assert girths_m == pytest.approx([0.6, 0.4, 1.1], abs=0.002)
    small, large = (mounted("left", "foot", shoe={"size_eu": size}).offsets_m for size in (36, 45))
    assert np.ptp(large[:, 0]) - np.ptp(small[:, 0]) == pytest.approx(0.065, abs=0.005)


def test_a_single_sensor_is_one_more_ring_and_is_mirrored_on_the_left():
    clip = {"name": "Clip", "segment": "shank", "up_m": -0.2, "lateral_m": 0.05}
    spec = {"sensors": [clip | {"rotation_deg": (0, -90, 0)}]}
    grid, site = Grid(GridSpec(**spec)), Site("left", "shank", 13, 1)
    assert (len(grid.sites), site_words(grid, site)) == (962, "left shank, Clip")
    assert grid.sites[grid.block("left", "shank")][-1] == site
    for side in SIDES:
        mounts = mounted(side, "shank", **spec)
        np.testing.assert_allclose(mounts.offsets_m[-1], [0, -0.2, 0.05 * lateral_sign(side)])
        np.testing.assert_allclose(mounts.rotations[-1], mounts.rotations[4], atol=1e-12)
