"""Inverse kinematics for markers that are fixed in a rig's parts, by either of two solvers."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from imuatlas.body import skeleton
from imuatlas.body.fit import Solver
from imuatlas.body.motion import PARTS, PELVIS, RATE_HZ, Poses, part_index
from imuatlas.body.native.opensim_ik import solve_with_opensim
from imuatlas.body.native.rig import Rig
from imuatlas.body.native.tree_reader import UnsupportedModelError, confirm, read_tree
from imuatlas.body.proportions import rigid_fit
from imuatlas.body.tree import Targets, Tree, poses_at, solve_frames
from imuatlas.errors import Notice
from imuatlas.types import SIDES, Array, Mask, Progress, Segment, silent

_FADE_S = 0.2
# After this long the solver starts afresh, so that a swapped label cannot trap it for good.
_RESTART_FRAMES = 50


@dataclass(frozen=True)
class ModelMarker:
    """A marker that is fixed in one of ``PARTS``, and its weight in the least squares."""

    part: int
    position_m: Array
    weight: float


@dataclass(frozen=True)
class IkSolution:
    """The result of inverse kinematics, NaN in frames that could not be solved."""

    poses: Poses
    coordinates: Array
    """(frame, coordinate), in the order of the rig's ``leg_coordinates``."""


def solvable(markers: list[ModelMarker], positions_m: Array) -> Mask:
    """Return the frames in which every part shows two markers, or all that it ever does."""
    seen = np.isfinite(positions_m[:, :, 0])
    parts = np.array([marker.part for marker in markers])
    on_parts = (seen[:, parts == part] for part in range(len(PARTS)))
    enough = [
        seen_on_part.sum(axis=1) >= np.clip(seen_on_part.any(axis=0).sum(), 1, 2)
        for seen_on_part in on_parts
    ]
    return np.asarray(np.all(enough, axis=0))


