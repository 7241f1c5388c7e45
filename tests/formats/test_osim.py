"""OpenSim models are checked and reduced to their kinematics before OpenSim sees them."""

import pytest

from imuatlas.errors import InputError
from imuatlas.formats.osim import read_model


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
