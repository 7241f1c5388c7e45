"""The generated walks are physically plausible."""

import numpy as np
import pytest

from imuatlas.body.motion import part_index, sagittal_angles
from imuatlas.demo.cohort import WALKERS
from imuatlas.types import SIDES, other_side
from tests.walking import treadmill_walk


@pytest.mark.parametrize("name", WALKERS)
def test_walkers_are_believable(name):
    walker = WALKERS[name]
    gait, motion, belts = treadmill_walk(name, 15)
    weight_n = sum(belt.vertical_n for belt in belts).mean()
    assert weight_n == pytest.approx(9.81 * walker.mass_kg, rel=0.02)
    for side, belt in zip(SIDES, belts, strict=True):
        cycle, leg = gait.cycle[side], motion.legs[side]
        heel_m, toe_m = (
            gait.poses.to_ground(part_index(side, "foot"), leg.foot_point(x / 0.27, -0.072 / 0.27))
            for x in (-0.055, 0.17)
        )
        slip = [
            np.abs(np.gradient(p[:, 0], gait.time_s) + walker.speed_m_s) for p in (heel_m, toe_m)
        ]
        assert np.minimum(*slip)[(cycle > 0.02) & (cycle < 0.98)].max() < 0.03
        assert min(heel_m[:, 1].min(), toe_m[:, 1].min()) > -0.003
        assert (
            np.abs(belt.vertical_n[cycle > 1]).max()
            < 10
            < belt.vertical_n[(cycle > 0.05) & (cycle < 0.95)].min()
        )
        hip, knee, ankle = np.degrees(list(sagittal_angles(gait.poses, side).values()))
        assert 20 < np.ptp(hip) < 50
        assert -72 < knee.min() < -30 < -12 < knee.max() < 2
        assert -30 < ankle.min() < 0 < ankle.max() < 25
        assert 0.005 < np.std(np.diff(gait.contacts_s[side])) / walker.stride_s < 0.06


def test_the_affected_knee_bends_less():
    poses, weak = treadmill_walk("G3")[0].poses, WALKERS["G3"].affected_side
    affected, other = (
        np.degrees(sagittal_angles(poses, s)["knee"]).min() for s in (weak, other_side(weak))
    )
    assert affected > other + 15
