"""Whether a recommendation's interval holds for people who were not in the study.

``python -m benchmarks.intervals DATA [--draws N]``. Small cohorts are drawn from the runners and
from the walkers. The site and detector that a cohort recommends are tested on everyone else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from benchmarks.data import data_parser, people_of, processed
from benchmarks.printing import print_table
from benchmarks.reference_events import recordings_with_plates
from imuatlas.events.evaluation.batch_runner import PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.scoring import ERROR, ERRORS
from imuatlas.methods.cross_validation import Fitted, Sums, score_batch, select_sensors
from imuatlas.methods.registry import describe_all
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import Constraints, RecommendedSite
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.summary import Group, StudySummary
from imuatlas.placement.spec import StudySettings
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.sensors.grid import Grid, Site
from imuatlas.types import SIDES, Segment

SIZES = (3, 5, 8)
# A tenth of the default grid's sites, spread over the same surfaces. Neighbours differ little.
SETTINGS = StudySettings.of(
    {
        "detectors": ("gyro-peaks", "learned-population"),
        "sensor": "research-grade",
        "atlas_prior": False,  # Most of these people are the atlas's own.
        "grid": {
            "thigh": {"rings": 3, "positions": 4},
            "shank": {"rings": 4, "positions": 4},
            "shoe": {"positions": (8, 6, 6)},
        },
    }
)
GRID = Grid(SETTINGS.grid)
_OPTIONS = SETTINGS.detector_options()
_RUNNERS = runners_for(SETTINGS.detectors, _OPTIONS, {})
_DETECTORS = describe_all(SETTINGS.detectors, _OPTIONS, {})


@dataclass(frozen=True)
class Worn:
    """One person's misplaced sensors on a segment, and what each runner learns from that person."""

    batches: list[SimulatedBatch]
    statistics: list[PerSensor]


@cache
def worn(person: Person, segment: Segment) -> Worn:
    """Simulate a segment once, for all the cohorts that a person is drawn into."""
    batch = SimulatedBatch.of_segment(person, segment, SETTINGS.sensor, SETTINGS.seed)
    misplaced = [batch.misplaced(wearing) for wearing in SETTINGS.slip.wearings()]
    return Worn(misplaced, [runner.accumulate(batch) for runner in _RUNNERS])


def fitted(people: Sequence[Person], segment: Segment) -> list[Fitted]:
    """Return the models to test each of some people with, as a study of them fits them."""
    by_runner = [
        runner.fit(people, [worn(person, segment).statistics[index] for person in people])
        for index, runner in enumerate(_RUNNERS)
    ]
    return [list(zip(_RUNNERS, models, strict=True)) for models in zip(*by_runner, strict=True)]


def misplaced_sums(batches: Sequence[SimulatedBatch], models: Fitted) -> Sums:
    """Return the error sums, averaged over the misplacements."""
    results = [score_batch(batch, models) for batch in batches]
    return {key: np.mean([result[key] for result in results], axis=0) for key in results[0]}


class DrawnStudy(ScoreTable):
    """A study of a drawn cohort, which is kept in memory."""

    def __init__(self, people: Sequence[Person]) -> None:
        about = {"condition": "drawn", "affected_side": None}
        keys = [key for detector in _DETECTORS for key in score_keys_of(detector)]
        summary = StudySummary.model_construct(
            groups=[Group(participant=p.identity, recordings=[0], **about) for p in people],
            recordings=[
                RecordingSummary(**dict(people[0].trials[0].timing), participant="", **about)
            ],
            detectors=_DETECTORS,
            views=keys,
            notices=[],
            segments=[],
            spec=SETTINGS.model_dump(mode="json"),
        )
        super().__init__(summary)
        self._scores = {key: SiteScores.unavailable(people, key, GRID) for key in keys}
        for segment in GRID.segments:
            for group, models in enumerate(fitted(people, segment)):
                sums = misplaced_sums(worn(people[group], segment).batches, models)
                for (side, key), values in sums.items():
                    sites = np.arange(len(GRID.sites))[GRID.block(side, segment)]
                    self._scores[key].set_misplaced(
                        OUTCOMES[key.outcome], group, sites, values, 1.0
                    )

    def scores(self, view: ScoreKey) -> SiteScores:
        return self._scores[view]


def error_on_others(
    site: RecommendedSite, cohort: Sequence[Person], others: Sequence[Person]
) -> float:
    """Return the mean over other people of the recommended site's and detector's error, in ms."""
    row = GRID.index[Site("left", site.segment, site.ring, site.position)]
    rows = np.array([row - GRID.block("left", site.segment).start])
    from_cohort = fitted([*cohort, others[0]], site.segment)[-1][1]
    errors_ms = []
    for person in others:
        own = fitted([person], site.segment)[0][0]
        models = [from_cohort if site.detector == "learned-population" else own]
        batches = [b.at_sites(rows, b.wearing) for b in worn(person, site.segment).batches]
        sums = misplaced_sums(batches, select_sensors(models, rows))
        by_event = [
            [t[ERROR] / t[ERRORS] for t in totals if t[ERRORS]]
            for event in ("IC", "TO")
            for totals in [[sums[s, ScoreKey(site.detector, 4, event)].sum((0, 1)) for s in SIDES]]
        ]
        errors_ms.append(1000 * np.mean([np.mean(legs) for legs in by_event if legs]))
    return float(np.mean(errors_ms))


def coverage_row(people: Sequence[Person], size: int, draws: int) -> list[object]:
    """Return how often the others' error is within or below the interval, and the medians."""
    rng, results = np.random.default_rng(size), []
    for _ in range(draws):
        shuffled = [people[index] for index in rng.permutation(len(people))]
        cohort, others = shuffled[:size], shuffled[size:]
        for site in recommend(DrawnStudy(cohort), Constraints(), "drawn").sites[:1]:
            assert site.interval_ms is not None
            error_ms = error_on_others(site, cohort, others)
            results.append((site.expected_ms, site.interval_ms[1], error_ms))
    _, upper_ms, others_ms = np.array(results).T
    medians = np.median(results, axis=0).round(1)
    return [size, len(results), f"{100 * np.mean(others_ms <= upper_ms):.0f}", *medians]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--draws", type=int, default=60)
    arguments = parser.parse_args()
    recordings = processed(recordings_with_plates(arguments.data), arguments.cache)
    rows = []
    with single_threaded_blas():
        cohorts = {
            gait: people_of([r for r in recordings if r.motion.gait == gait], GRID)
            for gait in ("running", "walking")
        }
        for (gait, people), size in product(cohorts.items(), SIZES):
            rows.append([f"{gait}, {len(people)}", *coverage_row(people, size, arguments.draws)])
    headings = ["People", "Cohort", "Draws", "Held (%)", "Quoted", "Upper end", "On the others"]
    print_table(headings, rows)


if __name__ == "__main__":
    main()
