"""Which columns are the axes of which sensor, judged by their names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from imuatlas.formats.imu.units import INSTRUMENTS, standard_unit
from imuatlas.formats.imu.units import Signal as Signal

Sensors: TypeAlias = dict[str, dict[Signal, list[int]]]
"""The x, y and z columns by sensor and signal. A file's only sensor may have no name."""

_KIND = (
    r"(?P<acc>(?:accelerometer|total)[\s_]?acceleration|acc(?:el(?:erometer|eration)?s?|l)?|"
    r"beschleunigung|accélération)|"
    r"(?P<gyro>gyro[\s_]?rotation|gyr(?:o(?:s[ck]ope?)?)?|"
    r"ang(?:ular)?[\s_.]*(?:vel(?:ocity)?|rate|speed)|(?:motion)?rotation[\s_]*rate|"
    r"rate[\s_]*of[\s_]*turn|omega)"
)
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<before>.*?)(?:{_KIND})(?P<between>|[\W_\d].*?)[\W_]*"
        r"(?P<axis>(?<![a-z])[xyz]|(?<=[celnory])[xyz])(?P<after>(?![a-z]).*)",
        r"(?P<before>(.*[\W_])?)(?:(?P<acc>a|gf)|(?P<gyro>[gw]))(?P<between>_?)(?P<axis>[xyz])"
        r"(?P<after>(?![a-z]).*)",
    )
]
_AXIS_FIRST = re.compile(r"([xyz])(?:[\W_]*axis)?[\W_]+(.*)", re.IGNORECASE)
_ANY_WORD_AND_AXIS = re.compile(r"(.*?)[a-z]+[\W_]?([xyz])", re.IGNORECASE)
_AXIS_ALONE = re.compile(r"([xyz])(?:[\W_]*axis)?", re.IGNORECASE)
# What a device computes from its readings, and what only names a channel's clock.
_NOT_A_READING = re.compile(
    r"ang(ular)?[\W_]*acc|earth|global|bias|cov|time[\W_]*series", re.IGNORECASE
)
_WITHOUT_GRAVITY = re.compile(r"(free|lin(ear)?|(motion)?user)[\W_]*(?=acc)", re.IGNORECASE)
_NORAXON_PREFIX = re.compile(r"Noraxon[\W_]*Myo[\W_]*Motion[\W_]*Segments[\W_]*", re.IGNORECASE)
_SHIMMER_RANGE = re.compile(r"(wide range|low noise) ", re.IGNORECASE)
_FILLER = re.compile(r"\b(sensor|axis|raw|(un)?cal|ln|wr)\b", re.IGNORECASE)
# Of several versions of one signal, the lowest rank is read. A heel strike exceeds the ±2 g of
# Shimmer's low-noise accelerometer. Beside Physics Toolbox's gFx, ax is without gravity.
_RANKS = [
    (re.compile(words, re.IGNORECASE), rank)
    for words, rank in (
        (r"\b(wr|wide range|gf[xyz]|myo ?motion)\b", -1),
        (r"\b(ln|low noise)\b", 1),
        (r"\b(raw|uncal)\b", 4),
    )
]
_RANK_WITHOUT_GRAVITY = 10
_MAX_NAME = 200


class Channel(NamedTuple):
    """What a column's name says about its values."""

    sensor: str
    signal: Signal
    axis: str
    unit: str | None = None
    """The unit, if the name holds one, as ``acc_x_m_s2`` does."""
    rank: int = 0
    """Tells versions of one signal apart, such as raw and calibrated. The lowest is preferred."""

    @property
    def may_lack_gravity(self) -> bool:
        """Whether the name calls it linear or free acceleration. ROS includes gravity in that."""
        return self.rank >= _RANK_WITHOUT_GRAVITY


