"""The sites at which several outcomes are each measured well enough."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from imuatlas.errors import InputError, Notice
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.candidates import Candidates, NothingFitsError, with_defaults
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.recommendation.ranking import nan_mean
from imuatlas.placement.recommendation.sites import MIN_USEFUL_RECALL
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.sensors.grid import Site
from imuatlas.sensors.regions import extent_words, site_words
from imuatlas.sensors.segments.registry import SegmentName
from imuatlas.types import Array

_SOURCE = "The tolerances"
_SELECTED = Notice(
    code="simulated-means",
    message="These are simulated means over all the people, with the best method at each site. A "
    "site that only just meets a tolerance may miss it on new wearers or with a real sensor.",
    remedy="Leave a margin, and read each outcome's recommendation.",
)


class OutcomeAtSite(BaseModel):
    """The best method for an outcome at one site, and its mean error when misplaced."""

    outcome: str
    method: str
    error: float


class SegmentWithin(BaseModel):
    """The sites of one segment that meet every tolerance, and the one with most to spare."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    segment: SegmentName
    sites: list[tuple[int, int]]
    """The ring and position of each."""
    extent_words: str
    ring: int
    position: int
    words: str
    """The best of them, in anatomical terms."""
    outcomes: list[OutcomeAtSite]


class SitesWithin(BaseModel):
    """Where every tolerance is met: on both legs pooled, or on the worse of the two roles."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    condition: str
    tolerances: dict[str, float]
    segments: list[SegmentWithin]
    """Those with any such site, the one with most to spare first."""
    shares: dict[str, float | None]
    """By the key of each allowed site, its largest error as a share of that outcome's tolerance.
    Null if some outcome has no working method there."""
    caveats: list[Notice]


class _Best(NamedTuple):
    sites: list[Site]
    errors: Array
    methods: list[str]


def parse_tolerances(texts: Iterable[str]) -> dict[str, float]:
    """Return tolerances that are written like ``stride_length=0.05``. Raises ``InputError``."""
    tolerances = {}
    for text in texts:
        name, _, number = text.partition("=")
        try:
            tolerances[name.strip().lower()] = float(number)
        except ValueError:
            cause = f"{text[:60]!r} is not an outcome with a number."
            raise InputError(_SOURCE, cause, "Write one like stride_length=0.05.") from None
    return tolerances


def sites_within(
    table: ScoreTable, tolerances: Mapping[str, float], wanted: Constraints, condition: str
) -> SitesWithin:
    """Return the sites at which each outcome has a method whose mean error is within tolerance."""
    _check(table, tolerances)
    table = table.for_constraints(wanted)
    about = {"condition": condition, "tolerances": dict(tolerances)}
    try:
        best = {name: _best(table, name, wanted, condition) for name in tolerances}
    except NothingFitsError as reason:
        code, message, remedy = reason.args
        caveat = Notice(code=code, message=message, remedy=remedy)
        return SitesWithin(**about, segments=[], shares={}, caveats=[caveat])
    sites = next(iter(best.values())).sites
    shares = np.max([best[name].errors / limit for name, limit in tolerances.items()], axis=0)
    by_segment: dict[str, list[int]] = {}
    for index in np.argsort(shares, kind="stable")[: np.sum(shares <= 1)].tolist():
        by_segment.setdefault(sites[index].segment, []).append(index)

    def described(indices: list[int]) -> SegmentWithin:
        first, members = indices[0], [sites[index] for index in sorted(indices)]
        return SegmentWithin(
            segment=sites[first].segment,
            sites=[(site.ring, site.position) for site in members],
            extent_words=extent_words(table.grid, members),
            ring=sites[first].ring,
            position=sites[first].position,
            words=site_words(table.grid, sites[first], ""),
            outcomes=[
                OutcomeAtSite(
                    outcome=name,
                    method=each.methods[first],
                    error=OUTCOMES[name].rounded(each.errors[first]),
                )
                for name, each in best.items()
            ],
        )

    return SitesWithin(
        **about,
        segments=list(map(described, by_segment.values())),
        shares={
            site.key: round(share, 4) if math.isfinite(share) else None
            for site, share in zip(sites, shares.tolist(), strict=True)
        },
        caveats=[_SELECTED],
    )


def _check(table: ScoreTable, tolerances: Mapping[str, float]) -> None:
    if not tolerances:
        raise InputError(_SOURCE, "There are none.", "Give one for at least one outcome.")
    for name, limit in tolerances.items():
        if name not in table.outcomes:
            remedy = f"It has {', '.join(table.outcomes)}."
            raise InputError(table.noun, f"It has no outcome {name[:60]}.", remedy)
        if not 0 < limit < math.inf:
            remedy = f"Give the largest acceptable error in {OUTCOMES[name].unit}."
            raise InputError(_SOURCE, f"That of {name} is not above zero.", remedy)


def _best(table: ScoreTable, outcome: str, wanted: Constraints, condition: str) -> _Best:
    """Return each allowed site's lowest error among the methods that find enough there."""
    update = {
        "outcome": outcome,
        "detectors": table.settings.recommend.detectors * bool(table.data_sets),
    }
    constraints = with_defaults(table, wanted.model_copy(update=update), condition)
    candidates = Candidates.of(table, constraints, table.groups_in(condition))
    works = nan_mean(candidates.recall, axis=0) >= MIN_USEFUL_RECALL
    errors = np.where(works, candidates.errors.mean, np.inf)
    errors = errors.reshape(len(candidates.keys), -1, len(candidates.sites)).max(axis=1)
    methods = [candidates.keys[index][0].detector for index in errors.argmin(axis=0).tolist()]
    return _Best(candidates.sites, errors.min(axis=0), methods)
