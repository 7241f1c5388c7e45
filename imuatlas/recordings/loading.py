"""The files of one recording, each read once and checked for what its role needs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from imuatlas.body.fit import BodyFit, Solver, fit_angles, fit_markers, model_marker_parts
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import BodyMotion
from imuatlas.body.segment_poses import UprightSegments, fit_segments, orient_segments
from imuatlas.body.trials import Trials, TrialSettings, prepare_trials
from imuatlas.errors import InputError, Notice
from imuatlas.events.reference.foot_motion import Steps
from imuatlas.events.reference.force_lag import AlignedPlates, align_plates
from imuatlas.events.reference.plates import condition_plates
from imuatlas.formats.capture import Capture, EventLabel, Load, Plate
from imuatlas.formats.loads import read_loads
from imuatlas.formats.osim import read_model
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.spec import FileRole, RecordingSpec
from imuatlas.types import Array, Progress, Span

_LOADED_N, _MANY_STEPS_S = 100.0, 4.0
_CONTENT: dict[FileRole, tuple[tuple[str, ...], str]] = {
    "markers": (("markers", "segments"), "marker trajectories"),
    "static": (("markers", "segments"), "marker trajectories"),
    "forces": (("plates",), "forces"),
    "events": (("labels", "labels_without_side"), "gait events"),
    "motion": (("angles",), "joint angles"),
}


class RecordingFiles:
    """The contents of a recording's files.

    ``captures`` holds each file's by its role, ``main`` that of the markers or the motion, and
    ``model`` the name and the XML of a user's model.
    """

    def __init__(self, spec: RecordingSpec) -> None:
        self.spec = spec
        self.captures: dict[FileRole, Capture] = {}
        for role, path in spec.files().items():
            if role in _CONTENT:
                rate_hz = None if role == "forces" else spec.marker_rate_hz
                capture = self.captures[role] = read_capture(path, rate_hz=rate_hz)
                _check_content(capture, role)
        self.main = self.captures.get("markers") or self.captures["motion"]
        self.model = (spec.model.name, read_model(spec.model)) if spec.model else None
        if self.model and "markers" in self.captures and self.main.segments:
            cause = "It holds segment poses, which bring their own skeleton."
            raise InputError(self.main.source, cause, f"Leave out the model {self.model[0]}.")

    @cached_property
    def trials(self) -> Trials | None:
        """The walk and its static trial, ready for a fit; ``None`` for ready joint angles."""
        if "markers" not in self.captures:
            return None
        spec = self.spec
        walk, static = (
            replace(capture, markers=capture.markers.as_called(spec.marker_roles))
            if capture and capture.markers
            else None
            for capture in (self.main, self.captures.get("static"))
        )
        if walk is None:
            return None
        return prepare_trials(
            walk,
            static,
            TrialSettings(
                spec.marker_roles, spec.subject, spec.up_axis, spec.length_unit, spec.ground
            ),
            model_marker_parts(self.model) if self.model else {},
            self._mean_force,
        )

    @property
    def walk(self) -> MarkerData | None:
        """The markers of the walk, named and upright; ``None`` for ready joint angles."""
        return self.trials.walk if self.trials else None

    @property
    def static(self) -> MarkerData | None:
        """The markers of the static trial, if there is one that can be used."""
        return self.trials.static if self.trials else None

    @cached_property
    def segments(self) -> UprightSegments | None:
        """The walk's segment poses, if its file has those in place of markers."""
        if self.main.segments is None:
            return None
        return orient_segments(
            self.main.source,
            self.main.segments,
            up_axis=self.spec.up_axis,
            length_unit=self.spec.length_unit,
            height_m=self.spec.height_m,
        )

    @property
    def lab_to_ground(self) -> Array:
        """(3, 3), from the lab's axes to the motion's. It holds any correction of the unit."""
        upright = self.walk or self.segments
        return upright.lab_to_ground if upright else np.eye(3)

    def fit(self, solver: Solver, progress: Progress) -> BodyFit:
        """Scale a body, and solve inverse kinematics or replay the joint angles."""
        cutoff_hz = self.spec.cutoff_hz
        if self.walk:
            trials = self.walk, self.static, self.model
            return fit_markers(*trials, solver=solver, cutoff_hz=cutoff_hz, progress=progress)
        if self.segments:
            return fit_segments(self.segments, cutoff_hz=cutoff_hz)
        assert self.main.angles is not None
        assert self.model is not None
        return fit_angles(
            self.main.source, self.main.angles, self.model, progress, cutoff_hz=cutoff_hz
        )

    def plates(self, motion: BodyMotion, steps: Steps, excluded_s: list[Span]) -> AlignedPlates:
        """Return the conditioned plates without their lag, with corners in the motion's axes."""
        plates, notices = self.plates_as_read()
        in_marker_file = self.captures.get("forces", self.main) is self.main
        for index, plate in enumerate(plates):
            corners_m = None
            if plate.corners_m is not None and in_marker_file:
                corners_m = plate.corners_m @ self.lab_to_ground.T
            plates[index] = replace(plate, corners_m=corners_m)
        aligned = align_plates(condition_plates(plates), motion, steps, excluded_s)
        return replace(aligned, notices=notices + aligned.notices)

    def plates_as_read(self) -> tuple[list[Plate], list[Notice]]:
        """Return the plates on the motion's clock, as far as the files' times tell it."""
        capture, notices = self.captures.get("forces", self.main), []
        shift_s = self._clock_shift_s(capture)
        plates = [replace(plate, time_s=plate.time_s + shift_s) for plate in capture.plates]
        if shift_s:
            message = (
                f"{capture.source} is as long as {self.main.source} but its clock differs by "
                f"{shift_s:.3f} s. They are taken to start together."
            )
            notices.append(Notice(code="clock-shifted", message=message))
        return plates, notices

    @property
    def labelled(self) -> Capture:
        """The file that lists the gait events."""
        return self.captures.get("events", self.main)

    def labels(self) -> tuple[EventLabel, ...]:
        """Return the gait events that the files list with a side."""
        return self.labelled.labels

    def stated(self, quantity: str) -> float | None:
        """Return ``mass_kg`` or ``height_m`` from the first file that states it."""
        return next(filter(None, (getattr(c, quantity) for c in self.captures.values())), None)

    def notices(self) -> list[Notice]:
        """Return the notices from reading the files and orienting their markers."""
        from_reading = [notice for capture in self.captures.values() for notice in capture.notices]
        return from_reading + list(self.walk.notices if self.walk else ())

    def forces_to_ground(self, loads: Iterable[Load]) -> Array:
        """Return the (3, 3) matrix that takes the plates' axes to the motion's.

        Cameras and plates are often calibrated apart, so the plates need not share a tilt.
        """
        levelled, levelling = self.lab_to_ground, self.walk.levelling if self.walk else None
        if levelling is None or (force := _mean_direction(loads, 1)) is None:
            return levelled
        return max(levelled, levelling.T @ levelled, key=lambda matrix: abs(matrix[1] @ force))

    def _mean_force(self) -> Array | None:
        """Return the direction of gravity, if the marker file has the forces of many steps."""
        if not self.main.plates or self.spec.markers is None:
            return None
        time_s = self.main.plates[0].time_s
        samples = round(_MANY_STEPS_S / (time_s[1] - time_s[0]))
        return _mean_direction(read_loads(self.spec.markers).values(), samples)

    def _clock_shift_s(self, forces: Capture) -> float:
        """Return what to add to the forces' times to put them on the motion's clock.

        Exports of a cropped trial often restart the clock in one file and not in the other.
        """
        moving = self.main.markers or self.main.angles or self.main.segments
        if forces is self.main or moving is None:
            return 0.0
        time_s, force_time_s = moving.time_s, forces.plates[0].time_s
        shift_s = float(time_s[0] - force_time_s[0])
        frame_s = np.ptp(time_s) / max(len(time_s) - 1, 1)
        if abs(np.ptp(time_s) - np.ptp(force_time_s)) < 1.5 * frame_s < abs(shift_s):
            return shift_s
        if force_time_s[-1] < time_s[0] or time_s[-1] < force_time_s[0]:
            raise InputError(
                forces.source,
                f"Its times ({force_time_s[0]:g} to {force_time_s[-1]:g} s) lie outside those of "
                f"{self.main.source} ({time_s[0]:g} to {time_s[-1]:g} s).",
                "Use the forces of the same trial, on the same clock.",
            )
        return 0.0


def _check_content(capture: Capture, role: FileRole) -> None:
    """Raise ``InputError`` if a file lacks what its role needs, and say what it holds instead."""

    def holds(role: FileRole) -> bool:
        return any(getattr(capture, attribute) for attribute in _CONTENT[role][0])

    if not holds(role):
        words = {_CONTENT[other][1] for other in _CONTENT if holds(other)}
        held = "segment poses" if capture.segments else " and ".join(sorted(words))
        cause = f"It is given as the {role} file but holds no {_CONTENT[role][1]}, only {held}."
        remedy = "Segment poses belong under markers." if capture.segments else ""
        raise InputError(capture.source, cause, remedy or "Check which file has which role.")


def _mean_direction(loads: Iterable[Load], min_samples: int) -> Array | None:
    """Return the direction of the mean force on loaded plates, if enough samples are loaded."""
    loaded = [load.force_n[np.linalg.norm(load.force_n, axis=1) > _LOADED_N] for load in loads]
    if sum(map(len, loaded)) < min_samples:
        return None
    sums = np.array([force_n.sum(axis=0) for force_n in loaded])
    total = np.sign(sums @ sums[np.argmax(np.linalg.norm(sums, axis=1))]) @ sums
    return np.asarray(total / np.linalg.norm(total))
