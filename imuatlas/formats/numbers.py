"""Numbers as people write them: with either decimal mark, thousands separators, and gaps."""

import math
import re
from collections import Counter
from collections.abc import Iterable

GAPS = ("", "na", "n/a", "#n/a", "null", "none", "-", "-nan(ind)", "1.#qnan", "-1.#ind")
EITHER_MARK = ".,"

_SIGN = "[-+−]?"
# The keys are the thousands separators.
_GROUPED = {
    ",": re.compile(_SIGN + r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(_SIGN + r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_AMBIGUOUS = re.compile(_SIGN + r"[1-9]\d{0,2}([.,])\d{3}")
_STRAY_SHARE = 0.1


def parse_number(cell: str, marks: str = EITHER_MARK) -> float | None:
    """Return a cell's value, NaN for any spelling of a gap, or None if it is text.

    ``marks`` are the file's decimal marks. They decide only where a cell alone cannot:

    >>> [parse_number("1,400", marks) for marks in ".,"], parse_number("1.400,5", ".")
    ([1400.0, 1.4], 1400.5)
    """
    if cell.lower() in GAPS:
        return math.nan
    if (mark := ambiguous_mark(cell)) is None or mark not in marks:
        cell = cell.replace(_thousands_separator(cell), "")
    try:
        return None if "_" in cell else float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def ambiguous_mark(cell: str) -> str | None:
    """Return the point or comma in a number such as 1,400, which may separate thousands."""
    match = _AMBIGUOUS.fullmatch(cell)
    return match[1] if match else None


def decimal_marks(rows: Iterable[list[str]]) -> str:
    """Return the decimal marks that some rows of cells use beyond doubt: none, one or both.

    >>> decimal_marks([["0.250", "1,400"]]), decimal_marks([["1.250", "1,400"]])
    ('.', '')
    """
    counts = Counter(mark for cells in rows for mark in set(map(_certain_mark, cells)) if mark)
    most = max(counts.values(), default=0)
    return "".join(mark for mark in EITHER_MARK if counts[mark] > _STRAY_SHARE * most)


def _thousands_separator(cell: str) -> str:
    return next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)), "")


def _certain_mark(cell: str) -> str:
    marks = [mark for mark in EITHER_MARK if mark in cell]
    if not marks or ambiguous_mark(cell) or not math.isfinite(parse_number(cell) or 0):
        return ""
    if separator := _thousands_separator(cell):
        return EITHER_MARK.replace(separator, "")
    return "" if parse_number(cell) is None else marks[0]
