"""Notices on which detectors a study's data or device was not enough for."""

from collections.abc import Iterable, Sequence

from imuatlas.errors import Notice
from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.detectors.runners import can_run_on
from imuatlas.events.evaluation.batch_runner import others_have_enough_strides
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.placement.results.summary import Group
from imuatlas.placement.spec import StudySettings


def recording_notices(person: Person, detectors: Sequence[DetectorFacts]) -> list[Notice]:
    few = [side for side, folds in person.folds.items() if folds.count == 1]
    effects = []
    if any(detector.learns_from == "own signals" for detector in detectors):
        effects.append(
            "thresholds are fitted to the strides that they are scored on, which flatters"
        )
    if refusing := _titles(d for d in detectors if d.learns_from == "own events"):
        effects.append(f"there is no result for {refusing}")
    message = f"With under {FOLDS} strides on the {' and '.join(few)}, {', and '.join(effects)}."
    remedy = "Add more trials of this person in this condition; they are pooled."
    return [Notice(code="few-strides", message=message, remedy=remedy)] if few and effects else []


def study_notices(
    settings: StudySettings,
    groups: Sequence[Group],
    people: Sequence[Person],
    detectors: Sequence[DetectorFacts],
) -> list[Notice]:
    notices = []
    borrowing = [detector for detector in detectors if detector.learns_from == "other people"]
    alone, thin = [], []
    for condition in dict.fromkeys(group.condition for group in groups):
        peers = [p for group, p in zip(groups, people, strict=True) if group.condition == condition]
        if len(peers) == 1:
            alone.append(condition)
        elif not all(others_have_enough_strides(peers, index) for index in range(len(peers))):
            thin.append(condition)
    if alone and borrowing:
        message = (
            f"There is no result for {_titles(borrowing)} where a condition has only one person: "
            f"{', '.join(alone)}."
        )
        remedy = "Add a second participant in the same condition."
        notices.append(Notice(code="too-few-people", message=message, remedy=remedy))
    if thin and (learning := _titles(d for d in borrowing if d.name != "a2b")):
        message = (
            f"There is no result for {learning} where the other people have under {FOLDS} "
            f"strides between them: {', '.join(thin)}."
        )
        notices.append(Notice(code="too-few-people", message=message, remedy="Add longer walks."))
    if lacking := _titles(d for d in detectors if not can_run_on(d, settings.signals)):
        message = f"With the {settings.signals} alone there is no result for {lacking}."
        notices.append(Notice(code="missing-instrument", message=message))
    return notices


def _titles(detectors: Iterable[DetectorFacts]) -> str:
    return " or ".join(f"“{detector.title}”" for detector in detectors)
