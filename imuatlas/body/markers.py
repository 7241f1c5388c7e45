"""A lab's markers made ready for fitting: one person's, named, in metres, y up, and filtered."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import scipy

from imuatlas.body.landmarks import (
    FOREFOOT,
    HIP_CENTRES,
    IGNORE,
    landmarks,
    part_of,
    plain_name,
    recognise,
)
from imuatlas.body.motion import CUTOFF_HZ, PARTS, PELVIS, analysis_clock, part_index
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Markers, unit_length_m
from imuatlas.series import lowpass, runs
from imuatlas.types import SIDES, Array, Mask

UpAxis: TypeAlias = Literal["x", "y", "z", "-x", "-y", "-z"]
LengthUnit: TypeAlias = Literal["mm", "cm", "m", "in"]

MAX_FILLED_GAP_S = 0.1
_MIN_RUN_S = 0.15
_MAX_FILTERED = 40_000  # Frames times markers at once; a spline takes many times their memory.
_LEG_RANGE_M = (0.35, 1.35)
_TYPICAL_LEG_M = 0.9
_MAX_JOINT_WIDTH_M = 0.25
_UNIT_WORDS: dict[LengthUnit, str] = {
    "mm": "millimetres",
    "cm": "centimetres",
    "m": "metres",
    "in": "inches",
}
MAPPING_REMEDY = "Map markers with other names on the recording's page or with marker_roles."


@dataclass(frozen=True)
class MarkerData:
    """One person's markers in metres, in a ground frame with y up."""

    source: str
    names: tuple[str, ...]
    time_s: Array
    positions_m: Array
    """(frame, marker, 3), NaN where a marker was not seen."""
    roles: dict[str, str]
    """The role of each recognised marker by its name; see ``landmarks.marker_roles``."""
    lab_to_ground: Array
    """The (3, 3) matrix that took positions as read to these; it includes a corrected unit."""
    up_axis: str
    unit: str
    notices: tuple[Notice, ...]
    cutoff_hz: float = np.inf
    """The cut-off at which the positions have been filtered, if they have."""
    levelling: Array | None = None
    """The (3, 3) rotation that corrected tilted axes, if any. It is part of ``lab_to_ground``."""
    lost: frozenset[str] = frozenset()
    """The markers that came off, froze or went astray for a while."""

    def path(self, name: str) -> Array:
        """Return one marker's trajectory as (frame, 3)."""
        return self.positions_m[:, self.names.index(name)]

    def landmark_paths(self) -> dict[str, Array]:
        """Return the (frame, 3) trajectories of the anatomical landmarks, by landmark."""
        return {role: self.path(name) for name, role in self.roles.items() if role in landmarks()}

    @property
    def seen(self) -> Mask:
        """(frame, marker): whether the marker has a position."""
        return np.isfinite(self.positions_m[:, :, 0])


def orient(
    source: str,
    markers: Markers,
    *,
    chosen_roles: Mapping[str, str] | None = None,
    known_parts: Mapping[str, str] | None = None,
    subject: str | None = None,
    up_axis: UpAxis | None = None,
    length_unit: LengthUnit | None = None,
) -> MarkerData:
    """Recognise the markers, then find the unit and the vertical from the body itself.

    ``known_parts`` places, by plain name, markers that only a user's model knows.
    """
    markers = one_person(source, markers, subject)
    roles = recognise(markers.names, chosen_roles)
    known = {name: (known_parts or {}).get(plain_name(name)) for name in markers.names}
    # A name that means a computed point is tracked if a model has no other marker on that part.
    covered = {PARTS[part_of(role)] for role in roles.values() if role != IGNORE}
    refused = {plain_name(name) for name, role in (chosen_roles or {}).items() if role == IGNORE}
    for name, part in known.items():
        is_needed = part not in covered and plain_name(name) not in refused
        if part and (name not in roles or (roles[name] == IGNORE and is_needed)):
            roles[name] = part
    leg = _leg_vector(source, markers, roles)

    stated = min(_UNIT_WORDS, key=lambda unit: abs(unit_length_m(unit) - markers.unit_m))
    leg_in_units = float(np.linalg.norm(leg)) / markers.unit_m
    unit = length_unit or _plausible_unit(leg_in_units, stated)
    leg_m = leg_in_units * unit_length_m(unit)
    if not _LEG_RANGE_M[0] <= leg_m <= _LEG_RANGE_M[1]:
        cause = (
            f"Read in {_UNIT_WORDS[unit]}, the legs are {leg_m:.3g} m long, which fits no person."
        )
        raise InputError(source, cause, "Check the length unit and the marker labels.")
    notices = []
    if unit != stated and not length_unit:
        message = f"{source} is read in {_UNIT_WORDS[unit]}; its stated unit would fit no person."
        notices.append(Notice(code="unit-corrected", message=message, remedy="Check its header."))

    axis = int(np.argmax(np.abs(leg)))
    up_name = up_axis or ("-" if leg[axis] < 0 else "") + "xyz"[axis]
    up = np.eye(3)["xyz".index(up_name[-1])] * (-1 if up_name[0] == "-" else 1)
    if up @ leg < 0.75 * np.linalg.norm(leg):
        cause = f"The person is not upright along {up_name}."
        raise InputError(
            source, cause, "Check the up axis, and use a trial of walking or standing."
        )
    lab_to_ground = _facing_forward(markers, roles, up)
    if np.linalg.det(lab_to_ground) < 0:
        message = (
            f"In {source} the right-hand markers lie on the person's left. The labels are trusted."
        )
        remedy = (
            "That suits left-handed axes. If the labels are swapped, so are the result's sides."
        )
        notices.append(Notice(code="mirrored", message=message, remedy=remedy))
    lab_to_ground *= unit_length_m(unit) / markers.unit_m
    positions_m = markers.positions_m @ lab_to_ground.T
    roles = _without_false_medials(
        roles, dict(zip(markers.names, positions_m.swapaxes(0, 1), strict=True))
    )
    return MarkerData(
        source, markers.names, markers.time_s, positions_m, roles, lab_to_ground, up_name, unit,
        tuple(notices),
    )  # fmt: skip


