"""The best sites for a user's constraints, ranked by their error when misplaced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.registry import DetectorFacts, can_run_on, is_available
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.scoring import METRICS
from imuatlas.placement.recommendation.caveats import caveats_of
from imuatlas.placement.recommendation.models import Constraints, Recommendation, RecommendedSite
from imuatlas.placement.recommendation.ranking import CandidateErrors, nan_mean
from imuatlas.placement.recommendation.slip_tolerance import slip_tolerance
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.selection import leg_of
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.regions import Region, extent_words, site_words
from imuatlas.types import SIDES, Array, Event, Indices, LegRole, other_side


class _NothingFitsError(Exception):
    """No candidate meets the constraints. Its arguments are a notice's code, message and remedy."""


def recommend(
    study: StoredStudy,
    constraints: Constraints,
    condition: str,
    *,
    with_slip: bool = True,
    own_detectors: Mapping[str, Detector] | None = None,
) -> Recommendation:
    """Return the best site and detector of each segment in one condition, best first.

    ``with_slip`` also measures how far each sensor may slip, which runs its detector again; a
    detector that was passed as an object must be in ``own_detectors`` for that. If nothing meets
    the constraints, the result has no sites and a caveat that says why.
    """
    groups = study.groups_in(condition)
    constraints = _with_defaults(study, constraints, condition)
    about = {"condition": condition, "constraints": constraints}
    try:
        candidates = _Candidates.of(study, constraints, groups)
    except _NothingFitsError as reason:
        code, message, remedy = reason.args
        notice = Notice(code=code, message=message, remedy=remedy)
        return Recommendation(
            **about, people=len(groups), held_out=None, sites=[], caveats=[notice]
        )

    segments = sorted(candidates.segments(), key=lambda among: candidates.errors.mean[among].min())
    sites = [
        candidates.recommended_site(rank, among, segments)
        for rank, among in enumerate(segments, start=1)
    ]
    if with_slip:
        for site, among in zip(sites, segments, strict=True):
            site.may_slip = candidates.may_slip(candidates.errors.best(among), own_detectors or {})
    people = [study.summary.groups[group] for group in candidates.legs]
    recordings = [study.summary.recordings[index] for g in people for index in g.recordings]
    has_estimate = sites[0].expected_ms is not None
    best = study.detector(sites[0].detector)
    return Recommendation(
        **about,
        people=len(people),
        held_out=("people" if len(people) > 1 else "strides") if has_estimate else None,
        sites=sites,
        caveats=caveats_of(recordings, study.settings.sensor, best, has_estimate=has_estimate),
    )


