"""What real sensors have shown of a recommended segment and detector.

``benchmarks/real_detection.py`` writes the figures. Only data under CC BY may ship, so the cohorts
with foot switches are named without theirs.
"""

from functools import cache
from pathlib import Path

from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.types import Instruments, Segment

EVIDENCE_FILE = Path(__file__).with_name("real_sensors.json")

_CONFIRM = "Record a walk with a foot switch, and score it with “imuatlas detect”."
_MANUAL = (
    "For more people, against foot switches, see “Events from real IMUs” in the manual's results."
)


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
    evidence = _evidence()
    tried = (e for e in evidence.errors if (e.segment, e.detector) == (segment, detector))
    if running or not (error := next(tried, None)):
        what = "in running" if running else f"on the {segment}"
        what += "" if running or segment == "pelvis" else f" with the detector {detector}"
        message = f"No real sensor has been tried {what}, so these figures are simulated only."
        return Notice(code="real-sensors", message=message, remedy=_CONFIRM)
    message = (
        f"On one walker's real {segment} sensor, {detector} was {error.real_mae_ms:.0f} ms off, "
        f"and on its simulated twin {error.twin_mae_ms:.0f} ms ({error.events} contacts and "
        f"toe-offs, with turns; {evidence.credit}). One missed event can add 40 ms to either."
    )
    if detector == "atlas":
        message += " That walker is one of the atlas's own people, which flatters both figures."
    if short_delay or (signals != "both" and detector != "gyro-peaks"):
        message += " That was with both instruments and no limit on the delay."
    remedy = f"{_MANUAL} {_CONFIRM}" if detector == "atlas" else _CONFIRM
    return Notice(code="real-sensors", message=message, remedy=remedy)


@cache
def _evidence() -> TwinEvidence:
    return TwinEvidence.model_validate_json(EVIDENCE_FILE.read_bytes())
