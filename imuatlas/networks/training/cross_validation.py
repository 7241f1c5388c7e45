"""One kind of curve from one sensor set: a network for every split, each kept once it is tested."""

import contextlib
import shutil
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from imuatlas.networks.dataset.augmentation import hinges_of
from imuatlas.networks.dataset.samples import Examples, Samples
from imuatlas.networks.dataset.sampling import sample_recording
from imuatlas.networks.hyperparameters import Hyperparameters, hyperparameter_grid
from imuatlas.networks.network import Network
from imuatlas.networks.spec import LearningSpec
from imuatlas.networks.summary import LossCurve, Losses
from imuatlas.networks.targets import TARGETS, Kind, Target
from imuatlas.networks.training.batches import Optimiser
from imuatlas.networks.training.grid_search import Trainer
from imuatlas.networks.training.scores import averaged, score_curves
from imuatlas.networks.training.splits import FINAL, LEAVE_ONE_OUT, TrainTestSplit, plan_splits
from imuatlas.runtime.storage import cache_path, is_intact, read_arrays, write_arrays, write_text
from imuatlas.types import DETAIL, Float32Array, Progress, silent

METHOD_VERSION = 1
"""Raise this when a change alters a trained network or its scores, to retire cached ones."""
LOSSES = "data/losses-{}.json"

_REPORT_S = 0.5


@dataclass(frozen=True)
class FoldResult:
    recipe: Hyperparameters
    losses: list[LossCurve]
    scores: pd.DataFrame
    """A row per held-out unit, kind of signal and target."""
    curves: dict[str, Float32Array]
    """By held-out unit: (true, baseline, predicted mean and SD; frame; target)."""
    network: Network | None
    """Only the final one is kept."""


@dataclass(frozen=True)
class TrainingTask:
    spec: LearningSpec
    sensor_set: str
    kind: Kind
    sample_files: list[Path]
    """Each recording's, in the cache, beside which the networks are kept."""

    @cached_property
    def targets(self) -> list[Target]:
        return [t for t in TARGETS if t.kind == self.kind and t.plane in self.spec.planes]

    @cached_property
    def examples(self) -> Examples:
        places = self.spec.places(self.sensor_set)
        return Examples.joined(
            [
                Samples(**read_arrays(path)[0]).examples(places, self.targets, number)
                for number, path in enumerate(self.sample_files)
            ]
        )

    @cached_property
    def splits(self) -> list[TrainTestSplit]:
        spec = self.spec
        people = [recording.participant for recording in spec.recordings]
        files = [Path(r.markers or r.motion or "").name for r in spec.recordings]
        return plan_splits(self.examples, people, files, spec.folds, spec.seed)

    @property
    def is_learnt(self) -> bool:
        return all(is_intact(self._path(split)) for split in self.splits)

    def learn(self, descend: Optimiser, out: Path, progress: Progress) -> None:
        """Train what is not in the cache yet. ``out`` gets the losses as they come."""
        hinges = hinges_of(self.spec.places(self.sensor_set), self.targets)
        for number, split in enumerate(self.splits):
            if not is_intact(path := self._path(split)):
                report = _Reporter(self, number, out, progress)
                trainer = Trainer(descend, self.spec.seed, path.with_suffix(""), report, hinges)
                self._learn(split, trainer, path)
                shutil.rmtree(trainer.checkpoints, ignore_errors=True)

    def outcome(self, split: TrainTestSplit) -> FoldResult:
        arrays, facts = read_arrays(self._path(split))
        return FoldResult(
            TypeAdapter(Hyperparameters).validate_python(facts["recipe"]),
            [LossCurve(**curve) for curve in facts["losses"]],
            pd.DataFrame(facts["scores"]),
            {split.units.names[n]: arrays[f"curves-{n}"] for n in split.tested},
            Network.from_arrays(arrays) if split.name == FINAL else None,
        )

    def _learn(self, split: TrainTestSplit, trainer: Trainer, path: Path) -> None:
        training = self.examples.take(split.training(self.examples))
        recipes = hyperparameter_grid(self.spec.network, self.kind)
        fitted = trainer.fit(training, split.units.of(training), recipes)
        arrays = fitted.network.as_arrays() if split.name == FINAL else {}
        testing, rows = self.examples.take(split.testing(self.examples)), []
        for unit in split.tested:
            own = testing.take(split.units.of(testing) == unit)
            arrays[f"curves-{unit}"] = _mean_curves(
                fitted.network, own.take(~own.is_measured) if split.name != LEAVE_ONE_OUT else own
            )
            rows += (
                _scored(fitted.network, own, self.targets)
                .assign(held_out=split.units.names[unit])
                .to_dict("records")
            )
        losses = [curve.model_dump() for curve in fitted.curves]
        write_arrays(
            path, arrays, {"recipe": asdict(fitted.recipe), "losses": losses, "scores": rows}
        )

    @cached_property
    def _ingredients(self) -> list[object]:
        spec = self.spec
        return [
            [METHOD_VERSION, self.kind, spec.places(self.sensor_set), self.targets],
            [path.name for path in self.sample_files],
            [asdict(recipe) for recipe in hyperparameter_grid(spec.network, self.kind)],
        ]

    def _path(self, split: TrainTestSplit) -> Path:
        own = [split.name, split.tested, split.trained_on]
        return cache_path(self.sample_files[0].parent, "network", [self._ingredients, own])


