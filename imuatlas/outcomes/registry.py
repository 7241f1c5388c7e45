"""The outcomes, and which of them a method gives."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias

from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.score_key import ScoreKey, simplest_phases
from imuatlas.outcomes.declaration import Outcome
from imuatlas.outcomes.event_timing import EventTiming
from imuatlas.outcomes.per_stride import StrideOutcome
from imuatlas.outcomes.speed import Speed
from imuatlas.outcomes.stance_time import StanceTime
from imuatlas.outcomes.step_time_asymmetry import StepTimeAsymmetry
from imuatlas.outcomes.stride_length import StrideLength
from imuatlas.outcomes.stride_time import StrideTime
from imuatlas.outcomes.stride_time_variability import StrideTimeVariability

_DECLARED: list[Outcome] = [
    EventTiming(),
    StrideLength(),
    Speed(),
    StrideTime(),
    StanceTime(),
    StrideTimeVariability(),
    StepTimeAsymmetry(),
]

OUTCOMES = {outcome.name: outcome for outcome in _DECLARED}

if TYPE_CHECKING:  # A type checker cannot read the registry.
    OutcomeName: TypeAlias = str
    MapMetric: TypeAlias = str
else:
    OutcomeName = Literal[tuple(OUTCOMES)]
    MapMetric = Literal[
        tuple(name for o in _DECLARED for name, metric in o.metrics.items() if metric.title)
    ]


def stride_outcome(name: str) -> StrideOutcome:
    """Return an outcome that is scored stride by stride, as all but event timing are."""
    outcome = OUTCOMES[name]
    assert isinstance(outcome, StrideOutcome)
    return outcome


def outcome_keys(method: DetectorFacts, outcomes: Iterable[str]) -> list[ScoreKey]:
    """Return a method's key for each of some outcomes that it gives, apart from event timing."""
    keys = []
    for name in outcomes:
        needed = OUTCOMES[name].events
        if name in method.outcomes:
            keys.append(ScoreKey(method.name, outcome=name))
        elif needed and set(needed) <= set(method.events):
            keys.append(ScoreKey(method.name, simplest_phases(method, needed), outcome=name))
    return keys
