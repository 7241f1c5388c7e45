"""A finished training: its files, written and read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.networks.summary import LearningSummary, NetworkSummary
from imuatlas.networks.targets import BY_NAME, Kind, Target
from imuatlas.networks.training.cross_validation import TrainingTask
from imuatlas.networks.training.evaluation import NetworkEvaluation
from imuatlas.networks.training.scores import COLUMNS, averaged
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
    """Get one from ``run_learning`` or ``open_learning``."""

    folder: Path
    summary: LearningSummary

    def metrics(self) -> pd.DataFrame:
        """Return ``metrics.csv``: one row per sensor set, split, kind of data and target."""
        return read_result_table(self.folder / METRICS)

    def people(self) -> pd.DataFrame:
        """Return ``people.csv``: the same for each person or recording that was held out."""
        return read_result_table(self.folder / PEOPLE)

    def network(self, sensor_set: str | None, kind: Kind) -> NetworkSummary:
        """By default it is the first set's."""
        sensor_set = sensor_set or self.summary.sensor_sets[0]
        for own in self.summary.networks:
            if (own.sensor_set, own.kind) == (sensor_set, kind):
                return own
        known = ", ".join(f"{own.kind}s from {own.sensor_set}" for own in self.summary.networks)
        raise InputError(
            "The training", f"It has no {kind}s from {sensor_set}.", f"It has {known}."
        )

    def held_out_curves(self, network: NetworkSummary, name: str) -> dict[Target, Float32Array]:
        """Return (true, baseline, predicted mean and SD; frame) for someone in its folds."""
        if name not in (names := [each for fold in network.folds for each in fold]):
            raise InputError("The training", "Nobody of that name was held out.", "See its folds.")
        key = f"{network.sensor_set}-{network.kind}"
        stored = StoredArrays(self.folder / _CURVES)
        curves = stored[key][names.index(name)].transpose(2, 0, 1)
        return {
            BY_NAME[target]: own
            for target, own in zip(stored.facts[key], curves, strict=True)
            if np.isfinite(own).all()
        }


def open_learning(folder: str | Path) -> LearningResult:
    """Return the training that was written to a folder. Raises ``InputError``."""
    return LearningResult(Path(folder), read_summary(Path(folder), LearningSummary))


def write_scores(out: Path, assessed: Sequence[tuple[NetworkEvaluation, list[str]]]) -> None:
    """Take each assessment with the names of its targets."""
    people = pd.concat(own.scores for own, _ in assessed)
    pooled = people[people.split != LEAVE_ONE_OUT].assign(split="folds")
    people["participant"] = people.held_out.map(as_cell)
    tables = {
        METRICS: averaged(pd.concat([pooled, people]), _KEYS),
        PEOPLE: people[["participant", *_KEYS, *COLUMNS]],
    }
    for name, table in tables.items():
        write_text(out / name, table.round(4).to_csv(index=False, lineterminator="\n"))
    by_key = {
        f"{own.summary.sensor_set}-{own.summary.kind}": (own, names) for own, names in assessed
    }
    curves = {key: np.array([*own.curves.values()]) for key, (own, _) in by_key.items()}
    write_arrays(out / _CURVES, curves, {key: names for key, (_, names) in by_key.items()})


def export_examples(out: Path, lesson: TrainingTask) -> None:
    examples, spec = lesson.examples, lesson.spec
    folds = np.zeros(len(examples), int)
    for number, split in enumerate(lesson.splits, start=1):
        if split.name != LEAVE_ONE_OUT:
            folds[split.testing(examples)] = number
    arrays = vars(examples) | {
        "participant": np.array([r.participant for r in spec.recordings])[examples.recording],
        "fold": folds,
        "input_names": np.array(
            [f"{p}_{c}" for p in spec.places(lesson.sensor_set) for c in SIX_CHANNELS]
        ),
        "output_names": np.array([target.name for target in lesson.targets]),
    }
    path = out / TRAINING_SET.format(f"{lesson.sensor_set}-{lesson.kind}s")
    write_arrays(path, arrays, {"format_version": _EXPORT_VERSION, "kind": "training-set"})
