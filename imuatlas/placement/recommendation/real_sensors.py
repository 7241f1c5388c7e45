"""What real sensors have shown of a recommended segment and detector.

``benchmarks/real_detection.py``, ``real_outcomes.py`` and ``tools/atlas`` write the figures. Only
data under CC BY or MIT may ship, so the cohorts with foot switches are named without theirs.
"""

from functools import cache
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from imuatlas.errors import Notice
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.methods.pretrained import detector as atlas
from imuatlas.methods.pretrained.devices import DELAYS_MS
from imuatlas.methods.streaming.sequence import LONGEST_WAIT_S
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import (
    FalseEvents,
    RealError,
    RealTiming,
    RecommendedSite,
)
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Instruments, Segment

EVIDENCE_FILE = Path(__file__).with_name("real_sensors.json")
REAL_ERRORS_FILE = Path(__file__).with_name("real_outcomes.json")
REAL_ERRORS = TypeAdapter(list[RealError])
FALSE_EVENTS_FILE = Path(__file__).with_name("false_events.json")
FALSE_EVENTS = TypeAdapter(list[FalseEvents])
REAL_TIMINGS_FILE = Path(__file__).with_name("real_timings.json")
REAL_TIMINGS = TypeAdapter(list[RealTiming])

_CONFIRM = "Record a walk with a foot switch, and score it with “imuatlas detect”."
_MANUAL = "For its errors with real sensors, see “Events from real IMUs” in the manual's results."


class TwinError(BaseModel):
    """One detector's mean absolute error over IC and TO, on a real sensor and on its twin."""

    segment: Segment
    detector: str
    events: int
    real_mae_ms: float
    twin_mae_ms: float


class TwinEvidence(BaseModel):
    """The content of ``real_sensors.json``. It is of one walker, who is in the atlas's cohort."""

    credit: str
    errors: list[TwinError]


def real_sensor_caveat(
    segment: Segment, detector: str, *, running: bool, signals: Instruments, short_delay: bool
) -> Notice:
    """Return the evidence from real sensors for a recommendation, or say that there is none.

    ``signals`` and ``short_delay`` describe the device, which may be unlike the one that was tried.
    """
    evidence, remedy = _evidence(), f"{_MANUAL} {_CONFIRM}" if detector == "atlas" else _CONFIRM
    tried = (e for e in evidence.errors if (e.segment, e.detector) == (segment, detector))
    if running or not (error := next(tried, None)):
        what = "in running" if running else f"on the {SEGMENTS[segment].word}"
        message = (
            f"These figures are simulated only: no real sensor {what} has been set beside its "
            f"simulated twin with the detector {detector}."
        )
        return Notice(code="real-sensors", message=message, remedy=remedy)
    message = (
        f"On one walker's real {segment} sensor, {detector} was {error.real_mae_ms:.0f} ms off, "
        f"and on its simulated twin {error.twin_mae_ms:.0f} ms ({error.events} contacts and "
        f"toe-offs, with turns; {evidence.credit}). One missed event can add 40 ms to either."
    )
    if detector == "atlas":
        message += " That walker is one of the atlas's own people, which flatters both figures."
    if short_delay or (signals != "both" and detector != "gyro-peaks"):
        message += " That was with both instruments and no limit on the delay."
    return Notice(code="real-sensors", message=message, remedy=remedy)


def real_errors(outcome: str, segment: Segment | None = None) -> list[RealError]:
    """Return what real sensors showed of an outcome, on one segment or on all."""
    return [e for e in _real_errors() if e.outcome == outcome and segment in (None, e.segment)]


def false_events(segment: Segment, detector: DetectorFacts) -> FalseEvents | None:
    """Return the rate that was measured for the atlas's detector on such a device, if any."""
    if detector.name != atlas.NAME or detector.version != atlas.ENTRY.version:
        return None
    wanted = segment, detector.needs, _measured_delay_ms(detector.look_ahead_ms)
    rows = (r for r in _false_events() if (r.segment, r.signals, r.look_ahead_ms) == wanted)
    return next(rows, None)


def real_timings(segment: Segment, signals: Instruments, delay_ms: float) -> list[RealTiming]:
    """Return what the streaming network did on real sensors of a device with about that delay."""
    wanted = segment, signals, _measured_delay_ms(delay_ms)
    rows = REAL_TIMINGS.validate_json(REAL_TIMINGS_FILE.read_bytes())
    return [row for row in rows if (row.segment, row.signals, row.look_ahead_ms) == wanted]


def _measured_delay_ms(delay_ms: float | None) -> int | None:
    """Return the longest of the atlas's delays that gives the network no more time."""
    if delay_ms is None:
        return None
    known = [ms for ms in DELAYS_MS if ms]
    return next(
        (ms for ms in known if min(ms, 1000 * LONGEST_WAIT_S) <= delay_ms + 1e-6), known[-1]
    )


def false_event_words(rate: FalseEvents) -> str:
    """Return a sentence on the false events of real sensors."""
    return (
        f"Without gait, real sensors on the {SEGMENTS[rate.segment].word} gave {rate.per_hour:.0f} "
        f"false events an hour (at most {rate.most_per_hour:.0f}; {rate.minutes:g} min of sitting, "
        f"standing, lying, cycling, rowing and jumping by {rate.people} people)."
    )


def real_words(site: RecommendedSite) -> str:
    """Return the errors of real sensors on a site's segment, or say that none is known."""
    parts = [
        f"{OUTCOMES[e.outcome].words(e.error)} off for {e.of} "
        f"({e.people} {'person' if e.people == 1 else 'people'}, {e.wearers})"
        for e in site.real
    ]
    word = SEGMENTS[site.segment].word
    if not parts:
        return f"No real sensor on the {word} has been tried for this."
    return f"Real sensors on the {word} were {' and '.join(parts)}."


def real_outcome_caveat(best: RecommendedSite) -> Notice:
    """Return the caveat with what real sensors did, for any outcome but event timing."""
    credits = "; ".join(dict.fromkeys(error.credit for error in best.real))
    floor = "A simulated error is a floor, as shoes bend and mounts shake. "
    message = floor * (not OUTCOMES[best.outcome].events) + real_words(best)
    return Notice(
        code="real-sensors", message=f"{message} Data: {credits}." if credits else message
    )


@cache
def _real_errors() -> list[RealError]:
    return REAL_ERRORS.validate_json(REAL_ERRORS_FILE.read_bytes())


@cache
def _false_events() -> list[FalseEvents]:
    return FALSE_EVENTS.validate_json(FALSE_EVENTS_FILE.read_bytes())


@cache
def _evidence() -> TwinEvidence:
    return TwinEvidence.model_validate_json(EVIDENCE_FILE.read_bytes())
