"""A fault in one marker costs that marker, and the notice names it and no other."""

import numpy as np
import pytest

from imuatlas.body.fit import fit_markers
from imuatlas.body.marker_faults import frozen_samples
from imuatlas.body.quality import find_exclusions
from tests.markers import blamed, changed, codes, moved, prepared


def fall(path, frame):
    noise_m = np.random.default_rng(0).normal(0, 0.0003, path[frame:].shape)
    path[frame:] = path[frame] * [1, 0, 1] + [0, 0.007, 0.1] + noise_m


def unseen(trial):
    return {
        n: np.flatnonzero(~seen)
        for n, seen in zip(trial.names, trial.seen.T, strict=True)
        if not seen.all()
    }


@pytest.mark.parametrize("frames", [slice(300, 306), slice(300, 410), slice(690, None)], ids=str)
def test_held_values_are_not_seen(walk, frames):
    def hold(paths):
        paths["LMT5"][frames] = paths["LMT5"][frames][0]

    trial = prepared(changed(walk, hold)).walk
    assert codes(trial.notices) == ["frozen-markers"]
    assert list(unseen(trial)) == ["LMT5"]
    np.testing.assert_array_equal(unseen(trial)["LMT5"], np.arange(len(trial.time_s))[frames])


def test_positions_that_repeat_because_they_are_rounded_are_seen(walk):
    # Seen from the belt, a standing foot is at rest.
    markers = walk.markers
    heel_m = markers.positions_m[:, markers.names.index("LMT5"), 0]
    belt_m_s = np.median(np.gradient(heel_m, markers.time_s))
    overground_m = markers.positions_m - (belt_m_s * markers.time_s)[:, None, None] * [1, 0, 0]
    rounded = moved(walk, np.round(overground_m / 0.002) * 0.002).markers
    assert (np.diff(rounded.positions_m, axis=0) == 0).all(axis=2).sum() > 300
    assert not frozen_samples(rounded).any()


@pytest.mark.parametrize("name", ["RMT1", "LHEE", "RANK", "LTHI", "RPSI"])
@pytest.mark.parametrize("frame", [250, 850])
def test_a_fallen_marker_is_left_out_from_then_on(walk, name, frame):
    trial = prepared(changed(walk, lambda paths: fall(paths[name], frame))).walk
    assert blamed(trial.notices, trial.names) == set(unseen(trial)) == {name}
    assert frame - 15 <= unseen(trial)[name][0] <= frame
    assert len(unseen(trial)[name]) >= len(trial.time_s) - frame


@pytest.mark.parametrize("gap", [0, 20], ids=["jump", "across a gap"])
@pytest.mark.parametrize(
    "pair", [("RHEE", "RMT1"), ("LANK", "RANK"), ("LTIB", "LKNE")], ids="-".join
)
def test_labels_that_are_swapped_for_a_while_are_put_back(walk, pair, gap):
    def swap(paths):
        first, second = (paths[name] for name in pair)
        first[300:600], second[300:600] = second[300:600].copy(), first[300:600].copy()
        for path in (first, second):
            path[300 - gap : 300] = path[600 : 600 + gap] = np.nan

    trial, clean = prepared(changed(walk, swap)).walk, prepared(walk).walk
    assert codes(trial.notices) == ["swapped-markers"]
    assert blamed(trial.notices, trial.names) == set(pair)
    np.testing.assert_allclose(trial.positions_m[trial.seen], clean.positions_m[trial.seen])


def test_a_thigh_is_tracked_on_after_one_of_its_two_markers_falls(walk):
    fit = fit_markers(prepared(changed(walk, lambda paths: fall(paths["LKNE"], 300))).walk)
    assert find_exclusions(fit) == []
    assert fit.markers.rms_m() < 0.004
