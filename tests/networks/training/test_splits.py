import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.training.splits import FINAL, LEAVE_ONE_OUT, plan_splits


def examples_of(has_imus):
    """Two simulated examples of each recording, and a measured one if IMUs were worn in it."""
    recording = np.concatenate(
        [np.arange(len(has_imus)), np.arange(len(has_imus)), np.flatnonzero(has_imus)]
    )
    blank = np.zeros(len(recording))
    return Examples(
        blank, blank, blank, recording, blank, np.arange(len(recording)) >= 2 * len(has_imus), blank
    )


@given(
    st.lists(st.tuples(st.sampled_from("aAbcdefg"), st.booleans()), min_size=2, max_size=20),
    st.integers(2, 6),
    st.integers(0, 99),
)
def test_nobody_is_on_both_sides_of_a_split(recordings, folds, seed):
    people, has_imus = zip(*recordings, strict=True)
    examples = examples_of(has_imus)
    person = np.char.lower(people)[examples.recording]
    splits = plan_splits(examples, people, ["walk.c3d"] * len(people), folds, seed)
    tested = np.zeros(len(examples), int)
    for split in splits:
        training, testing = split.training(examples), split.testing(examples)
        assert training.any()
        assert testing.any() == (split.name != FINAL)
        assert not set(examples.recording[training]) & set(examples.recording[testing])
        candidates = person[examples.is_measured] if split.name == LEAVE_ONE_OUT else person
        if len(set(candidates)) > 1:
            assert not set(person[training]) & set(person[testing])
        tested += testing * (split.name != LEAVE_ONE_OUT)
    assert (tested == 1).all()


def test_each_source_trains_on_its_own_data_and_all_are_tested_on_real_imus():
    examples = examples_of([True, True, False])
    splits = [s for s in plan_splits(examples, "abc", "xyz", 5, 0) if s.name == LEAVE_ONE_OUT]
    kinds = {s.trained_on: set(examples.is_measured[s.training(examples)]) for s in splits}
    assert kinds == {"measured": {True}, "simulated": {False}, "combined": {True, False}}
    assert [examples.is_measured[s.testing(examples)].tolist() for s in splits] == [[True]] * 6
