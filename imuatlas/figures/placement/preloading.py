"""Load ahead of time what the first figure of a sensor's signals would otherwise wait for."""

import numpy as np

from imuatlas.events.detectors.uhlenberg.features import smooth_acc
from imuatlas.figures.placement.mannequin import make_mannequin
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import STANDARD_DIMENSIONS, mount
from imuatlas.sensors.signals import differentiate
from imuatlas.sensors.simulation import Simulator


def warm_up() -> None:
    """Import the slow parts of SciPy and load the compiled kernels, by simulating a rest."""
    time_s, grid = np.arange(50) / 100, GridSpec()
    at_rest = differentiate(time_s, np.tile(np.eye(3), (50, 1, 1)), np.zeros((50, 3)))
    mounts = mount(grid, "left", "shank", STANDARD_DIMENSIONS)
    simulator = Simulator(time_s, at_rest, mounts, SensorModel(preset="low-cost"), [0], [0])
    smooth_acc(simulator.read(mounts, None).at(time_s)[0, 0].astype(float))
    make_mannequin(Grid(grid), STANDARD_DIMENSIONS)
