"""The examples that the networks are given, from generated walkers."""

import numpy as np
import pytest

from imuatlas import LearningSpec
from imuatlas.networks.dataset.augmentation import _perturb_joint_angles, hinges_of
from imuatlas.networks.spec import places_in
from imuatlas.networks.targets import TARGETS
from imuatlas.networks.training.cross_validation import training_task

pytestmark = pytest.mark.slow

EXACT = {"sensor": "ideal", "placement": {"shift_mm": 0, "turn_deg": 0}}


@pytest.fixture
def angle_examples(generated, cache):
    def angle_examples(**settings):
        recordings = [dict(recording) for recording in generated.values()]
        spec = LearningSpec(
            **{"recordings": recordings, "sensor_sets": "STP", "samples": 120} | settings
        )
        return training_task(spec, 0, cache).examples

    return angle_examples


@pytest.mark.parametrize("is_perturbed", [False, True])
def test_the_gyroscopes_add_up_to_the_knees_angle(angle_examples, is_perturbed):
    examples = plain = angle_examples(**EXACT)
    if is_perturbed:
        examples = _perturb_joint_angles(
            plain, hinges_of(places_in("STP", one_leg=False), TARGETS), 0
        )
        moved = np.std(examples.outputs - plain.outputs, axis=1).mean(axis=0)
        assert np.flatnonzero(np.isfinite(moved)).tolist() == [0, 3]
        assert moved[3] > 4
    thigh, shank = examples.inputs[:, :, 11], examples.inputs[:, :, 17]
    summed = np.degrees(np.cumsum(shank - thigh, axis=1) - (shank - thigh) / 2) / 100
    assert examples.inputs.shape == (120, 101, 30)
    assert np.std(summed - examples.outputs[:, :, 3], axis=1).max() < 1.5


def test_a_symmetric_walkers_left_cycles_look_like_the_right_ones(angle_examples):
    both_walkers = angle_examples(**EXACT)
    examples = both_walkers.take(both_walkers.recording == 0)
    left, right = (
        examples.inputs[examples.cycle == n].mean(axis=0) for n in (1, examples.cycle.max() - 1)
    )
    mirrored_channels = [2, 3, 4]  # The pelvis's a_z, ω_x and ω_y, which mirroring turns round.
    assert min(np.corrcoef(left[:, c], right[:, c])[0, 1] for c in mirrored_channels) > 0.8


def test_samples_of_one_cycle_differ_in_placement_but_not_in_targets(angle_examples):
    exact, misplaced = angle_examples(**EXACT), angle_examples(sensor="ideal")
    same = [
        examples.take((examples.recording == 0) & (examples.cycle == 2))
        for examples in (exact, misplaced)
    ]
    assert len(same[0]) > 2
    assert same[0].inputs.std(axis=0).max() < 1e-4
    tilts_deg = (
        np.degrees(same[1].inputs[:, :, 0].mean(axis=1) - same[0].inputs[0, :, 0].mean()) / 9.81
    )
    assert 1 < np.ptp(tilts_deg) < 2 * 15 * 2**0.5
    assert np.nanmean(np.abs(same[1].outputs - same[0].outputs)) < 0.5
    assert not np.allclose(angle_examples(seed=1).inputs, angle_examples().inputs)
