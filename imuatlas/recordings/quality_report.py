"""The quality report of a fitted recording: its reference, exclusions, sizes and notices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from imuatlas.body.fit import POOR_FIT_M, BodyFit
from imuatlas.body.ground import ground_notices
from imuatlas.body.motion import CUTOFF_HZ, GAIT_CUTOFF_HZ, PARTS, BodyMotion
from imuatlas.body.quality import Exclusion, Reason, WalkPath, classify_path, find_exclusions
from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import (
    FileDigest,
    RecordingTiming,
    has_short_strides,
)
from imuatlas.events.reference import notices as explain
from imuatlas.events.reference.foot_motion import Steps
from imuatlas.events.reference.kinematic import is_running
from imuatlas.events.reference.plate_correction import PlateLag
from imuatlas.events.reference.reference_events import Reference, Source
from imuatlas.events.reference.selection import find_reference
from imuatlas.formats.capture import EventLabel
from imuatlas.recordings.label_lag import align_labels
from imuatlas.recordings.label_sides import labels_with_sides
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.spec import EventEdit
from imuatlas.series import merge_spans, within
from imuatlas.types import Array, Event, Gait, Side

_TYPICAL_BMI = 23.5
_POUNDS_OR_MORE = 2.05
_WHY_EXCLUDED: dict[Reason, tuple[str, str]] = {
    "gap": ("markers are missing or astray", "Mend them in the capture software to use this part."),
    "glitch": ("the tracking has a glitch", "Check the marker labels or joint angles there."),
    "standing": ("the person stands", ""),
    "user": ("you excluded it", ""),
}


class QualityReport(RecordingTiming):
    """What was found out about a recording, and what a user should know of it."""

    mass_kg: float
    height_m: float
    up_axis: str | None
    length_unit: str | None
    path: WalkPath
    cutoff_hz: float = CUTOFF_HZ
    """The cut-off of the low-pass filter on the markers or joint angles."""
    marker_parts: dict[str, str]
    """The segment that each tracked marker is on."""
    inferred_roles: dict[str, str] = Field(default={})
    """The roles that were worked out from the markers' motion, in the form of `marker_roles`."""
    marker_rms_m: float | None
    """Over observed markers only; absent for ready joint angles."""
    marker_rms_by_segment_m: dict[str, float]
    reference_source: Source
    """The source of most of the scored reference events."""
    reference_counts: dict[Source, int] = Field(default={})
    """How many scored ICs and TOs each source gives. Empty in results of the first release."""
    motion_reference_error_ms: dict[Event, float] = Field(default={})
    """If some come from the feet's motion: the measured error of that method, for IC and TO."""
    exclusions: list[Exclusion]
    notices: list[Notice]


class RecordingSummary(QualityReport):
    """One recording of a study: whose it is, and its quality report."""

    participant: str
    condition: str
    affected_side: Side | None
    generated: bool = False


def assess_quality(
    contents: RecordingFiles, fit: BodyFit, files: dict[Any, FileDigest]
) -> tuple[QualityReport, Reference, dict[str, Array]]:
    """Return the report, the reference, and each loaded plate's force at the motion's times."""
    spec, time_s = contents.spec, fit.motion.time_s
    exclusions = find_exclusions(fit) + [Exclusion(span, "user") for span in spec.exclude_s]
    excluded_s = merge_spans(exclusion.span_s for exclusion in exclusions)
    prefer = spec.reference or ("labels" if spec.events else None)
    steps = Steps.of(fit.motion)
    aligned = contents.plates(fit.motion, steps, excluded_s)
    labelled, lag_notices = align_labels(
        contents.labelled, fit.motion, steps, aligned, required=prefer == "labels"
    )
    labels, label_notices = labels_with_sides(labelled, fit.motion)
    reference = find_reference(
        contents.main.source,
        fit.motion,
        aligned.plates,
        labels,
        excluded_s,
        steps=steps,
        prefer=prefer,
        added=_labels(spec.add_events),
        removed=_labels(spec.remove_events),
    )
    mass_kg, height_m, size_notices = _body_size(contents, fit, reference)
    markers = fit.markers and fit.markers.during(~within(time_s, excluded_s))
    running = is_running(fit.motion)
    report = QualityReport(
        files=files,
        span_s=(time_s[0], time_s[-1]),
        mass_kg=mass_kg,
        height_m=height_m,
        up_axis=contents.walk.up_axis if contents.walk else None,
        length_unit=contents.walk.unit if contents.walk else None,
        path=classify_path(fit.motion),
        cutoff_hz=fit.motion.cutoff_hz,
        marker_parts=(
            {n: PARTS[p] for n, p in zip(markers.names, markers.parts, strict=True)}
            if markers
            else {}
        ),
        inferred_roles=contents.trials.inferred_roles if contents.trials else {},
        marker_rms_m=markers.rms_m() if markers else None,
        marker_rms_by_segment_m=markers.rms_by_part_m() if markers else {},
        reference_source=reference.source,
        stride_s=reference.stride_s(),
        running=running,
        excluded_s=excluded_s,
        exclusions=exclusions,
        notices=[
            *_exclusion_notices(exclusions),
            *_fit_notices(markers.rms_by_part_m() if markers else {}),
            *fit.notices,
            *contents.notices(),
            *(
                []
                if contents.walk
                else ground_notices(contents.main.source, fit.motion, spec.ground)
            ),
            *aligned.notices,
            *lag_notices,
            *label_notices,
            *reference.notices,
            *_pace_notices(running, reference.stride_s(), fit.motion.cutoff_hz),
            *_cutoff_notices(fit.motion),
            *size_notices,
        ],
    )
    forces_n = {
        plate.name: np.interp(time_s, plate.time_s, plate.vertical_n, left=np.nan, right=np.nan)
        for plate in aligned.plates
        if plate.vertical_n.max() > 100
    }
    return with_reference(report, reference), reference, forces_n


