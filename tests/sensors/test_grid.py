"""Which sites a grid has."""

import pytest
from pydantic import ValidationError

from imuatlas.sensors.grid import Grid, GridSpec

GRID = Grid(GridSpec())


def test_there_are_960_distinct_sites():
    assert len(set(GRID.sites)) == len(GRID.sites) == 960


def test_a_grid_needs_some_sensors_but_not_too_many():
    none = {"thigh": {"rings": 0}, "shank": {"rings": 0}, "shoe": {"positions": (0, 0, 0)}}
    for spec in (none, {"shank": {"rings": 200, "positions": 200}}):
        with pytest.raises(ValidationError, match="needs from 1 to 20000"):
            GridSpec(**spec)
