"""Gait event labels in the spellings of the common capture programs, and tables of them."""

import math
import re
from collections.abc import Iterable

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture, EventLabel
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.limits import MAX_EVENTS
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row
from imuatlas.types import Event, Side

_IC = "(?:foot|heel)(?:strike|contact|down|on)|initialcontact|touchdown|strike|hs|fs|ic|hc|td"
_TO = "(?:foot|toe)off|(?:final|terminal)contact|liftoff|takeoff|to|fo|fc|tc"
_SIDE = "left|right|l|r"
_LABEL = re.compile(
    rf"(?:general)?(?P<before>{_SIDE})?(?:(?P<ic>{_IC})|(?P<to>{_TO})|(?P<plate>on|off))"
    rf"(?P<after>{_SIDE})?"
)
_SAME_EVENT_S = 0.2
_SAMPLE_ROWS = 20
_MAX_COLUMNS = 10


def read_labels(entries: Iterable[tuple[str, str, float]]) -> tuple[EventLabel, ...]:
    """Return the contacts and toe-offs among (context, label, time) entries, in order of time.

    Visual3D marks a step twice: ON and OFF from the plate, HS and TO from the markers. The plate's
    label wins.
    """
    candidates: list[tuple[bool, EventLabel]] = []
    for context, label, time_s in entries:
        matches = (_match(text) for text in (label, context + label, label + context, context))
        match = next((m for m in matches if m and (m["before"] or m["after"])), None)
        if match and math.isfinite(time_s):
            side: Side = "left" if (match["before"] or match["after"])[0] == "l" else "right"
            event: Event = "IC" if match["ic"] or match["plate"] == "on" else "TO"
            candidates.append((bool(match["plate"]), EventLabel(side, event, time_s)))

    kept: list[EventLabel] = []
    for by_plate, candidate in sorted(
        candidates, key=lambda f: (f[1].side, f[1].event, f[1].time_s)
    ):
        same_kind = kept and (kept[-1].side, kept[-1].event) == (candidate.side, candidate.event)
        if not same_kind or candidate.time_s - kept[-1].time_s > _SAME_EVENT_S:
            kept.append(candidate)
        elif by_plate:
            kept[-1] = candidate
    return tuple(sorted(kept, key=lambda label: label.time_s))


def read_labels_without_side(
    entries: Iterable[tuple[str, str, float]],
) -> tuple[tuple[Event, float], ...]:
    """Return the contacts and toe-offs that name no side, among (context, label, time) entries."""
    events: set[tuple[Event, float]] = set()
    for entry in entries:
        context, label, time_s = entry
        match = _match(label) or _match(context)
        if match and not match["plate"] and math.isfinite(time_s) and not read_labels([entry]):
            events.add(("IC" if match["ic"] else "TO", time_s))
    return tuple(sorted(events, key=lambda event: (event[1], event[0])))


def event_named(text: str) -> Event | None:
    """Return the event that a name without a side, such as "heel strike", stands for."""
    plain = re.sub(r"[^a-z]", "", text.lower())
    patterns: dict[Event, str] = {
        "IC": _IC,
        "TO": _TO,
        "MSt": "mst|midstance",
        "MSw": "msw|midswing",
    }
    return next((event for event, words in patterns.items() if re.fullmatch(words, plain)), None)


def _names_an_event(row: Row) -> bool:
    """Return whether a cell of a row names a contact or a toe-off."""
    return any(
        (match := _match(cell)) and (match["ic"] or match["to"]) and len(cell) > 1
        for cell in row.cells
    )


def read_event_table(source: str, rows: Iterable[Row]) -> Capture:
    """Read rows of side, event and time in any order, or one column of times per kind of event."""
    entries: list[tuple[str, str, float]] = []
    heading: list[str] = []
    skipped: list[int] = []
    sideless: list[int] = []
    for row in rows:
        if len(entries) + len(skipped) > MAX_EVENTS:
            cause = f"The table has more than {MAX_EVENTS:,} entries."
            raise InputError(source, cause, "Keep the events of one trial in it.")
        numbers = {i: n for i, c in enumerate(row.cells) if (n := parse_number(c)) is not None}
        words = [cell for i, cell in enumerate(row.cells) if i not in numbers]
        times = {i: number for i, number in numbers.items() if math.isfinite(number)}
        if not times and _time_column(heading) is None:
            heading = row.cells
        elif not times:
            skipped.append(row.line)
        elif not words:
            entries += [("", heading[i], time) for i, time in times.items() if i < len(heading)]
        else:
            column = _time_column(heading)
            if column not in times:
                raise InputError(
                    source,
                    f"Line {row.line} has no number under a column named time.",
                    "Give the table the columns side, event and time, in seconds.",
                )
            side = next((word for word in words if re.fullmatch(rf"(?i)({_SIDE})\.?", word)), "")
            row_entries = [(side, word, times[column]) for word in words]
            entries += row_entries
            if not read_labels(row_entries):
                (sideless if read_labels_without_side(row_entries) else skipped).append(row.line)
    labels, without_side = read_labels(entries), read_labels_without_side(entries)
    if not labels and not without_side:
        raise InputError(
            source,
            "The table holds no contact or toe-off with a time.",
            "Give it the columns side, event and time, with rows like: left, IC, 1.25.",
        )
    lines = ", ".join(map(str, sorted(skipped + (sideless if labels else []))[:10]))
    message = f"{source} has no side, event and time on line {lines}."
    notices = (Notice(code="events-skipped", message=message),) if lines else ()
    return Capture(source, labels=labels, labels_without_side=without_side, notices=notices)


def _time_column(heading: list[str]) -> int | None:
    return next((i for i, name in enumerate(heading) if name.lower().startswith("time")), None)


def _match(text: str) -> re.Match[str] | None:
    return _LABEL.fullmatch(re.sub("[^a-z]", "", text.lower()))


def _recognises(file: InputFile) -> bool:
    start = file.first_rows[:_SAMPLE_ROWS]
    is_narrow = all(sum(map(bool, row.cells)) <= _MAX_COLUMNS for row in start)
    return is_narrow and any(map(_names_an_event, start))


def _read(file: InputFile) -> Capture:
    return read_event_table(file.name, file.rows())


FORMAT = FileFormat("table of gait events", (".csv", ".tsv", ".xlsx"), _recognises, _read)
