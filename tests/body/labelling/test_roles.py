"""Markers are recognised by their motion, and names count as evidence."""

import tomllib

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import UnconfirmedRolesError
from imuatlas.body.labelling.confirmation import roles_as_toml
from imuatlas.body.labelling.roles import Labelling, label_markers
from imuatlas.body.landmarks import IGNORE, landmarks, recognise
from imuatlas.body.markers import one_person
from imuatlas.formats.reading import read_capture
from tests.markers import blamed, codes, moved, numbered, prepared, renamed


def proposal(walk, static=None, **settings):
    with pytest.raises(UnconfirmedRolesError, match="which side is the left") as asked:
        prepared(walk, static, **settings)
    assert tomllib.loads(str(asked.value).splitlines()[-1]) == {
        "marker_roles": asked.value.marker_roles
    }
    return asked.value.marker_roles


def test_names_that_agree_with_each_other_are_left_alone(walk, static):
    assert label_markers(walk.markers, static.markers) == Labelling()


@pytest.mark.parametrize(
    ("scale", "turn"), [(1, (0, 0)), (0.001, (90, 37)), (0.5, (180, -110))], ids=str
)
def test_unnamed_markers_get_their_roles_in_any_unit_size_and_axes(walk, scale, turn):
    rotation = Rotation.from_euler("yx", turn[::-1], degrees=True).as_matrix()
    names = numbered(walk)
    unnamed = renamed(moved(walk, scale * walk.markers.positions_m @ rotation.T), names)
    roles = proposal(unnamed)
    assert roles == {names[name]: role for name, role in recognise(walk.markers.names).items()}
    assert prepared(unnamed, marker_roles=roles).inferred_roles == {}


@pytest.mark.parametrize("mirror", [1, -1])
def test_names_that_give_only_the_side_need_no_confirmation(walk, mirror):
    names = {name: f"{name[0]}{number}" for name, number in numbered(walk).items()}
    names = {name: new.replace("M", "-") for name, new in names.items()}
    trials = prepared(renamed(moved(walk, walk.markers.positions_m * [1, 1, mirror]), names))
    assert trials.walk.roles == {names[n]: r for n, r in recognise(walk.markers.names).items()}
    assert codes(trials.walk.notices) == ["markers-inferred", *["mirrored"] * (mirror < 0)]


@pytest.mark.parametrize(
    "pair",
    [("RHEE", "RMT1"), ("LHEE", "RHEE"), ("LTHI", "LKNE"), ("RTHI", "RTIB"), ("LASI", "RASI")],
    ids="-".join,
)
def test_swapped_names_are_overruled_and_the_static_trial_keeps_its_own(walk, static, pair):
    first, second = pair
    trials = prepared(renamed(walk, {first: second, second: first}), static)
    by_name = recognise(walk.markers.names)
    assert trials.inferred_roles == {first: by_name[second], second: by_name[first]}
    assert blamed(trials.walk.notices, by_name) == set(pair)
    assert trials.static.roles == by_name


def test_the_users_choice_is_never_overruled(walk):
    chosen = {"LTHI": "right shank", "LKNE": "left thigh"}
    trials = prepared(walk, marker_roles=chosen)
    assert {name: trials.walk.roles[name] for name in chosen} == chosen


def test_any_name_survives_the_line_for_a_manifest():
    roles = dict.fromkeys(["R.Heel", 'a "b" \\ c', "Kné\n\x7f", "*12", "M1"], IGNORE)
    assert tomllib.loads(roles_as_toml(roles)) == {"marker_roles": roles}


@pytest.mark.parametrize(
    ("name", "static_name"),
    [
        ("gait2354/subject01_walk1.trc", "gait2354/subject01_static.trc"),
        ("parkinson/SUB01_off_walk_12b.c3d", None),
        ("sofamea/NP1010a15.c3d", None),
        ("faults/hamner/subject02_running.trc", "faults/hamner/subject02_static.trc"),
    ],
)
def test_real_landmarks_are_found_among_arms_clusters_and_computed_axes(data, name, static_name):
    captures = [read_capture(data / n) for n in (name, static_name) if n]
    names = numbered(*captures)
    roles = proposal(*(renamed(capture, names) for capture in captures))
    for capture in captures:
        kept = one_person("", capture.markers, None).names
        for marker, role in recognise(capture.markers.names).items():
            if marker.rpartition(":")[2] in kept and role in landmarks():
                assert roles[names[marker]] == role
            elif marker.endswith(("FEO", "TIA")):
                assert roles[names[marker]] == IGNORE


def test_points_that_do_not_move_with_a_body_get_no_roles(walk):
    noise_m = np.random.default_rng(0).normal(size=walk.markers.positions_m.shape)
    for positions_m in (noise_m, noise_m[:1] + 0 * noise_m, np.nan * noise_m):
        assert not label_markers(renamed(moved(walk, positions_m), numbered(walk)).markers).roles
