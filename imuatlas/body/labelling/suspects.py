"""Find markers whose names cannot all be right, from their distances and their order alone.

The limits are wide, so that no gait and no way of placing markers reaches them. This is all that
runs on a well-named recording.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, product

import numpy as np

from imuatlas.body.landmarks import FOREFOOT, HIP_CENTRES, IGNORE, part_of, rigid_groups
from imuatlas.body.motion import PELVIS, part_index
from imuatlas.body.point_clouds import length, mean, median, pair_distances, scattered, spread, unit
from imuatlas.formats.capture import Markers
from imuatlas.types import SIDES, Array, lateral_sign, other_side

# As shares of the distance from the pelvis to the feet.
_MAX_SIZE = (0.55, *(0.68, 0.62, 0.42) * 2)
_MAX_VARYING = 0.07
_MAX_REVERSAL = 0.025
_MAX_ASYMMETRY = 0.12
_ANKLE = ("ankle_lateral", "ankle_medial")


def suspect_markers(markers: Markers, roles: Mapping[str, str]) -> set[str]:
    """Return both markers of every pair that contradicts its roles."""
    positions = markers.positions_m[scattered(len(markers.time_s), 150)]
    paths = {n: positions[:, markers.names.index(n)] for n, r in roles.items() if r != IGNORE}
    on_pelvis = [path for name, path in paths.items() if part_of(roles[name]) == PELVIS]
    feet = [part_index(side, "foot") for side in SIDES]
    on_feet = [path for name, path in paths.items() if part_of(roles[name]) in feet]
    if not on_pelvis or not on_feet:
        return set()
    pelvis = median(np.array(on_pelvis))
    leg = float(median(median(length(np.array(on_feet) - pelvis), 1)))
    if not leg > 0:
        return set()
    paths = {name: (path - pelvis) / leg for name, path in paths.items()}
    pairs = (*_not_rigid(paths, roles), *_out_of_order(paths, roles), *_misplaced(paths, roles))
    feet_centre = (mean(np.array(on_feet)) - pelvis) / leg
    return {name for pair in (*pairs, *_lopsided(paths, roles, feet_centre)) for name in pair}


def _lopsided(
    paths: dict[str, Array], roles: Mapping[str, str], feet_centre: Array
) -> Iterator[tuple[str, ...]]:
    """Yield all markers of the pelvis and thighs if the pelvis's two sides differ in height."""
    name_of = {role: name for name, role in roles.items()}
    for kind in ("asis", "psis"):
        pair = [name_of[role] for side in SIDES if (role := f"{side} {kind}") in name_of]
        heights = [median(length(paths[name] - feet_centre)) for name in pair]
        if len(pair) == 2 and abs(heights[0] - heights[1]) > _MAX_ASYMMETRY:
            near = (PELVIS, *(part_index(side, "thigh") for side in SIDES))
            yield tuple(name for name in paths if part_of(roles[name]) in near)


def _not_rigid(paths: dict[str, Array], roles: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for names, max_size in zip(rigid_groups(roles), _MAX_SIZE, strict=True):
        if len(names) > 1:
            distances = pair_distances(np.stack([paths[name] for name in names], axis=1))
            wrong = (median(distances) > max_size) | (spread(distances, 0.2) > _MAX_VARYING)
            yield from ((names[first], names[second]) for first, second in np.argwhere(wrong))


def _out_of_order(paths: dict[str, Array], roles: Mapping[str, str]) -> Iterator[tuple[str, ...]]:
    """Yield landmarks that lie the wrong way round, with those that gave the direction."""
    name_of = {role: name for name, role in roles.items()}

    def direction(ends: tuple[str, ...], starts: tuple[str, ...]) -> tuple[Array, list[str]] | None:
        to, since = ([name_of[r] for r in group if r in name_of] for group in (ends, starts))
        if not to or not since:
            return None
        centres = [mean(np.array([paths[name] for name in group])) for group in (to, since)]
        return unit(centres[0] - centres[1]), to + since

    rightward = direction(("right asis",), ("left asis",)) or direction(
        HIP_CENTRES[1:], HIP_CENTRES[:1]
    )
    backs = ("sacrum", "left psis", "right psis")
    has_front = {"left asis", "right asis"} <= name_of.keys()
    forward = direction(("left asis", "right asis"), backs) if has_front else None
    forward = forward or direction(tuple(f"left {kind}" for kind in FOREFOOT), ("left heel",))

    orders = [
        (f"right {kind}", f"left {kind}", rightward, 1.0) for kind in ("psis", "knee_lateral")
    ]
    for side in SIDES:
        orders.append((f"{side} psis", "sacrum", rightward, lateral_sign(side)))
        outer_and_inner = (
            ("knee_lateral", "knee_medial"),
            ("ankle_lateral", "ankle_medial"),
            ("ankle_lateral", "heel"),
            ("metatarsal_5", "metatarsal_1"),
        )
        front_and_back = ((f, back) for f in FOREFOOT for back in ("heel", *_ANKLE))
        orders += [
            (f"{side} {a}", f"{side} {b}", rightward, lateral_sign(side))
            for a, b in outer_and_inner
        ]
        orders += [(f"{side} {a}", f"{side} {b}", forward, 1.0) for a, b in front_and_back]
    for first, second, axis, sign in orders:
        if axis and first in name_of and second in name_of:
            step = paths[name_of[first]] - paths[name_of[second]]
            if sign * median(np.einsum("ti,ti->t", step, axis[0])) < -_MAX_REVERSAL:
                yield name_of[first], name_of[second], *axis[1]


def _misplaced(paths: dict[str, Array], roles: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Yield markers that lie beyond the ends of their segment, or on the other leg."""
    reach = {name: float(median(length(path))) for name, path in paths.items()}
    name_of = {role: name for name, role in roles.items()}

    def distance(first: str, second: str) -> float:
        return float(median(length(paths[first] - paths[second])))

    for side in SIDES:
        top_down = ("thigh", "knee_lateral", "shank", "ankle_lateral")
        levels = [[n for n, role in roles.items() if role == f"{side} {k}"] for k in top_down]
        for upper, lower in combinations(levels, 2):
            pairs = product(upper, lower)
            yield from (p for p in pairs if reach[p[0]] > reach[p[1]] + 2 * _MAX_REVERSAL)
        on_foot = [name for name in paths if part_of(roles[name]) == part_index(side, "foot")]
        for joint, names in (("knee", levels[0] + levels[2] + levels[3]), ("ankle", on_foot)):
            own, other = (name_of.get(f"{s} {joint}_lateral") for s in (side, other_side(side)))
            for name in names:
                if own and other and distance(name, own) > distance(name, other) + _MAX_REVERSAL:
                    yield name, own
