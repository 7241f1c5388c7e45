"""Events from the feet's motion against force plates, on people left out of the fit.

``python -m benchmarks.reference_events DATA_FOLDER [--write]``. With ``--write``, the offsets that
are fitted to the CC BY recordings replace those that ship, together with their measured errors.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from pathlib import Path

import numpy as np

from benchmarks.data import data_parser, is_cc_by, processed
from benchmarks.printing import print_table
from imuatlas import RecordingSpec, read_manifest
from imuatlas.events.reference import foot_motion
from imuatlas.events.reference.foot_motion import CueOffsets, FittedOffsets, StepCues, find_cues
from imuatlas.events.reference.kinematic import find_steps, gait_of
from imuatlas.events.reference.plate_correction import PlateLag, correction_s
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.types import SIDES, Array, Event, Gait

_SAME_EVENT_S = 0.25
# A long walk counts for more than a short one, but not in proportion: its steps share one bias.
_FULL_WEIGHT_EVENTS = 20
_MAX_DRAWS = 50


@dataclass(frozen=True)
class PlateStep:
    """An event that a plate timed, with the cues that the motion gives for it."""

    person: str
    gait: Gait
    cues: StepCues
    plate_s: float


def recordings_with_plates(data: Path) -> list[RecordingSpec]:
    """Return every recording of level gait in the data folder that has force plates."""
    manifests = ("treadmill", "overground", "running", "mixed")
    specs = [r for name in manifests for r in read_manifest(data / f"{name}.toml").recordings]
    alone = [*sorted(data.glob("sofamea/*.c3d")), *data.glob("faults/knee-device/*Gait*")]
    alone += [data / "faults/calibration-with-step/bfnd w1.c3d"]
    alone += [data / "formats" / name for name in ("Gait.c3d", "561xxa01_anonym.C3D")]
    specs += [RecordingSpec(participant=path.stem, markers=path) for path in alone]
    with_forces = [
        (folder / "walk.trc", folder / "static.trc", folder / "walk_forces.mot")
        for folder in sorted(data.glob("arnold/*"))
    ]
    for folder, *names in (
        ("rajagopal", "motion_capture_walk.trc", "static_walk_1.trc", "grf_walk.mot"),
        ("hamner", "subject02_running.trc", "subject02_static.trc", "subject02_running_grf.mot"),
    ):
        markers, static, forces = (data / "faults" / folder / name for name in names)
        with_forces.append((markers, static, forces))
    return specs + [
        RecordingSpec(participant=markers.parent.name, markers=markers, static=static, forces=grf)
        for markers, static, grf in with_forces
    ]


def plate_steps(recording: ProcessedRecording) -> Iterator[PlateStep]:
    """Yield a recording's scored plate events that the motion shows too."""
    motion, gait = recording.motion, gait_of(recording.motion)
    steps = [step for side in SIDES for step in find_steps(motion, side)]
    from_plates = [e for e in recording.reference.events if e.used and e.source == "plates"]
    for cues in find_cues(motion, steps, gait):
        for event in from_plates:
            is_near = abs(event.time_s - cues.step.time_s) < _SAME_EVENT_S
            if is_near and (event.side, event.event) == (cues.step.side, cues.step.event):
                yield PlateStep(recording.spec.participant, gait, cues, event.time_s)


def fit_offsets(steps: Sequence[PlateStep]) -> CueOffsets:
    """Fit each cue's offset as a straight line in slowness, by weighted least squares."""
    people = np.array([step.person for step in steps])
    counts = np.array([np.sum(people == person) for person in people])
    weights = np.sqrt(np.minimum(counts, _FULL_WEIGHT_EVENTS)) / counts
    slowness = np.array([step.cues.slowness for step in steps])
    offsets_s = np.array([step.plate_s - step.cues.times_s for step in steps])
    lines = [
        np.polyfit(slowness[known], cue_s[known], 1, w=np.sqrt(weights[known]))
        for cue_s, known in zip(offsets_s.T, np.isfinite(offsets_s.T), strict=True)
    ]
    slopes_s, intercepts_s = np.round(lines, 5).T.tolist()
    return CueOffsets(
        intercepts_s=intercepts_s,
        slopes_s=slopes_s,
        slowness_range=(round(slowness.min(), 2), round(slowness.max(), 2)),
        held_out_error_ms=0,
        corrected_error_ms=0,
        people=len(set(people)),
    )


