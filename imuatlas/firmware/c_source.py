"""The C of an exported detector: the fixed sources in ``c/``, and its model written out."""

import re
import textwrap
import unicodedata
from pathlib import Path

import jinja2
import numpy as np

from imuatlas.firmware.chips import CHIPS
from imuatlas.firmware.description import credit_lines, facts
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.sensors.segments.registry import SEGMENTS

_SOURCES = Path(__file__).with_name("c")
_LINE_WIDTH, _LABEL_WIDTH = 100, 16
_PLAIN_FORMS = str.maketrans({"’": "'", "“": '"', "”": '"', "–": "-", "°": " deg", "²": "^2"})
# Without these a comment cannot be closed, nested or continued, and holds no trigraph.
_NOT_FOR_COMMENTS = re.compile(r"[^ -~]|[*?\\]")


def c_files(detector: DetectorFile) -> dict[str, str]:
    """Return the text of each C file by its name. Together they build the example program."""
    fixed = [*_SOURCES.glob("*.[ch]"), *(_SOURCES / detector.method.kind).glob("*.[ch]")]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"comment": _comment_lines, "float32": _float_literal}
    rows = [*facts(detector), *(("Data", line) for line in credit_lines(detector))]
    chip = CHIPS[detector.chip] if detector.chip else None
    given = {"facts": rows, "chip": chip, "is_on_leg": SEGMENTS[detector.segment].wearing == "leg"}
    return {path.name: path.read_text(encoding="ascii") for path in sorted(fixed)} | {
        name: environment.get_template(f"{name}.jinja").render(detector=detector, **given)
        for name in ("gait_model.h", "gait_model.c")
    }


def _comment_lines(text: str, label: str) -> str:
    """Return a labelled paragraph of a block comment, in ASCII that no compiler reads as code."""
    plain = unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)
    return textwrap.fill(
        _NOT_FOR_COMMENTS.sub(lambda match: f"<U+{ord(match[0]):04X}>", plain),
        _LINE_WIDTH,
        initial_indent=f" * {label:<{_LABEL_WIDTH}}",
        subsequent_indent=f" * {'':<{_LABEL_WIDTH}}",
        break_on_hyphens=False,
    )


def _float_literal(value: float) -> str:
    """Return the shortest literal that gives the nearest number of single precision."""
    return f"{np.float32(value)!s}f"
