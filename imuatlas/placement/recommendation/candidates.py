"""The sites and detectors that some constraints allow, with each person's errors for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.detectors.facts import DetectorFacts, can_run_on
from imuatlas.events.evaluation.score_key import (
    EVENT_TIMING,
    ScoreKey,
    simplest_phases,
)
from imuatlas.outcomes.declaration import Column, Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.recommendation.ranking import CandidateErrors, nan_mean
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.selection import leg_of
from imuatlas.placement.results.summary import Group
from imuatlas.placement.results.upgrade import NOT_MISPLACED
from imuatlas.sensors.grid import Site
from imuatlas.sensors.regions import Region
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Event, Indices, LegRole, Side

Leg: TypeAlias = tuple[int, Side]
"""A group, which is one person in one condition, and one of that person's sides."""


class NothingFitsError(Exception):
    """No candidate meets the constraints. Its arguments are a notice's code, message and remedy."""


@dataclass(frozen=True)
class Candidate:
    """A site on a leg, with a detector."""

    keys: list[ScoreKey]
    """The detector's scores, by event."""
    role: LegRole | None
    """``None`` stands for both legs, pooled."""
    site: Site
    """On the right, unless the role is the left leg."""


@dataclass(frozen=True)
class Candidates:
    """Every allowed detector on every allowed leg and site, numbered in that order."""

    keys: list[list[ScoreKey]]
    legs: dict[LegRole | None, list[list[Leg]]]
    """By role and person, the legs whose errors are averaged."""
    sites: list[Site]
    errors: CandidateErrors
    placed: Array
    """(person, candidate): the mean absolute error when well placed."""
    recall: Array
    """(person, candidate): the recall when misplaced."""
    is_in_sample: bool
    """Whether the detector was fitted to all of these people, so that nothing can be held out."""

    @classmethod
    def of(
        cls,
        study: ScoreTable,
        constraints: Constraints,
        groups: Sequence[int],
        only: Site | None = None,
    ) -> Self:
        """Collect the candidates of one condition's groups, or raise ``NothingFitsError``."""
        everyone = {index: study.summary.groups[index] for index in groups}
        counted = {index: group for index, group in everyone.items() if not group.is_repeat}
        legs = _legs_by_role(counted or everyone, constraints.side)
        sites = allowed_sites(study, constraints, only)
        half = len(study.grid.sites) // len(SIDES)
        rows = np.array([study.grid.index[site] % half for site in sites])
        outcome, options = outcome_of(constraints), _allowed(study, constraints)
        # Each is (event, role, person, site, quantity).
        tables = [
            np.array([_by_person(study.scores(key), legs, rows, outcome) for key in keys])
            for keys in options
        ]
        seen_by = {name for group in everyone.values() for name in group.seen_by}
        kept = _detectors_to_compare(study, constraints, options, tables, seen_by)
        if is_in_sample := (name := options[kept[0]][0].detector) in seen_by:
            unseen = [index for index, group in everyone.items() if name not in group.seen_by]
            if unseen:
                return cls.of(
                    study, constraints.model_copy(update={"detectors": (name,)}), unseen, only
                )
        table = np.array([tables[k] for k in kept]).transpose(3, 5, 1, 0, 2, 4)
        table = table.reshape(*table.shape[:3], -1)  # (person, quantity, event, candidate)
        total, count = np.split(table[:, 2:], 2, axis=1)
        if is_one_person := len(table) == 1:
            total, count = total.swapaxes(0, 1), count.swapaxes(0, 1)
        labs = tuple(everyone[person[0][0]].lab for person in next(iter(legs.values())))
        labs = labs if all(labs) else ()
        errors = CandidateErrors(
            total, count, study.settings.seed, is_one_person, labs, outcome.negligible
        )
        placed, recall = (nan_mean(table[:, quantity], axis=1) for quantity in (0, 1))
        return cls([options[k] for k in kept], legs, sites, errors, placed, recall, is_in_sample)

    def __getitem__(self, index: int) -> Candidate:
        detector, role, site = np.unravel_index(index, self._shape)
        return Candidate(self.keys[detector], list(self.legs)[role], self.sites[site])

    @property
    def groups(self) -> list[int]:
        """The groups that count."""
        people = (legs for by_person in self.legs.values() for legs in by_person)
        return sorted({group for legs in people for group, _ in legs})

    def by_segment(self) -> list[Indices]:
        """Return the candidates of each segment of each leg, if it has any result."""
        numbers = np.arange(np.prod(self._shape)).reshape(self._shape)
        segments = np.array([site.segment for site in self.sites])
        parts = (
            numbers[:, role, segments == segment].ravel()
            for role in range(len(self.legs))
            for segment in dict.fromkeys(segments)
        )
        return [among for among in parts if np.isfinite(self.recall[:, among]).any()]

    def with_detector_of(self, index: int, among: Indices) -> Indices:
        """Return those of ``among`` that have the same detector as one candidate."""
        per_detector = len(self.legs) * len(self.sites)
        return np.extract(among // per_detector == index // per_detector, among)

    def at_site(self, site: Site, among: Indices) -> Indices:
        """Return those of ``among`` that lie at a site."""
        return np.extract(among % len(self.sites) == self.sites.index(site), among)

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self.keys), len(self.legs), len(self.sites)


