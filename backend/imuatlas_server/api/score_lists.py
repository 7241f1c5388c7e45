"""The lists of detectors and of sensors' scores, which a study and the atlas share."""

import numpy as np
from fastapi import Response
from pydantic import BaseModel

from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.scoring import METRICS
from imuatlas.placement.result import StudyResult
from imuatlas.placement.results.selection import ScoreSelection, over_people
from imuatlas.placement.results.statistics import site_medians, statuses
from imuatlas.sensors.regions import site_label, site_words
from imuatlas.types import Segment, Side
from imuatlas_server.api.responses import json_response
from imuatlas_server.jobs.json_arrays import as_lists

_MISPLACED, _MEAN = ("mae_ms", "nmae_pct", "recall"), "mean_misplaced_mae_ms"


class StudyDetector(DetectorFacts):
    """A detector of a study, with the phase models and events for which it has scores."""

    views: list[ScoreKey]


class SensorScore(BaseModel):
    """One sensor's site and scores."""

    side: Side
    segment: Segment
    ring: int
    position: int
    key: str
    """Its name in exported and uploaded files."""
    label: str
    words: str
    status: str
    metrics: dict[str, float | None]
    """The columns of `sensors.csv`. For several people, counts are sums and the rest medians.

    `mean_misplaced_mae_ms` is a mean over the people, like the recommendation's error.
    """


def detectors_of(study: StudyResult) -> list[StudyDetector]:
    """Return each detector with the views for which it has scores."""
    return [StudyDetector(**dict(facts), views=score_keys_of(facts)) for facts in study.detectors]


def sensor_scores(study: StudyResult, selection: ScoreSelection) -> Response:
    """Return a list of ``SensorScore``, in the order of the grid."""
    grid, leg = study.grid, selection.leg_name
    columns = (*METRICS, *(f"misplaced_{name}" for name in _MISPLACED), _MEAN)
    counts = np.nansum(selection.scores[:, :, :2], axis=0)
    placed = site_medians(selection.scores, METRICS[2:])
    misplaced = site_medians(selection.misplaced, _MISPLACED)
    rows = as_lists(np.column_stack([counts, *placed, *misplaced, over_people(selection, _MEAN)]))
    names = study.memo(
        ("names", leg),
        lambda: [
            vars(site)
            | {
                "key": site.key,
                "label": site_label(grid, site, leg),
                "words": site_words(grid, site, leg),
            }
            for site in grid.sites
        ],
    )
    states = statuses(placed[METRICS[2:].index("nmae_pct")]).tolist()
    scores = [
        name | {"status": status, "metrics": dict(zip(columns, row, strict=True))}
        for name, status, row in zip(names, states, rows, strict=True)
    ]
    return json_response(scores)