def read_channel(name: str, unit: str = "") -> Channel | None:
    """Return what a column's name stands for, or None if it is not an axis of an IMU.

    A name of unknown words and an axis counts if its ``unit`` is that of an angular velocity.

    >>> read_channel("left_shank_acc_x_m_s2")[:4]
    ('left_shank', 'acc', 'x', 'm/s2')
    """
    if len(name) > _MAX_NAME or _NOT_A_READING.search(name):
        return None
    rank = sum(rank for words, rank in _RANKS if words.search(name.replace("_", " ")))
    name, without_gravity = _WITHOUT_GRAVITY.subn("", without_vendor_words(name))
    if axis_first := _AXIS_FIRST.fullmatch(name):
        name = f"{axis_first[2]} {axis_first[1]}"
    match = next(filter(None, (pattern.fullmatch(name) for pattern in _PATTERNS)), None)
    if not match:
        is_rate = standard_unit(unit, "gyro") and (axis := _ANY_WORD_AND_AXIS.fullmatch(name))
        return (
            Channel(axis[1].strip(" _.:/-"), "gyro", axis[2].lower(), rank=rank + 2)
            if is_rate and axis
            else None
        )
    signal: Signal = "acc" if match["acc"] else "gyro"
    (between, unit_between), (after, unit_after) = (
        _without_unit(match[key], signal) for key in ("between", "after")
    )
    rest = (_FILLER.sub("", part.replace("_", " ")) for part in (between, after))
    sensor = " ".join(filter(None, (part.strip(" _.:/-") for part in (match["before"], *rest))))
    rank += _RANK_WITHOUT_GRAVITY * without_gravity
    return Channel(sensor, signal, match["axis"].lower(), unit_after or unit_between, rank)


def parse_channel(name: str) -> tuple[str, Signal, str] | None:
    """Return the sensor, the signal and the axis of a column that is named as a direct reading."""
    channel = read_channel(name)
    return channel[:3] if channel and not channel.may_lack_gravity else None


def bare_channel(name: str, unit: str, file_name: str) -> Channel | None:
    """Return the channel of a column named only x, y or z, as phone apps and MbientLab write.

    Its unit tells the instrument, or else the file's name does.
    """
    if not (axis := _AXIS_ALONE.fullmatch(name)) or _NOT_A_READING.search(file_name):
        return None
    if re.search("grav|magn|^mag|orientation", file_name, re.IGNORECASE):
        return None
    signals = [signal for signal in INSTRUMENTS if standard_unit(unit, signal)]
    if not unit:
        signals = [signal for signal in INSTRUMENTS if signal[:3] in file_name.lower()]
    if len(signals) != 1:
        return None
    rank = _RANK_WITHOUT_GRAVITY if _WITHOUT_GRAVITY.search(file_name) else 0
    return Channel("", signals[0], axis[1].lower(), None, rank)


def without_vendor_words(name: str) -> str:
    """Remove what a vendor puts before one of a sensor's instruments and not before the other."""
    return _SHIMMER_RANGE.sub("", _NORAXON_PREFIX.sub("", name))


def find_triads(
    channels: Iterable[Channel | None], *, number_repeats: bool = True
) -> dict[str, dict[Signal, list[list[int]]]]:
    """Return the x, y and z columns of each version of each sensor's signals, the best first.

    With ``number_repeats``, a repeated column name starts another sensor, named "#2" and so on.
    """
    axes: dict[tuple[str, Signal, int], dict[str, int]] = defaultdict(dict)
    seen: Counter[tuple[str, Signal, int, str]] = Counter()
    spellings: dict[tuple[str, ...], str] = {}
    for column, channel in enumerate(channels):
        if channel:
            sensor = spellings.setdefault(_with_side_first(channel.sensor), channel.sensor)
            seen[key := (sensor, channel.signal, channel.rank, channel.axis)] += 1
            if number_repeats and seen[key] > 1:
                sensor = f"{sensor} #{seen[key]}".strip()
            axes[sensor, channel.signal, channel.rank].setdefault(channel.axis, column)
    complete = {key: columns for key, columns in axes.items() if len(columns) == 3}
    triads: dict[str, dict[Signal, list[list[int]]]] = {sensor: {} for sensor, _, _ in complete}
    for (sensor, signal, _), columns in sorted(complete.items(), key=lambda item: item[0][2]):
        triads[sensor].setdefault(signal, []).append([columns[axis] for axis in "xyz"])
    if "" in triads and triads[""].keys() == triads.get("#2", {}).keys():
        return {name or "#1": signals for name, signals in triads.items()}  # So it can be chosen.
    return triads


def _with_side_first(sensor: str) -> tuple[str, ...]:
    """Noraxon calls one sensor both "RT Hand" and "Hand RT"."""
    return tuple(sorted(sensor.split(), key=lambda word: word not in ("LT", "RT")))


def _without_unit(text: str, signal: Signal) -> tuple[str, str | None]:
    """Take a unit out of part of a name: one in brackets, or the longest that ends the text."""
    for brackets in re.finditer(r"[(\[]([^()\[\]]*)[)\]]", text):
        if unit := standard_unit(brackets[1], signal):
            return text.replace(brackets[0], ""), unit
    for separator in re.finditer(r"[\s_.,:/-]+", text):
        if unit := standard_unit(text[separator.end() :], signal):
            return text[: separator.start()], unit
    return text, None
