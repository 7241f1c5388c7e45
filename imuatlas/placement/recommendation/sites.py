"""The best site of each segment, ranked by the error that a new wearer should expect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from imuatlas.errors import Notice
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.outcomes.declaration import Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation import caveats
from imuatlas.placement.recommendation.candidates import (
    Candidate,
    Candidates,
    Leg,
    NothingFitsError,
    outcome_of,
    with_defaults,
)
from imuatlas.placement.recommendation.models import Constraints, Recommendation, RecommendedSite
from imuatlas.placement.recommendation.ranking import HeldOutEstimate, nan_mean
from imuatlas.placement.recommendation.real_sensors import false_events, real_errors
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import (
    anywhere_words,
    extent_words,
    is_whole_segment,
    site_words,
    usual_sites,
)
from imuatlas.types import Array, Indices, Mask

MIN_USEFUL_RECALL = 0.8
"""A segment whose best site finds less is not offered."""

SlipSource: TypeAlias = Callable[[Candidate, Sequence[Leg], Sequence[int]], Slip | None]
"""Returns how far a candidate may slip on some legs of some groups, if that can be known."""


@dataclass(frozen=True)
class _Choice:
    """The candidate that is chosen on one segment of one leg."""

    index: int
    region: list[Site]
    estimate: HeldOutEstimate | None
    """Of this candidate, with an interval that also holds that of ``after_choice``."""
    after_choice: float | None
    """The error of choosing a candidate anew without each unit that it is then measured on."""
    error: float
    recall: float
    by_person: Array
    """(person, 2): the error and the recall of everyone who has a result."""

    def is_useful(self, outcome: Outcome) -> bool:
        return self.error <= outcome.useless and self.recall >= MIN_USEFUL_RECALL

    def fails(self, outcome: Outcome) -> Mask:
        errors, recalls = self.by_person.T
        return np.asarray((errors > outcome.useless) | (recalls < MIN_USEFUL_RECALL))


def recommend(
    study: ScoreTable,
    constraints: Constraints,
    condition: str,
    *,
    slip_of: SlipSource | None = None,
    groups: Sequence[int] = (),
    site: Site | None = None,
    with_useless: bool = False,
) -> Recommendation:
    """Return the best site and detector of each segment in one condition, best first.

    ``slip_of`` says how far each sensor may slip. If nothing meets the constraints, the result has
    no sites and a caveat that says why.

    ``groups`` narrows the people down to some of the condition's, and ``site`` the sites to one and
    its mirror image. ``with_useless`` also ranks the segments that are too poor to be offered.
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
    # Where others were held out, a figure from a single person must not lead them.
    choices.sort(key=lambda choice: (choice.estimate is None, choice.error))
    outcome = outcome_of(constraints)
    poor = [(candidates[c.index], c.error, c.recall) for c in choices if not c.is_useful(outcome)]
    useless = caveats.nothing_works(outcome, poor) + caveats.on_clipping(study, outcome, condition)
    useless += caveats.on_absent_segments(study, constraints)
    choices = [
        c for c in choices if c.is_useful(outcome) or (with_useless and np.isfinite(c.error))
    ]
    if not choices:
        return without_sites(useless)

    sites = [
        _describe(study, candidates, choice, rank, choices[0])
        for rank, choice in enumerate(choices, start=1)
    ]
    recordings = (i for group in candidates.groups for i in study.summary.groups[group].recordings)
    if not all(study.summary.recordings[index].running for index in recordings):
        for described in sites:
            described.real = real_errors(outcome.name, described.segment)
    if slip_of:
        for described, choice in zip(sites, choices, strict=True):
            candidate = candidates[choice.index]
            legs = [leg for person in candidates.legs[candidate.role] for leg in person]
            described.may_slip = slip_of(candidate, legs, groups)
    held_out = "people" if sites[0].people > 1 else "strides"
    return Recommendation(
        **about,
        people=sites[0].people,
        held_out=held_out if choices[0].estimate else None,
        sites=sites,
        caveats=caveats.caveats_of(study, candidates.groups, sites, useless),
    )


def _choose(candidates: Candidates, among: Indices, grid: Grid) -> _Choice:
    """Choose on one segment: a usual place for a sensor if that is as good, and else the best."""
    errors = candidates.errors
    best = errors.best(among)
    region = _region(candidates, best, among, grid)
    for site in (site for site in usual_sites(grid, region[0]) if site in region):
        there = candidates.at_site(site, among)
        is_as_good = errors.mean[there].min() <= errors.mean[best] + errors.negligible
        if is_as_good or is_whole_segment(grid, region):
            among, best = there, errors.best(there)
            break
    estimate, choosing = None, None if candidates.is_in_sample else errors.held_out_estimate(among)
    if choosing and (estimate := errors.held_out_estimate(np.array([best]))):
        ends = (*estimate.interval, *choosing.interval)
        estimate = replace(estimate, interval=(min(ends), max(ends)))
    error, recalls = float(errors.mean[best]), candidates.recall[:, best]
    recall = float(np.nan_to_num(nan_mean(recalls, 0)))
    by_person = np.array([[error, recall]])
    if not errors.pooled:
        by_person = np.column_stack([errors.by_unit[:, best], recalls])
    known = by_person[np.isfinite(by_person[:, 0])]
    after_choice = choosing.error if choosing else None
    return _Choice(best, region, estimate, after_choice, error, recall, known)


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
    study: ScoreTable, candidates: Candidates, choice: _Choice, rank: int, first: _Choice
) -> RecommendedSite:
    errors, index, estimate, grid = candidates.errors, choice.index, choice.estimate, study.grid
    candidate = candidates[index]
    site, keys, leg = candidate.site, candidate.keys, candidate.role or ""
    anywhere = is_whole_segment(grid, choice.region)
    outcome, placed = OUTCOMES[keys[0].outcome], float(nan_mean(candidates.placed[:, index], 0))
    is_timing = outcome.name == EVENT_TIMING
    by_event = zip(keys, estimate.by_event if estimate and is_timing else [], strict=False)
    events = [key.event for key in keys] if is_timing else outcome.events
    fails = choice.fails(outcome)
    others = choice.by_person[~fails, 0]

    def rounded(ends: tuple[float, float]) -> tuple[float, float]:
        return outcome.rounded(ends[0]), outcome.rounded(ends[1])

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
        look_ahead_ms=study.detector(keys[0].detector).look_ahead_for_ms(events),
        people=int(np.isfinite(candidates.recall[:, index]).sum()),
        held_out_labs=estimate.labs if estimate else 0,
        outcome=outcome.name,
        unit=outcome.unit,
        expected=estimate and outcome.rounded(choice.error),
        after_choice=choice.after_choice and outcome.rounded(choice.after_choice),
        interval=estimate and rounded(estimate.interval),
        range=rounded(estimate.range) if estimate and not errors.pooled else None,
        failed_people=int(fails.sum()),
        expected_otherwise=outcome.rounded(others.mean()) if fails.any() and len(others) else None,
        false_events=false_events(site.segment, study.detector(keys[0].detector)),
        expected_by_event_ms={key.event: round(ms, 2) for key, ms in by_event if np.isfinite(ms)},
        recall=round(choice.recall, 4),
        misplaced=outcome.rounded(errors.mean[index]),
        placed=outcome.rounded(placed) if np.isfinite(placed) else None,
        may_slip=None,
        region=[(member.ring, member.position) for member in choice.region],
        region_words=extent_words(grid, choice.region),
        as_good_as_first=bool(errors.indistinguishable_from(first.index, np.array([index]))[0]),
    )
