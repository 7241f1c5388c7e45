"""The surface of pelvis, legs and shoes on which a grid's sensors lie, standing and walking."""

import itertools
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import PARTS, PELVIS, Poses, part_index
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import RING_SPAN, BodyDimensions, mount, ring_shares
from imuatlas.sensors.outlines import SHOE_RINGS, ShoeRing, belt_outline, shoe_outline
from imuatlas.types import SIDES, Array, Indices, Mask, Segment, Side, lateral_sign

BARE = -1
"""Stands for the site of a piece of skin that has no sensor."""
PAD_TRIANGLES = 4
"""Each sensor is a little pyramid. Theirs are the last triangles, in the order of the sites."""

_HALF_HIP_WIDTH_M, _STANCE_DEG = 0.088, 6
_AROUND, _AROUND_SHOE = 32, 48
_STRIDE_FRAMES = 40
_PAD_M = np.array([[4, 0, 0], [0.5, 3, 0], [0.5, 0, 3], [0.5, -3, 0], [0.5, 0, -3]]) / 1000
_PAD_FACES = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]])


@dataclass(frozen=True)
class Mannequin:
    """Points are in the ground's axes, for the standing pose."""

    standing: Poses
    vertices_m: Array
    vertex_parts: Indices
    triangles: Indices
    triangle_sites: Indices
    sensors_m: Array
    sensor_parts: Indices
    outward: Array
    """(site, 3): the x of each sensor."""