@dataclass(frozen=True)
class _Candidates:
    """Every allowed site with every allowed detector, numbered detector × sites + site."""

    study: StoredStudy
    groups: Sequence[int]
    """All groups of the condition."""
    legs: dict[int, bool]
    """The groups that count, and whether their left and right are exchanged."""
    role: LegRole | None
    sites: list[Site]
    keys: list[list[ScoreKey]]
    """By detector and event."""
    errors: CandidateErrors
    placed_ms: Array
    """(group, candidate): the mean absolute error when well placed."""
    recall: Array
    """(group, candidate): the recall when misplaced."""

    @classmethod
    def of(
        cls, study: StoredStudy, constraints: Constraints, groups: Sequence[int]
    ) -> "_Candidates":
        """Collect the candidates and their errors, or raise ``_NothingFitsError``."""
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

        def at_candidate_sites(scores: SiteScores) -> SiteScores:
            columns = (index - half * np.array(list(legs.values()))[:, None]) % len(grid.sites)
            return SiteScores(
                *(v[np.array(list(legs))[:, None], columns] for v in vars(scores).values())
            )

        options = [_score_keys_for(d, constraints.events) for d in _allowed(study, constraints)]
        scored = [[at_candidate_sites(study.scores(key)) for key in keys] for keys in options]
        kept = _detectors_to_compare(study, constraints, options, scored)

        def stacked(name: str) -> Array:
            """Return (group, block or metric, event, candidate)."""
            values = np.array([[getattr(scores, name) for scores in scored[k]] for k in kept])
            return np.moveaxis(values, (2, 4, 1, 0), range(4)).reshape(
                len(legs), -1, len(constraints.events), len(kept) * len(sites)
            )

        total_ms, count = 1000 * stacked("block_error_s"), stacked("block_count")
        if len(legs) == 1:
            total_ms, count = total_ms.swapaxes(0, 1), count.swapaxes(0, 1)
        placed_ms = nan_mean(stacked("placed")[:, METRICS.index("mae_ms")], axis=1)
        recall = np.nan_to_num(stacked("misplaced")[:, METRICS.index("recall")])
        recall = np.where(stacked("block_count").any(axis=1), recall, np.nan)
        errors = CandidateErrors(total_ms, count, study.settings.seed, pooled=len(legs) == 1)
        keys = [options[k] for k in kept]
        return cls(study, groups, legs, role, sites, keys, errors, placed_ms, nan_mean(recall, 1))

    def segments(self) -> list[Indices]:
        """Return the candidates of each segment of each leg on which anything is detected."""
        names = np.tile([f"{site.side} {site.segment}" for site in self.sites], len(self.keys))
        segments = (np.flatnonzero(names == name) for name in dict.fromkeys(names))
        return [among for among in segments if np.nansum(self.recall[:, among]) > 0]

    def recommended_site(
        self, rank: int, among: Indices, segments: list[Indices]
    ) -> RecommendedSite:
        """Describe the best candidate ``among`` those of one segment."""
        errors, best = self.errors, self.errors.best(among)
        (keys, site), first = self._candidate(best), errors.best(segments[0])
        # The winner was chosen among all candidates, so its estimate repeats that whole choice.
        estimate = errors.held_out_estimate(np.concatenate(segments) if rank == 1 else among)
        picks = estimate.picks if estimate else np.full(len(self.recall), best)
        recalls = self.recall[np.arange(len(picks)) % len(self.recall), picks]
        region, placed_ms = self._region(best, among), nan_mean(self.placed_ms[:, best], axis=0)
        by_event = zip(keys, estimate.by_event_ms if estimate else [], strict=False)
        return RecommendedSite(
            rank=rank,
            words=site_words(self.study.grid, site, self.role),
            side=self.role or site.side,
            segment=site.segment,
            ring=site.ring,
            position=site.position,
            detector=keys[0].detector,
            phases=keys[0].phases,
            expected_ms=estimate and round(estimate.error_ms, 2),
            interval_ms=estimate and tuple(np.round(estimate.interval_ms, 2).tolist()),
            expected_by_event_ms={
                key.event: round(ms, 2) for key, ms in by_event if np.isfinite(ms)
            },
            recall=round(float(nan_mean(recalls, axis=0)), 4),
            misplaced_ms=round(errors.mean[best], 2),
            placed_ms=round(float(placed_ms), 2) if np.isfinite(placed_ms) else None,
            may_slip=None,
            region=[(member.ring, member.position) for member in region],
            region_words=extent_words(self.study.grid, region),
            as_good_as_first=bool(errors.indistinguishable_from(first, np.array([best]))[0]),
        )

    def may_slip(self, candidate: int, own_detectors: Mapping[str, Detector]) -> Slip | None:
        """Return how far a candidate may slip, or ``None`` if its detector cannot be run here."""
        study, (keys, site) = self.study, self._candidate(candidate)
        name = keys[0].detector
        if not is_available(name, own_detectors) or study.detector(name).learns_from is None:
            return None
        sides = {g: other_side(site.side) if swap else site.side for g, swap in self.legs.items()}
        row = study.grid.index[site] - study.grid.block(site.side, site.segment).start
        legs = [(study.person(group), sides.get(group)) for group in self.groups]
        return study.memo(
            ("slip", site.segment, row, *keys, *sides.items()),
            lambda: slip_tolerance(legs, study.settings, site.segment, row, keys, own_detectors),
        )

    def _candidate(self, index: int) -> tuple[list[ScoreKey], Site]:
        return self.keys[index // len(self.sites)], self.sites[index % len(self.sites)]

    def _region(self, best: int, among: Indices) -> list[Site]:
        """Return the connected sites around the best one that are as good with its detector."""
        same = among[among // len(self.sites) == best // len(self.sites)]
        alike = {
            self._candidate(index)[1]
            for index in same[self.errors.indistinguishable_from(best, same)]
        }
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
    detectable = {event for detector in named for event in detector.events}
    usual: list[Event] = [event for event in ("IC", "TO") if event in detectable]
    look_ahead_ms = given.look_ahead_ms
    if look_ahead_ms is None:
        look_ahead_ms = study.settings.look_ahead_ms
    return given.model_copy(
        update={
            "events": tuple(dict.fromkeys(given.events or usual or named[0].events)),
            "signals": given.signals or study.settings.signals,
            "look_ahead_ms": look_ahead_ms,
        }
    )


def _allowed(study: StoredStudy, wanted: Constraints) -> list[DetectorFacts]:
    if study.summary.format_version < 2:
        message = "This study is from a release that did not test misplaced sensors."
        raise _NothingFitsError("not-misplaced", message, "Run it again.")
    limit_ms = wanted.look_ahead_ms

    def is_quick_enough(detector: DetectorFacts) -> bool:
        look_ahead_ms = detector.look_ahead_ms
        return limit_ms is None or (look_ahead_ms is not None and look_ahead_ms <= limit_ms)

    allowed = [
        detector
        for detector in study.detectors
        if (not wanted.detectors or detector.name in wanted.detectors)
        and set(wanted.events) <= set(detector.events)
        and can_run_on(detector, wanted.signals or "both")
        and is_quick_enough(detector)
    ]
    if not allowed:
        raise _NothingFitsError(
            "no-detector",
            "No detector of this study finds those events with those signals and that look-ahead.",
            "Run the study again with them; the learned detectors adapt.",
        )
    return allowed


def _detectors_to_compare(
    study: StoredStudy,
    wanted: Constraints,
    options: list[list[ScoreKey]],
    scored: list[list[SiteScores]],
) -> list[int]:
    """Return the indices of the detectors that have results for the most people.

    Unless detectors are named, those that need the wearer's own events are a last resort.
    """
    people = [
        np.any([scores.block_count for scores in by_event], axis=(0, 2, 3)).sum()
        for by_event in scored
    ]
    finds = [
        any(np.nansum(s.misplaced[..., METRICS.index("recall")]) for s in by_event)
        for by_event in scored
    ]
    working = [k for k in range(len(options)) if finds[k]]
    if not working:
        raise _NothingFitsError(
            "no-result",
            "No detector that qualifies has a result there when misplaced.",
            "Allow more regions or detectors, or add strides or people.",
        )
    for_new_wearers = [
        k for k in working if study.detector(options[k][0].detector).learns_from != "own events"
    ]
    working = working if wanted.detectors else for_new_wearers or working
    return [k for k in working if people[k] == max(people[j] for j in working)]


def _score_keys_for(detector: DetectorFacts, events: Sequence[Event]) -> list[ScoreKey]:
    """Return a detector's keys for ``events``, in its simplest phase model with all of them."""
    keys = score_keys_of(detector)
    phases = max(min(key.phases for key in keys if key.event == event) for event in events)
    return [ScoreKey(detector.name, phases, event) for event in events]
