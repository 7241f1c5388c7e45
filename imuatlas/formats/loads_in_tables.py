"""Plates and their loads from columns of forces, centres of pressure and torques.

Tables seldom state their units. These are judged on the samples in which a foot stands on the
plate, since the centre of pressure of an unloaded plate is noise divided by noise.
"""

import numpy as np

from imuatlas.formats.capture import Load, Plate, loaded_positive, robust_extremes
from imuatlas.series import runs
from imuatlas.types import Array, Mask

Axes = dict[str, int]
"""The columns of a vector by its axes, of which some may be missing."""

_LOADED_N = 100.0
_GAP_CODE = 999_999
# In one contact the centre of pressure travels about a foot's length, or a metre on a belt.
_LONGEST_TRAVEL_M, _FARTHEST_M = 3.0, 40.0
_STRAY_M = 10.0
# Torque over force: a free moment's is a few millimetres, and one about a fixed point's up to 3 m.
_LONGEST_FREE_LEVER_M, _LONGEST_LEVER_M = 0.1, 3.0
_UNEXPLAINED_SHARE = 0.2


def plates_and_loads(
    time_s: Array, values: Array, forces: list[Axes], centres: list[Axes], torques: list[Axes]
) -> tuple[tuple[Plate, ...], dict[str, Load]]:
    """Return a plate for each force in N, and its load if the nth centre and torque go with it."""

    def as_vectors(axes: Axes) -> Array:
        zeros = np.zeros(len(values))
        vectors = np.column_stack([values[:, axes[a]] if a in axes else zeros for a in "xyz"])
        return np.where(np.abs(vectors) == 9_999_999, np.nan, vectors)

    forces_n = [np.where(np.abs(f) < _GAP_CODE, f, np.nan) for f in map(as_vectors, forces)]
    if not forces_n:
        return (), {}
    # The file's axes need not be the markers', so the vertical is where the weight is.
    peaks_n = [[np.abs(robust_extremes(axis)).max() for axis in force.T] for force in forces_n]
    vertical = int(np.argmax(np.sum(peaks_n, axis=0)))
    plates = tuple(
        Plate(f"plate {index + 1}", time_s, loaded_positive(forces_n[index][:, vertical]))
        for index, axes in enumerate(forces)
        if "xyz"[vertical] in axes
    )
    if len(centres) != len(forces) or len(torques) not in (0, len(forces)):
        return plates, {}

    loaded = [np.abs(force[:, vertical]) > _LOADED_N for force in forces_n]
    points = [np.nan_to_num(as_vectors(axes)) for axes in centres]
    unit_m = _point_unit_m(points, loaded)
    loads = {}
    for index, (force_n, is_loaded) in enumerate(zip(forces_n, loaded, strict=True)):
        moment_nm = np.cross(_without_strays(unit_m * points[index], is_loaded), force_n)
        if torques:
            torque = np.nan_to_num(as_vectors(torques[index]))
            moment_nm += _torque_nm(torque, force_n, moment_nm, is_loaded, unit_m, vertical)
        if len(forces[index]) == 3:
            loads[f"plate {index + 1}"] = Load(force_n, moment_nm)
    return plates, loads


def _point_unit_m(points: list[Array], loaded: list[Mask]) -> float:
    """Decide between metres and millimetres by how far the point travels under a foot."""
    contacts = [
        point[start:end]
        for point, is_loaded in zip(points, loaded, strict=True)
        for start, end in list(runs(is_loaded))[:200]
    ]
    if not contacts:
        return 1.0
    longest = max(map(len, contacts))
    contacts = [contact for contact in contacts if 4 * len(contact) >= longest]
    travel = np.median([np.ptp(np.percentile(c, [10, 90], axis=0), axis=0).max() for c in contacts])
    distance = np.median(np.abs(np.concatenate(contacts)).max(axis=1))
    # A point that does not travel is a fixed one, about which the torque is given.
    is_in_mm = travel > _LONGEST_TRAVEL_M or (distance > _FARTHEST_M and travel < 0.01)
    return 0.001 if is_in_mm or distance > 10 * _FARTHEST_M else 1.0


def _without_strays(point_m: Array, is_loaded: Mask) -> Array:
    """Bring back an unloaded plate's point from afar, where its noise would make large moments."""
    if not is_loaded.any():
        return point_m
    low, high = point_m[is_loaded].min(axis=0), point_m[is_loaded].max(axis=0)
    near_m = point_m.clip(low, high)
    return np.where(np.abs(point_m - near_m).max(axis=1, keepdims=True) > _STRAY_M, near_m, point_m)


def _torque_nm(
    torque: Array, force_n: Array, moment_nm: Array, is_loaded: Mask, unit_m: float, vertical: int
) -> Array:
    """Return the torque that acts at the centre of pressure, whose force gives ``moment_nm``."""
    used = is_loaded & np.isfinite(force_n).all(axis=1)
    if used.sum() < 10:
        return unit_m * torque
    # Some programs write the centre of pressure and also the whole moment about the plate's
    # origin. That moment is then the force's own, but for a constant shift of the origin.
    across = [axis for axis in range(3) if axis != vertical]
    by_origin = np.stack([np.cross(axis, force_n) for axis in np.eye(3)], axis=2)
    shifts = by_origin[used][:, across].reshape(-1, 3)

    def unexplained(moment: Array) -> tuple[Array, float]:
        target = moment[used][:, across].ravel()
        origin_m = np.asarray(np.linalg.lstsq(shifts, target)[0], dtype=float)
        return origin_m, float(np.linalg.norm(target - shifts @ origin_m))

    own = unexplained(moment_nm)[1]
    for factor in (1.0, 0.001):
        origin_m, rest = unexplained(factor * torque - moment_nm)
        if rest < _UNEXPLAINED_SHARE * own and own > 1e-3 * np.linalg.norm(force_n[used]):
            free_nm = factor * torque - moment_nm - by_origin @ origin_m
            return np.asarray(free_nm * np.eye(3)[vertical])
    levers = np.linalg.norm(torque[used], axis=1) / np.linalg.norm(force_n[used], axis=1)
    longest_m = _LONGEST_LEVER_M if unit_m == 1 else _LONGEST_FREE_LEVER_M
    return torque * (0.001 if np.percentile(levers, 90) > longest_m else 1.0)