def with_reference(
    report: QualityReport, reference: Reference, other_lags: Sequence[PlateLag] = ()
) -> QualityReport:
    """Return a report that says where the reference events come from, and how exact they are.

    ``other_lags`` are those of the person's other recordings, by which the reference was corrected.
    """
    gait: Gait = "running" if report.running else "walking"
    lags = [] if reference.plate_lags is None else [*reference.plate_lags, *other_lags]
    has_motion_events = "kinematics" in reference.counts
    others = [notice for notice in report.notices if notice.code not in explain.SOURCE_CODES]
    return report.model_copy(
        update={
            "reference_source": reference.source,
            "reference_counts": reference.counts,
            "motion_reference_error_ms": explain.motion_errors_ms(gait, lags)
            if has_motion_events
            else {},
            "notices": [*explain.sources(reference, gait, lags), *others],
        }
    )


def _labels(edits: tuple[EventEdit, ...]) -> list[EventLabel]:
    return [EventLabel(edit.side, edit.event, edit.time_s) for edit in edits]


def _body_size(
    contents: RecordingFiles, fit: BodyFit, reference: Reference
) -> tuple[float, float, list[Notice]]:
    notices = []
    remedy = "It sets limb girth and the scale of moments; give it if you know it."
    stated_m, stated_kg = contents.stated("height_m"), contents.stated("mass_kg")
    # A C3D file gives these without a unit, and may mean inches, pounds or newtons.
    if stated_m and not 0.6 < stated_m / fit.motion.height_m < 1.6:
        stated_m = None
    if stated_kg and reference.mass_kg and stated_kg > _POUNDS_OR_MORE * reference.mass_kg:
        stated_kg = None
    height_m = contents.spec.height_m or stated_m
    if height_m is None:
        height_m = fit.motion.height_m
        message = f"Height is estimated from leg length: {height_m:.2f} m."
        notices.append(Notice(code="height-estimated", message=message, remedy=remedy))
    mass_kg = contents.spec.mass_kg or stated_kg
    if mass_kg is None:
        mass_kg = reference.mass_kg or _TYPICAL_BMI * height_m**2
        origin = "the force plates" if reference.mass_kg else "height"
        message = f"Mass is estimated from {origin}: {mass_kg:.1f} kg."
        notices.append(Notice(code="mass-estimated", message=message, remedy=remedy))
    return mass_kg, height_m, notices


def _exclusion_notices(exclusions: list[Exclusion]) -> list[Notice]:
    notices = []
    for reason, (why, remedy) in _WHY_EXCLUDED.items():
        if spans := [exclusion.span_s for exclusion in exclusions if exclusion.reason == reason]:
            listed = ", ".join(f"{start:.2f} to {end:.2f} s" for start, end in spans[:5])
            more = f" and {len(spans) - 5} more spans" if len(spans) > 5 else ""
            message = f"Left out because {why}: {listed}{more}."
            notices.append(Notice(code=f"excluded-{reason}", message=message, remedy=remedy))
    return notices


def _fit_notices(rms_m: dict[str, float]) -> list[Notice]:
    poor = [f"{part} {100 * value:.1f} cm" for part, value in rms_m.items() if value > POOR_FIT_M]
    message = f"The body follows some markers poorly (RMS error: {', '.join(poor)})."
    remedy = "Check their labels, and that the static trial or model is of this person and session."
    return [Notice(code="poor-fit", message=message, remedy=remedy)] if poor else []


def _cutoff_notices(motion: BodyMotion) -> list[Notice]:
    usual_hz = GAIT_CUTOFF_HZ[motion.gait]
    message = (
        f"The motion is filtered at {motion.cutoff_hz:g} Hz; the usual cut-off for {motion.gait} "
        f"is {usual_hz:g} Hz."
    )
    remedy = (
        "Marker noise and skin motion then pass into the simulated accelerations."
        if motion.cutoff_hz > usual_hz
        else "Events from the feet's motion are then less exact than their quoted error."
    )
    notice = Notice(code="cutoff", message=message, remedy=remedy)
    return [] if motion.cutoff_hz == usual_hz else [notice]


def _pace_notices(running: bool, stride_s: float, cutoff_hz: float) -> list[Notice]:
    message = (
        f"{'This is running' if running else 'The steps are very quick'}, with a stride of "
        f"{stride_s:.2f} s. The detectors' waits are shortened to fit."
    )
    remedy = (
        f"The detectors were designed for walking, and the {cutoff_hz:g} Hz filter softens impacts."
    )
    notice = Notice(code="running" if running else "short-stride", message=message, remedy=remedy)
    return [notice] if has_short_strides(running, stride_s) else []