def outcome_of(constraints: Constraints) -> Outcome:
    """Return the outcome that some constraints ask for."""
    return OUTCOMES[constraints.outcome or EVENT_TIMING]


def with_defaults(study: ScoreTable, given: Constraints, condition: str) -> Constraints:
    """Return constraints that have the study's outcome, events and device, unless given."""
    names = [method.name for method in (*study.detectors, *study.summary.methods)]
    if unknown := set(given.detectors) - set(names):
        cause = f"It has no detector {min(unknown)}."
        raise InputError(study.noun, cause, f"It has {', '.join(names)}.")
    outcome = given.outcome or (EVENT_TIMING if given.events else study.settings.outcomes[0])
    if outcome not in study.outcomes:
        remedy = f"It has {', '.join(study.outcomes)}. Run it again for others."
        raise InputError(study.noun, f"It has no outcome {outcome}.", remedy)
    ran = {row.detector for row in study.summary.segments if row.condition == condition}
    named = [d for d in study.detectors if d.name in (given.detectors or ran)] or study.detectors
    detectable = {event for detector in named for event in detector.events}
    usual: list[Event] = [event for event in ("IC", "TO") if event in detectable]
    events = tuple(dict.fromkeys(given.events or usual or named[0].events))
    look_ahead_ms = given.look_ahead_ms
    if look_ahead_ms is None:
        look_ahead_ms = study.settings.look_ahead_ms
    return given.model_copy(
        update={
            "outcome": outcome,
            "events": events if outcome == EVENT_TIMING else (),
            "signals": given.signals or study.settings.signals,
            "look_ahead_ms": look_ahead_ms,
        }
    )


def _legs_by_role(
    groups: dict[int, Group], asked: LegRole | None
) -> dict[LegRole | None, list[list[Leg]]]:
    """Return each person's legs in each role. Both are pooled unless all have an affected side."""
    roles: list[LegRole | None] = [asked]
    if asked is None and all(group.affected_side for group in groups.values()):
        roles = ["affected", "less affected"]
    legs: dict[LegRole | None, list[list[Leg]]] = {}
    for role in roles:
        by_identity: dict[str, list[Leg]] = {}
        for index, group in groups.items():
            for side in filter(None, [leg_of(role, group.affected_side)] if role else SIDES):
                by_identity.setdefault(group.identity, []).append((index, side))
        if not by_identity:
            message = "Nobody in this condition has an affected side."
            raise NothingFitsError("no-affected-side", message, "Choose left or right.")
        legs[role] = list(by_identity.values())
    return legs


def allowed_sites(study: ScoreTable, constraints: Constraints, only: Site | None) -> list[Site]:
    """Return the sites of one side that some constraints allow, or raise ``NothingFitsError``."""
    grid, regions = study.grid, [Region.parse(words) for words in constraints.regions]
    sites = [
        site
        for site in grid.sites
        if site.side == ("left" if constraints.side == "left" else "right")
        if not regions or any(region.holds(grid, site) for region in regions)
        if regions or only or SEGMENTS[site.segment].is_place
        if not only or site == replace(only, side=site.side)
    ]
    if not sites:
        for notice in filter(None, (study.summary.unavailable.get(r.segment) for r in regions)):
            raise NothingFitsError(notice.code, notice.message, notice.remedy)
        message = f"{study.noun} has no sensor in those regions."
        raise NothingFitsError("no-site", message, "Allow more, or choose another grid.")
    return sites


