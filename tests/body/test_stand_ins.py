"""Bodies are scaled without landmarks, and a static trial never does harm."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.body.fit import fit_markers
from imuatlas.body.landmarks import missing_landmarks, recognise
from imuatlas.demo.cohort import WALKERS
from imuatlas.formats.capture import Markers
from tests.markers import changed, codes, moved, prepared, renamed


def first_seconds(capture):
    markers = capture.markers
    short = replace(markers, time_s=markers.time_s[:300], positions_m=markers.positions_m[:300])
    return replace(capture, markers=short)


@pytest.mark.parametrize(
    "names",
    [
        "{S}Hip {S}Knee {S}Ankle {S}Heel {S}BigToe",
        "{side}_hip {side}_knee {side}_ankle {side}_heel {side}_foot_index",
    ],
)
def test_video_keypoints_are_joint_centres(names):
    left, right = (names.format(S=s[0].upper(), side=s).split() for s in ("left", "right"))
    roles = recognise(left + right)
    assert missing_landmarks(roles.values()) == []
    kinds = ("hip_centre", "knee_centre", "ankle_centre", "heel", "toe_tip")
    assert [roles[name] for name in right] == [f"right {kind}" for kind in kinds]


def test_computed_joint_centres_stand_in_only_for_what_is_missing(walk, static):
    markers = static.markers
    knees_m = markers.positions_m[:, [markers.names.index(name) for name in ("LKNE", "RKNE")]]
    computed = Markers(("LKJC", "RKJC"), markers.time_s, knees_m, 1.0)
    without = changed(static, lambda paths: paths["LKNE"].fill(np.nan))
    trials = prepared(walk, replace(without, computed_points=computed))
    assert trials.static.roles["LKJC"] == "left knee_centre"
    assert "RKJC" not in trials.static.names
    assert codes(trials.walk.notices) == ["landmarks-computed"]


@pytest.mark.parametrize(
    ("new_names", "reason"),
    [
        ({"LKNE": "LKAX"}, "left thigh lacks a lateral knee"),
        ({"RHEE": "RMT1", "RMT1": "RHEE"}, "RHEE, RMT1"),
        (dict(zip(("LASI", "RASI", "LPSI", "RPSI"), "ABCD", strict=True)), "on the pelvis"),
    ],
)
def test_a_static_trial_that_cannot_help_is_set_aside(walk, static, new_names, reason):
    trials = prepared(walk, renamed(static, new_names))
    assert (trials.static, codes(trials.walk.notices)) == (None, ["static-unused"])
    assert reason in trials.walk.notices[0].message


def test_the_static_trial_of_a_much_smaller_person_is_set_aside(walk, static):
    trials = prepared(first_seconds(walk), moved(static, 0.75 * static.markers.positions_m))
    fit = fit_markers(trials.walk, trials.static)
    assert fit.rejected_static
    assert fit.markers.rms_m() < 0.004


def test_a_toddler_fits(walk):
    small = first_seconds(walk)
    trials = prepared(moved(small, 0.42 * small.markers.positions_m))
    fit = fit_markers(trials.walk)
    assert (trials.walk.notices, fit.notices) == ((), [])
    shank_m = 0.42 * 0.43 * WALKERS["G6"].scale
    assert fit.motion.legs["left"].shank_m == pytest.approx(shank_m, abs=0.007)
