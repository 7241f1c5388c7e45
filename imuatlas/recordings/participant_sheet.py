"""A table of participants, as pasted from a spreadsheet or saved as CSV."""

import csv
import io
import re
from typing import Any

from imuatlas.errors import InputError

_HEADINGS = {
    "participant": r"(participant|subject|person|patient)( ?(id|code|name|number))?|id|name",
    "condition": r"condition|group",
    "affected_side": r"((most |more )?(affected|paretic) ?)(side|leg)?|side",
    "height_m": r"(body )?(height|stature)( ?(m|cm|mm))?",
    "mass_kg": r"(body )?(mass|weight)( ?(kg|lbs?))?",
}
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right", "none": None}
_EMPTY = ("", "-", "na", "n/a", "nan")
_MAX_TITLE_ROWS = 20
_KG_PER_LB = 0.45359237
_REMEDY = "Start with a row of headings: participant, and any of condition, side, height and mass."


def read_participant_sheet(source: str, text: str) -> dict[str, dict[str, Any]]:
    """Return by participant the settings of a recording that a sheet gives. Raises ``InputError``.

    Title rows, other columns and empty cells are passed over. A height may be in m, cm or mm.
    """
    lines = io.StringIO(text.lstrip("\ufeff"), newline="").readlines()
    start, delimiter, headings = _heading_row(source, lines)
    try:
        rows = list(csv.reader(lines[start + 1 :], delimiter=delimiter, strict=True))
    except csv.Error as error:
        raise InputError(source, f"It is not a table ({error}).", "Check its quotes.") from None
    columns = _columns(headings)
    sheet: dict[str, dict[str, Any]] = {}
    for number, row in enumerate(rows, start=start + 2):
        if not any(cell.strip() for cell in row):
            continue
        place = f"{source}, row {number}"
        if any(cell.strip() for cell in row[len(headings) :]):
            raise InputError(place, "It has more cells than headings.", "Check its separators.")
        cells = {key: row[index].strip() for key, index in columns.items() if index < len(row)}
        if not (name := cells.pop("participant", "")) or name in sheet:
            cause = f"{name} has a row already." if name else "It names no participant."
            raise InputError(place, cause, "Give each participant one row.")
        sheet[name] = {
            key: _value(place, key, headings[columns[key]], cell)
            for key, cell in cells.items()
            if cell.lower() not in _EMPTY
        }
    return sheet


def _heading_row(source: str, lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the index of the line with the headings, its delimiter, and the headings."""
    for index, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        delimiter = max("\t;,", key=line.count)
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter), [])
        headings = [" ".join(re.findall(r"[a-z]+", cell.lower())) for cell in cells]
        if "participant" in (columns := _columns(headings)) and len(columns) > 1:
            return index, delimiter, headings
    raise InputError(source, "It has no headings for a participant and a setting.", _REMEDY)


def _columns(headings: list[str]) -> dict[str, int]:
    return {
        key: found[0]
        for key, pattern in _HEADINGS.items()
        if (found := [i for i, heading in enumerate(headings) if re.fullmatch(pattern, heading)])
    }


def _value(place: str, key: str, heading: str, cell: str) -> str | float | None:
    if key == "condition":
        return cell
    if key == "affected_side":
        if cell.lower() not in _SIDES:
            raise InputError(place, f"{cell!r} is no side.", "Write left, right or none.")
        return _SIDES[cell.lower()]
    if not re.fullmatch(r"[0-9]+([.,][0-9]*)?([eE][+-]?[0-9]{1,2})?", cell):
        raise InputError(place, f"The {heading} {cell!r} is no number.", "Leave out any unit.")
    number = float(cell.replace(",", "."))
    if key == "mass_kg":
        return round(number * _KG_PER_LB, 2) if "lb" in heading else number
    return number / (1000 if number > 500 else 100 if number > 3 else 1)
