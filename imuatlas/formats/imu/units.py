"""The units of an IMU's readings, in the spellings that exports use."""

import re
import unicodedata
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.types import GRAVITY_M_S2

Signal: TypeAlias = Literal["acc", "gyro"]

INSTRUMENTS: dict[Signal, str] = {"acc": "accelerometer", "gyro": "gyroscope"}
TO_SI: dict[Signal, dict[str, float]] = {
    "acc": {
        "m/s2": 1.0,
        "g": GRAVITY_M_S2,
        "mg": GRAVITY_M_S2 / 1000,
        "mm/s2": 0.001,
        "cm/s2": 0.01,
        "ft/s2": 0.3048,
    },
    "gyro": {
        "rad/s": 1.0,
        "deg/s": np.pi / 180,
        "mrad/s": 0.001,
        "mdeg/s": np.pi / 180_000,
        "rpm": np.pi / 30,
    },
}
"""The size of each unit in m/s² or rad/s."""

# These match a spelling from which all but letters and digits have been removed.
_SECOND = "s(?:ec(?:ond)?s?)?"
_PER_SECOND = f"(?:per|p)?{_SECOND}1?"
_PER_SECOND_SQUARED = f"(?:per|p)?{_SECOND}(?:2|sq(?:uared?)?|{_PER_SECOND})"
_DEGREE, _RADIAN = "(?:d|o|deg(?:ree)?s?|grad)", "rad(?:ian)?s?"
_SPELLINGS = {
    "m/s2": f"(?:m|met(?:er|re)s?){_PER_SECOND_SQUARED}",
    "g": "g(?:s|force|units?)?",
    "mg": "m(?:illi)?gs?",
    "mm/s2": f"mm{_PER_SECOND_SQUARED}",
    "cm/s2": f"cm{_PER_SECOND_SQUARED}",
    "ft/s2": f"ft{_PER_SECOND_SQUARED}",
    "rad/s": _RADIAN + _PER_SECOND,
    "deg/s": _DEGREE + _PER_SECOND,
    "mrad/s": f"m(?:illi)?{_RADIAN}{_PER_SECOND}",
    "mdeg/s": f"m(?:illi)?{_DEGREE}{_PER_SECOND}",
    "rpm": "rpm",
}
_PATTERNS = {unit: re.compile(spelling) for unit, spelling in _SPELLINGS.items()}
_UNCALIBRATED = re.compile(r"counts?|lsbs?|bits?|adc|m?v|volts?", re.IGNORECASE)
_LONGEST_SPELLING = 40


def standard_unit(text: str, signal: Signal) -> str | None:
    """Return the key of ``TO_SI[signal]`` that a spelling stands for, if any.

    >>> standard_unit("m/(s^2)", "acc"), standard_unit("°/sec", "gyro"), standard_unit("m", "acc")
    ('m/s2', 'deg/s', None)
    """
    if len(text) > _LONGEST_SPELLING:
        return None
    plain = re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower().replace("°", "deg"))
    return next((unit for unit in TO_SI[signal] if _PATTERNS[unit].fullmatch(plain)), None)


def is_uncalibrated(text: str) -> bool:
    """Return whether a unit is that of a converter's output, such as counts or volts."""
    return bool(_UNCALIBRATED.fullmatch(text.strip()))


def unit_symbol(unit: str) -> str:
    """Return a key of ``TO_SI`` as it is printed."""
    return unit.replace("s2", "s²").replace("deg", "°")
