import pytest

from imuatlas import InputError
from imuatlas.detection.bare_files import segment_named, side_named, spec_of_files
from tests.worn_walks import resting, write_imu

STILL = resting(2)


def places(spec):
    return {r.participant: [imu.label for imu in r.imu] for r in spec.recordings}


@pytest.mark.parametrize(
    ("name", "side", "segment"),
    [
        ("RT Shank", "right", "shank"),
        ("tibia_l_imu", "left", "shank"),
        ("LFoot", "left", "foot"),
        ("RightUpperLeg", "right", "thigh"),
        ("lumbar", None, "pelvis"),
        ("trial_3", None, None),
    ],
)
def test_names_say_the_place(name, side, segment):
    assert (side_named(name), segment_named(name)) == (side, segment)


def test_files_are_one_recording_if_only_their_places_differ(tmp_path):
    names = ["P1_left_foot", "P1_right_foot", "P2_right_foot"]
    spec = spec_of_files([write_imu(tmp_path / f"{name}.csv", STILL) for name in names])
    assert places(spec) == {"P1": ["left foot", "right foot"], "P2_right_foot": ["right foot"]}


def test_the_flags_choose_among_a_files_sensors(tmp_path):
    sensors = dict.fromkeys(["head", "left_foot", "right_foot", "right_shank"], STILL)
    path = write_imu(tmp_path / "walk.csv", sensors)
    assert places(spec_of_files([path])) == {"walk": ["left foot", "right foot", "right shank"]}
    assert places(spec_of_files([path], segment="Shoe", side="left")) == {"walk": ["left foot"]}
    with pytest.raises(InputError, match="is named as on the thigh"):
        spec_of_files([path], segment="thigh")


def test_an_unknown_place_is_asked_for(tmp_path):
    with pytest.raises(InputError, match=r"No name says the side of its sensor\. Give --side\."):
        spec_of_files([write_imu(tmp_path / "shank.csv", STILL)])