def errors_ms(steps: Sequence[PlateStep], training: Sequence[PlateStep]) -> dict[str, Array]:
    """Return each person's signed errors, with offsets that are fitted without that person."""
    errors = {}
    for person in dict.fromkeys(step.person for step in steps):
        offsets = fit_offsets([step for step in training if step.person != person])
        theirs = [step for step in steps if step.person == person]
        errors[person] = 1000 * np.array([offsets.predict(s.cues) - s.plate_s for s in theirs])
    return errors


def corrected_ms(steps: Sequence[PlateStep], errors: dict[str, Array]) -> float:
    """Return the mean error over people when each event is corrected by two of their others.

    People with only two events are corrected by one.
    """
    means_ms = []
    for person, person_ms in errors.items():
        theirs = [step.cues.step for step in steps if step.person == person]
        lags = [
            PlateLag(s.side, s.event, -ms / 1000) for s, ms in zip(theirs, person_ms, strict=True)
        ]
        residuals_ms = [
            1000 * (correction_s(lag.side, lag.event, pair) - lag.lag_s)
            for i, lag in enumerate(lags)
            for pair in islice(
                combinations(lags[i + 1 :] + lags[:i], min(2, len(lags) - 1)), _MAX_DRAWS
            )
            if pair
        ]
        means_ms += [np.abs(residuals_ms).mean()] if residuals_ms else []
    return float(np.mean(means_ms))


def _mean_absolute(errors: dict[str, Array]) -> float:
    return float(np.mean([np.abs(person_ms).mean() for person_ms in errors.values()]))


def _row(steps: Sequence[PlateStep], errors: dict[str, Array]) -> list[object]:
    unrefined = {
        person: np.array(
            [1000 * (s.cues.step.time_s - s.plate_s) for s in steps if s.person == person]
        )
        for person in errors
    }
    worst = max(errors, key=lambda person: np.abs(errors[person]).mean())
    return [
        len(errors),
        len(steps),
        f"{_mean_absolute(errors):.1f}",
        f"{np.mean([person_ms.mean() for person_ms in errors.values()]):+.1f}",
        f"{np.abs(errors[worst]).mean():.1f} ({worst})",
        f"{corrected_ms(steps, errors):.1f}",
        f"{_mean_absolute(unrefined):.1f}",
    ]


def evaluate(
    training: Sequence[PlateStep], others: Sequence[PlateStep]
) -> dict[Gait, dict[Event, CueOffsets]]:
    """Print the errors, and return the offsets fitted to all of ``training``."""
    fitted: dict[Gait, dict[Event, CueOffsets]] = {gait: {} for gait in foot_motion.CUES}
    rows = []
    for gait, event in ((gait, event) for gait in fitted for event in CONTACT_EVENTS):
        cc_by, other = (
            [step for step in steps if (step.gait, step.cues.step.event) == (gait, event)]
            for steps in (training, others)
        )
        held_out = errors_ms(cc_by, cc_by)
        fitted[gait][event] = fit_offsets(cc_by).model_copy(
            update={
                "held_out_error_ms": round(_mean_absolute(held_out), 1),
                "corrected_error_ms": round(corrected_ms(cc_by, held_out), 1),
            }
        )
        for name, steps in (
            ("each left out", cc_by),
            ("other labs", other),
            ("all", cc_by + other),
        ):
            rows += [[gait, event, name, *_row(steps, errors_ms(steps, cc_by))]] if steps else []
    headings = ["Gait", "Event", "Cohort", "People", "Events", "MAE (ms)", "Bias (ms)"]
    headings += ["Worst person (ms)", "After two plate events (ms)", "Zeni's method (ms)"]
    print_table(headings, rows)
    return fitted


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    training, others = [], []
    for recording in processed(recordings_with_plates(arguments.data), arguments.cache):
        steps = training if is_cc_by(recording.spec, arguments.data) else others
        steps.extend(plate_steps(recording))
    fitted = evaluate(training, others)
    if arguments.write:
        path = Path(foot_motion.__file__).with_name(foot_motion.MODEL_FILE)
        path.write_bytes(FittedOffsets.dump_json(fitted, indent=1) + b"\n")


if __name__ == "__main__":
    main()
