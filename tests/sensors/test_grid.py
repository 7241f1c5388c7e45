from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from imuatlas.sensors.grid import Grid, GridSpec, Site
from imuatlas.sensors.misplacement import Slip, misplace
from imuatlas.sensors.mounting import STANDARD_DIMENSIONS, mount
from imuatlas.sensors.regions import Region, extent_words, site_words
from imuatlas.types import SIDES, lateral_sign

GRID = Grid(GridSpec())


def mounted(side, segment, build=STANDARD_DIMENSIONS, **spec):
    return mount(GridSpec(**spec), side, segment, build)


def test_there_are_960_distinct_sites():
    assert len(set(GRID.sites)) == len(GRID.sites) == 960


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


def test_a_grid_needs_some_sensors_but_not_too_many():
    none = {"thigh": {"rings": 0}, "shank": {"rings": 0}, "shoe": {"positions": (0, 0, 0)}}
    for spec in (none, {"shank": {"rings": 200, "positions": 200}}):
        with pytest.raises(ValidationError, match="needs from 1 to 20000"):
            GridSpec(**spec)


@pytest.mark.parametrize("side", SIDES)
def test_turning_by_one_position_lands_on_the_next_site(side):
    mounts = mounted(side, "shank")
    turned = misplace(mounts, side, "shank", np.array([0, 22.5, 0]))
    np.testing.assert_allclose(turned.offsets_m[:15], mounts.offsets_m[1:16], atol=1e-12)
    np.testing.assert_allclose(turned.rotations[:15], mounts.rotations[1:16], atol=1e-12)


def test_sliding_and_tilting_keep_the_sensor_on_the_skin_and_the_wearings_are_balanced():
    mounts = mounted("right", "thigh")
    moved = misplace(mounts, "right", "thigh", np.array([2, 0, 10]))
    np.testing.assert_allclose(moved.offsets_m - mounts.offsets_m, [[0, 0.02, 0]] * 192, atol=1e-12)
    cosines = np.einsum("sij,sij->sj", moved.rotations, mounts.rotations)
    np.testing.assert_allclose(cosines, [np.cos(np.radians([0, 10, 10]))] * 192)
    wearings = Slip().wearings()
    np.testing.assert_allclose(wearings.T @ wearings, 4 * np.diag([2, 20, 10]) ** 2)
    assert not wearings.sum(axis=0).any()


def test_sites_and_regions_in_words():
    site = Site("right", "shank", 4, 1)
    assert site_words(GRID, site) == "right shank, front, a third of the way down from the knee"
    assert GRID.find(" Right shank r4 S1") == GRID.find(site.key) == site
    region = Region.parse("Lower, FRONT shank")
    inside = [s for s in GRID.sites if s.side == "left" and region.holds(GRID, s)]
    assert ({s.ring for s in inside}, {s.position for s in inside}) == (
        {9, 10, 11, 12},
        {15, 16, 1, 2, 3},
    )
    assert extent_words(GRID, inside) == (
        "20 of 192 sites: from front-inner side to front-outer side; "
        "two thirds of the way down from the knee to just above the ankle"
    )
    with pytest.raises(ValueError, match="a region is one of"):
        Region.parse("elbow")
