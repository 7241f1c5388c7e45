"""The surface of the body on which a grid's sensors lie, standing and walking."""

import itertools
from dataclasses import dataclass

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import ALL_PARTS, PELVIS, Poses, part_index, rotation_about
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import LEG_PARTS, SIDES, Array, Indices, Side, lateral_sign

NO_SITE = -1
"""The site index of a triangle of skin that belongs to no sensor."""
PAD_TRIANGLES = 4
"""Each sensor is drawn as a small pyramid. These triangles come last, in the order of the sites."""

_HALF_HIP_WIDTH_M, _STANCE_DEG = 0.088, 6
_SHOULDER, _UPPER_ARM, _ARM_DEG = np.array([0, 0.275, 0.108]), 0.178, 14  # In shares of the height.
_UPPER_ARM_SKIN = np.array(
    [(-0.13, 0), (-0.09, 0.035), (0.05, 0.052), (0.25, 0.048), (0.95, 0.038)]
)
"""Shares of its length, with radii in metres. Its lower end moves with the forearm."""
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
            with_sensors = np.repeat(covered, loops_m.shape[1])
            centres_m = points_m[quads[with_sensors]].mean(axis=1)
            # Each half of an unpaired segment shows the results for the leg below it.
            is_left = centres_m[:, 2] < 0 if not declared.is_paired else side == "left"
            firsts = np.where(is_left, *(grid.block(each, segment).start for each in SIDES))
            options = np.add.outer(firsts + np.zeros(len(centres_m), int), np.arange(on_rings))
            distances_m = np.linalg.norm(sensors_m[options] - centres_m[:, None], axis=2)
            quad_sites[with_sensors] = options[:, 0] + distances_m.argmin(axis=1)
        vertices.append(points_m)
        parts.append(np.full(len(points_m), part))
        triangles.append(vertex_count + quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        triangle_sites.append(np.repeat(quad_sites, 2))
        vertex_count += len(points_m)
    for side in SIDES:
        loops_m, loop_parts = _upper_arm(dimensions, side)
        quads = _quads(*loops_m.shape[:2])
        vertices.append(loops_m.reshape(-1, 3))
        parts.append(np.repeat(loop_parts, loops_m.shape[1]))
        triangles.append(vertex_count + quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        triangle_sites.append(np.full(2 * len(quads), NO_SITE))
        vertex_count += len(vertices[-1])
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
    rotation, position_m = _completed(poses, standing, frames)
    position_m = position_m - np.linspace(
        position_m[PELVIS, 0], position_m[PELVIS, -1], len(frames)
    )
    facing = _facing(rotation[PELVIS])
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


def _completed(poses: Poses, standing: Poses, frames: Indices) -> tuple[Array, Array]:
    """Return every part's pose in some frames. One that was not recorded stays as it stands."""
    carrier = trunk if poses.has(trunk := part_index("right", "trunk")) else PELVIS
    turn = poses.rotation[carrier, frames]
    turn = turn if carrier == trunk else np.broadcast_to(_facing(turn).T, turn.shape)
    rotation = turn @ standing.rotation
    apart_m = standing.position_m[:, 0] - standing.position_m[carrier, 0]
    position_m = poses.position_m[carrier, frames] + np.einsum("tij,pj->pti", turn, apart_m)
    for part in filter(poses.has, range(len(ALL_PARTS))):
        rotation[part], position_m[part] = (
            poses.rotation[part, frames],
            poses.position_m[part, frames],
        )
    return rotation, position_m


def _facing(pelvis: Array) -> Array:
    """Return the turn about the vertical that makes (frame, 3, 3) rotations face x on average."""
    x, _, z = pelvis[:, :, 0].mean(axis=0)
    return rotation_about(1, np.arctan2(z, x))


def _arm_axes(side: Side) -> Array:
    return rotation_about(0, np.radians(-lateral_sign(side) * _ARM_DEG))


def _shoulder_m(dimensions: BodyDimensions, side: Side) -> Array:
    """Return its place from between the hips."""
    width = lateral_sign(side) * dimensions.girth_factor * 1.75 / dimensions.height_m
    return np.asarray(dimensions.height_m * _SHOULDER * [1, 1, width])


def _upper_arm(dimensions: BodyDimensions, side: Side) -> tuple[Array, Indices]:
    """Return its standing (loop, point, 3) skin, and the part that moves each loop."""
    shares, radii_m = _UPPER_ARM_SKIN.T
    angle = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    circle = np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)])
    loops_m = np.multiply.outer(radii_m * dimensions.girth_factor, circle)
    loops_m[..., 1] = -_UPPER_ARM * dimensions.height_m * shares[:, None]
    trunk, forearm = (part_index(side, part) for part in ("trunk", "forearm"))
    shoulder_m = _standing_pose(dimensions).position_m[trunk, 0] + _shoulder_m(dimensions, side)
    return loops_m @ _arm_axes(side).T + shoulder_m, np.where(shares < 0.3, trunk, forearm)


def _standing_pose(dimensions: BodyDimensions) -> Poses:
    """Return a pose with the soles at height 0 and the feet apart, so the inner sides show."""
    rotation = np.tile(np.eye(3), (len(ALL_PARTS), 1, 1, 1))
    position_m = np.zeros((len(ALL_PARTS), 1, 3))
    position_m[PELVIS] = -dimensions.origin_m("right", "pelvis")
    for side in SIDES:
        leg, sign = dimensions.legs[side], lateral_sign(side)
        thigh, shank, foot = (part_index(side, segment) for segment in LEG_PARTS)
        apart = rotation_about(0, np.radians(-sign * _STANCE_DEG))
        rotation[[thigh, shank]] = apart
        position_m[thigh] = [0, 0, sign * _HALF_HIP_WIDTH_M * dimensions.girth_factor]
        position_m[shank] = position_m[thigh] - leg.thigh_m * apart[:, 1]
        position_m[foot] = position_m[shank] - leg.shank_m * apart[:, 1] - leg.ankle_in_foot_m
        forearm, arm_m = part_index(side, "forearm"), _UPPER_ARM * dimensions.height_m
        rotation[forearm] = _arm_axes(side)
        to_wrist_m = (arm_m + dimensions.forearm_m) * _arm_axes(side)[:, 1]
        position_m[forearm] = _shoulder_m(dimensions, side) - to_wrist_m
    sole_m = position_m[foot, 0, 1] + leg.ankle_in_foot_m[1] - 0.3 * leg.foot_m
    return Poses(rotation, position_m - [0, sole_m, 0])


def _quads(loops: int, points: int) -> Indices:
    corner = np.arange((loops - 1) * points)
    following = corner - corner % points + (corner + 1) % points
    return np.column_stack([corner, following, following + points, corner + points])
