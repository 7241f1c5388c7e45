"""The content of ``summary.json``."""

from typing import Any, Literal, Self

from pydantic import BaseModel, model_validator

from imuatlas.events.catalogue import DetectorFacts, published_facts
from imuatlas.events.published import Phases
from imuatlas.placement.advice import Recommendation
from imuatlas.placement.examination import WalkFacts
from imuatlas.placement.summaries import Quartiles, Shift
from imuatlas.placement.views import View
from imuatlas.problems import Notice
from imuatlas.terms import Event, LegRole, Segment, Side

FORMAT_VERSION = 2
"""Format 1 had the default grid, ideal sensors, the published detectors and no misplacement."""


class RecordingSummary(WalkFacts):
    participant: str
    condition: str
    affected_side: Side | None
    generated: bool = False


class Group(BaseModel):
    """One person in one condition: the unit that is cross-validated and scored."""

    participant: str
    condition: str
    affected_side: Side | None
    recordings: list[int]
    """Indices into ``recordings``."""


class SegmentSummary(Quartiles):
    condition: str
    detector: str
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
    recommendations: list[Recommendation] = []
    """One per condition."""
    recordings: list[RecordingSummary]
    groups: list[Group]
    detectors: list[DetectorFacts] = []
    views: list[View]
    notices: list[Notice]
    segments: list[SegmentSummary]
    shifts: list[ShiftSummary]
    timings_s: dict[str, float]
    """Summed over recordings, which may have run side by side. A cached stage takes none."""
    spec: dict[str, Any]
    """As given, with files by their names alone."""
    seed: int | None = None
    versions: dict[str, str]

    @model_validator(mode="after")
    def _complete_format_1(self) -> Self:
        if self.format_version == 1:
            names = dict.fromkeys(view.detector for view in self.views)
            self.detectors = [published_facts(name) for name in names]
        return self
