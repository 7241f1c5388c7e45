"""A finished training: the result object, and the writing of its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.networks.spec import LearningSpec
from imuatlas.networks.summary import LearningSummary, NetworkSummary
from imuatlas.networks.targets import BY_NAME, Kind, Target
from imuatlas.networks.training.cross_validation import TrainingTask
from imuatlas.networks.training.evaluation import NetworkEvaluation
from imuatlas.networks.training.scores import COLUMNS, average_scores
from imuatlas.networks.training.splits import LEAVE_ONE_OUT
from imuatlas.runtime.result_folders import read_summary
from imuatlas.runtime.storage import StoredArrays, write_arrays, write_text
from imuatlas.strides.mean_stride import SIX_CHANNELS
from imuatlas.types import Float32Array

METRICS, PEOPLE, TRAINING_SET = "metrics.csv", "people.csv", "training-set-{}.npz"

_CURVES = "data/curves.npz"
_KEYS = ["sensor_set", "split", "trained_on", "tested_on", "target"]
_EXPORT_VERSION = 1


@dataclass(frozen=True)
class LearningResult:
    """A finished training, as ``run_learning`` and ``open_learning`` return it.

    Attributes
    ----------
    folder : pathlib.Path
        The folder with the models and tables. ``run_prediction`` takes it as its model.
    summary : LearningSummary
        The content of ``summary.json``: networks, scores, recordings, notices and settings.
    """

    folder: Path
    summary: LearningSummary

    def metrics(self) -> pd.DataFrame:
        """Return the scores in ``metrics.csv``.

        Returns
        -------
        pandas.DataFrame
            One row per ``sensor_set``, ``split``, ``trained_on``, ``tested_on`` and ``target``,
            with ``r``, ``rmse``, ``nrmse_pct``, ``rmse_no_offset`` and ``peak_error``, and each
            again as ``baseline_…`` for the training mean. Errors are in degrees, or in percent of
            weight × height. The split ``folds`` pools all folds.
        """
        return read_result_table(self.folder / METRICS)

    def people(self) -> pd.DataFrame:
        """Return the scores of each held-out person or recording, from ``people.csv``.

        Returns
        -------
        pandas.DataFrame
            The columns of ``metrics`` and ``participant``.
        """
        return read_result_table(self.folder / PEOPLE)

    def network(self, sensor_set: str | None, kind: Kind) -> NetworkSummary:
        """Return the summary of one network.

        Parameters
        ----------
        sensor_set : str or None
            Its sensor set, such as ``"STP"``. None stands for the training's first.
        kind : {"angle", "moment"}
            What it predicts.

        Returns
        -------
        NetworkSummary
            Its folds, hyperparameters, scores by target, and loss curves.

        Raises
        ------
        InputError
            If the training has no such network.
        """
        sensor_set = sensor_set or self.summary.sensor_sets[0]
        for network in self.summary.networks:
            if (network.sensor_set, network.kind) == (sensor_set, kind):
                return network
        known = ", ".join(
            f"{network.kind}s from {network.sensor_set}" for network in self.summary.networks
        )
        raise InputError(
            "The training", f"It has no {kind}s from {sensor_set}.", f"It has {known}."
        )

    def held_out_curves(self, network: NetworkSummary, name: str) -> dict[Target, Float32Array]:
        """Return a person's mean curves, as predicted by the fold that held them out.

        Parameters
        ----------
        network : NetworkSummary
            A network of this training.
        name : str
            A person or recording in ``network.folds``.

        Returns
        -------
        dict of Target to ndarray of shape (4, 101)
            For each target that is known for the person: the true mean, the training mean, and the
            mean and SD of the predictions. Angles are in degrees over the cycle, and moments in
            percent of weight × height over stance.

        Raises
        ------
        InputError
            If nobody of that name was held out.
        """
        if name not in (names := [member for fold in network.folds for member in fold]):
            raise InputError("The training", "Nobody of that name was held out.", "See its folds.")
        key = f"{network.sensor_set}-{network.kind}"
        stored = StoredArrays(self.folder / _CURVES)
        curves = stored[key][names.index(name)].transpose(2, 0, 1)
        return {
            BY_NAME[target]: values
            for target, values in zip(stored.facts[key], curves, strict=True)
            if np.isfinite(values).all()
        }


def open_learning(folder: str | Path) -> LearningResult:
    """Open a finished training.

    Parameters
    ----------
    folder : str or pathlib.Path
        The folder that ``run_learning`` or ``imuatlas learn`` wrote.

    Returns
    -------
    LearningResult
        Its summary, with access to its tables and curves.

    Raises
    ------
    InputError
        If the folder holds no training, or one from a later release.
    """
    return LearningResult(Path(folder), read_summary(Path(folder), LearningSummary))


def result_names(spec: LearningSpec) -> list[str]:
    """Return the files that ``write_scores`` and ``export_examples`` write for a training."""
    exported = spec.training_tasks() if spec.export else []
    training_sets = (TRAINING_SET.format(f"{letters}-{kind}s") for letters, kind in exported)
    return [METRICS, PEOPLE, _CURVES, *training_sets]


def write_scores(out: Path, evaluations: Sequence[NetworkEvaluation]) -> None:
    """Write ``metrics.csv``, ``people.csv`` and the curves of the held-out people."""
    people = pd.concat(evaluation.scores for evaluation in evaluations)
    pooled = people[people.split != LEAVE_ONE_OUT].assign(split="folds")
    people["participant"] = people.held_out.map(as_cell)
    tables = {
        METRICS: average_scores(pd.concat([pooled, people]), _KEYS),
        PEOPLE: people[["participant", *_KEYS, *COLUMNS]],
    }
    for name, table in tables.items():
        write_text(out / name, table.round(4).to_csv(index=False, lineterminator="\n"))
    curves, target_names = {}, {}
    for evaluation in evaluations:
        key = f"{evaluation.summary.sensor_set}-{evaluation.summary.kind}"
        curves[key] = np.array([*evaluation.curves.values()])
        target_names[key] = evaluation.target_names
    write_arrays(out / _CURVES, curves, target_names)


def export_examples(out: Path, task: TrainingTask) -> None:
    """Write a task's examples as an NPZ file, with each one's participant and fold."""
    examples, spec = task.examples, task.spec
    folds = np.zeros(len(examples), int)
    for number, split in enumerate(task.splits, start=1):
        if split.name != LEAVE_ONE_OUT:
            folds[split.testing(examples)] = number
    arrays = vars(examples) | {
        "participant": np.array([r.participant for r in spec.recordings])[examples.recording],
        "fold": folds,
        "input_names": np.array(
            [
                f"{place}_{channel}"
                for place in spec.places(task.sensor_set)
                for channel in SIX_CHANNELS
            ]
        ),
        "output_names": np.array([target.name for target in task.targets]),
    }
    path = out / TRAINING_SET.format(f"{task.sensor_set}-{task.kind}s")
    write_arrays(path, arrays, {"format_version": _EXPORT_VERSION, "kind": "training-set"})
