"""Decide each marker's role from its name, its motion and the user's choices."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress, product

import numpy as np

from imuatlas.body.labelling.anatomy import Anatomy, find_anatomy
from imuatlas.body.labelling.suspects import suspect_markers
from imuatlas.body.labelling.walk_sample import WalkSample, sample_walk
from imuatlas.body.landmarks import (
    IGNORE,
    landmarks,
    missing_parts,
    part_of,
    plain_name,
    recognise,
    rigid_groups,
    side_of_name,
)
from imuatlas.body.motion import PARTS, PELVIS
from imuatlas.body.point_clouds import carry, length, mean, median, pair_distances, scattered
from imuatlas.formats.capture import Markers
from imuatlas.types import SIDES, lateral_sign

# Negative log-likelihoods: what a name counts for, and by how much a landmark must beat its rivals.
_NAMED, _NAMED_OTHERWISE, _NOT_IN_WALK, _RULED_OUT = -5.0, 0.5, 1.0, 100.0
_SURE_MARGIN = 2.0
_MIN_SIDED_NAMES = 4
# In pelvis heights.
_SAME_CLUSTER, _NEAR_CLUSTER = 0.015, 0.25


@dataclass(frozen=True)
class Labelling:
    """The roles that the markers' motion adds to their names or puts in their place."""

    roles: dict[str, str] = field(default_factory=dict)
    """By marker name, in the form of the setting ``marker_roles``."""
    overruled: dict[str, str] = field(default_factory=dict)
    """What the names alone had made of the markers whose motion contradicts them."""
    doubts: tuple[str, ...] = ()
    """Why the user must confirm the roles, as clauses; empty if they can be used as they are."""


def label_markers(
    walk: Markers,
    static: Markers | None = None,
    chosen: Mapping[str, str] | None = None,
    static_stand_ins: Mapping[str, str] | None = None,
) -> Labelling:
    """Return what the motion of one person's markers says where their names fall short.

    Nothing is returned if the names agree with each other and include the landmarks that scaling
    needs, or if the person takes no steps. Roles in ``chosen`` are never changed.
    ``static_stand_ins`` are the roles of computed points that the static trial uses as landmarks.
    """
    chosen = chosen or {}
    fixed = set(map(plain_name, chosen))
    named = recognise(walk.names, chosen)
    in_static = recognise(static.names, {**chosen, **(static_stand_ins or {})}) if static else {}
    lacking = _is_lacking(named, in_static)
    open_names = {name for name in named if plain_name(name) not in fixed}
    suspects = suspect_markers(walk, named) & open_names
    sample = sample_walk(walk.time_s, walk.positions_m) if lacking or suspects else None
    if sample is None:
        return Labelling()
    sample, knows_sides = _with_named_sides(sample, walk.names, named)
    names = list(walk.names)
    anatomy = find_anatomy(sample, _evidence(names, named, suspects, fixed))
    if static and lacking:
        sample, added = _with_static_only(sample, anatomy, walk, static)
        names += added
        named |= {name: in_static[name] for name in added if name in in_static}
        evidence = _evidence(names, named, suspects, fixed)
        for index, role in product(range(len(walk.names), len(names)), landmarks()):
            evidence[index, role] = evidence.get((index, role), 0.0) + _NOT_IN_WALK
        anatomy = find_anatomy(sample, evidence)

    found = {names[index]: part for index, part in anatomy.segments.items()}
    found |= {names[index]: match.role for index, match in anatomy.landmarks.items()}
    unsure = {names[i] for i, match in anatomy.landmarks.items() if match.margin < _SURE_MARGIN}
    in_view = np.isfinite(walk.positions_m[sample.frames, :, 0]).mean(axis=0) > 0.5
    # These need not contradict another name: there may be few, which match an alias by chance.
    far_off = {name for name in open_names if _are_far_apart(named[name], found.get(name, IGNORE))}
    judged = (suspects | far_off) & set(compress(walk.names, in_view))
    roles = _overruled(named, found, judged)
    # Of the suspects on no segment, first those off the body go, then any that still contradict.
    off_body = np.isnan(mean(sample.positions[:, :, 0]))
    unplaced = [name for name in walk.names if name in judged and name not in found]
    roles |= {name: IGNORE for name in unplaced if off_body[names.index(name)]}
    if still_in := [name for name in unplaced if name not in roles]:
        remaining = suspect_markers(walk, recognise(walk.names, {**chosen, **roles}))
        roles |= {n: IGNORE for n in still_in if n in remaining and named[n] not in landmarks()}
    overruled = {name: named[name] for name in roles}
    if lacking:
        free = [n for n in names if plain_name(n) not in fixed and n not in roles]
        current = recognise(names, {**chosen, **roles})
        roles |= _added(free, current, found, unsure, walk.names)
        computed = (name for name, flag in zip(names, sample.computed, strict=True) if flag)
        roles |= {name: IGNORE for name in computed if name in free and name not in current}

    doubts = []
    if roles and not knows_sides:
        doubts.append("no name says which side is the left, so the axes are taken as right-handed")
    if in_doubt := [name for name in roles if name in unsure and roles[name] in landmarks()]:
        doubts.append(f"the landmark of {', '.join(in_doubt)} is uncertain")
    return Labelling({name: roles[name] for name in names if name in roles}, overruled, (*doubts,))


def _is_lacking(in_walk: Mapping[str, str], in_static: Mapping[str, str]) -> bool:
    """Whether neither trial has the landmarks to scale by, or the walk cannot track a part."""
    tracked = {part_of(role) for role in in_walk.values() if role != IGNORE}
    can_scale = not missing_parts(in_walk.values()) or not missing_parts(in_static.values())
    return len(tracked) < len(PARTS) or not can_scale


