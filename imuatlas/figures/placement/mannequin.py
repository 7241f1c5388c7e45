"""The surface of pelvis, legs and shoes on which a grid's sensors lie, standing and walking."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from imuatlas.body.motion import PARTS, PELVIS, Poses, part_index, rotation_about
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import RING_SPAN, BodyDimensions, mount, ring_shares
from imuatlas.sensors.outlines import SHOE_RINGS, ShoeRing, belt_outline, shoe_outline
from imuatlas.types import SIDES, Array, Indices, Mask, Segment, Side, lateral_sign

NO_SITE = -1
"""The site index of a triangle of skin that belongs to no sensor."""
PAD_TRIANGLES = 4
"""Each sensor is drawn as a small pyramid. These triangles come last, in the order of the sites."""

_HALF_HIP_WIDTH_M, _STANCE_DEG = 0.088, 6
_LOOP_POINTS, _SHOE_LOOP_POINTS = 32, 48
_STRIDE_FRAMES = 40
_LEG_SEGMENTS: tuple[Segment, ...] = ("thigh", "shank", "foot")
_SURFACES: tuple[tuple[Side, Segment], ...] = (
    ("right", "pelvis"),
    *((side, segment) for side in SIDES for segment in _LEG_SEGMENTS),
)
_PAD_M = np.array([[4, 0, 0], [0.5, 3, 0], [0.5, 0, 3], [0.5, -3, 0], [0.5, 0, -3]]) / 1000
_PAD_FACES = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]])


@dataclass(frozen=True)
class Mannequin:
    """A triangle mesh of the standing body, in the ground's axes.

    ``vertex_parts`` and ``sensor_parts`` give the body part that moves each point, and
    ``triangle_sites`` the site whose value colours each triangle.
    """

    standing: Poses
    vertices_m: Array
    vertex_parts: Indices
    triangles: Indices
    triangle_sites: Indices
    sensors_m: Array
    sensor_parts: Indices
    outward: Array
    """The (site, 3) direction of each sensor's x axis, away from the skin."""


