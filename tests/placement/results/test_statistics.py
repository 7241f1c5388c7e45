"""Medians and quartiles in which failed sensors count as the worst."""

import numpy as np

from imuatlas.placement.results.statistics import (
    errors_under_shift,
    legs_by_role,
    median_over_people,
    quartiles,
)
from imuatlas.sensors.grid import Grid, GridSpec

GRID = Grid(GridSpec())


def test_failed_sensors_count_as_the_worst_and_unavailable_ones_not_at_all():
    result = quartiles(np.array([1, 2, 3, np.inf, np.inf, np.nan]))
    assert (result.n_sensors, result.n_failed, result.median_pct, result.q3_pct) == (5, 2, 3, None)
    people = np.array([[1, 1, np.nan, np.nan], [2, np.inf, 4, np.nan], [np.inf, np.inf, 6, np.nan]])
    np.testing.assert_array_equal(median_over_people(people), [2, np.inf, 5, np.nan])


def test_legs_are_compared_by_the_affected_side_where_there_is_one():
    left_one_right_two = np.tile(np.repeat([1.0, 2.0], 480), (3, 1))
    legs = legs_by_role(GRID, left_one_right_two, ["left", "right", None], "foot")
    assert {role: values[:, 0].tolist() for role, values in legs.items()} == {
        "affected": [1, 2],
        "less affected": [2, 1],
        "left": [1],
        "right": [2],
    }


def test_rotatory_goes_round_a_ring_and_translatory_along_a_position():
    legs = np.arange(192.0)[None]
    assert errors_under_shift(GRID, legs, "shank", "rotatory", ring=2, position=3).tolist() == list(
        range(16, 32)
    )
    assert errors_under_shift(
        GRID, legs, "shank", "translatory", ring=2, position=3
    ).tolist() == list(range(2, 192, 16))
