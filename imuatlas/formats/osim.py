"""OpenSim model files: checked before OpenSim sees them, and reduced to their kinematics."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from imuatlas.errors import InputError
from imuatlas.formats.capture import Capture
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.limits import check_file
from imuatlas.formats.text import FALLBACK, detect_encoding, is_text

_MAX_BYTES = 100_000_000
# Muscles, contact and meshes slow every frame down, and they are what names other files.
_NOT_KINEMATIC = {
    "ForceSet",
    "ControllerSet",
    "ContactGeometrySet",
    "ProbeSet",
    "ComponentSet",
    "WrapObjectSet",
    "VisibleObject",
    "attached_geometry",
    "FrameGeometry",
    "ModelVisualPreferences",
}


def is_xml(path: Path) -> bool:
    """Return whether a file is text that starts as XML does."""
    if not is_text(path):
        return False
    with path.open("rb") as file:
        return file.read(400).decode(detect_encoding(path), "ignore").lstrip().startswith("<")


def read_model(path: Path) -> str:
    """Return the model's bodies, joints, constraints and markers as XML that names no file."""
    check_file(path, max_bytes=_MAX_BYTES)
    text = path.read_bytes().decode(detect_encoding(path), errors=FALLBACK).lstrip()
    try:
        # OpenSim 3 wrote tags such as HuntCrossleyForce::ContactParameters, which XML forbids.
        root: Element = ElementTree.fromstring(text.replace("::", "__"), forbid_dtd=True)
    except DefusedXmlException:
        cause = "The file declares XML entities or a document type, which a model may not do."
        raise InputError(path.name, cause, "Save the model from OpenSim.") from None
    except (ParseError, ValueError) as error:
        cause = f"The file is not well-formed XML ({error}); it may be cut off."
        raise InputError(path.name, cause, "Save the model again from OpenSim.") from None
    if root.find("Model") is None:
        cause = "The file is XML but not an OpenSim model."
        raise InputError(
            path.name, cause, "Use the scaled .osim file; set-up files are not needed."
        )

    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in _NOT_KINEMATIC]
    for element in root.iter():
        if "file" in element.attrib or ("file" in element.tag and _is_set(element.text)):
            raise InputError(
                path.name,
                f"Its {element.tag} refers to another file.",
                "Open the model in OpenSim and save it as one self-contained file.",
            )
    try:
        return tostring(root, encoding="unicode")
    except RecursionError:
        cause = "The XML is nested too deeply to be a model."
        raise InputError(path.name, cause, "Save the model again from OpenSim.") from None


def _is_set(text: str | None) -> bool:
    return (text or "").strip() not in ("", "Unassigned")


def _recognises(file: InputFile) -> bool:
    return file.is_text and is_xml(file.path)


def _refuse(file: InputFile) -> Capture:
    """Say that a model holds no recording. ``read_model`` is what reads one."""
    cause = "The file is XML, such as an OpenSim model or set-up file, and not a recording."
    raise InputError(file.name, cause, "A scaled model belongs under model, beside its motion.")


FORMAT = FileFormat("OpenSim model", (".osim",), _recognises, _refuse)
