"""Work that is shared between the sites of a segment."""

import numpy as np
import pytest

from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.methods.cross_validation import (
    fit_detectors,
    score_misplaced,
    select_sensors,
)
from imuatlas.methods.runners import runners_for
from imuatlas.recordings.processing import process_recording
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import Slip


@pytest.fixture
def person(generated, cache):
    grid = Grid(GridSpec(thigh={"rings": 3, "positions": 4}))
    return Person([simulate_recording(process_recording(generated["G2"], cache), grid)])


@pytest.mark.parametrize(("preset", "count"), [("ideal", 4), ("research-grade", 12)])
def test_only_ideal_gyroscopes_read_the_same_down_a_limb(person, preset, count):
    batch = SimulatedBatch.of_segment(person, "thigh", SensorModel(preset=preset), 0)
    distinct, among = batch.distinct_gyroscopes("left")
    gyro = batch.values("left", 0)[:, 3:]
    assert len(distinct) == count
    np.testing.assert_array_equal(gyro[distinct][among], gyro)


def test_sharing_them_gives_each_site_the_errors_that_it_has_alone(person):
    batch = SimulatedBatch.of_segment(person, "thigh", SensorModel(preset="ideal"), 0)
    runners, wearings = runners_for(["gyro-peaks"], DetectorOptions(), {}), Slip().wearings()
    (fitted,) = fit_detectors([batch], runners, batch.rows)
    together = score_misplaced(batch, fitted, wearings)
    for row in batch.rows[:, None]:
        (own,) = fit_detectors([batch], runners, row)
        np.testing.assert_equal(own[0][1], select_sensors(fitted, row)[0][1])
        for key, sums in score_misplaced(batch.at_sites(row), own, wearings).items():
            np.testing.assert_allclose(together[key][row], sums)
