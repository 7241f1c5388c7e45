"""Stride length and the other outcomes on simulated sensors, for people who were held out.

``python -m benchmarks.outcomes DATA [--draws N]``. It prints the atlas's answers, the errors on
people of other labs, and how often a small study's interval holds for everyone else.
"""

import tempfile
from itertools import product
from typing import get_args

import numpy as np

from benchmarks.data import data_parser, is_cc_by, processed
from benchmarks.intervals import SETTINGS, SIZES
from benchmarks.printing import print_table
from benchmarks.reference_events import recordings_with_plates
from imuatlas import StudyResult, StudySpec, open_atlas, run_study
from imuatlas.methods.registry import methods_for
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.words import error_words
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.sensors.grid import Site
from imuatlas.types import SIDES, Array, Gait

_SEGMENTS = ("foot", "shank", "thigh", "pelvis")
_LENGTH = "stride_length"
_UNTRAINED = ("zero-velocity", "pendulum")  # So the others' errors owe nothing to the cohort.


def errors_of(table: ScoreTable, outcome: str, method: str) -> Array:
    """Return each person's (person, site) error when misplaced, as the mean of both legs."""
    scores = table.scores(next(key for key in table.keys(outcome) if key.detector == method))
    errors = scores.block_error.sum(axis=2) / np.ma.masked_equal(scores.block_count.sum(axis=2), 0)
    return np.asarray(errors.reshape(len(errors), len(SIDES), -1).mean(axis=1).filled(np.nan))


def median_site_rows(table: ScoreTable, label: str, people: list[int] | slice) -> list[list[str]]:
    """Return each method's stride length error in cm at a segment's median site."""
    rows = []
    for method in methods_for([_LENGTH]):
        by_site = np.ma.masked_invalid(errors_of(table, _LENGTH, method)[people]).mean(axis=0)
        blocks = (
            by_site[table.grid.block("left", s)] for s in _SEGMENTS if s in table.grid.segments
        )
        cells = [f"{100 * np.ma.median(block):.1f}" if block.count() else "–" for block in blocks]
        rows.append([label, method, *cells])
    return rows


def print_atlas() -> None:
    """Print the error at each segment's recommended site, and what clipping costs."""
    rows = []
    for gait, outcome in product(get_args(Gait), list(OUTCOMES)[1:]):
        sites = {site.segment: site for site in open_atlas(gait).recommend(outcome=outcome).sites}
        cells = (
            f"{error_words(sites[s])} {sites[s].detector}" if s in sites else "–" for s in _SEGMENTS
        )
        rows.append([gait, outcome, *cells])
    print_table(["Gait", "Outcome", *_SEGMENTS], rows)
    for gait in get_args(Gait):
        print(gait, open_atlas(gait).facts.clipping, end="\n\n")


def coverage_row(study: StudyResult, outcome: str, size: int, draws: int) -> list[str]:
    """Return how often the others' mean error is within or below a drawn cohort's interval."""
    rng, results = np.random.default_rng(size), []
    wanted = Constraints(outcome=outcome, detectors=_UNTRAINED)
    errors = {method: errors_of(study, outcome, method) for method in _UNTRAINED}
    people = np.flatnonzero(np.isfinite(errors[_UNTRAINED[0]]).any(axis=1))
    for _ in range(draws):
        cohort, others = np.split(rng.permutation(people), [size])
        best = recommend(study, wanted, "all", groups=cohort.tolist()).sites[0]
        assert best.interval
        column = study.site_index(Site("left", best.segment, best.ring, best.position))
        results.append(
            (best.expected, best.interval[1], errors[best.detector][others, column].mean())
        )
    _, upper, on_others = np.array(results).T
    medians = (OUTCOMES[outcome].words(error) for error in np.median(results, axis=0))
    return [
        f"{len(people)}",
        outcome,
        f"{size}",
        f"{100 * np.mean(on_others <= upper):.0f}",
        *medians,
    ]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--draws", type=int, default=40)
    options = parser.parse_args()
    print_atlas()
    medians = [r for g in get_args(Gait) for r in median_site_rows(open_atlas(g), g, slice(None))]
    fitted, coverage = processed(recordings_with_plates(options.data), options.cache), []
    for gait in get_args(Gait):
        specs = [
            r.spec.model_copy(update={"condition": "all", "affected_side": None})
            for r in fitted
            if r.motion.gait == gait
        ]
        spec = StudySpec(
            recordings=specs,
            detectors="gyro-peaks",
            outcomes=(_LENGTH, "speed"),
            grid=SETTINGS.grid,
            whole_body=False,
        )
        with tempfile.TemporaryDirectory() as out:
            study = run_study(spec, out, cache=options.cache)
            own = {r.participant for r in specs if is_cc_by(r, options.data)}
            has_strides = (
                study.scores(study.keys(_LENGTH)[0]).placed[..., Column.REFERENCES].any(axis=1)
            )
            others = [
                i
                for i, g in enumerate(study.summary.groups)
                if g.participant not in own and has_strides[i]
            ]
            medians += median_site_rows(study, f"{gait}, {len(others)} of other labs", others)
            coverage += [
                [gait, *coverage_row(study, outcome, size, options.draws)]
                for outcome, size in product((_LENGTH, "speed"), SIZES)
            ]
    print_table(["People", "Method", *_SEGMENTS], medians)
    print_table(
        ["Gait", "People", "Outcome", "Cohort", "Held, %", "Quoted", "Upper end", "On the others"],
        coverage,
    )


if __name__ == "__main__":
    main()
