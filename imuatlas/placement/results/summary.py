"""The content of a study's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel, model_validator

from imuatlas.errors import Notice
from imuatlas.events.detectors.base import Phases
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.results.statistics import Quartiles, Shift
from imuatlas.placement.results.upgrade import FORMAT_VERSION, upgraded_summary
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.sensors import simulation
from imuatlas.sensors.hardware import ClippingCost
from imuatlas.types import Event, LegRole, Segment, Side


class Group(BaseModel):
    """One person in one condition: the unit that is cross-validated and scored."""

    participant: str
    condition: str
    affected_side: Side | None
    recordings: list[int]
    """Indices into ``recordings``."""
    same_person_as: str | None = None
    """The first of the other participant names under which this person appears, if any."""
    is_repeat: bool = False
    """Whether all its walks are also under another of those names, where they count."""
    seen_by: list[str] = []
    """The detectors that were fitted to this person before the study."""
    lab: str | None = None
    """Who recorded this person, where people come from several labs."""

    @property
    def identity(self) -> str:
        """The same for all groups of one person, whatever they are named."""
        return self.same_person_as or self.participant


class SegmentSummary(Quartiles):
    """The quartiles of nMAE over one segment's sensors, for one detector, event and leg."""

    condition: str
    detector: str
    phases: Phases
    event: Event
    segment: Segment
    side: LegRole


class ShiftSummary(SegmentSummary):
    """The quartiles of nMAE round ring 1 (rotatory) or along position 1 (translatory)."""

    shift: Shift


class StudySummary(BaseModel):
    """What a study ran on, what it recommends, and the quartiles of its errors."""

    format_version: int = FORMAT_VERSION
    """That of the stored files. What an earlier format lacks is filled in on opening."""
    kind: Literal["study"] = "study"
    generated: bool
    """Whether any recording was generated, not recorded from a person."""
    recommendations: list[Recommendation] = []
    """One recommendation per condition."""
    recordings: list[RecordingSummary]
    groups: list[Group]
    detectors: list[DetectorFacts] = []
    views: list[ScoreKey]
    """The combinations of detector, phase model and event that were scored."""
    methods: list[DetectorFacts] = []
    """The methods that estimate an outcome themselves, and find no events."""
    outcome_views: list[ScoreKey] = []
    """The combinations of detector or method and outcome that were scored, but for event timing."""
    clipping: dict[str, list[ClippingCost]] = {}
    """By condition, the segments on which the sensor's range spoils stride length and speed."""
    unavailable: dict[Segment, Notice] = {}
    """Why a segment has no result for some or all of the people."""
    notices: list[Notice]
    segments: list[SegmentSummary]
    shifts: list[ShiftSummary]
    timings_s: dict[str, float]
    """Seconds per stage, summed over recordings that may run in parallel; none if cached."""
    spec: dict[str, Any]
    """The study's spec as it was given, with file names in place of paths."""
    seed: int | None = None
    versions: dict[str, str]
    simulator_version: int = simulation.VERSION
    """That of the simulation of the sensors, which is run again whenever signals are asked for."""

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: Any) -> Any:
        return upgraded_summary(stored) if isinstance(stored, dict) else stored