class InverseKinematics:
    """Solves a rig's pose from markers.

    The compiled solver falls back to OpenSim's, with a notice, for a model that it cannot
    represent.
    """

    def __init__(self, rig: Rig, solver: Solver) -> None:
        self.rig = rig
        self.notices: tuple[Notice, ...] = ()
        self.tree: Tree | None = None
        if solver == "compiled":
            try:
                self.tree = read_tree(rig)
            except UnsupportedModelError as error:
                self._fall_back(error)

    def calibrate(self, markers: list[ModelMarker], positions_m: Array) -> Poses:
        """Solve unrelated frames of (frame, marker, 3) positions; unsolvable ones come back NaN.

        Knees and ankles stay hinges, because the markers' places on the parts are not known yet.
        """
        weights = np.tile([marker.weight for marker in markers], (len(positions_m), 1))
        restart = np.ones(len(positions_m), dtype=bool)
        all_parts = list(range(len(PARTS)))
        return self._solve(markers, positions_m, weights, restart, all_parts, silent).poses

    def track(
        self, markers: list[ModelMarker], positions_m: Array, progress: Progress
    ) -> IkSolution:
        """Solve consecutive frames at 100 Hz, each from the one before."""
        seen = np.isfinite(positions_m[:, :, 0])
        weights = tracking_weights(markers, positions_m)
        restart = ~np.roll(solvable(markers, positions_m), 1)
        restart[::_RESTART_FRAMES] = True
        count = Counter(
            marker.part for marker, ever in zip(markers, seen.T, strict=True) if ever.any()
        )
        sparse = [part for part in range(len(PARTS)) if count[part] < 3]
        return self._solve(markers, positions_m, weights, restart, sparse, progress)

    def _solve(
        self,
        markers: list[ModelMarker],
        positions_m: Array,
        weights: Array,
        restart: Mask,
        sparse_parts: list[int],
        progress: Progress,
    ) -> IkSolution:
        frames = np.flatnonzero(solvable(markers, positions_m))
        parts = np.array([marker.part for marker in markers])
        local_m = np.array([marker.position_m for marker in markers])
        targets = Targets(parts, local_m, positions_m[frames], weights[frames])
        guesses = self._guesses(targets, restart[frames])
        bounds = self._bounds(sparse_parts)
        solved = None
        if self.tree:
            progress(0.5, "Solving inverse kinematics")
            on_nodes = targets._replace(node=self.tree.part_nodes[parts])
            coordinates = solve_frames(self.tree, on_nodes, guesses, restart[frames], *bounds)
            solved = self._confirmed_poses(self.tree, coordinates)
        if solved is None:
            solved, coordinates = solve_with_opensim(
                self.rig, targets, guesses, restart[frames], bounds, progress
            )
        shape = (len(PARTS), len(positions_m), 3)
        poses = Poses(np.full((*shape, 3), np.nan), np.full(shape, np.nan))
        poses.rotation[:, frames], poses.position_m[:, frames] = solved.rotation, solved.position_m
        all_coordinates = np.full((len(positions_m), coordinates.shape[1]), np.nan)
        all_coordinates[frames] = coordinates
        return IkSolution(poses, all_coordinates)

    def _confirmed_poses(self, tree: Tree, coordinates: Array) -> Poses | None:
        """Return the poses if OpenSim agrees with them where each coordinate is at its extremes."""
        if len(coordinates):
            extremes = np.union1d(coordinates.argmin(axis=0), coordinates.argmax(axis=0))
            try:
                confirm(self.rig, tree, coordinates[extremes])
            except UnsupportedModelError as error:
                self._fall_back(error)
                return None
        return poses_at(tree, coordinates)

    def _fall_back(self, error: UnsupportedModelError) -> None:
        message = f"{self.rig.source} has {error}, so OpenSim's slower solver is used."
        self.tree, self.notices = None, (Notice(code="opensim-solver", message=message),)

    def _bounds(self, sparse_parts: list[int]) -> tuple[Array, Array]:
        """Lock the coordinates below a joint's first, where its part has too few markers."""
        lower, upper = self.rig.bounds()
        hinged: list[Segment] = ["shank", "foot"] if self.rig.source == skeleton.NAME else ["foot"]
        for part in (part_index(side, segment) for side in SIDES for segment in hinged):
            if part not in sparse_parts:
                continue
            for name in self.rig.coordinates_moving(part)[1:]:
                index = self.rig.leg_coordinates.index(name)
                lower[index] = upper[index] = self.rig.defaults[index]
        return lower, upper

    def _guesses(self, targets: Targets, restart: Mask) -> Array:
        """Move the standing model onto the markers, so that the solver finds the right minimum."""
        names, standing = self.rig.leg_coordinates, self.rig.default_pose
        paths_m = map(standing.to_ground, targets.node.tolist(), targets.local_m)
        in_pelvis_m = np.array([standing.to_parts(path_m)[PELVIS, 0] for path_m in paths_m])
        root = [*skeleton.PELVIS.rotations, *skeleton.PELVIS.translations]
        guesses = np.tile(self.rig.defaults, (len(restart), 1))
        for frame in np.flatnonzero(restart):
            seen = np.isfinite(targets.measured_m[frame, :, 0])
            rotation, shift_m = rigid_fit(in_pelvis_m[seen], targets.measured_m[frame, seen])
            for name, value in zip(root, [*rotation.as_euler("ZXY"), *shift_m], strict=True):
                if name in names:
                    guesses[frame, names.index(name)] = value
        return guesses


def tracking_weights(markers: list[ModelMarker], positions_m: Array) -> Array:
    """Return (frame, marker) weights, which fade out near a gap so that the pose does not jump."""
    seen = np.isfinite(positions_m[:, :, 0])
    factors = np.ones(seen.shape)
    for marker in np.flatnonzero(~seen.all(axis=0)):
        to_gap_s = np.asarray(distance_transform_edt(seen[:, marker])) / RATE_HZ
        factors[:, marker] = np.sin(np.minimum(to_gap_s / _FADE_S, 1) * np.pi / 2) ** 2
    return np.asarray(np.maximum(factors, 1e-3) * [marker.weight for marker in markers])
