"""From what a lesson's splits gave to its tables and its summary."""

from dataclasses import dataclass

import pandas as pd

from imuatlas.networks.network import Network
from imuatlas.networks.summary import NetworkSummary, PairedTest, SourceComparison
from imuatlas.networks.targets import ALL, MAIN_ERROR, Kind
from imuatlas.networks.training.cross_validation import TrainingTask
from imuatlas.networks.training.scores import averaged, by_target, paired_test
from imuatlas.networks.training.splits import LEAVE_ONE_OUT, SOURCES, UnitKind
from imuatlas.types import Float32Array


@dataclass(frozen=True)
class NetworkEvaluation:
    summary: NetworkSummary
    network: Network
    scores: pd.DataFrame
    """A row per split, source of training data, held-out unit, kind of signal and target."""
    curves: dict[str, Float32Array]
    """Those of the folds, by held-out unit."""


def evaluate_network(lesson: TrainingTask) -> NetworkEvaluation:
    *tested, (last, final) = [(split, lesson.outcome(split)) for split in lesson.splits]
    assert final.network is not None
    scores = pd.concat(
        outcome.scores.assign(
            sensor_set=lesson.sensor_set, split=split.name, trained_on=split.trained_on
        )
        for split, outcome in tested
    )
    folds = [(split, outcome) for split, outcome in tested if split.name != LEAVE_ONE_OUT]
    simulated, left_out = (
        scores[scores.tested_on == "simulated"],
        scores[scores.split == LEAVE_ONE_OUT],
    )
    by_unit, error = averaged(simulated, ["held_out"]), MAIN_ERROR[lesson.kind]
    summary = NetworkSummary(
        sensor_set=lesson.sensor_set,
        kind=lesson.kind,
        held_out=last.units.kind,
        folds=[list(outcome.curves) for _, outcome in folds],
        examples=len(lesson.examples),
        recipe=final.recipe,
        scores=by_target(simulated),
        against_baseline=paired_test(by_unit[error], by_unit[f"baseline_{error}"]),
        comparison=_compared(left_out, tested[-1][0].units.kind, lesson.kind)
        if len(left_out)
        else None,
        losses=final.losses,
    )
    curves = {name: own for _, outcome in folds for name, own in outcome.curves.items()}
    return NetworkEvaluation(summary, final.network, scores, curves)


def _compared(scores: pd.DataFrame, held_out: UnitKind, kind: Kind) -> SourceComparison:
    with_mean = pd.concat([scores, scores.assign(target=ALL)])
    errors = with_mean.pivot_table(
        MAIN_ERROR[kind], ["target", "held_out"], "trained_on", sort=False
    ).dropna()

    def against_measured(source: str) -> dict[str, PairedTest]:
        each = errors.groupby("target", sort=False)
        return {str(name): paired_test(own[source], own["measured"]) for name, own in each}

    return SourceComparison(
        held_out=held_out,
        scores={source: by_target(scores[scores.trained_on == source]) for source in SOURCES},
        tests={source: against_measured(source) for source in SOURCES if source != "measured"},
    )
