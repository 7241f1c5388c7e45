"""What a reader must know before trusting a recommendation."""

from collections.abc import Sequence

from imuatlas.errors import Notice
from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.placement.results.summary import RecordingSummary
from imuatlas.sensors.hardware import SensorModel

_FEW_PEOPLE = 8


def caveats_of(
    recordings: Sequence[RecordingSummary],
    sensor: SensorModel,
    best: DetectorFacts,
    *,
    has_estimate: bool,
) -> list[Notice]:
    """Return the caveats of a recommendation whose first site uses the detector ``best``.

    ``quoted`` says whether an expected error could be measured on held-out data.
    """
    people = len({recording.participant for recording in recordings})
    kinematic = _participants_with_reference(recordings, "kinematics")
    labelled = _participants_with_reference(recordings, "labels")
    candidates = [
        (
            any(recording.generated for recording in recordings),
            "generated",
            "These walks were computed, not recorded from people.",
            "Do not choose a site by them.",
        ),
        (
            not has_estimate,
            "not-held-out",
            "There are too few strides to choose a site on some and measure it on others, so no "
            "expected error is given and the ranking flatters.",
            "Add longer walks or more people.",
        ),
        (
            people == 1,
            "one-person",
            "This rests on one person. The interval covers their strides, not other people.",
            "Add people like those who will wear the sensor.",
        ),
        (
            1 < people < _FEW_PEOPLE,
            "few-people",
            f"With {people} people, the interval is itself uncertain and tends to be too narrow.",
            "",
        ),
        (
            bool(kinematic),
            "kinematic-reference",
            f"The reference events of {_listed(kinematic)} come from the feet's motion, "
            "not from force plates, and are themselves uncertain by about 15 ms.",
            "Do not read smaller errors or differences as real.",
        ),
        (
            bool(labelled),
            "labelled-reference",
            f"The reference events of {_listed(labelled)} are labels from the files. Where "
            "those were set from markers or by eye, they are uncertain by about 15 ms.",
            "",
        ),
        (
            best.learns_from == "own events",
            "needs-calibration",
            "This detector has to be trained on each wearer, with a "
            "reference such as force plates.",
            "",
        ),
        (
            best.look_ahead_ms is not None and best.look_ahead_ms < 200,
            "smoothed-motion",
            "The motion was smoothed both forward and backward in time, which lets a hint of each "
            "event arrive early. A real-time device may do worse.",
            "",
        ),
        (
            sensor.is_ideal,
            "ideal-sensor",
            "The sensor is ideal, with no noise, bias or soft tissue, "
            "so sites differ only by slip.",
            "Run the study with the research-grade or the low-cost sensor.",
        ),
        (
            True,
            "left-out",
            "The simulation leaves out all motion above 6 Hz, such as the heel's impact; the "
            "bending of the shoe; drift, scale errors and lost samples; and any gait but that "
            "recorded. Its soft tissue is an assumed model, not a measured one.",
            "Confirm the choice with a real sensor.",
        ),
    ]
    return [
        Notice(code=code, message=message, remedy=remedy)
        for applies, code, message, remedy in candidates
        if applies
    ]


def _participants_with_reference(recordings: Sequence[RecordingSummary], source: str) -> list[str]:
    return list(dict.fromkeys(r.participant for r in recordings if r.reference_source == source))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
