"""The results of a training task's splits, gathered into its score table and its summary."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from imuatlas.networks.by_gait import GaitNetworks
from imuatlas.networks.summary import NetworkSummary, PairedTest, SourceComparison
from imuatlas.networks.targets import ALL, MAIN_ERROR, Kind
from imuatlas.networks.training.cross_validation import TrainingTask
from imuatlas.networks.training.intervals import coverage_of, margins_of
from imuatlas.networks.training.scores import average_scores, paired_test, scores_by_target
from imuatlas.networks.training.splits import LEAVE_ONE_OUT, SOURCES, GroupKind
from imuatlas.types import Float32Array


@dataclass(frozen=True)
class NetworkEvaluation:
    """A final network with the cross-validated scores that describe it."""

    summary: NetworkSummary
    network: GaitNetworks
    scores: pd.DataFrame
    """One row per split, source of training data, held-out group, kind of signal and target."""
    curves: dict[str, Float32Array]
    """The mean curves of each group that a fold held out, as in ``FoldResult``."""
    target_names: list[str]


def evaluate_network(task: TrainingTask) -> NetworkEvaluation:
    """Gather the cached results of a trained task."""
    *tested, (final_split, final) = [(split, task.fold_result(split)) for split in task.splits]
    assert final.network is not None
    scores = pd.concat(
        result.scores.assign(
            sensor_set=task.sensor_set, split=split.name, trained_on=split.trained_on
        )
        for split, result in tested
    )
    folds = [result for split, result in tested if split.name != LEAVE_ONE_OUT]
    simulated = scores[scores.tested_on == "simulated"]
    left_out = scores[scores.split == LEAVE_ONE_OUT]
    comparison = None
    if len(left_out):
        last_split, _ = tested[-1]
        comparison = _compare_sources(left_out, last_split.groups.kind, task.kind)
    by_group, error = average_scores(simulated, ["held_out"]), MAIN_ERROR[task.kind]
    target_names = [target.name for target in task.targets]
    errors = {g: [e for fold in folds for e in fold.errors[g]] for g in final.network.networks}
    network = replace(final.network, margins={g: margins_of(e) for g, e in errors.items() if e})
    shares = np.reshape(
        [share for e in errors.values() for share in coverage_of(e)], (-1, len(target_names))
    )
    coverage = pd.DataFrame(shares, columns=target_names).mean().dropna().round(3)
    summary = NetworkSummary(
        sensor_set=task.sensor_set,
        kind=task.kind,
        held_out=final_split.groups.kind,
        folds=[list(fold.curves) for fold in folds],
        examples=len(task.examples),
        recipe=asdict(final.hyperparameters),
        scores=scores_by_target(simulated),
        against_baseline=paired_test(by_group[error], by_group[f"baseline_{error}"]),
        comparison=comparison,
        losses=final.losses,
        coverage={str(target): share for target, share in coverage.items()},
    )
    curves = {name: values for fold in folds for name, values in fold.curves.items()}
    return NetworkEvaluation(summary, network, scores, curves, target_names)


def _compare_sources(scores: pd.DataFrame, held_out: GroupKind, kind: Kind) -> SourceComparison:
    with_mean = pd.concat([scores, scores.assign(target=ALL)])
    errors = with_mean.pivot_table(
        MAIN_ERROR[kind], ["target", "held_out"], "trained_on", sort=False
    ).dropna()

    def against_measured(source: str) -> dict[str, PairedTest]:
        targets = errors.groupby("target", sort=False)
        return {str(name): paired_test(rows[source], rows["measured"]) for name, rows in targets}

    return SourceComparison(
        held_out=held_out,
        scores={
            source: scores_by_target(scores[scores.trained_on == source]) for source in SOURCES
        },
        tests={source: against_measured(source) for source in SOURCES if source != "measured"},
    )
