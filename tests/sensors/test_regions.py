"""Sites and regions in words."""

import pytest

from imuatlas.sensors.grid import Grid, GridSpec, Site
from imuatlas.sensors.regions import Region, extent_words, site_words

GRID = Grid(GridSpec())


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
    with pytest.raises(ValueError, match="or one of thigh"):
        Region.parse("elbow")
