"""The errors by site, outcome, method and person, which a study and the atlas each have."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from imuatlas.body.dimensions import STANDARD_DIMENSIONS, BodyDimensions
from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.methods.pretrained.files import DataSet
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.summary import StudySummary
from imuatlas.placement.spec import StudySettings
from imuatlas.runtime.memo import Memo
from imuatlas.sensors.grid import Grid, Site
from imuatlas.types import LegRole


class ScoreTable(ABC):
    """Errors by site, outcome, method and person. Maps, rankings and exports need no more.

    A group is one person in one condition. Groups and recordings are indices into the lists of
    ``summary``, and ``memo`` keeps what has been read or computed.
    """

    noun = "The study"
    """What messages call it."""
    pools_legs = False
    """Whether its left and right are the same, as the mean of both."""

    def __init__(self, summary: StudySummary) -> None:
        self.summary = summary
        self.memo = Memo()

    @abstractmethod
    def scores(self, view: ScoreKey) -> SiteScores:
        """Return the errors of one score key for every group and site."""

    @cached_property
    def settings(self) -> StudySettings:
        """The settings that its study ran with."""
        return StudySettings.of(self.summary.spec)

    @cached_property
    def grid(self) -> Grid:
        """The sites of its virtual sensors."""
        return Grid(self.settings.grid)

    @property
    def conditions(self) -> list[str]:
        """The names of its conditions, in the order of its recordings."""
        return list(dict.fromkeys(group.condition for group in self.summary.groups))

    @property
    def detectors(self) -> list[DetectorFacts]:
        """The detectors of events."""
        return self.summary.detectors

    @property
    def methods(self) -> list[DetectorFacts]:
        """The detectors and the other methods that its study ran."""
        return [*self.summary.detectors, *self.summary.methods]

    @property
    def views(self) -> list[ScoreKey]:
        """Every combination of ``detector``, ``phases`` and ``event`` that has scores."""
        return self.summary.views

    @property
    def outcomes(self) -> list[str]:
        """The names of the outcomes that have scores."""
        return [name for name in OUTCOMES if self.keys(name)]

    @property
    def data_sets(self) -> list[DataSet]:
        """The public data to credit for it."""
        return []

    @property
    def cohort_notices(self) -> list[Notice]:
        """What every answer from it must say about its people."""
        return []

    def keys(self, outcome: str) -> list[ScoreKey]:
        """Return the score keys of an outcome."""
        keys = self.views if outcome == EVENT_TIMING else self.summary.outcome_views
        return [key for key in keys if key.outcome == outcome]

    def detector(self, name: str) -> DetectorFacts:
        """Return the facts of the detector or other method that has this name."""
        return next(m for m in (*self.detectors, *self.summary.methods) if m.name == name)

    def completed(self, constraints: Mapping[str, Any]) -> Constraints:
        """Return constraints with its own defaults for those that are not given."""
        return Constraints(**{**dict(self.settings.recommend), **constraints})

    def for_constraints(self, wanted: Constraints) -> "ScoreTable":
        """Return the table that answers best under some constraints: for a study, its own."""
        return self

    def groups_in(self, condition: str) -> list[int]:
        """Return the groups of a condition. Raises ``InputError`` if there is no such one."""
        if condition not in self.conditions:
            remedy = f"It has {', '.join(self.conditions)}."
            raise InputError(self.noun, f"It has no condition {condition}.", remedy)
        return [i for i, group in enumerate(self.summary.groups) if group.condition == condition]

    def site_index(self, site: Site) -> int:
        """Return a site's index in ``grid.sites``. Raises ``InputError`` if it is not there."""
        if site not in self.grid.index:
            cause = f"It has no {site.side} {site.segment} R{site.ring} S{site.position}."
            raise InputError(self.noun, cause, "Rings and positions count from 1.")
        return self.grid.index[site]

    def dimensions(self, recording: int) -> BodyDimensions:
        """Return the size of a recording's body, or an average one if it is not kept."""
        return STANDARD_DIMENSIONS

    def select(
        self,
        *,
        detector: str | None = None,
        phases: int | None = None,
        event: str = "IC",
        condition: str | None = None,
        participant: str | None = None,
        side: LegRole | None = None,
        outcome: str = EVENT_TIMING,
    ) -> ScoreSelection:
        """Select the scores of one method and outcome, to pass to a figure.

        Parameters
        ----------
        detector : str, optional
            The detector's name. By default "a2a" if it ran, and otherwise the first that gives
            the event or the outcome.
        phases : int, optional
            The phase model, by its number of phases. By default the simplest that has the event.
        event : {"IC", "MSt", "TO", "MSw"}, default "IC"
            Initial contact, mid-stance, toe-off or mid-swing.
        condition : str, optional
            By default the first condition of the selected participants.
        participant : str, optional
            By default everyone in the condition.
        side : {"left", "right", "affected", "less affected"}, optional
            Keep one leg of each person. By default both.
        outcome : str, default "event_timing"
            One of ``outcomes``. ``phases`` and ``event`` apply to event timing alone.

        Raises
        ------
        InputError
            If the study has no result for this combination.
        """
        is_timing = outcome == EVENT_TIMING
        keys = [
            key
            for key in sorted(self.keys(outcome), key=lambda key: key.detector != "a2a")
            if detector in (None, key.detector)
            if not is_timing or (key.event == event and phases in (None, key.phases))
        ]
        everyone = enumerate(self.summary.groups)
        groups = {index: g for index, g in everyone if participant in (None, g.participant)}
        condition = condition or next((group.condition for group in groups.values()), "")
        groups = {index: group for index, group in groups.items() if group.condition == condition}
        if not keys or not groups:
            what = (phases and f"{phases}-phase", event) if is_timing else (outcome,)
            asked = (detector, *what, condition, participant)
            cause = f"It has no result for {', '.join(map(str, filter(None, asked)))}."
            raise InputError(self.noun, cause, "Its summary lists its views and groups.")
        placed, misplaced = (
            values[list(groups)].astype(float, copy=False)
            for values in self._placed_and_misplaced(keys[0])
        )
        both_legs = ScoreSelection(
            keys[0], condition, participant, list(groups.values()), placed, misplaced, self.grid
        )
        return both_legs.narrowed(side) if side else both_legs

    def _placed_and_misplaced(self, view: ScoreKey) -> tuple[NDArray[Any], NDArray[Any]]:
        scores = self.scores(view)
        return scores.placed, scores.misplaced
