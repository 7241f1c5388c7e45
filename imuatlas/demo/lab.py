"""What a gait lab would record of a generated walk: markers, and the forces on two belts."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from imuatlas.body.landmarks import landmarks
from imuatlas.body.motion import PELVIS, Poses, part_index
from imuatlas.demo.gait import RATE_HZ, GeneratedWalk, Walker
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, lateral_sign, other_side

_LANDMARK_NAMES = {
    "ASI": "asis",
    "PSI": "psis",
    "KNE": "knee_lateral",
    "ANK": "ankle_lateral",
    "HEE": "heel",
    "MT1": "metatarsal_1",
    "MT5": "metatarsal_5",
}
_PLACEMENT_ERROR_M = 0.003
_MARKER_NOISE_M = 0.0003
_FORCE_NOISE_N = 1.5


def place_markers(walker: Walker, rng: np.random.Generator) -> dict[str, tuple[int, Array]]:
    """Return each marker's part and its position on it, with a random placement error."""
    placed = {}
    for side in SIDES:
        letter, outward = side[0].upper(), lateral_sign(side)
        for name, kind in _LANDMARK_NAMES.items():
            landmark = landmarks()[f"{side} {kind}"]
            placed[letter + name] = landmark.part, landmark.position_m
        placed[f"{letter}THI"] = part_index(side, "thigh"), np.array([0.03, -0.24, 0.09 * outward])
        placed[f"{letter}TIB"] = part_index(side, "shank"), np.array([0.03, -0.22, 0.07 * outward])
    return {
        name: (part, walker.scale * position_m + rng.normal(0, _PLACEMENT_ERROR_M, 3))
        for name, (part, position_m) in placed.items()
    }


def record_markers(
    placed: dict[str, tuple[int, Array]], poses: Poses, rng: np.random.Generator
) -> dict[str, Array]:
    """Return each placed marker's (frame, 3) trajectory in metres, with measurement noise."""
    paths = {name: poses.to_ground(*marker) for name, marker in placed.items()}
    return {name: path + rng.normal(0, _MARKER_NOISE_M, path.shape) for name, path in paths.items()}


def record_forces(
    walker: Walker, gait: GeneratedWalk, rng: np.random.Generator
) -> dict[str, Array]:
    """Return the columns of a force file: each belt's force (N) and centre of pressure (m).

    The force that the pelvis's vertical acceleration requires is shared between the standing feet.
    """
    pelvis_m = gait.poses.position_m[PELVIS]
    height_m = gaussian_filter1d(pelvis_m[:, 1], 0.06 * RATE_HZ, mode="nearest")
    acceleration_m_s2 = np.gradient(np.gradient(height_m, gait.time_s), gait.time_s)
    total_n = walker.mass_kg * (GRAVITY_M_S2 + acceleration_m_s2)

    columns = {}
    for number, side in enumerate(SIDES, start=1):
        other = other_side(side)
        taken = _load_share(gait.time_s, gait.contacts_s[side], gait.toe_offs_s[other])
        given = _load_share(gait.time_s, gait.contacts_s[other], gait.toe_offs_s[side])
        trailing = gait.cycle[other] < gait.cycle[side]
        share = np.where(trailing, 1 - given, taken) * (gait.cycle[side] <= 1)
        # The force points from the foot to a little above the centre of mass.
        direction = pelvis_m + np.array([-0.07, 0.45, 0]) - gait.pressure_m[side]
        force_n = (share * total_n / direction[:, 1])[:, None] * direction
        force_n += rng.normal(0, _FORCE_NOISE_N, force_n.shape)
        pressure_m = gait.pressure_m[side] * (share > 0)[:, None]
        for kind, values in (("v", force_n), ("p", pressure_m)):
            for axis, column in zip("xyz", values.T, strict=True):
                columns[f"ground_force_{number}_{kind}{axis}"] = column.round(4)
    return columns


def _load_share(time_s: Array, contacts_s: Array, other_toe_offs_s: Array) -> Array:
    """Return the share of the load that a foot has taken since its last contact."""
    landed_s = contacts_s[np.searchsorted(contacts_s, time_s, side="right") - 1]
    relieved_s = other_toe_offs_s[np.searchsorted(other_toe_offs_s, landed_s)]
    done = np.clip((time_s - landed_s) / (relieved_s - landed_s), 0, 1)
    return np.asarray(0.3 * done + 0.7 * done**2 * (3 - 2 * done))