def make_mannequin(grid: Grid, build: BodyDimensions) -> Mannequin:
    standing = _standing(build)
    sensors_m, axes = np.empty((len(grid.sites), 3)), np.empty((len(grid.sites), 3, 3))
    sensor_parts = np.array([part_index(site.side, site.segment) for site in grid.sites])
    for side in SIDES:
        for segment in grid.segments:
            part, mounts = part_index(side, segment), mount(grid.spec, side, segment, build)
            turn, sites = standing.rotation[part, 0], grid.block(side, segment)
            sensors_m[sites] = mounts.offsets_m @ turn.T + standing.position_m[part, 0]
            axes[sites] = turn @ mounts.rotations

    vertices, parts, triangles, sites_of, count = [], [], [], [], 0
    pieces: list[tuple[Side, Segment]] = [("right", "pelvis")]
    for side, segment in pieces + [(s, g) for s in SIDES for g in ("thigh", "shank", "foot")]:
        shape = _shoe if segment == "foot" else _pelvis if segment == "pelvis" else _limb
        loops_m, covered = shape(grid, build, side, segment)
        part = part_index(side, segment)
        local_m = loops_m.reshape(-1, 3) * [1, 1, lateral_sign(side)] + build.origin_m(
            side, segment
        )
        points_m = local_m @ standing.rotation[part, 0].T + standing.position_m[part, 0]
        quads = _quads(*loops_m.shape[:2])[:, :: 1 if side == "right" else -1]
        tiles = np.full(len(quads), BARE)
        if on_rings := sum(grid.spec.rings(segment)):
            first, chosen = grid.block(side, segment).start, np.repeat(covered, loops_m.shape[1])
            nearest = scipy.spatial.KDTree(sensors_m[first : first + on_rings]).query
            tiles[chosen] = first + np.asarray(nearest(points_m[quads[chosen]].mean(axis=1))[1])
        vertices.append(points_m)
        parts.append(np.full(len(points_m), part))
        triangles.append(count + quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        sites_of.append(np.repeat(tiles, 2))
        count += len(points_m)
    pads_m = sensors_m[:, None] + _PAD_M @ axes.swapaxes(1, 2)
    firsts = count + len(_PAD_M) * np.arange(len(pads_m))
    vertices.append(pads_m.reshape(-1, 3))
    parts.append(np.repeat(sensor_parts, len(_PAD_M)))
    triangles.append((firsts[:, None, None] + _PAD_FACES).reshape(-1, 3))
    sites_of.append(np.repeat(np.arange(len(pads_m)), PAD_TRIANGLES))
    return Mannequin(
        standing,
        np.concatenate(vertices),
        np.concatenate(parts),
        np.concatenate(triangles),
        np.concatenate(sites_of),
        sensors_m,
        sensor_parts,
        axes[:, :, 0],
    )


def stride_of(trial: SimulatedRecording, standing: Poses) -> tuple[float, Array] | None:
    """Return a stride's duration, and as (frame, part, 3, 4) what moves the standing pose into it.

    It is walked on the spot and toward x. A study in format 1 has none.
    """
    poses, build = trial.poses, trial.build
    contacts = (np.compress(*trial.reference(side, "IC")[::-1]) for side in SIDES)
    strides = [pair for own in contacts for pair in itertools.pairwise(own)]
    if poses is None or build is None:
        return None
    ends_s = trial.time_s[0], min(trial.time_s[0] + trial.facts.stride_s, trial.time_s[-1])
    start_s, end_s = min(strides or [ends_s], key=lambda s: abs(s[1] - s[0] - trial.facts.stride_s))
    frames = np.searchsorted(trial.time_s, np.linspace(start_s, end_s, _STRIDE_FRAMES + 1))
    frames = frames.clip(0, len(trial.time_s) - 1)
    rotation, position_m = poses.rotation[:, frames], poses.position_m[:, frames]
    position_m = position_m - np.linspace(
        position_m[PELVIS, 0], position_m[PELVIS, -1], len(frames)
    )
    x, _, z = rotation[PELVIS, :, :, 0].mean(axis=0)
    facing = Rotation.from_rotvec([0, np.arctan2(z, x), 0]).as_matrix()
    rotation, position_m = facing @ rotation, position_m @ facing.T
    feet = [part_index(side, "foot") for side in SIDES]
    shift_m = (standing.position_m[PELVIS, 0] - position_m[PELVIS].mean(axis=0)) * [1, 0, 1]
    shift_m[1] = standing.position_m[feet, 0, 1].min() - np.percentile(position_m[feet, :, 1], 15)
    turn = rotation @ standing.rotation.swapaxes(2, 3)
    move_m = position_m + shift_m - np.einsum("ptij,pj->pti", turn, standing.position_m[:, 0])
    moves = np.concatenate([turn, move_m[..., None]], axis=3)
    return float(end_s - start_s), moves.swapaxes(0, 1)[:-1]


def _standing(build: BodyDimensions) -> Poses:
    """Return feet apart, so that the inner sides can be seen, with the soles at height 0."""
    rotation = np.tile(np.eye(3), (len(PARTS), 1, 1, 1))
    position_m = np.zeros((len(PARTS), 1, 3))
    position_m[PELVIS] = -build.origin_m("right", "pelvis")
    for side in SIDES:
        leg, sign = build.legs[side], lateral_sign(side)
        thigh, shank, foot = (part_index(side, segment) for segment in ("thigh", "shank", "foot"))
        apart = Rotation.from_rotvec([-sign * _STANCE_DEG, 0, 0], degrees=True).as_matrix()
        rotation[[thigh, shank]] = apart
        position_m[thigh] = [0, 0, sign * _HALF_HIP_WIDTH_M * build.stoutness]
        position_m[shank] = position_m[thigh] - leg.thigh_m * apart[:, 1]
        position_m[foot] = position_m[shank] - leg.shank_m * apart[:, 1] - leg.ankle_in_foot_m
    sole_m = position_m[foot, 0, 1] + leg.ankle_in_foot_m[1] - 0.3 * leg.foot_m
    return Poses(rotation, position_m - [0, sole_m, 0])


# Each shape returns (loop, point, 3) as on the right, from the top down, and which of the bands
# between the loops carry sensors.


def _limb(grid: Grid, build: BodyDimensions, side: Side, segment: Segment) -> tuple[Array, Mask]:
    length_m, span = build.length_m(side, segment), RING_SPAN[segment]
    top_m, bottom_m = radii_m = build.girths_m(grid.spec, segment) / (2 * np.pi)
    shares = ring_shares(grid.spec, segment)
    borders = np.array([span[0] - 0.03, *(shares[1:] + shares[:-1]) / 2, span[1] + 0.03])
    if segment == "thigh":
        above = [(-0.17, 0), (-0.14, 0.5 * top_m), (-0.06, 0.85 * top_m), (0.06, top_m)]
        below = [
            (0.95, 0.93 * bottom_m),
            (1.02, 0.84 * bottom_m),
            (1.09, 0.6 * bottom_m),
            (1.13, 0),
        ]
    else:
        above = [(-0.12, 0), (-0.08, 0.6 * top_m), (-0.02, 0.86 * top_m), (0.05, 0.93 * top_m)]
        below = [(0.94, 0.92 * bottom_m), (1.0, 0.97 * bottom_m), (1.06, 0.7 * bottom_m), (1.08, 0)]
    cone = np.column_stack([borders, np.interp(borders, span, radii_m)])
    share, radius_m = np.vstack([above, cone, below]).T
    positions = grid.spec.limb(segment).positions
    count = positions * -(-_AROUND // positions)
    angle = 2 * np.pi * (np.arange(count) / count - 0.5 / positions)
    x_m, z_m = np.outer(radius_m, np.cos(angle)), np.outer(radius_m, np.sin(angle))
    loops_m = np.stack([x_m, np.broadcast_to(-length_m * share[:, None], x_m.shape), z_m], axis=2)
    return loops_m, (share[:-1] >= borders[0]) & (share[1:] <= borders[-1])


def _shoe(grid: Grid, build: BodyDimensions, side: Side, _: Segment) -> tuple[Array, Mask]:
    sole, upper, laces = (_shoe_loop(ring) for ring in SHOE_RINGS)
    collar = _shoe_loop(ShoeRing(back=-0.19, front=0.2, half_width=0.125, up=0.08))
    tread = sole - [0, 0.05, 0]
    toe_cap = (upper + laces) / 2 + [0, 0.012, 0]
    middle = [collar, (collar + laces) / 2, laces, toe_cap, upper, (upper + sole) / 2, sole]
    loops = [0 * collar + collar.mean(axis=0), *middle, tread, 0 * tread + tread.mean(axis=0)]
    bands = np.arange(len(loops) - 1)
    return np.array(loops) * build.shoe_scale_m(grid.spec, side), (bands >= 2) & (bands <= 7)


def _shoe_loop(ring: ShoeRing) -> Array:
    return np.insert(shoe_outline(ring, _AROUND_SHOE)[0], 1, ring.up, axis=1)


def _pelvis(grid: Grid, build: BodyDimensions, _: Side, __: Segment) -> tuple[Array, Mask]:
    """It stays bare: its sites have a result for each leg, which only flat maps can show."""
    girth_m, belt_m = build.belt_m(grid.spec)
    heights_m = belt_m + np.array(
        [0.06, 0.06, 0.055, 0.02, -0.02, -0.06, -0.1, -0.135, -0.152, -0.158]
    )
    sizes = np.array([0, 0.88, 0.93, 0.97, 1.01, 1.05, 1.06, 0.85, 0.45, 0])
    outline = np.insert(belt_outline(_AROUND)[0], 1, 0, axis=1)
    loops_m = girth_m * sizes[:, None, None] * outline + heights_m[:, None, None] * [0, 1, 0]
    return loops_m, np.zeros(len(sizes) - 1, dtype=bool)


def _quads(loops: int, points: int) -> Indices:
    corner = np.arange((loops - 1) * points)
    following = corner - corner % points + (corner + 1) % points
    return np.column_stack([corner, following, following + points, corner + points])