def subjects(markers: Markers) -> list[str]:
    """Return the ``Subject:`` prefixes that have at least six landmarks."""
    counts = Counter(
        name.rpartition(":")[0]
        for name in markers.names
        if recognise([name]).get(name) in landmarks()
    )
    return [prefix for prefix, count in counts.items() if count >= 6]


def one_person(source: str, markers: Markers, subject: str | None) -> Markers:
    """Return one person's markers, without those that were never seen.

    The subject prefix is removed, as it may be the person's name.
    """
    people = subjects(markers)
    if len(people) > 1 and subject not in people:
        cause = f"The file holds {len(people)} people: {', '.join(people)}."
        raise InputError(source, cause, "Say which one to use (subject).")
    prefix = subject if subject in people else people[0] if people else None
    kept: dict[str, int] = {}
    for index, name in enumerate(markers.names):
        owner, _, label = name.rpartition(":")
        if prefix in (None, owner) and np.isfinite(markers.positions_m[:, index, 0]).any():
            kept.setdefault(label, index)
    columns = list(kept.values())
    return replace(markers, names=tuple(kept), positions_m=markers.positions_m[:, columns])


def filter_and_resample(trial: MarkerData, cutoff_hz: float = CUTOFF_HZ) -> MarkerData:
    """Return the markers low-pass filtered and resampled to 100 Hz; ignored ones become NaN."""
    ignored = np.array([trial.roles.get(name) == IGNORE for name in trial.names])
    wanted_m = np.where(ignored[:, None], np.nan, trial.positions_m)
    positions_m = smooth_paths(trial.time_s, wanted_m, cutoff_hz)
    time_s = analysis_clock(trial.time_s)
    return replace(trial, time_s=time_s, positions_m=positions_m, cutoff_hz=cutoff_hz)


