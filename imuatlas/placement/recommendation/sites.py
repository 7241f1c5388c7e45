"""The best site of each segment, ranked by the error that a new wearer should expect."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from imuatlas.errors import Notice
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.registry import entry_of, is_available
from imuatlas.placement.recommendation import caveats
from imuatlas.placement.recommendation.candidates import (
    Candidate,
    Candidates,
    Leg,
    NothingFitsError,
    with_defaults,
)
from imuatlas.placement.recommendation.models import Constraints, Recommendation, RecommendedSite
from imuatlas.placement.recommendation.ranking import NEGLIGIBLE_MS, HeldOutEstimate, nan_mean
from imuatlas.placement.recommendation.slip_tolerance import slip_tolerance
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import (
    anywhere_words,
    extent_words,
    is_whole_segment,
    site_words,
    usual_sites,
)
from imuatlas.types import Indices

MAX_USEFUL_ERROR_MS, MIN_USEFUL_RECALL = 100.0, 0.8
"""A segment whose best site does worse than either is not offered."""

SlipSource: TypeAlias = Callable[[Candidate, Sequence[Leg]], Slip | None]
"""Returns how far a candidate may slip on some legs, if that can be known."""


@dataclass(frozen=True)
class _Choice:
    """The candidate that is chosen on one segment of one leg."""

    index: int
    region: list[Site]
    estimate: HeldOutEstimate | None
    error_ms: float
    """The expected error, or the error on all data if nothing can be held out."""
    recall: float

    @property
    def is_useful(self) -> bool:
        return self.error_ms <= MAX_USEFUL_ERROR_MS and self.recall >= MIN_USEFUL_RECALL


def recommend(
    study: StoredStudy,
    constraints: Constraints,
    condition: str,
    *,
    with_slip: bool | SlipSource = True,
    own_detectors: Mapping[str, Detector] | None = None,
    groups: Sequence[int] = (),
    site: Site | None = None,
) -> Recommendation:
    """Return the best site and detector of each segment in one condition, best first.

    ``with_slip`` also measures how far each sensor may slip, which runs its detector again; a
    detector that was passed as an object must be in ``own_detectors`` for that. If nothing meets
    the constraints, the result has no sites and a caveat that says why.

    ``groups`` narrows the people down to some of the condition's, and ``site`` the sites to one and
    its mirror image.
    """
    groups = groups or study.groups_in(condition)
    constraints = with_defaults(study, constraints, condition)
    about = {"condition": condition, "constraints": constraints}

    def without_sites(notices: list[Notice]) -> Recommendation:
        people = len({study.summary.groups[group].identity for group in groups})
        return Recommendation(**about, people=people, held_out=None, sites=[], caveats=notices)

    try:
        candidates = Candidates.of(study, constraints, groups, site)
    except NothingFitsError as reason:
        code, message, remedy = reason.args
        return without_sites([Notice(code=code, message=message, remedy=remedy)])

    choices = [_choose(candidates, among, study.grid) for among in candidates.by_segment()]
    choices.sort(key=lambda choice: choice.error_ms)
    useless = [(candidates[c.index], c.error_ms, c.recall) for c in choices if not c.is_useful]
    choices = [choice for choice in choices if choice.is_useful]
    if not choices:
        return without_sites(caveats.nothing_works(useless))

    sites = [
        _describe(study, candidates, choice, rank, choices[0])
        for rank, choice in enumerate(choices, start=1)
    ]
    if with_slip:
        slip_of = with_slip if callable(with_slip) else _simulated(study, groups, own_detectors)
        for described, choice in zip(sites, choices, strict=True):
            candidate = candidates[choice.index]
            legs = [leg for person in candidates.legs[candidate.role] for leg in person]
            described.may_slip = slip_of(candidate, legs)
    held_out = "people" if sites[0].people > 1 else "strides"
    return Recommendation(
        **about,
        people=sites[0].people,
        held_out=held_out if choices[0].estimate else None,
        sites=sites,
        caveats=caveats.caveats_of(study, candidates.groups, sites, caveats.nothing_works(useless)),
    )


def _choose(candidates: Candidates, among: Indices, grid: Grid) -> _Choice:
    """Choose on one segment: a usual place for a sensor if that is as good, and else the best."""
    errors = candidates.errors
    best = errors.best(among)
    region = _region(candidates, best, among, grid)
    for site in (site for site in usual_sites(grid, region[0]) if site in region):
        there = candidates.at_site(site, among)
        is_as_good = errors.mean[there].min() <= errors.mean[best] + NEGLIGIBLE_MS
        if is_as_good or is_whole_segment(grid, region):
            among, best = there, errors.best(there)
            break
    estimate = None if candidates.is_in_sample else errors.held_out_estimate(among)
    picks = estimate.picks if estimate else np.full(len(candidates.recall), best)
    recalls = candidates.recall[np.arange(len(picks)) % len(candidates.recall), picks]
    error_ms = estimate.error_ms if estimate else float(errors.mean[best])
    return _Choice(best, region, estimate, error_ms, float(np.nan_to_num(nan_mean(recalls, 0))))


def _region(candidates: Candidates, best: int, among: Indices, grid: Grid) -> list[Site]:
    """Return the connected sites around the best one that are as good with its detector."""
    region = [candidates[best].site]
    if not np.isfinite(candidates.errors.mean[best]):
        return region
    same = candidates.with_detector_of(best, among)
    alike = {candidates[i].site for i in same[candidates.errors.indistinguishable_from(best, same)]}
    alike.discard(region[0])
    for site in region:
        reached = alike.intersection(grid.neighbours(site))
        region += reached
        alike -= reached
    return sorted(region, key=grid.index.__getitem__)


def _describe(
    study: StoredStudy, candidates: Candidates, choice: _Choice, rank: int, first: _Choice
) -> RecommendedSite:
    errors, index, estimate, grid = candidates.errors, choice.index, choice.estimate, study.grid
    candidate = candidates[index]
    site, keys, leg = candidate.site, candidate.keys, candidate.role or ""
    anywhere = is_whole_segment(grid, choice.region)
    placed_ms = nan_mean(candidates.placed_ms[:, index], axis=0)
    by_event = zip(keys, estimate.by_event_ms if estimate else [], strict=False)
    return RecommendedSite(
        rank=rank,
        words=(anywhere_words if anywhere else site_words)(grid, site, leg),
        side=candidate.role or site.side,
        either_side=candidate.role is None,
        segment=site.segment,
        ring=site.ring,
        position=site.position,
        anywhere=anywhere,
        detector=keys[0].detector,
        phases=keys[0].phases,
        look_ahead_ms=study.detector(keys[0].detector).look_ahead_for_ms(k.event for k in keys),
        people=int(np.isfinite(candidates.recall[:, index]).sum()),
        held_out_labs=errors.held_out_labs,
        expected_ms=estimate and round(estimate.error_ms, 2),
        interval_ms=estimate and tuple(np.round(estimate.interval_ms, 2).tolist()),
        range_ms=None
        if errors.pooled or not estimate
        else tuple(np.round(estimate.range_ms, 2).tolist()),
        expected_by_event_ms={key.event: round(ms, 2) for key, ms in by_event if np.isfinite(ms)},
        recall=round(choice.recall, 4),
        misplaced_ms=round(errors.mean[index], 2),
        placed_ms=round(float(placed_ms), 2) if np.isfinite(placed_ms) else None,
        may_slip=None,
        region=[(member.ring, member.position) for member in choice.region],
        region_words=extent_words(grid, choice.region),
        as_good_as_first=bool(errors.indistinguishable_from(first.index, np.array([index]))[0]),
    )


def _simulated(
    study: StoredStudy, groups: Sequence[int], own_detectors: Mapping[str, Detector] | None
) -> SlipSource:
    """Return a source that runs a detector again on the stored motion of a condition's groups."""

    def slip_of(candidate: Candidate, legs: Sequence[Leg]) -> Slip | None:
        site, keys, own = candidate.site, candidate.keys, own_detectors or {}
        name = keys[0].detector
        detector = study.detector(name)
        is_shadowed = entry_of(name, own) is not detector.entry()
        if not is_available(name, own) or is_shadowed or detector.learns_from is None:
            return None
        row = study.grid.index[site] - study.grid.block(site.side, site.segment).start
        people = [(study.person(g), [side for h, side in legs if h == g]) for g in groups]
        return study.memo(
            ("slip", site.segment, row, *keys, *legs),
            lambda: slip_tolerance(people, study.settings, site.segment, row, keys, own),
        )

    return slip_of
