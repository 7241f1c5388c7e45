"""Score the other outcomes of an upload: those that follow from its events, and its strides."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.events.stride_values import StrideValues
from imuatlas.formats.detections import DetectedStride
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.per_stride import StrideOutcome
from imuatlas.outcomes.registry import OUTCOMES, stride_outcome
from imuatlas.outcomes.speed import Speed
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.signal_export import PlacedSensor
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import MISPLACEMENTS
from imuatlas.types import SIDES, Array, Event, Side

Times: TypeAlias = dict[tuple[int, PlacedSensor, Event], list[float]]
"""By recording, sensor and event."""
UploadedStrides: TypeAlias = dict[tuple[int, PlacedSensor, str], list[tuple[float, float, float]]]
"""By recording, sensor and outcome: each stride's start, end and value."""

STRIDE_COLUMNS = {
    outcome.upload_column: name
    for name, outcome in OUTCOMES.items()
    if isinstance(outcome, StrideOutcome) and outcome.upload_column
}
_LARGEST_VALUE = 15  # No stride has as many metres, or metres a second.


def stride_values(study: StoredStudy, source: str, row: DetectedStride) -> dict[str, float]:
    """Return a row's values by outcome. A length gives the speed too. Raises ``InputError``."""
    values = {STRIDE_COLUMNS[column]: value for column, value in row.values.items()}
    if missing := set(values) - set(study.settings.outcomes):
        cause = f"It has {OUTCOMES[min(missing)].title.lower()}, which the study did not score."
        raise InputError(source, cause, "Run the study again with that outcome.")
    is_empty = np.isnan([row.time_s, row.end_s, *values.values()]).all()
    if not is_empty and not row.end_s > row.time_s:
        cause = f"In line {row.line}, the stride does not end after its start."
        raise InputError(source, cause, "Give both in seconds, on the export's clock.")
    if any(abs(value) > _LARGEST_VALUE for value in values.values()):
        cause = f"In line {row.line}, the stride is far too long or too fast."
        raise InputError(source, cause, "Give metres, and metres a second.")
    if StrideLength.name in values and Speed.name in study.settings.outcomes:
        values.setdefault(Speed.name, values[StrideLength.name] / (row.end_s - row.time_s))
    return values


def stored_strides(arrays: Mapping[str, NDArray[Any]], key: ScoreKey, site: int) -> StrideValues:
    """Return a well-placed sensor's strides from the arrays of one recording of an upload."""
    table = arrays.get(f"{key.key}-strides", np.empty((0, 4)))
    table = table[table[:, 0] == site]
    return StrideValues(np.zeros(len(table), np.int64), *table[:, 1:].T)


@dataclass(frozen=True)
class OutcomeScorer:
    """Every sensor that an upload names is scored in every recording that it names."""

    study: StoredStudy
    times: Times
    strides: UploadedStrides

    def score(self, key: ScoreKey) -> SiteScores:
        """Return the scores of one outcome."""
        study, outcome = self.study, stride_outcome(key.outcome)
        named = [name[:2] for name in (self.times if outcome.events else self.strides)]
        recordings, sensors = {name[0] for name in named}, {name[1] for name in named}
        people = [study.person(group) for group in range(len(study.summary.groups))]
        scores = SiteScores.unavailable(people, key, study.grid)
        cases = (
            (range(1), scores.placed, scores.set_placed),
            (range(1, MISPLACEMENTS + 1), scores.misplaced, scores.set_misplaced),
        )
        for side, (wearings, metrics, set_metrics) in product(SIDES, cases):
            needed = list(product(SIDES if outcome.needs_both_legs else [side], wearings))
            sites = [
                site
                for site in study.grid.sites
                if site.side == side and all(_at(site, *each) in sensors for each in needed)
            ]
            indices = np.array([study.grid.index[site] for site in sites])
            for number, group in enumerate(study.summary.groups if sites else ()):
                if not (own := [index for index in group.recordings if index in recordings]):
                    continue
                person = Person([study.trial(index) for index in own], group.identity)
                by_wearing = (
                    [self._estimates(outcome, index, sites, wearing) for index in own]
                    for wearing in wearings
                )
                sums = [outcome.sums(person, side, key, each, len(sites)) for each in by_wearing]
                metrics[number, indices, Column.REFERENCES] = outcome.count_references(
                    person, side, key
                )
                set_metrics(outcome, number, indices, np.mean(sums, axis=0), person.stride_s[side])
        return scores

    def stored(self, key: ScoreKey) -> dict[str, Array]:
        """Return the well-placed sensors' strides by recording, for ``stored_strides``."""
        tables: dict[str, list[tuple[float, ...]]] = {}
        for (recording, sensor, outcome), rows in self.strides.items():
            if outcome == key.outcome and not sensor.wearing:
                table = tables.setdefault(f"{recording + 1}/{key.key}-strides", [])
                table += [(self.study.grid.index[sensor.site], *row) for row in sorted(rows)]
        return {name: np.reshape(rows, (-1, 4)) for name, rows in tables.items()}

    def _estimates(
        self, outcome: StrideOutcome, recording: int, sites: list[Site], wearing: int
    ) -> StrideValues:
        if outcome.events:
            events = {
                (side, event): EventTimes.of(
                    [
                        np.unique(self.times.get((recording, _at(site, side, wearing), event), []))
                        for site in sites
                    ]
                )
                for side, event in product(SIDES, outcome.events)
            }
            return outcome.from_events(events, sites[0].side)
        rows = [
            (number, *row)
            for number, site in enumerate(sites)
            for row in sorted(
                self.strides.get((recording, PlacedSensor(site, wearing), outcome.name), [])
            )
        ]
        sensor, *columns = np.reshape(rows, (-1, 4)).T
        return StrideValues(sensor.astype(np.int64), *columns)


def _at(site: Site, side: Side, wearing: int) -> PlacedSensor:
    return PlacedSensor(Site(side, site.segment, site.ring, site.position), wearing)
