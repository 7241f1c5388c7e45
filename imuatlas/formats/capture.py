"""The contents of a motion capture file, in a form that does not depend on its format."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from imuatlas.errors import Notice
from imuatlas.formats.segments import Segments
from imuatlas.types import Array, Event, Mask, Side


@dataclass(frozen=True)
class Markers:
    """Marker trajectories in the lab's axes, on evenly spaced times."""

    names: tuple[str, ...]
    time_s: Array
    positions_m: Array
    """(frame, marker, 3), NaN where a marker was not seen."""
    unit_m: float
    """The file's length unit in metres, as stated or assumed. It is already applied."""
    short_labels: dict[str, str] = field(default_factory=dict)
    """By name, the four-letter labels of a C3D file that also has the names in full."""

    def as_called(self, labels: Collection[str]) -> "Markers":
        """Return the markers with those short labels, in place of names, that a user refers to."""
        wanted = {name: label for name, label in self.short_labels.items() if label in labels}
        return replace(self, names=tuple(wanted.get(name, name) for name in self.names))


@dataclass(frozen=True)
class Plate:
    """The force on one plate or belt, normal to its surface and positive when stood on."""

    name: str
    time_s: Array
    vertical_n: Array
    corners_m: Array | None = None
    """(4, 3) in the markers' axes, where the file has them."""


@dataclass(frozen=True)
class Load:
    """The load on one plate, in the lab's axes and at the plate's sampling rate.

    Files differ in whether it is the load on the plate or its reaction on the foot.
    """

    force_n: Array
    """(sample, 3)"""
    moment_nm: Array
    """(sample, 3), about the lab's origin."""


@dataclass(frozen=True)
class Angles:
    """Values of a model's coordinates as (frame, coordinate), in the file's own units."""

    names: tuple[str, ...]
    time_s: Array
    values: Array
    in_degrees: bool | None
    """What the file's header says, or None if it does not say."""


@dataclass(frozen=True)
class EventLabel:
    """A gait event that the lab labelled, in seconds on the recording's clock."""

    side: Side
    event: Event
    time_s: float


@dataclass(frozen=True)
class Capture:
    """All that one file holds. What the file lacks is None or empty."""

    source: str
    """The file's name, for messages."""
    markers: Markers | None = None
    plates: tuple[Plate, ...] = ()
    angles: Angles | None = None
    labels: tuple[EventLabel, ...] = ()
    mass_kg: float | None = None
    height_m: float | None = None
    notices: tuple[Notice, ...] = ()
    segments: Segments | None = None
    labels_without_side: tuple[tuple[Event, float], ...] = ()
    """Each as an event and its time."""
    loads: dict[str, Load] = field(default_factory=dict)
    """A table's, by the plates' names. ``loads.read_loads`` also reads those of a C3D file."""
    computed_points: Markers | None = None
    """Positions that the lab's software computed and declared as such, in the markers' axes."""


_UNITS_M = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254}
_UNIT_WORDS = {"millimet": "mm", "centimet": "cm", "met": "m", "inch": "in"}
_FARTHEST_M = 1e5
_SMALLEST_GAP_CODE, _CERTAIN_GAP_CODE = 999, 999_999
_LOADED_N, _PEAK_SAMPLES = 100.0, 40
_MIN_MARKERS_OF_A_PERSON = 12
_SIDE_AT_END = re.compile(r"(^|_)(l|r|left|right)$", re.IGNORECASE)


def unit_length_m(unit: str) -> float:
    """Return the length of a named unit in metres.

    An unknown unit counts as millimetres; ``body.markers.orient`` corrects that from the leg
    length.
    """
    unit = unit.strip().lower()
    unit = next((short for word, short in _UNIT_WORDS.items() if unit.startswith(word)), unit)
    return _UNITS_M.get(unit, _UNITS_M["mm"])


def is_gap_code(positions: Array) -> Mask:
    """Return where (…, 3) positions in a file's unit stand for "not seen".

    Programs write 0, 0, 0, or one large number such as 9999999 or -9999 in all three coordinates.
    """
    size = np.abs(positions)
    is_uniform = (positions == positions[..., :1]).all(axis=-1)
    is_code = (size[..., 0] == 0) | (size[..., 0] >= _SMALLEST_GAP_CODE)
    return np.asarray((is_uniform & is_code) | (size >= _CERTAIN_GAP_CODE).any(axis=-1))


def make_markers(names: list[str], time_s: Array, positions: Array, unit: str) -> Markers:
    """Return markers from (frame, marker, 3) positions in the named unit.

    Positions are converted to metres, gaps written as zeros or huge values become NaN, and repeated
    names are made unique.
    """
    unit_m = unit_length_m(unit)
    with np.errstate(invalid="ignore", over="ignore"):
        positions_m = positions * unit_m
        seen = (np.abs(positions_m) < _FARTHEST_M).all(axis=2) & ~is_gap_code(positions)
    positions_m[~seen] = np.nan
    names = _mark_subjects(names)
    # Of several points with one label the first keeps it, unless it is mostly absent.
    frames_seen = seen.sum(axis=0)
    unique = [f"{name}#{index + 1}" for index, name in enumerate(names)]
    columns_by_name = defaultdict(list)
    for index, name in enumerate(names):
        columns_by_name[name].append(index)
    for name, indices in columns_by_name.items():
        if name:
            unique[next(i for i in indices if 2 * frames_seen[i] >= frames_seen[indices].max())] = (
                name
            )
    return Markers(tuple(unique), time_s, positions_m, unit_m)


def _mark_subjects(names: list[str]) -> list[str]:
    """Rewrite OptiTrack's ``Subject_LASI`` as the ``Subject:LASI`` of other systems."""

    def prefixes(name: str) -> list[str]:
        candidates = [name[:end] for end, letter in enumerate(name[:60]) if letter == "_"]
        return [
            p for p in candidates if ":" not in name and not _SIDE_AT_END.search(p) and len(p) > 1
        ]

    counts = Counter(prefix for name in names for prefix in prefixes(name))
    marked = []
    for name in names:
        shared = [prefix for prefix in prefixes(name) if counts[prefix] >= _MIN_MARKERS_OF_A_PERSON]
        subject = max(shared, key=lambda prefix: (counts[prefix], len(prefix)), default="")
        marked.append(f"{subject}:{name[len(subject) + 1 :]}" if subject else name)
    return marked


def robust_extremes(force_n: Array) -> tuple[float, float]:
    """Return a force's lowest and highest level, leaving out spikes; zeros if it is all NaN."""
    known = force_n[np.isfinite(force_n)]
    if not known.size:
        return 0.0, 0.0
    low, high = np.percentile(known, [0.5, 99.5])
    if max(-low, high) < _LOADED_N:  # One step may be a small share of a long recording.
        share = min(100 * _PEAK_SAMPLES / known.size, 0.5)
        peaks = np.percentile(known, [share, 100 - share])
        low, high = peaks if np.abs(peaks).max() > _LOADED_N else (low, high)
    return float(low), float(high)


def loaded_positive(force_n: Array) -> Array:
    """Return a force with the sign that makes load positive; vendors disagree on it."""
    if not np.isfinite(force_n).any():
        return np.zeros_like(force_n)
    low, high = robust_extremes(force_n)
    return force_n if high >= -low else -force_n
