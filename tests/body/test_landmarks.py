"""Landmarks and segments are recognised from the marker names of common marker sets."""

import pytest

from imuatlas.body.landmarks import missing_landmarks, recognise

# Front and back of the pelvis, lateral knee, lateral ankle, heel and forefoot; {} is the side.
SETS = {
    "Plug-in Gait": "{}ASI {}PSI {}KNE {}ANK {}HEE {}TOE",
    "Helen Hayes": "{}.ASIS V.Sacral {}.Knee {}.Ankle {}.Heel {}.Toe",
    "CAST and IOR": "{}_IAS {}_IPS {}_FLE {}_FAL {}_FCC {}_FM2",
    "IOR, short": "{}ASIS {}PSIS {}LE {}LM {}CA {}SM",
    "OpenSim": "{}.ASIS V.Sacral {}.Knee.Lat {}.Ankle.Lat {}.Heel {}.Toe.Tip",
    "Rajagopal": "{}ASI {}PSI {}LFC {}LMAL {}CAL {}TOE",
    "OpenCap": "{}.ASIS_study {}.PSIS_study {}_knee_study {}_ankle_study {}_calc_study "
    "{}_toe_study",
    "OptiTrack": "Waist{}Front Waist{}Back {}KneeOut {}AnkleOut {}Heel {}ToeOut",
    "with a subject": "S1:{}ASI S1:SACR S1:{}KNE S1:{}ANK S1:{}HEE S1:{}MT5",
    "side behind": "asis_{} psis_{} Knee-Lat-{} ankle_{} Heel{} toe_{}",
}


@pytest.mark.parametrize("names", SETS.values(), ids=SETS)
def test_common_sets_are_recognised(names):
    left, right = (names.replace("{}", side).split() for side in "LR")
    roles = recognise(left + right)
    assert missing_landmarks(roles.values()) == []
    kinds = ("knee_lateral", "ankle_lateral", "heel")
    assert [roles[name] for name in left[2:5]] == [f"left {kind}" for kind in kinds]
    assert [roles[name] for name in right[2:5]] == [f"right {kind}" for kind in kinds]


def test_other_markers_follow_their_names_and_computed_points_are_ignored():
    roles = recognise(["LTHI", "R.Shank.Front", "V_R.Knee_JC", "RFEO", "*12", "C7", "LWRA", "heel"])
    ignored = dict.fromkeys(["V_R.Knee_JC", "RFEO", "*12"], "ignore")
    assert roles == {"LTHI": "left thigh", "R.Shank.Front": "right shank"} | ignored


def test_the_users_choice_wins_and_a_landmark_is_given_once():
    roles = recognise(["LKNE", "Genou G"], {"genou_g": "left knee_lateral"})
    assert roles == {"Genou G": "left knee_lateral"}


def test_what_is_missing_is_said_by_segment():
    names = [*SETS["Plug-in Gait"].replace("{}", "L").split(), "RASI", "RPSI", "RKNE", "RTOE"]
    assert missing_landmarks(recognise(names).values()) == [
        "the right shank lacks a lateral ankle marker"
    ]