def training_task(spec: LearningSpec, number: int, cache: Path) -> TrainingTask:
    files = [
        sample_recording(spec, n, cache.resolve(), silent) for n in range(len(spec.recordings))
    ]
    return TrainingTask(spec, *spec.lessons()[number], files)


def live_losses(out: Path) -> list[Losses]:
    """Return those of the networks that are being trained into a folder."""
    found = []
    for path in sorted(out.glob(LOSSES.format("*"))):
        with contextlib.suppress(OSError, ValueError):  # They go when the training ends.
            found.append(Losses.model_validate_json(path.read_bytes()))
    return found


@dataclass
class _Reporter:
    lesson: TrainingTask
    number: int
    out: Path
    progress: Progress
    reported_at: float = -np.inf

    def __call__(self, done: float, curves: list[LossCurve]) -> None:
        if time.monotonic() - self.reported_at < _REPORT_S and done < 1:
            return
        self.reported_at, lesson = time.monotonic(), self.lesson
        name = lesson.splits[self.number].name
        losses = Losses(sensor_set=lesson.sensor_set, kind=lesson.kind, split=name, curves=curves)
        path = self.out / LOSSES.format(f"{lesson.sensor_set}-{lesson.kind}")
        write_text(path, losses.model_dump_json())
        step = f"Learning {lesson.kind}s from {lesson.sensor_set}{DETAIL}{name.replace('-', ' ')}"
        self.progress((self.number + done) / len(lesson.splits), step)


def _scored(network: Network, examples: Examples, targets: Sequence[Target]) -> pd.DataFrame:
    scores = score_curves(network.predict(examples.inputs), network.outputs.mean, examples.outputs)
    sources = np.where(examples.is_measured, "measured", "simulated")
    keys = {
        "tested_on": np.repeat(sources, len(targets)),
        "target": [target.name for target in targets] * len(examples),
    }
    table = pd.DataFrame(keys | {name: values.ravel() for name, values in scores.items()})
    return averaged(table.dropna(), list(keys))


def _mean_curves(network: Network, examples: Examples) -> Float32Array:
    true = np.ma.masked_invalid(examples.outputs)
    predicted = np.ma.masked_where(true.mask, network.predict(examples.inputs))
    curves = true.mean(axis=0), network.outputs.mean, predicted.mean(axis=0), predicted.std(axis=0)
    return np.array([np.ma.filled(curve, np.nan) for curve in curves], np.float32)
