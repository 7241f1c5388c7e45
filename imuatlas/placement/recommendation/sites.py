"""The best sites for a user's constraints, ranked by their error when misplaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors import registry
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.detectors.runners import can_run_on
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.scoring import METRICS
from imuatlas.placement.recommendation.caveats import caveats_of
from imuatlas.placement.recommendation.models import Constraints, Recommendation, RecommendedSite
from imuatlas.placement.recommendation.ranking import CandidateErrors, mean_known
from imuatlas.placement.recommendation.slip_tolerance import slip_tolerance
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.selection import leg_of
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import Region, extent_words, site_words
from imuatlas.types import SIDES, Array, Event, Indices, LegRole, other_side


class _NothingFitsError(Exception):
    """Its arguments are a notice's code, message and remedy."""


def recommend(
    study: StoredStudy,
    constraints: Constraints,
    condition: str,
    *,
    with_slip: bool = True,
    own_detectors: Mapping[str, Detector] | None = None,
) -> Recommendation:
    groups = study.groups_in(condition)
    constraints = _with_defaults(study, constraints, condition)
    about = {"condition": condition, "constraints": constraints}
    try:
        field = _Candidates.of(study, constraints, groups)
    except _NothingFitsError as reason:
        notice = Notice(**dict(zip(("code", "message", "remedy"), reason.args, strict=True)))
        return Recommendation(
            **about, people=len(groups), held_out=None, sites=[], caveats=[notice]
        )

    limbs = sorted(field.limbs(), key=lambda among: field.errors.mean[among].min())
    sites = [field.recommended(rank, among, limbs) for rank, among in enumerate(limbs, start=1)]
    if with_slip:
        for site, among in zip(sites, limbs, strict=True):
            site.may_slip = field.may_slip(field.errors.best(among), own_detectors or {})
    people = [study.summary.groups[group] for group in field.legs]
    recordings = [study.summary.recordings[index] for g in people for index in g.recordings]
    quoted = sites[0].expected_ms is not None
    best = study.detector(sites[0].detector)
    return Recommendation(
        **about,
        people=len(people),
        held_out=("people" if len(people) > 1 else "strides") if quoted else None,
        sites=sites,
        caveats=caveats_of(recordings, study.settings.sensor, best, quoted=quoted),
    )


