"""The generated walks on which the gait networks are trained."""

import numpy as np
import pytest

from imuatlas.demo.cohort import WALKERS
from tools.atlas.gait_network.cycles import cycles_of
from tools.atlas.gait_network.impairments import LegPattern, impaired
from tools.atlas.gait_network.timing import TIME_S
from tools.atlas.gait_network.walks import generate_walk, rate_of


@pytest.fixture(scope="module")
def walks(small_study):
    cycle, rng = next(cycles_of(small_study.trial(0))), np.random.default_rng(0)
    return [generate_walk(rng, cycle) for _ in range(60)]


def test_a_foot_rests_between_its_contact_and_its_toe_off_and_swings_after_it(walks):
    for walk in (walk for walk in walks if walk.timing.size.min() > 0.6):
        for leg in range(2):
            contacts_s, toe_offs_s = walk.timing.events_s[2 * leg : 2 * leg + 2]
            on_s, next_s = contacts_s[1:3]
            (off_s,) = toe_offs_s[(toe_offs_s > on_s) & (toe_offs_s < next_s)]
            foot = walk.parts["foot", leg]
            sole = foot.velocity_m_s + rate_of(foot.rotation) @ [0.06, -0.06, 0]
            moments_s = [0.58 * on_s + 0.42 * off_s, (off_s + next_s) / 2]
            planted, swinging = np.interp(moments_s, TIME_S, np.linalg.norm(sole, axis=1))
            assert planted < 0.1 * swinging


def test_the_speeds_reach_from_a_shuffle_to_beyond_the_recorded_one(walks):
    speeds = [walk.speed_m_s.mean() for walk in walks if walk.timing.size.min() > 0.3]
    assert min(speeds) < 0.4 < WALKERS["G6"].speed_m_s < max(speeds)


def test_someone_who_stands_has_no_events_and_no_speed(walks):
    for walk in walks:
        sizes = np.interp(np.concatenate(walk.timing.events_s), TIME_S, walk.timing.size)
        assert sizes.min(initial=1) > 0.02
    standing = np.concatenate([walk.speed_m_s[walk.timing.size == 0] for walk in walks])
    assert len(standing) > 1000
    assert np.median(standing) < 0.02


def test_a_stiff_knee_and_a_dropped_foot_change_the_swing():
    swing, angles = np.array([-0.7, 0.5]), np.zeros((2, 3, 3))
    angles[1, 1, 0] = -1.0  # The knee bends in swing.
    changed = impaired(angles, LegPattern(0.6, knee=0.3), swing)
    assert changed[:, 1, 0] == pytest.approx([0, -0.3])
    dropped = impaired(angles, LegPattern(0.6, foot_drop_rad=0.4), swing)
    assert dropped[0, 2, 0] == pytest.approx(0, abs=0.01)
    assert dropped[1, 2, 0] < -0.3
