"""The loose mount."""

import numpy as np
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import Poses, part_index
from imuatlas.demo.cohort import WALKERS
from imuatlas.demo.gait import walk
from imuatlas.sensors.segments.registry import SEGMENTS

POSES = walk(WALKERS["G6"], 10, np.random.default_rng(0)).poses


def on_the_thigh(frames):
    poses = Poses(POSES.rotation[:, :frames:2], POSES.position_m[:, :frames:2])
    rotation, _ = SEGMENTS["pocket"].pose(poses, "right")
    return Rotation.from_matrix(poses.rotation[part_index("right", "thigh")].mT @ rotation)


def test_it_slips_and_rattles_by_some_degrees():
    turns = on_the_thigh(2000)
    assert 2 < np.degrees((turns * turns.mean().inv()).magnitude().mean()) < 20


def test_it_lies_differently_in_every_recording():
    means = Rotation.concatenate([on_the_thigh(frames).mean() for frames in range(400, 1200, 20)])
    assert np.abs(means.as_matrix().mean(axis=0)).max() < 0.3
