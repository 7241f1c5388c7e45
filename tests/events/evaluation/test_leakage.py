"""Nothing that is fitted sees its test strides or its test person."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.detectors import Learned
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.methods.cross_validation import fit_detectors, score_batch
from imuatlas.methods.runners import runners_for
from imuatlas.types import EVENTS

ROWS = np.array([0, 9])
PLUG_INS = {"plugged": Learned(), "plugged-population": Learned("other people")}


@pytest.fixture
def trials(small_study):
    return [replace(t, arrays=dict(t.arrays)) for t in map(small_study.trial, range(2))]


@pytest.fixture
def models(small_study):
    def models(trials, name):
        settings = small_study.settings
        shanks = [
            SimulatedBatch.of_segment(Person([trial]), "shank", settings.sensor, 0)
            for trial in trials
        ]
        return shanks, fit_detectors(
            shanks, runners_for([name], settings.detector_options(), PLUG_INS), ROWS
        )

    return models


@pytest.fixture
def detections(models):
    def detections(trials, name):
        """Return per person the sorted times of all that is detected on the left."""
        detected = []
        for shank, fitted in zip(*models(trials, name), strict=True):
            parts = [np.empty(0)]
            score_batch(
                shank.at_sites(ROWS),
                fitted,
                lambda *a, kept=parts: kept.append(a[-1].time_s),
                ["left"],
            )
            detected.append(np.sort(np.concatenate(parts)))
        return detected

    return detections


def mislabelled(trial, start_s, end_s):
    """Move every label strictly inside a span; the contacts that bound a fold stay."""
    arrays = dict(trial.arrays)
    for key in (f"{side}-{event}-time_s" for side in ("left", "right") for event in EVENTS):
        arrays[key] = arrays[key] + 0.07 * ((arrays[key] > start_s) & (arrays[key] < end_s))
    return replace(trial, arrays=arrays)


@pytest.mark.parametrize("name", ["learned", "plugged"])
def test_corrupting_a_folds_labels_changes_all_detections_but_its_own(trials, detections, name):
    start_s, end_s = Person(trials[:1]).folds["left"].spans[0][2].span_s
    (before,), (after,) = (
        detections([t], name) for t in (trials[0], mislabelled(trials[0], start_s, end_s))
    )

    def part(time_s, *, inside):
        return time_s[((time_s > start_s - 0.04) & (time_s < end_s - 0.1)) == inside]

    assert len(part(before, inside=True)) >= 4 * len(ROWS)
    np.testing.assert_array_equal(part(after, inside=True), part(before, inside=True))
    apart_s = np.abs(np.subtract.outer(part(after, inside=False), before)).min(axis=1)
    assert np.median(apart_s) > 0.001


@pytest.mark.parametrize("name", ["learned-population", "plugged-population"])
def test_corrupting_a_persons_labels_changes_only_the_other_person(trials, detections, name):
    corrupted, other = detections(trials, name)
    corrupted_after, other_after = detections(
        [mislabelled(trials[0], -np.inf, np.inf), trials[1]], name
    )
    assert len(corrupted) > 50
    np.testing.assert_allclose(corrupted_after, corrupted, rtol=0, atol=1e-6)
    assert np.abs(np.subtract.outer(other_after, other)).min(axis=1).mean() > 0.03


def shaken(trial, start_s, end_s):
    arrays, inside = dict(trial.arrays), (trial.time_s > start_s) & (trial.time_s < end_s)
    for name in ("origin_specific_force", "angular_velocity"):
        arrays[f"left-shank-{name}"] = arrays[f"left-shank-{name}"] * (1 + inside[:, None])
    return replace(trial, arrays=arrays)


@pytest.mark.parametrize("name", ["a1", "a2a", "a2c", "gyro-peaks", "learned"])
def test_corrupting_a_folds_signals_changes_every_model_but_its_own(small_study, trials, name):
    start_s, end_s = Person(trials[:1]).folds["left"].spans[0][2].span_s
    # The published filters reach 0.3 s; the learned detector must keep its distance itself.
    margin_s = 0 if name in ("learned", "gyro-peaks") else 0.45
    ideal = type(small_study.settings.sensor)(preset="ideal")

    def fitted(trial):
        shank = SimulatedBatch.of_segment(Person([trial]), "shank", ideal, 0)
        runners = runners_for([name], small_study.settings.detector_options(), {})
        ((_, models),) = fit_detectors([shank], runners, ROWS)[0]
        return models[name, "left"]

    change = np.abs(
        fitted(shaken(trials[0], start_s + margin_s, end_s - margin_s)) - fitted(trials[0])
    )
    by_fold = np.nanmax(change.swapaxes(0, 1).reshape(5, -1), axis=1)
    assert by_fold[2] < 1e-6 < 1e-3 < np.delete(by_fold, 2).min()


def test_a2b_uses_only_other_peoples_thresholds(trials, models):
    before, after = (
        [person[0][1]["a2b", "left"] for person in models(cohort, "a2b")[1]]
        for cohort in (trials, [shaken(trials[0], -np.inf, np.inf), trials[1]])
    )
    np.testing.assert_array_equal(after[0], before[0])
    assert not np.allclose(after[1], before[1], rtol=0.2)


FROM_OTHERS = ["learned-population", "plugged-population", "a2b"]


@pytest.mark.parametrize("name", FROM_OTHERS)
def test_a_second_name_neither_trains_its_own_person_nor_counts_twice(trials, detections, name):
    plain = detections(trials, name)
    # The copy is a third ``Person`` with the identity of the first.
    with_copy = detections([*trials, trials[0]], name)
    for person in range(2):
        assert len(plain[person]) > 50
        np.testing.assert_allclose(with_copy[person], plain[person], rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", FROM_OTHERS)
def test_one_person_under_two_names_has_nobody_to_learn_from(small_study, trials, name):
    settings = small_study.settings
    shanks = [
        SimulatedBatch.of_segment(Person([trial], "one person"), "shank", settings.sensor, 0)
        for trial in trials
    ]
    runners = runners_for([name], settings.detector_options(), PLUG_INS)
    assert [models for ((_, models),) in fit_detectors(shanks, runners, ROWS)] == [{}, {}]