def make_mannequin(grid: Grid, dimensions: BodyDimensions) -> Mannequin:
    """Return the mesh of a body of these dimensions, with the grid's sensors on it."""
    standing = _standing_pose(dimensions)
    sensors_m, axes = np.empty((len(grid.sites), 3)), np.empty((len(grid.sites), 3, 3))
    sensor_parts = np.array([part_index(site.side, site.segment) for site in grid.sites])
    for side in SIDES:
        for segment in grid.segments:
            part, mounts = part_index(side, segment), mount(grid.spec, side, segment, dimensions)
            rotation, sites = standing.rotation[part, 0], grid.block(side, segment)
            sensors_m[sites] = mounts.offsets_m @ rotation.T + standing.position_m[part, 0]
            axes[sites] = rotation @ mounts.rotations

    vertices, parts, triangles, triangle_sites, vertex_count = [], [], [], [], 0
    for side, segment in _SURFACES:
        shape = _shoe if segment == "foot" else _pelvis if segment == "pelvis" else _limb
        loops_m, covered = shape(grid, dimensions, side, segment)
        part = part_index(side, segment)
        mirrored_m = loops_m.reshape(-1, 3) * [1, 1, lateral_sign(side)]
        local_m = mirrored_m + dimensions.origin_m(side, segment)
        points_m = local_m @ standing.rotation[part, 0].T + standing.position_m[part, 0]
        quads = _quads(*loops_m.shape[:2])[:, :: 1 if side == "right" else -1]
        quad_sites = np.full(len(quads), NO_SITE)
        if on_rings := sum(grid.spec.rings(segment)):
            first, with_sensors = (
                grid.block(side, segment).start,
                np.repeat(covered, loops_m.shape[1]),
            )
            sites_m, centres_m = (
                sensors_m[first : first + on_rings],
                points_m[quads[with_sensors]].mean(axis=1),
            )
            nearest = np.argmin(np.sum(sites_m**2, axis=1) - 2 * centres_m @ sites_m.T, axis=1)
            quad_sites[with_sensors] = first + nearest
        vertices.append(points_m)
        parts.append(np.full(len(points_m), part))
        triangles.append(vertex_count + quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        triangle_sites.append(np.repeat(quad_sites, 2))
        vertex_count += len(points_m)
    pads_m = sensors_m[:, None] + _PAD_M @ axes.swapaxes(1, 2)
    first_vertices = vertex_count + len(_PAD_M) * np.arange(len(pads_m))
    vertices.append(pads_m.reshape(-1, 3))
    parts.append(np.repeat(sensor_parts, len(_PAD_M)))
    triangles.append((first_vertices[:, None, None] + _PAD_FACES).reshape(-1, 3))
    triangle_sites.append(np.repeat(np.arange(len(pads_m)), PAD_TRIANGLES))
    return Mannequin(
        standing,
        np.concatenate(vertices),
        np.concatenate(parts),
        np.concatenate(triangles),
        np.concatenate(triangle_sites),
        sensors_m,
        sensor_parts,
        axes[:, :, 0],
    )


def stride_transforms(recording: SimulatedRecording, standing: Poses) -> tuple[float, Array] | None:
    """Return a typical stride's duration, and (frame, part, 3, 4) transforms from standing.

    The stride is walked on the spot, facing x. Returns ``None`` for a study in format 1, which
    stored no poses.
    """
    poses, dimensions = recording.poses, recording.dimensions
    if poses is None or dimensions is None:
        return None
    strides: list[tuple[float, float]] = []
    for side in SIDES:
        contacts_s, used = recording.reference(side, "IC")
        strides += itertools.pairwise(contacts_s[used])
    ends_s = (
        recording.time_s[0],
        min(recording.time_s[0] + recording.timing.stride_s, recording.time_s[-1]),
    )
    start_s, end_s = min(
        strides or [ends_s], key=lambda s: abs(s[1] - s[0] - recording.timing.stride_s)
    )
    frames = np.searchsorted(recording.time_s, np.linspace(start_s, end_s, _STRIDE_FRAMES + 1))
    frames = frames.clip(0, len(recording.time_s) - 1)
    rotation, position_m = poses.rotation[:, frames], poses.position_m[:, frames]
    position_m = position_m - np.linspace(
        position_m[PELVIS, 0], position_m[PELVIS, -1], len(frames)
    )
    x, _, z = rotation[PELVIS, :, :, 0].mean(axis=0)
    facing = rotation_about(1, np.arctan2(z, x))
    rotation, position_m = facing @ rotation, position_m @ facing.T
    feet = [part_index(side, "foot") for side in SIDES]
    shift_m = (standing.position_m[PELVIS, 0] - position_m[PELVIS].mean(axis=0)) * [1, 0, 1]
    shift_m[1] = standing.position_m[feet, 0, 1].min() - np.percentile(position_m[feet, :, 1], 15)
    from_standing = rotation @ standing.rotation.swapaxes(2, 3)
    translation_m = (
        position_m + shift_m - np.einsum("ptij,pj->pti", from_standing, standing.position_m[:, 0])
    )
    transforms = np.concatenate([from_standing, translation_m[..., None]], axis=3)
    return float(end_s - start_s), transforms.swapaxes(0, 1)[:-1]


def _standing_pose(dimensions: BodyDimensions) -> Poses:
    """Return a pose with the soles at height 0 and the feet apart, so the inner sides show."""
    rotation = np.tile(np.eye(3), (len(PARTS), 1, 1, 1))
    position_m = np.zeros((len(PARTS), 1, 3))
    position_m[PELVIS] = -dimensions.origin_m("right", "pelvis")
    for side in SIDES:
        leg, sign = dimensions.legs[side], lateral_sign(side)
        thigh, shank, foot = (part_index(side, segment) for segment in ("thigh", "shank", "foot"))
        apart = rotation_about(0, np.radians(-sign * _STANCE_DEG))
        rotation[[thigh, shank]] = apart
        position_m[thigh] = [0, 0, sign * _HALF_HIP_WIDTH_M * dimensions.girth_factor]
        position_m[shank] = position_m[thigh] - leg.thigh_m * apart[:, 1]
        position_m[foot] = position_m[shank] - leg.shank_m * apart[:, 1] - leg.ankle_in_foot_m
    sole_m = position_m[foot, 0, 1] + leg.ankle_in_foot_m[1] - 0.3 * leg.foot_m
    return Poses(rotation, position_m - [0, sole_m, 0])


# The three shape functions below return (loop, point, 3) outlines for the right side, from the top
# down, and a mask of the bands between the loops that carry sensors.


def _limb(
    grid: Grid, dimensions: BodyDimensions, side: Side, segment: Segment
) -> tuple[Array, Mask]:
    length_m, span = dimensions.length_m(side, segment), RING_SPAN[segment]
    top_m, bottom_m = radii_m = dimensions.girths_m(grid.spec, segment) / (2 * np.pi)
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
    count = positions * math.ceil(_LOOP_POINTS / positions)
    angle = 2 * np.pi * (np.arange(count) / count - 0.5 / positions)
    x_m, z_m = np.outer(radius_m, np.cos(angle)), np.outer(radius_m, np.sin(angle))
    loops_m = np.stack([x_m, np.broadcast_to(-length_m * share[:, None], x_m.shape), z_m], axis=2)
    return loops_m, (share[:-1] >= borders[0]) & (share[1:] <= borders[-1])


def _shoe(grid: Grid, dimensions: BodyDimensions, side: Side, _: Segment) -> tuple[Array, Mask]:
    sole, upper, laces = (_shoe_loop(ring) for ring in SHOE_RINGS)
    collar = _shoe_loop(ShoeRing(back=-0.19, front=0.2, half_width=0.125, up=0.08))
    tread = sole - [0, 0.05, 0]
    toe_cap = (upper + laces) / 2 + [0, 0.012, 0]
    middle = [collar, (collar + laces) / 2, laces, toe_cap, upper, (upper + sole) / 2, sole]
    loops = [0 * collar + collar.mean(axis=0), *middle, tread, 0 * tread + tread.mean(axis=0)]
    bands = np.arange(len(loops) - 1)
    return np.array(loops) * dimensions.shoe_scale_m(grid.spec, side), (bands >= 2) & (bands <= 7)


def _shoe_loop(ring: ShoeRing) -> Array:
    return np.insert(shoe_outline(ring, _SHOE_LOOP_POINTS)[0], 1, ring.up, axis=1)


def _pelvis(grid: Grid, dimensions: BodyDimensions, _: Side, __: Segment) -> tuple[Array, Mask]:
    """The pelvis stays uncoloured: its sites have a result per leg, which only flat maps show."""
    girth_m, belt_m = dimensions.belt_m(grid.spec)
    heights_m = belt_m + np.array(
        [0.06, 0.06, 0.055, 0.02, -0.02, -0.06, -0.1, -0.135, -0.152, -0.158]
    )
    sizes = np.array([0, 0.88, 0.93, 0.97, 1.01, 1.05, 1.06, 0.85, 0.45, 0])
    outline = np.insert(belt_outline(_LOOP_POINTS)[0], 1, 0, axis=1)
    loops_m = girth_m * sizes[:, None, None] * outline + heights_m[:, None, None] * [0, 1, 0]
    return loops_m, np.zeros(len(sizes) - 1, dtype=bool)


def _quads(loops: int, points: int) -> Indices:
    corner = np.arange((loops - 1) * points)
    following = corner - corner % points + (corner + 1) % points
    return np.column_stack([corner, following, following + points, corner + points])
