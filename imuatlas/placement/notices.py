"""Notices that say for which detectors a study's data or device was not enough."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from imuatlas.errors import Notice
from imuatlas.events.detectors.facts import DetectorFacts, can_run_on
from imuatlas.events.evaluation.batch_runner import others_have_enough_strides
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.methods.gait_network import network
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.pretrained.membership import IN_ATLAS, is_in_atlas
from imuatlas.methods.registry import entry_for
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.results.summary import Group, StudySummary
from imuatlas.placement.spec import StudySettings
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Segment

_LISTED = 5


def recording_notices(person: Person, detectors: Sequence[DetectorFacts]) -> list[Notice]:
    """Return a notice if a person has too few strides for some detector's cross-validation."""
    short_sides = [side for side, folds in person.folds.items() if folds.count == 1]
    effects = []
    if any(detector.learns_from == "own signals" for detector in detectors):
        effects.append(
            "thresholds are fitted to the strides that they are scored on, which flatters"
        )
    if unavailable := _titles(d for d in detectors if d.learns_from == "own events"):
        effects.append(f"there is no result for {unavailable}")
    sides = " and ".join(short_sides)
    message = f"With under {FOLDS} strides on the {sides}, {', and '.join(effects)}."
    remedy = "Add more trials of this person in this condition; they are pooled."
    return (
        [Notice(code="few-strides", message=message, remedy=remedy)]
        if short_sides and effects
        else []
    )


def outcome_notices(person: Person, outcomes: Iterable[str]) -> list[Notice]:
    """Return a notice if a person's trials are too short for some outcomes."""
    reasons = []
    for outcome in (OUTCOMES[name] for name in outcomes if name != EVENT_TIMING):
        key = ScoreKey("", outcome=outcome.name)
        counts = {side: outcome.count_references(person, side, key) for side in SIDES}
        if max(counts.values()) < outcome.min_strides:
            reasons.append(f"{outcome.too_few_strides[:-1]}, and has {max(counts.values())}.")
    remedy = "Add longer or more trials of this person in this condition; they are pooled."
    notice = Notice(code="outcome-unavailable", message=" ".join(reasons), remedy=remedy)
    return [notice] if reasons else []


def study_notices(
    settings: StudySettings,
    groups: Sequence[Group],
    people: Sequence[Person],
    detectors: Sequence[DetectorFacts],
) -> list[Notice]:
    """Return notices on detectors that lack other people to learn from, or an instrument."""
    notices = []
    from_others = [
        detector
        for detector in detectors
        if detector.learns_from == "other people"
        and (not (entry := entry_for(detector)) or entry.needs_others)
    ]
    one_person, few_strides = [], []
    for condition in dict.fromkeys(group.condition for group in groups):
        peers = [p for group, p in zip(groups, people, strict=True) if group.condition == condition]
        if len({peer.identity for peer in peers}) == 1:
            one_person.append(condition)
        elif not all(others_have_enough_strides(peers)):
            few_strides.append(condition)
    if one_person and from_others:
        message = (
            f"There is no result for {_titles(from_others)} where a condition has only one person: "
            f"{', '.join(one_person)}."
        )
        remedy = "Add a second participant in the same condition."
        notices.append(Notice(code="too-few-people", message=message, remedy=remedy))
    if few_strides and (unavailable := _titles(d for d in from_others if _needs_others_strides(d))):
        message = (
            f"There is no result for {unavailable} where the other people have under {FOLDS} "
            f"strides between them: {', '.join(few_strides)}."
        )
        notices.append(Notice(code="too-few-people", message=message, remedy="Add longer walks."))
    if unavailable := _titles(d for d in detectors if not can_run_on(d, settings.signals)):
        message = f"With the {settings.signals} alone there is no result for {unavailable}."
        notices.append(Notice(code="missing-instrument", message=message))
    return notices


def unavailable_notices(
    reasons: Mapping[Segment, Mapping[int, str]], groups: Sequence[Group]
) -> dict[Segment, Notice]:
    """Say for whom each of some segments has no result, from the reason for each such group."""
    notices = {}
    for segment, by_group in reasons.items():
        names = list(dict.fromkeys(groups[group].participant for group in by_group))
        whom = "" if len(by_group) == len(groups) else f" for {_listed(names)}"
        ((reason, _),) = Counter(by_group.values()).most_common(1)
        notices[segment] = Notice(
            code="segment-unavailable",
            message=f"The {SEGMENTS[segment].word} is unavailable{whom}, as {reason}.",
            remedy="It needs the upper body in every recording of a person.",
        )
    return notices


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _needs_others_strides(detector: DetectorFacts) -> bool:
    entry = entry_for(detector)
    return entry is None or entry.needs_others_strides


def _titles(detectors: Iterable[DetectorFacts]) -> str:
    return " or ".join(f"“{detector.title}”" for detector in detectors)


def mark_members(summary: StudySummary, trials: Sequence[SimulatedRecording]) -> None:
    """Mark the groups to which the atlas's detector was fitted, and name them in a notice."""
    identities = {
        group.identity
        for group in summary.groups
        if any(is_in_atlas(trials[index]) for index in group.recordings)
    }
    members = [group for group in summary.groups if group.identity in identities]
    for group in members:
        group.seen_by = [ATLAS, network.NAME]
    if names := list(dict.fromkeys(group.participant for group in members)):
        message = (
            f"The detector “Atlas” was fitted to {_listed(names)}, so its errors "
            "on them are lower than a new wearer's, and no expected error rests on them."
        )
        summary.notices.append(Notice(code=IN_ATLAS, message=message))
