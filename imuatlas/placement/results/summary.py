"""The content of ``summary.json``."""

from typing import Any, Literal, Self

from pydantic import BaseModel, model_validator

from imuatlas.errors import Notice
from imuatlas.events.detectors.registry import DetectorFacts, published_facts
from imuatlas.events.detectors.uhlenberg import Phases
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.results.statistics import Quartiles, Shift
from imuatlas.recordings.quality_report import QualityReport
from imuatlas.types import Event, LegRole, Segment, Side

FORMAT_VERSION = 2
"""Format 1 had the default grid, ideal sensors, the published detectors and no misplacement."""


class RecordingSummary(QualityReport):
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


class StudySummary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["study"] = "study"
    generated: bool
    """Whether any recording was generated, not recorded from a person."""
    recommendations: list[Recommendation] = []
    """One per condition."""
    recordings: list[RecordingSummary]
    groups: list[Group]
    detectors: list[DetectorFacts] = []
    views: list[ScoreKey]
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