@dataclass(frozen=True)
class _Candidates:
    """The candidates: every allowed site with every allowed detector, in that nesting."""

    study: StoredStudy
    groups: Sequence[int]
    """All of the condition."""
    legs: dict[int, bool]
    """The groups that count, and whether their left and right are exchanged."""
    role: LegRole | None
    sites: list[Site]
    views: list[list[ScoreKey]]
    """Per detector and event."""
    errors: CandidateErrors
    placed_ms: Array
    recall: Array
    """(group, candidate), like the one above."""

    @classmethod
    def of(
        cls, study: StoredStudy, constraints: Constraints, groups: Sequence[int]
    ) -> "_Candidates":
        role, grid = constraints.side, study.grid
        by_role = role is not None and role not in SIDES
        # By role, the right half of the grid stands for that leg of each person.
        wanted = {g: leg_of(role or "left", study.summary.groups[g].affected_side) for g in groups}
        legs = {group: by_role and side == "left" for group, side in wanted.items() if side}
        if not legs:
            message = "Nobody in this condition has an affected side."
            raise _NothingFitsError("no-affected-side", message, "Choose left or right.")
        regions = [Region.parse(words) for words in constraints.regions]
        sites = [
            site
            for site in grid.sites
            if role is None or site.side == ("right" if by_role else role)
            if not regions or any(region.holds(grid, site) for region in regions)
        ]
        if not sites:
            message = "The study has no sensor in those regions."
            raise _NothingFitsError("no-site", message, "Allow more, or choose another grid.")
        index, half = np.array([grid.index[site] for site in sites]), len(grid.sites) // 2

        def gathered(scores: SiteScores) -> SiteScores:
            columns = (index - half * np.array(list(legs.values()))[:, None]) % len(grid.sites)
            return SiteScores(
                *(v[np.array(list(legs))[:, None], columns] for v in vars(scores).values())
            )

        options = [_views_for(d, constraints.events) for d in _allowed(study, constraints)]
        scored = [[gathered(study.scores(view)) for view in views] for views in options]
        kept = _best_covered(study, constraints, options, scored)

        def stacked(name: str) -> Array:
            """Return (group, block or metric, event, candidate)."""
            values = np.array([[getattr(scores, name) for scores in scored[k]] for k in kept])
            return np.moveaxis(values, (2, 4, 1, 0), range(4)).reshape(
                len(legs), -1, len(constraints.events), len(kept) * len(sites)
            )

        total_ms, count = 1000 * stacked("block_error_s"), stacked("block_count")
        if len(legs) == 1:
            total_ms, count = total_ms.swapaxes(0, 1), count.swapaxes(0, 1)
        placed_ms = mean_known(stacked("placed")[:, METRICS.index("mae_ms")], axis=1)
        recall = np.nan_to_num(stacked("misplaced")[:, METRICS.index("recall")])
        recall = np.where(stacked("block_count").any(axis=1), recall, np.nan)
        errors = CandidateErrors(total_ms, count, study.settings.seed, pooled=len(legs) == 1)
        views = [options[k] for k in kept]
        return cls(
            study, groups, legs, role, sites, views, errors, placed_ms, mean_known(recall, 1)
        )

    def limbs(self) -> list[Indices]:
        """Return the candidates of each segment of each leg on which anything is detected."""
        names = np.tile([f"{site.side} {site.segment}" for site in self.sites], len(self.views))
        limbs = (np.flatnonzero(names == name) for name in dict.fromkeys(names))
        return [among for among in limbs if np.nansum(self.recall[:, among]) > 0]

    def recommended(self, rank: int, among: Indices, limbs: list[Indices]) -> RecommendedSite:
        errors, best = self.errors, self.errors.best(among)
        (views, site), first = self._candidate(best), errors.best(limbs[0])
        # The winner was picked from everything, and is charged for that.
        quote = errors.quote(np.concatenate(limbs) if rank == 1 else among)
        picks = quote.picks if quote else np.full(len(self.recall), best)
        recalls = self.recall[np.arange(len(picks)) % len(self.recall), picks]
        region, placed_ms = self._region(best, among), mean_known(self.placed_ms[:, best], axis=0)
        by_event = zip(views, quote.by_event_ms if quote else [], strict=False)
        return RecommendedSite(
            rank=rank,
            words=site_words(self.study.grid, site, self.role),
            side=self.role or site.side,
            segment=site.segment,
            ring=site.ring,
            position=site.position,
            detector=views[0].detector,
            phases=views[0].phases,
            expected_ms=quote and round(quote.error_ms, 2),
            interval_ms=quote and tuple(np.round(quote.interval_ms, 2).tolist()),
            expected_by_event_ms={v.event: round(ms, 2) for v, ms in by_event if np.isfinite(ms)},
            recall=round(float(mean_known(recalls, axis=0)), 4),
            misplaced_ms=round(errors.mean[best], 2),
            placed_ms=round(float(placed_ms), 2) if np.isfinite(placed_ms) else None,
            may_slip=None,
            region=[(each.ring, each.position) for each in region],
            region_words=extent_words(self.study.grid, region),
            as_good_as_first=bool(errors.like(first, np.array([best]))[0]),
        )

    def may_slip(self, candidate: int, own_detectors: Mapping[str, Detector]) -> Slip | None:
        study, (views, site) = self.study, self._candidate(candidate)
        name = views[0].detector
        at_hand = name in registry.BUILT_IN or name in own_detectors or name in registry.installed()
        if not at_hand or study.detector(name).learns_from is None:
            return None
        sides = {g: other_side(site.side) if swap else site.side for g, swap in self.legs.items()}
        row = study.grid.index[site] - study.grid.block(site.side, site.segment).start
        legs = [(study.person(group), sides.get(group)) for group in self.groups]
        return study.memo(
            ("slip", site.segment, row, *views, *sides.items()),
            lambda: slip_tolerance(legs, study.settings, site.segment, row, views, own_detectors),
        )

    def _candidate(self, index: int) -> tuple[list[ScoreKey], Site]:
        return self.views[index // len(self.sites)], self.sites[index % len(self.sites)]

    def _region(self, best: int, among: Indices) -> list[Site]:
        """Spread out from the best site over those that are like it with the same detector."""
        same = among[among // len(self.sites) == best // len(self.sites)]
        alike = {self._candidate(index)[1] for index in same[self.errors.like(best, same)]}
        region = [self._candidate(best)[1]]
        alike.discard(region[0])
        for site in region:
            reached = alike.intersection(self.study.grid.neighbours(site))
            region += reached
            alike -= reached
        return sorted(region, key=self.study.grid.index.__getitem__)


def _with_defaults(study: StoredStudy, given: Constraints, condition: str) -> Constraints:
    if unknown := set(given.detectors) - {detector.name for detector in study.detectors}:
        names = ", ".join(detector.name for detector in study.detectors)
        raise InputError("The study", f"It has no detector {min(unknown)}.", f"It has {names}.")
    ran = {row.detector for row in study.summary.segments if row.condition == condition}
    named = [d for d in study.detectors if d.name in (given.detectors or ran)] or study.detectors
    found = {event for detector in named for event in detector.events}
    usual: list[Event] = [event for event in ("IC", "TO") if event in found]
    look_ahead_ms = given.look_ahead_ms
    return given.model_copy(
        update={
            "events": tuple(dict.fromkeys(given.events or usual or named[0].events)),
            "signals": given.signals or study.settings.signals,
            "look_ahead_ms": study.settings.look_ahead_ms
            if look_ahead_ms is None
            else look_ahead_ms,
        }
    )


def _allowed(study: StoredStudy, wanted: Constraints) -> list[DetectorFacts]:
    if study.summary.format_version < 2:
        message = "This study is from a release that did not test misplaced sensors."
        raise _NothingFitsError("not-misplaced", message, "Run it again.")
    limit_ms = wanted.look_ahead_ms
    allowed = [
        detector
        for detector in study.detectors
        if (not wanted.detectors or detector.name in wanted.detectors)
        and set(wanted.events) <= set(detector.events)
        and can_run_on(detector, wanted.signals or "both")
        and (limit_ms is None or (detector.look_ahead_ms or 0) <= limit_ms)
        and (limit_ms is None or detector.look_ahead_ms is not None)
    ]
    if not allowed:
        raise _NothingFitsError(
            "no-detector",
            "No detector of this study finds those events with those signals and that look-ahead.",
            "Run the study again with them; the learned detectors adapt.",
        )
    return allowed


def _best_covered(
    study: StoredStudy,
    wanted: Constraints,
    options: list[list[ScoreKey]],
    scored: list[list[SiteScores]],
) -> list[int]:
    """Return the detectors to compare: those that ran on the most people, and suit a new one."""
    people = [
        np.any([scores.block_count for scores in own], axis=(0, 2, 3)).sum() for own in scored
    ]
    finds = [
        any(np.nansum(s.misplaced[..., METRICS.index("recall")]) for s in own) for own in scored
    ]
    working = [k for k in range(len(options)) if finds[k]]
    if not working:
        raise _NothingFitsError(
            "no-result",
            "No detector that qualifies has a result there when misplaced.",
            "Allow more regions or detectors, or add strides or people.",
        )
    ready = [
        k for k in working if study.detector(options[k][0].detector).learns_from != "own events"
    ]
    working = working if wanted.detectors else ready or working
    return [k for k in working if people[k] == max(people[j] for j in working)]


def _views_for(detector: DetectorFacts, events: Sequence[Event]) -> list[ScoreKey]:
    views = score_keys_of(detector)
    phases = max(min(v.phases for v in views if v.event == event) for event in events)
    return [ScoreKey(detector.name, phases, event) for event in events]
