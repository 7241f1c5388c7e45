"""Which columns are the axes of which sensor, judged by their names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, TypeAlias

Signal: TypeAlias = Literal["acc", "gyro"]
Sensors: TypeAlias = dict[str, dict[Signal, list[int]]]
"""The x, y and z columns by sensor and signal. A file's only sensor may have no name."""

_KIND = (
    r"(?P<acc>acc(?:el(?:erometer|eration)?s?|l)?)|"
    r"(?P<gyro>gyr(?:o(?:scope)?)?|ang(?:ular)?[\s_.]*(?:vel(?:ocity)?|rate|speed)|"
    r"rate[\s_]*of[\s_]*turn|omega)"
)
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<before>.*?)(?:{_KIND})(?P<between>|[\W_\d].*?)[\W_]*"
        r"(?P<axis>(?<![a-z])[xyz]|(?<=[celnory])[xyz])(?P<after>(?![a-z]).*)",
        r"(?P<before>(.*[\W_])?)(?:(?P<acc>a)|(?P<gyro>[gw]))(?P<between>_?)(?P<axis>[xyz])"
        r"(?P<after>(?![a-z]).*)",
    )
]
_AXIS_FIRST = re.compile(r"([xyz])(?:[\W_]*axis)?[\W_]+(.*)", re.IGNORECASE)
# What a device computes from its readings, such as acceleration with gravity taken out.
_DERIVED = re.compile(
    r"free[\W_]*acc|lin(ear)?[\W_]*acc|user[\W_]*acc|ang(ular)?[\W_]*acc|earth|global|bias|cov",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\b(sensor|axis|raw|cal|ln|wr)\b", re.IGNORECASE)
_MAX_NAME = 200


def find_sensors(names: Sequence[str], *, number_repeats: bool = True) -> Sensors:
    """Return the columns of every accelerometer and gyroscope that has all three axes.

    With ``number_repeats``, a repeated column name starts another sensor, named "#2" and so on.
    """
    axes: dict[tuple[str, Signal], dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        if parsed := parse_channel(name):
            stem, signal, axis = parsed
            sensor, count = stem, 1
            while number_repeats and axis in axes[sensor, signal]:
                count += 1
                sensor = f"{stem} #{count}".strip()
            axes[sensor, signal].setdefault(axis, column)
    sensors: Sensors = defaultdict(dict)
    for (sensor, signal), columns in axes.items():
        if len(columns) == 3:
            sensors[sensor][signal] = [columns[axis] for axis in "xyz"]
    return dict(sensors)


def parse_channel(name: str) -> tuple[str, Signal, str] | None:
    """Return the sensor, the signal and the axis that a column's name stands for."""
    if len(name) > _MAX_NAME or _DERIVED.search(name):
        return None
    if axis_first := _AXIS_FIRST.fullmatch(name):
        name = f"{axis_first[2]} {axis_first[1]}"
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(name):
            rest = (_FILLER.sub("", match[key].replace("_", " ")) for key in ("between", "after"))
            parts = (part.strip(" _.:/-") for part in (match["before"], *rest))
            sensor = " ".join(filter(None, parts))
            return sensor, "acc" if match["acc"] else "gyro", match["axis"].lower()
    return None