def _with_named_sides(
    sample: WalkSample, names: Iterable[str], named: Mapping[str, str]
) -> tuple[WalkSample, bool]:
    """Mirror the sample if most names say so, and return whether names settle the sides.

    A body looks the same in a mirror, so its motion cannot.
    """
    votes = []
    for name, across in zip(names, mean(sample.positions)[:, 2], strict=True):
        by_role = named.get(name, "").partition(" ")[0]
        side = next((side for side in SIDES if side == by_role), side_of_name(name))
        if side and abs(across) > 0.03:
            votes.append((side, bool(lateral_sign(side) * across > 0)))
    if len(votes) < _MIN_SIDED_NAMES or len(dict(votes)) < 2:
        return sample, False
    agreement = np.mean([agrees for _, agrees in votes])
    return sample if agreement >= 0.5 else sample.mirrored(), bool(abs(agreement - 0.5) > 0.15)


def _evidence(
    names: list[str], named: Mapping[str, str], suspects: set[str], fixed: set[str]
) -> dict[tuple[int, str], float]:
    """Return what the names say for and against each marker being each landmark."""
    evidence = {}
    # Labels that were swapped still say which landmarks have a marker.
    vacated = {named[name] for name in suspects}
    for index, name in enumerate(names):
        if (role := named.get(name)) is None:
            continue
        for landmark in landmarks():
            on_its_segment = role == PARTS[part_of(landmark)] and plain_name(name) not in fixed
            is_open = name in suspects or on_its_segment
            evidence[index, landmark] = _NAMED_OTHERWISE if is_open else _RULED_OUT
            if name in suspects and landmark in vacated:
                evidence[index, landmark] = _NAMED / 2
        evidence[index, role] = _NAMED if name in suspects else 4 * _NAMED
    return evidence


def _are_far_apart(first: str, second: str) -> bool:
    """Whether two roles are on parts that no joint connects."""
    if IGNORE in (first, second):
        return False
    upper, lower = sorted((part_of(first), part_of(second)))
    above_lower = PELVIS if PARTS[lower].endswith("thigh") else lower - 1
    return upper not in (lower, above_lower)


def _overruled(
    named: Mapping[str, str], found: Mapping[str, str], suspects: set[str]
) -> dict[str, str]:
    """Return the new role of each suspect that is on another part or is another landmark."""
    taken = {role for role in found.values() if role in landmarks()}
    roles = {}
    for name in (name for name, role in named.items() if name in suspects and role != IGNORE):
        old = named[name]
        new = found.get(name, IGNORE if old in taken else old)
        if new == old or old.endswith("_centre"):
            continue
        is_elsewhere = new == IGNORE or not rigid_groups({name: old})[part_of(new)]
        if is_elsewhere or old in taken:
            roles[name] = new
    vacated = {named[name] for name in roles if named[name] in landmarks()}
    for name, role in found.items():
        if role in vacated and name in suspects and named[name] in PARTS:
            roles[name] = role
    return roles


def _added(
    free: list[str],
    current: Mapping[str, str],
    found: Mapping[str, str],
    unsure: set[str],
    in_walk: tuple[str, ...],
) -> dict[str, str]:
    """Return roles for markers without one, and landmarks for the parts that lack theirs."""
    candidates = [name for name in free if name in found and current.get(name) != IGNORE]
    # A segment that is known to have a cluster can do without an uncertain landmark.
    clusters = {part for part, count in Counter(current.values()).items() if count > 1}
    needless = {
        name for name in unsure if name in current or PARTS[part_of(found[name])] in clusters
    }
    new_landmarks = {
        name: found[name]
        for name in candidates
        if found[name] in landmarks() and found[name] not in current.values()
        if name not in needless and current.get(name) not in landmarks()
    }
    completed = set(missing_parts(current.values()))
    completed -= set(missing_parts([*current.values(), *new_landmarks.values()]))
    roles = {n: PARTS[part_of(found[n])] for n in candidates if n not in current and n in in_walk}
    return roles | {
        name: role for name, role in new_landmarks.items() if part_of(role) in completed
    }


def _with_static_only(
    sample: WalkSample, anatomy: Anatomy, walk: Markers, static: Markers
) -> tuple[WalkSample, list[str]]:
    """Carry the markers that were taken off after the static trial along on the nearest cluster."""
    moving = walk.positions_m[sample.frames] / sample.pelvis_height
    standing = static.positions_m[scattered(len(static.time_s), 20)] / sample.pelvis_height
    clusters = []
    for part in PARTS:
        on_part = [i for i, segment in anatomy.segments.items() if segment == part]
        shared = [i for i in on_part if walk.names[i] in static.names]
        pair = standing[:, [static.names.index(walk.names[i]) for i in shared]], moving[:, shared]
        differences = median(pair_distances(pair[0])) - median(pair_distances(pair[1]))
        if len(shared) >= 3 and mean(np.abs(differences).ravel()) < _SAME_CLUSTER:
            clusters.append(pair)
    names, paths = [], []
    for name, point in zip(static.names, standing.swapaxes(0, 1), strict=True):
        reach = [np.nan_to_num(median(length(mean(c, 1) - point)), nan=np.inf) for c, _ in clusters]
        if name not in walk.names and min(reach, default=np.inf) < _NEAR_CLUSTER:
            path = carry(point, *clusters[int(np.argmin(reach))])
            names.append(name)
            paths.append(path - sample.origin / sample.pelvis_height)
    if not names:
        return sample, []
    return sample.with_points(np.einsum("tij,mtj->tmi", sample.axes, np.array(paths))), names
