"""The surface of pelvis, legs and shoes on which a grid's sensors lie, standing and walking."""

import itertools
from dataclasses import dataclass

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import PARTS, PELVIS, Poses, part_index, rotation_about
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import LEG_PARTS, SIDES, Array, Indices, lateral_sign

NO_SITE = -1
"""The site index of a triangle of skin that belongs to no sensor."""
PAD_TRIANGLES = 4
"""Each sensor is drawn as a small pyramid. These triangles come last, in the order of the sites."""

_HALF_HIP_WIDTH_M, _STANCE_DEG = 0.088, 6
_STRIDE_FRAMES = 40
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
    sensor_parts = np.array([part_index(s.side, SEGMENTS[s.segment].part) for s in grid.sites])
    for side in SIDES:
        for segment in grid.segments:
            part = part_index(side, SEGMENTS[segment].part)
            mounts = mount(grid.spec, side, segment, dimensions)
            rotation, sites = standing.rotation[part, 0], grid.block(side, segment)
            sensors_m[sites] = mounts.offsets_m @ rotation.T + standing.position_m[part, 0]
            axes[sites] = rotation @ mounts.rotations

    vertices, parts, triangles, triangle_sites, vertex_count = [], [], [], [], 0
    for side, (segment, declared) in itertools.product(SIDES, SEGMENTS.items()):
        skin = declared.skin(grid.spec.of(segment), dimensions, side)
        if skin is None or not (declared.is_paired or side == "right"):
            continue
        (loops_m, covered), part = skin, part_index(side, declared.part)
        mirrored_m = loops_m.reshape(-1, 3) * [1, 1, lateral_sign(side)]
        local_m = mirrored_m + dimensions.origin_m(side, declared.part)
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

    The stride is walked on the spot, facing x. Returns ``None`` if the study kept no poses.
    """
    if (poses := recording.poses) is None:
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
        thigh, shank, foot = (part_index(side, segment) for segment in LEG_PARTS)
        apart = rotation_about(0, np.radians(-sign * _STANCE_DEG))
        rotation[[thigh, shank]] = apart
        position_m[thigh] = [0, 0, sign * _HALF_HIP_WIDTH_M * dimensions.girth_factor]
        position_m[shank] = position_m[thigh] - leg.thigh_m * apart[:, 1]
        position_m[foot] = position_m[shank] - leg.shank_m * apart[:, 1] - leg.ankle_in_foot_m
    sole_m = position_m[foot, 0, 1] + leg.ankle_in_foot_m[1] - 0.3 * leg.foot_m
    return Poses(rotation, position_m - [0, sole_m, 0])


def _quads(loops: int, points: int) -> Indices:
    corner = np.arange((loops - 1) * points)
    following = corner - corner % points + (corner + 1) % points
    return np.column_stack([corner, following, following + points, corner + points])
