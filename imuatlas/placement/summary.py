"""The content of ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.events.detectors import Phases
from imuatlas.placement.examination import WalkFacts
from imuatlas.placement.spec import Detector
from imuatlas.placement.summaries import LegRole, Quartiles, Shift
from imuatlas.placement.views import View
from imuatlas.problems import Notice
from imuatlas.terms import Event, Segment, Side

FORMAT_VERSION = 1


class RecordingSummary(WalkFacts):
    participant: str
    condition: str
    affected_side: Side | None


class Group(BaseModel):
    """One person in one condition: the unit that is cross-validated and scored."""

    participant: str
    condition: str
    affected_side: Side | None
    recordings: list[int]
    """Indices into ``recordings``."""


class SegmentSummary(Quartiles):
    condition: str
    detector: Detector
    phases: Phases
    event: Event
    segment: Segment
    side: LegRole


class ShiftSummary(SegmentSummary):
    """Round ring 1, or along position 1."""

    shift: Shift


class Summary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["study"] = "study"
    generated: bool
    """Whether any recording was generated, not recorded from a person."""
    recordings: list[RecordingSummary]
    groups: list[Group]
    views: list[View]
    notices: list[Notice]
    segments: list[SegmentSummary]
    shifts: list[ShiftSummary]
    timings_s: dict[str, float]
    """Summed over recordings, which may have run side by side. A cached stage takes none."""
    spec: dict[str, Any]
    """As given, with files by their names alone."""
    seed: int | None = None
    """Nothing in this study is random."""
    versions: dict[str, str]
