"""What the networks are given, from generated walkers."""

import numpy as np
import pytest

from imuatlas import InputError, LearningSpec
from imuatlas.networks.dataset.augmentation import hinges_of, perturb_joint_angles
from imuatlas.networks.spec import places_in, read_learning
from imuatlas.networks.targets import TARGETS
from imuatlas.networks.training.cross_validation import training_task

EXACT = {"sensor": "ideal", "placement": {"shift_mm": 0, "turn_deg": 0}}


@pytest.fixture
def angles(generated, cache):
    def angles(**settings):
        recordings = [dict(each) for each in generated.values()]
        spec = LearningSpec(
            **{"recordings": recordings, "sensor_sets": "STP", "samples": 120} | settings
        )
        return training_task(spec, 0, cache).examples

    return angles


@pytest.mark.parametrize("is_bent", [False, True])
def test_the_gyroscopes_add_up_to_the_knees_angle(angles, is_bent):
    examples = plain = angles(**EXACT)
    if is_bent:
        examples = perturb_joint_angles(
            plain, hinges_of(places_in("STP", one_leg=False), TARGETS), 0
        )
        moved = np.std(examples.outputs - plain.outputs, axis=1).mean(axis=0)
        assert np.flatnonzero(np.isfinite(moved)).tolist() == [0, 3]
        assert moved[3] > 4
    thigh, shank = examples.inputs[:, :, 11], examples.inputs[:, :, 17]
    summed = np.degrees(np.cumsum(shank - thigh, axis=1) - (shank - thigh) / 2) / 100
    assert examples.inputs.shape == (120, 101, 30)
    assert np.std(summed - examples.outputs[:, :, 3], axis=1).max() < 1.5


def test_a_symmetric_walkers_left_cycles_look_like_the_right_ones(angles):
    examples = angles(**EXACT)
    own = examples.take(examples.recording == 0)
    left, right = (own.inputs[own.cycle == n].mean(axis=0) for n in (1, own.cycle.max() - 1))
    swaying = [2, 3, 4]  # The pelvis's a_z, ω_x and ω_y, which mirroring turns round.
    assert min(np.corrcoef(left[:, c], right[:, c])[0, 1] for c in swaying) > 0.8


def test_every_sample_has_its_own_placement_and_the_same_targets(angles):
    exact, askew = angles(**EXACT), angles(sensor="ideal")
    same = [own.take((own.recording == 0) & (own.cycle == 2)) for own in (exact, askew)]
    assert len(same[0]) > 2
    assert same[0].inputs.std(axis=0).max() < 1e-4
    tilts_deg = (
        np.degrees(same[1].inputs[:, :, 0].mean(axis=1) - same[0].inputs[0, :, 0].mean()) / 9.81
    )
    assert 1 < np.ptp(tilts_deg) < 2 * 15 * 2**0.5
    assert np.nanmean(np.abs(same[1].outputs - same[0].outputs)) < 0.5
    assert not np.allclose(angles(seed=1).inputs, angles().inputs)


def test_real_imus_choose_the_sensor_set(data):
    spec = read_learning(data / "measured.toml")
    assert (spec.sets(), spec.places("FST")) == (("FST",), ("thigh_r", "shank_r", "foot_r"))
    assert read_learning(data / "measured.toml", virtual=True).sets() == ("STP", "S", "F")


@pytest.mark.parametrize(
    ("file", "settings", "words"),
    [
        ("dorschky/P01_walking/cycle.toml", {}, "learns from motion capture"),
        ("seven-imus.toml", {}, "at least two"),
        ("overground.toml", {"sensor_sets": ["P"]}, "a leg's gyroscope"),
        ("overground.toml", {"network": {"dropuot": 0.1}}, "Did you mean 'dropout'"),
        ("overground.toml", {"placement": {"turn_deg": 120}}, "placement.turn_deg is '120'"),
    ],
)
def test_what_cannot_be_learnt_is_refused_with_its_cause(data, file, settings, words):
    with pytest.raises(InputError, match=words):
        read_learning(data / file, **settings)
