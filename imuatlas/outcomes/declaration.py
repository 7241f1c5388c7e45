"""What an outcome declares. Tables, rankings, maps and the page take all they know from here."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from imuatlas.events.evaluation.batch_runner import Estimates
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.types import Array, Event, Side

Events = Mapping[tuple[Side, Event], EventTimes]
"""What the sensors at some sites detected in one trial, on both legs."""


class Column(IntEnum):
    """The first of every outcome's ``columns``, whatever it calls them."""

    REFERENCES = 0
    DETECTED = 1
    MAE = 2
    NMAE = 3
    BIAS = 4
    RECALL = 5
    PRECISION = 6


@dataclass(frozen=True)
class Metric:
    """A figure that is shown for each site."""

    label: str
    """Its heading in a table."""
    unit: str
    """The unit that is shown."""
    factor: float = 1.0
    """From the stored unit to the one that is shown."""
    decimals: int = 1
    kind: Literal["error", "signed", "share"] = "error"
    """Less of an error is better, a signed one is best at zero, and a share is best at 100 %."""
    title: str | None = None
    """Its name on a map's colour bar; null if no map shows it."""
    choice: str = ""
    """Its name in the list of what a map can show."""
    meaning: str = ""
    scale_unit: str | None = None
    """The unit on the colour bar, if that says more than ``unit``."""
    min_span: float = 5.0
    """The narrowest range of a colour scale. A narrower one would show noise as a pattern."""


class Outcome(ABC):
    """Something that is measured of one leg, with its reference and its errors."""

    name: str
    title: str
    unit: str
    """The unit of its errors in tables and recommendations."""
    per_si = 1.0
    """How many of ``unit`` an SI unit has."""
    negligible: float
    """Two errors that differ by less than this count as equal."""
    useless: float
    """A segment whose best site has a larger error is not offered."""
    colour_range = 4
    """Its maps tell errors apart up to this multiple of the good sites'."""
    counted: str
    """What is found or missed, such as "strides"."""
    columns: tuple[str, ...]
    """The names along the last axis of its scores, which starts as ``Column`` does."""
    events: tuple[Event, ...] = ()
    """If it follows from a detector's events, those that ``from_events`` needs."""
    needs_both_legs = False
    min_strides = 1
    """With fewer whole strides of a leg, it is unavailable."""

    @property
    @abstractmethod
    def metrics(self) -> Mapping[str, Metric]:
        """What is shown, by the name of a column, which may follow "misplaced_" or "mean_"."""

    @abstractmethod
    def count_references(self, person: Person, side: Side, key: ScoreKey) -> int:
        """Return how many reference values a leg has over all trials."""

    @abstractmethod
    def sums(
        self, person: Person, side: Side, key: ScoreKey, by_trial: Sequence[Estimates], sensors: int
    ) -> Array:
        """Return the (sensor, block, sum) error sums, as ``events.scoring`` lays them out."""

    @abstractmethod
    def scores(self, sums: Array, references: float, stride_s: float) -> Array:
        """Return (sensor, column) scores from ``sums``, or from their mean over wearings."""

    def from_events(self, events: Events, side: Side) -> Estimates:
        """Return its estimates for one leg, if it has ``events``."""
        raise NotImplementedError(f"{self.name} does not follow from events")

    @property
    def error(self) -> str:
        """The column of the mean absolute error, by which sites are ranked."""
        return self.columns[Column.MAE]

    @property
    def slip_allowance(self) -> float:
        """How much error a sensor's slip may add before it matters."""
        return 5 * self.negligible

    @property
    def too_few_strides(self) -> str:
        """Why a short recording cannot give it."""
        needed = "a whole stride" if self.min_strides == 1 else f"{self.min_strides} whole strides"
        return f"{self.title} needs {needed} of a leg."

    def rounded(self, error: float) -> float:
        """Return an error with two more digits than what is negligible."""
        return round(float(error), 2 + decimals_of(self.negligible))

    def words(self, error: float, *, with_unit: bool = True) -> str:
        """Return an error as it is shown, such as "13 ms", to the digit that is not negligible."""
        shown = self.metrics[self.error]
        decimals = decimals_of(self.negligible * shown.factor)
        return f"{error * shown.factor:.{decimals}f}" + f" {shown.unit}" * with_unit


def decimals_of(size: float) -> int:
    """Return how many decimals it takes to show the first digit of a number."""
    return max(-math.floor(math.log10(size) + 1e-9), 0)
