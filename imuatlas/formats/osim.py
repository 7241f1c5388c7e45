"""OpenSim model files: checked before OpenSim sees them, and reduced to their kinematics."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from imuatlas.errors import InputError
from imuatlas.formats.capture import Capture
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.limits import check_file
from imuatlas.formats.text import is_text, read_text

_MAX_BYTES, _SAMPLE_BYTES = 100_000_000, 20_000
_XML_START = re.compile(r"<(\?xml|!|[A-Za-z][\w:.-]{0,80}(\s[^<>]{0,2000})?>\s*<)")
_WEB_PAGE = re.compile(r"<(!doctype )?html", re.IGNORECASE)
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
    """Return whether a file is text that starts as XML or a web page does."""
    return bool(_XML_START.match(_first_text(path)))


def is_model(path: Path) -> bool:
    """Return whether a file is an OpenSim model, or is XML that is named as one."""
    text = _first_text(path)
    is_named_so = path.suffix.lower() == ".osim" and not _WEB_PAGE.search(text)
    return bool(_XML_START.match(text)) and (is_named_so or _opensim_object(text) == "Model")


def _first_text(path: Path) -> str:
    return read_text(path, _SAMPLE_BYTES) if is_text(path) else ""


def _opensim_object(text: str) -> str | None:
    """Return what an OpenSim document holds, such as Model or ScaleTool."""
    _, found, rest = text.partition("<OpenSimDocument")
    tag = re.search(r"<(\w+)", rest)
    return tag[1] if found and tag else None


def read_model(path: Path) -> str:
    """Return the model's bodies, joints, constraints and markers as XML that names no file."""
    check_file(path, max_bytes=_MAX_BYTES)
    text = read_text(path)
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
    text = _first_text(file.path)
    if is_model(file.path):
        cause = "The file is an OpenSim model, and not a recording."
        remedy = "A scaled model belongs under model, beside its motion."
    elif kind := _opensim_object(text):
        cause = f"The file is XML but not an OpenSim model: it holds OpenSim's {kind[:40]}."
        remedy = "Use the scaled .osim file; set-up files are not needed."
    elif _WEB_PAGE.search(text):
        cause, remedy = "The file is a web page.", "Download the file itself, and not its page."
    else:
        cause = "The file is XML of a kind that IMU Atlas does not read."
        remedy = "Export the recording as C3D, TRC, BVH or a table."
    raise InputError(file.name, cause, remedy)


FORMAT = FileFormat("OpenSim model", (".osim",), _recognises, _refuse)