def _by_person(
    scores: SiteScores, legs: dict[LegRole | None, list[list[Leg]]], rows: Indices, outcome: Outcome
) -> Array:
    """Return (role, person, site, quantity), in which each of a person's legs counts the same.

    The quantities are the error when well placed and the recall, and then the blocks' shares of the
    error when misplaced and of its count.
    """

    def of_leg(group: int, side: Side) -> Array:
        at = group, rows + scores.placed.shape[1] // len(SIDES) * SIDES.index(side)
        count = scores.block_count[at]
        events = np.where(count.any(axis=1), count.sum(axis=1), np.nan)[:, None]
        recall = np.nan_to_num(scores.misplaced[at][:, [Column.RECALL]]) + 0 * events
        shares = np.hstack([outcome.per_si * scores.block_error[at], count]) / events
        return np.hstack([scores.placed[at][:, [Column.MAE]], recall, shares])

    table = np.array(
        [
            [nan_mean(np.array([of_leg(*leg) for leg in person]), axis=0) for person in people]
            for people in legs.values()
        ]
    )
    table[..., 2:] = np.nan_to_num(table[..., 2:])
    return table


def _allowed(study: ScoreTable, wanted: Constraints) -> list[list[ScoreKey]]:
    """Return the score keys of each method that meets the constraints."""
    for notice in study.summary.notices:
        if notice.code == NOT_MISPLACED:
            raise NothingFitsError(notice.code, notice.message, notice.remedy)
    outcome, limit_ms = outcome_of(wanted), wanted.look_ahead_ms
    events = wanted.events or outcome.events

    def keys_of(method: DetectorFacts) -> list[ScoreKey]:
        if outcome.name != EVENT_TIMING:
            return [key for key in study.keys(outcome.name) if key.detector == method.name]
        if not set(events) <= set(method.events):
            return []
        return [ScoreKey(method.name, simplest_phases(method, events), event) for event in events]

    def is_quick_enough(method: DetectorFacts) -> bool:
        """A stride's value is not known before its end, so the delay limits events alone."""
        if limit_ms is None or not method.events:
            return True
        look_ahead_ms = method.look_ahead_for_ms(events)
        return look_ahead_ms is not None and look_ahead_ms <= limit_ms

    allowed = [
        keys
        for method in (*study.detectors, *study.summary.methods)
        if (not wanted.detectors or method.name in wanted.detectors)
        and (keys := keys_of(method))
        and can_run_on(method, wanted.signals or "both")
        and is_quick_enough(method)
    ]
    if not allowed and outcome.name != EVENT_TIMING:
        message = f"No allowed method gives {outcome.title.lower()} with such a device."
        raise NothingFitsError("no-method", message, "Allow both instruments and any method.")
    if not allowed:
        raise NothingFitsError(
            "no-detector",
            "No detector of this study finds those events with those signals and that look-ahead.",
            "Run the study again with them; the learned detectors adapt.",
        )
    return allowed


def _detectors_to_compare(
    study: ScoreTable,
    wanted: Constraints,
    options: list[list[ScoreKey]],
    tables: list[Array],
    seen_by: set[str],
) -> list[int]:
    """Return the indices of the detectors that have results for the most people.

    Unless detectors are named, those that have seen a wearer's own events are a last resort. One
    that was fitted to some of these people beforehand (``seen_by``) is never compared with others.
    """
    recalls = [table[..., 1] for table in tables]
    people = [np.isfinite(recall).any(axis=(0, 1, 3)).sum() for recall in recalls]
    working = [k for k, recall in enumerate(recalls) if np.nansum(recall)]
    outcome = outcome_of(wanted)
    counts = study.scores(options[0][0]).placed[..., Column.REFERENCES] if not working else np.inf
    if outcome.name != EVENT_TIMING and np.max(counts) < outcome.min_strides:
        message = f"{outcome.too_few_strides} No recording has so many."
        raise NothingFitsError("outcome-unavailable", message, "Add longer walks.")
    if not working:
        raise NothingFitsError(
            "no-result",
            "No detector that qualifies has a result there when misplaced.",
            "Allow more regions or detectors, or add strides or people.",
        )
    working = [k for k in working if options[k][0].detector not in seen_by] or working[:1]
    per_person = {d.name for d in study.detectors if d.learns_from == "own events"}
    for_new_wearers = [k for k in working if options[k][0].detector not in per_person]
    working = working if wanted.detectors else for_new_wearers or working
    return [k for k in working if people[k] == max(people[j] for j in working)]
