"""OpenSim models are checked and reduced to their kinematics before OpenSim sees them."""

import pytest

from imuatlas.errors import InputError
from imuatlas.formats.osim import read_model
from imuatlas.recordings.file_info import read_file_info


def document(content):
    return f'<OpenSimDocument Version="40000"><Model>{content}</Model></OpenSimDocument>'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + document("&b;"), "XML entities"),
        (document('<BodySet file="bodies.xml"/>'), "refers to another file"),
        (document("<Body><data_file>table.sto</data_file></Body>"), "refers to another file"),
        (document("<BodySet>"), "not well-formed"),
        ("<OpenSimDocument><ScaleTool/></OpenSimDocument>", "not an OpenSim model"),
    ],
)
def test_a_model_must_be_whole_and_self_contained(tmp_path, text, cause):
    (tmp_path / "m.osim").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_model(tmp_path / "m.osim")


def test_meshes_and_forces_are_dropped_before_opensim_could_open_their_files(tmp_path):
    mesh = "<attached_geometry><mesh_file>femur.vtp</mesh_file></attached_geometry>"
    forces = "<ForceSet><HuntCrossleyForce::ContactParameters/></ForceSet>"
    (tmp_path / "m.osim").write_text(document(f'<Body name="é">{mesh}</Body>{forces}'), "utf-16")
    assert read_model(tmp_path / "m.osim") == document('<Body name="é" />')


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "a.xml",
            "<OpenSimDocument><ScaleTool><Model/></ScaleTool></OpenSimDocument>",
            "ScaleTool",
        ),
        ("a.trc", "<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        ("a.osim", "<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        ("a.xml", '<?xml version="1.0"?><KinematicModel/>', "XML of a kind"),
        ("a.mvnx", '<?xml version="1.0"?><mvnx/>', "Xsens MVN.*BVH"),
    ],
)
def test_other_xml_is_not_taken_for_a_model(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_file_info(tmp_path / name)


def test_a_table_under_a_title_in_angle_brackets_is_no_xml(tmp_path):
    (tmp_path / "a.csv").write_text("<walk>\ntime,knee_angle_r\n0,1\n0.01,2\n")
    assert read_file_info(tmp_path / "a.csv").role == "motion"