def smooth_paths(raw_time_s: Array, raw_m: Array, cutoff_hz: float) -> Array:
    """Return (frame, marker, 3) positions at 100 Hz, with short gaps filled.

    Each unbroken run of a marker is low-pass filtered. Runs too short to filter become NaN.
    """
    time_s = analysis_clock(raw_time_s)
    rate_hz = 1 / (raw_time_s[1] - raw_time_s[0])
    positions_m = np.full((len(time_s), *raw_m.shape[1:]), np.nan)
    alike: dict[bytes, list[int]] = {}  # Markers with the same gaps are filtered together.
    for marker, seen in enumerate(np.isfinite(raw_m[:, :, 0]).T):
        alike.setdefault(seen.tobytes(), []).append(marker)
    most = max(_MAX_FILTERED // len(raw_m), 1)
    for markers in (m[i : i + most] for m in alike.values() for i in range(0, len(m), most)):
        seen = np.isfinite(raw_m[:, markers[0], 0])
        for start, end in runs(with_short_gaps(seen, rate_hz)):
            if end - start < max(_MIN_RUN_S * rate_hz, 4):
                continue
            run_s, known, path_m = raw_time_s[start:end], seen[start:end], raw_m[start:end, markers]
            if not known.all():
                path_m = scipy.interpolate.CubicSpline(run_s[known], path_m[known])(run_s)
            inside = (time_s >= run_s[0] - 1e-9) & (time_s <= run_s[-1] + 1e-9)
            spline = scipy.interpolate.CubicSpline(run_s, lowpass(path_m, rate_hz, cutoff_hz))
            positions_m[np.ix_(inside, markers)] = spline(time_s[inside])
    return positions_m


def with_short_gaps(seen: Mask, rate_hz: float) -> Mask:
    """Return the samples that are there, or lie in a gap that is short enough to fill."""
    usable = seen.copy()
    for start, end in runs(~seen):
        if start > 0 and end < len(seen) and end - start <= MAX_FILLED_GAP_S * rate_hz + 1e-6:
            usable[start:end] = True
    return usable


def _without_false_medials(roles: dict[str, str], paths_m: dict[str, Array]) -> dict[str, str]:
    """Drop medial landmarks that lie far from their lateral one: RME may well be an elbow."""
    names = {role: name for name, role in roles.items()}
    mislabelled = set()
    for role, name in names.items():
        if role.endswith("_medial") and (partner := names.get(role.replace("medial", "lateral"))):
            distances_m = np.linalg.norm(paths_m[name] - paths_m[partner], axis=1)
            if np.sum(distances_m > _MAX_JOINT_WIDTH_M) > np.sum(distances_m <= _MAX_JOINT_WIDTH_M):
                mislabelled.add(name)
    return {name: role for name, role in roles.items() if name not in mislabelled}


def _centre(markers: Markers, names: list[str]) -> Array:
    """Return the mean of those of some markers that are seen, as (frame, 3)."""
    points = markers.positions_m[:, [markers.names.index(name) for name in names]]
    count = np.isfinite(points).sum(axis=1)
    return np.asarray(np.nansum(points, axis=1) / np.where(count, count, np.nan))


def _leg_vector(source: str, markers: Markers, roles: dict[str, str]) -> Array:
    """Return the typical vector from between the feet to the pelvis."""
    parts = (PELVIS, *(part_index(side, "foot") for side in SIDES))
    members = [[n for n, r in roles.items() if r != IGNORE and part_of(r) == p] for p in parts]
    if lacking := [PARTS[part] for part, names in zip(parts, members, strict=True) if not names]:
        shown = ", ".join(markers.names[:6]) + (", …" if len(markers.names) > 6 else "")
        cause = (
            f"No marker is recognised on the {' or the '.join(lacking)} (it has {shown or 'none'})."
        )
        raise InputError(source, cause, MAPPING_REMEDY)
    pelvis, left, right = (_centre(markers, names) for names in members)
    legs = pelvis - (left + right) / 2
    legs = legs[np.isfinite(legs[:, 0])]
    if not len(legs):
        cause = "The pelvis and both feet are never in view together."
        raise InputError(source, cause, "Label the markers through the trial and export again.")
    return np.asarray(np.median(legs, axis=0))


def _plausible_unit(leg_in_units: float, stated: LengthUnit) -> LengthUnit:
    if _LEG_RANGE_M[0] <= leg_in_units * unit_length_m(stated) <= _LEG_RANGE_M[1]:
        return stated
    return min(
        _UNIT_WORDS, key=lambda unit: abs(leg_in_units * unit_length_m(unit) - _TYPICAL_LEG_M)
    )


def _facing_forward(markers: Markers, roles: dict[str, str], up: Array) -> Array:
    """Return the matrix that makes y up, the person's first heading x, and their right z.

    The fit then starts from the same numbers however the lab's axes lie.
    """

    def centre(prefix: str = "", suffixes: tuple[str, ...] = ("",)) -> Array:
        names = [n for n, r in roles.items() if r.startswith(prefix) and r.endswith(suffixes)]
        return _centre(markers, names)

    rightward = centre("right ") - centre("left ")
    if {"left asis", "right asis"} <= set(roles.values()):
        rightward = centre("right asis") - centre("left asis")
        forward = centre(suffixes=(" asis",)) - centre(suffixes=(" psis", "sacrum"))
    else:
        if set(HIP_CENTRES) <= set(roles.values()):
            rightward = centre(HIP_CENTRES[1]) - centre(HIP_CENTRES[0])
        forward = centre(suffixes=FOREFOOT) - centre(suffixes=(" heel",))
    agreement = np.sum(np.cross(up, rightward) * forward, axis=1)
    handedness = -1.0 if np.sum(agreement < 0) > np.sum(agreement > 0) else 1.0
    headings = np.cross(up, rightward)
    headings = headings[np.linalg.norm(headings, axis=1) > 0]
    heading = headings[0] / np.linalg.norm(headings[0]) if len(headings) else np.roll(up, 1)
    return np.array([handedness * heading, up, np.cross(heading, up)])
