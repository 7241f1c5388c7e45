"""Cross-validation of one network. The result of each split is cached as soon as it is tested."""

import contextlib
import shutil
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from imuatlas.networks.by_gait import GaitNetworks
from imuatlas.networks.dataset.augmentation import hinges_of
from imuatlas.networks.dataset.samples import Examples, Samples
from imuatlas.networks.dataset.sampling import sample_recording
from imuatlas.networks.hyperparameters import Hyperparameters, hyperparameter_grid
from imuatlas.networks.spec import LearningSpec
from imuatlas.networks.summary import LossCurve, Losses
from imuatlas.networks.targets import TARGETS, Kind, Target
from imuatlas.networks.training.batches import Optimiser
from imuatlas.networks.training.grid_search import Trainer
from imuatlas.networks.training.scores import average_scores, score_curves
from imuatlas.networks.training.splits import FINAL, LEAVE_ONE_OUT, TrainTestSplit, plan_splits
from imuatlas.recordings.identity import Identities, identify
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.storage import cache_path, is_intact, read_arrays, write_arrays, write_text
from imuatlas.types import DETAIL, Float32Array, Gait, Progress, silent

METHOD_VERSION = 3
"""Raise this when a change alters a trained network or its scores, to retire cached ones."""
LOSSES = "data/losses-{}.json"

_REPORT_S = 0.5
_GAITS: tuple[Gait, ...] = "walking", "running"
_KEPT_ERRORS = 40
_HYPERPARAMETERS_KEY = "recipe"  # Their name in the cache.


@dataclass(frozen=True)
class FoldResult:
    """The result of training and testing on one split."""

    hyperparameters: Hyperparameters
    losses: list[LossCurve]
    scores: pd.DataFrame
    """One row per held-out group, kind of signal and target."""
    curves: dict[str, Float32Array]
    """By held-out group, as (4, frame, target): true mean, baseline, predicted mean and SD."""
    errors: dict[Gait, list[Float32Array]]
    """By gait and held-out group, some simulated examples' (example, frame, target) errors."""
    network: GaitNetworks | None
    """Kept only for the final split, which trains on everybody."""


@dataclass(frozen=True)
class TrainingTask:
    """One sensor set's network for angles or for moments, over all splits."""

    spec: LearningSpec
    sensor_set: str
    kind: Kind
    sample_files: list[Path]
    """Each recording's samples. The results of the splits are cached in the same folder."""
    identities: Identities | None = None
    """By default each name is a person, and no walk is there twice."""

    @cached_property
    def people(self) -> list[str]:
        """Each recording's person, by the first of their names."""
        named = [recording.participant for recording in self.spec.recordings]
        return self.identities.person if self.identities else named

    @cached_property
    def _repeats(self) -> list[int]:
        return list(self.identities.repeats) if self.identities else []

    @cached_property
    def targets(self) -> list[Target]:
        """The network's outputs, in order."""
        return [
            target
            for target in TARGETS
            if target.kind == self.kind and target.plane in self.spec.planes
        ]

    @cached_property
    def examples(self) -> Examples:
        """The examples of all recordings that repeat no other, read on first use."""
        places = self.spec.places(self.sensor_set)
        return Examples.concatenate(
            [
                Samples(**read_arrays(path)[0]).examples(places, self.targets, number)
                for number, path in enumerate(self.sample_files)
                if number not in self._repeats
            ]
        )

    @cached_property
    def splits(self) -> list[TrainTestSplit]:
        """The splits of ``plan_splits``. There are none if nobody can be held out."""
        spec = self.spec
        files = [Path(r.markers or r.motion or "").name for r in spec.recordings]
        return plan_splits(self.examples, self.people, files, spec.folds, spec.seed)

    @property
    def is_trained(self) -> bool:
        """Whether the result of every split is in the cache."""
        return all(is_intact(self._path(split)) for split in self.splits)

    def train(self, optimise: Optimiser | None, out: Path, progress: Progress) -> None:
        """Train and test the splits that are not cached, writing live losses into ``out``."""
        hinges = hinges_of(self.spec.places(self.sensor_set), self.targets)
        for number, split in enumerate(self.splits):
            if not is_intact(path := self._path(split)):
                report = _LossReporter(self, number, out, progress)
                trainer = Trainer(
                    optimise,
                    self.spec.seed,
                    path.with_suffix(""),
                    report,
                    hinges,
                    self.spec.placement.standing_trial,
                    [target.plane == "sagittal" for target in self.targets],
                )
                self._train_split(split, trainer, path)
                shutil.rmtree(trainer.checkpoints, ignore_errors=True)

    def fold_result(self, split: TrainTestSplit) -> FoldResult:
        """Read a split's result from the cache."""
        arrays, facts = read_arrays(self._path(split))
        return FoldResult(
            TypeAdapter(Hyperparameters).validate_python(facts[_HYPERPARAMETERS_KEY]),
            [LossCurve(**curve) for curve in facts["losses"]],
            pd.DataFrame(facts["scores"]),
            {split.groups.names[n]: arrays[f"curves-{n}"] for n in split.tested},
            {
                g: [v for name, v in arrays.items() if name.startswith(f"errors-{g}")]
                for g in _GAITS
            },
            GaitNetworks.from_arrays(arrays) if split.name == FINAL else None,
        )

    def _train_split(self, split: TrainTestSplit, trainer: Trainer, path: Path) -> None:
        training = self.examples.take(split.training(self.examples))
        grid = hyperparameter_grid(self.spec.network, self.kind)
        by_gait = {}
        for gait in np.unique(training.is_running).astype(int).tolist():
            own = training.take(training.is_running == gait)
            its_trainer = replace(trainer, checkpoints=trainer.checkpoints / _GAITS[gait])
            by_gait[_GAITS[gait]] = its_trainer.fit(own, split.groups.of(own), grid)
        network = GaitNetworks({gait: fitted.network for gait, fitted in by_gait.items()})
        fitted = next(iter(by_gait.values()))
        arrays = network.as_arrays() if split.name == FINAL else {}
        testing = self.examples.take(split.testing(self.examples))
        rows = []
        for group in split.tested:
            held_out = testing.take(split.groups.of(testing) == group)
            plotted = (
                held_out if split.name == LEAVE_ONE_OUT else held_out.take(~held_out.is_measured)
            )
            arrays[f"curves-{group}"] = _mean_curves(network, plotted)
            for gait in np.unique(plotted.is_running).astype(int).tolist():
                rows_of_gait = np.flatnonzero(plotted.is_running == gait)
                some = plotted.take(rows_of_gait[:: len(rows_of_gait) // _KEPT_ERRORS + 1])
                arrays[f"errors-{_GAITS[gait]}-{group}"] = (
                    network.predict(some.inputs) - some.outputs
                )
            scores = _score_examples(network, held_out, self.targets)
            rows += scores.assign(held_out=split.groups.names[group]).to_dict("records")
        stored = {
            _HYPERPARAMETERS_KEY: asdict(fitted.hyperparameters),
            "losses": [curve.model_dump() for curve in fitted.curves],
            "scores": rows,
        }
        write_arrays(path, arrays, stored)

    @cached_property
    def _cache_key(self) -> list[object]:
        spec = self.spec
        return [
            [METHOD_VERSION, self.kind, spec.places(self.sensor_set), self.targets],
            [path.name for path in self.sample_files],
            [self.people, self._repeats],
            [
                asdict(hyperparameters)
                for hyperparameters in hyperparameter_grid(spec.network, self.kind)
            ],
        ]

    def _path(self, split: TrainTestSplit) -> Path:
        split_key = [split.name, split.tested, split.trained_on]
        return cache_path(self.sample_files[0].parent, "network", [self._cache_key, split_key])


def training_task(spec: LearningSpec, number: int, cache: Path) -> TrainingTask:
    """Return task ``number`` of ``spec.training_tasks()``, sampling any uncached recording."""
    files = [
        sample_recording(spec, n, cache.resolve(), silent) for n in range(len(spec.recordings))
    ]
    return TrainingTask(spec, *spec.training_tasks()[number], files, identify_people(spec, cache))


def identify_people(spec: LearningSpec, cache: Path) -> Identities:
    """Return who is who among a training's recordings. Those without a body go by their name."""
    numbers = [n for n, recording in enumerate(spec.recordings) if recording.has_body]
    found = identify(
        [
            process_recording(
                spec.recordings[n].without_imus(), cache.resolve(), solver=spec.solver
            )
            for n in numbers
        ],
        within=lambda index: tuple(imu.file for imu in spec.recordings[numbers[index]].imu),
    )
    person = dict(zip(numbers, found.person, strict=True))
    return Identities(
        [person.get(n, recording.participant) for n, recording in enumerate(spec.recordings)],
        {numbers[repeat]: numbers[original] for repeat, original in found.repeats.items()},
        found.notices,
    )


def live_losses(out: Path) -> list[Losses]:
    """Return the loss curves so far of the networks that are being trained into ``out``."""
    losses = []
    for path in sorted(out.glob(LOSSES.format("*"))):
        with contextlib.suppress(OSError, ValueError):  # The files are deleted at the end.
            losses.append(Losses.model_validate_json(path.read_bytes()))
    return losses


@dataclass
class _LossReporter:
    """Writes a split's loss curves and reports its progress, about twice a second."""

    task: TrainingTask
    number: int
    out: Path
    progress: Progress
    reported_at: float = -np.inf

    def __call__(self, done: float, curves: list[LossCurve]) -> None:
        if time.monotonic() - self.reported_at < _REPORT_S and done < 1:
            return
        self.reported_at, task = time.monotonic(), self.task
        name = task.splits[self.number].name
        # One point draws no line, so until there are two the last split's curves stay.
        if any(len(curve.steps) > 1 for curve in curves):
            losses = Losses(sensor_set=task.sensor_set, kind=task.kind, split=name, curves=curves)
            path = self.out / LOSSES.format(f"{task.sensor_set}-{task.kind}")
            write_text(path, losses.model_dump_json())
        step = f"Learning {task.kind}s from {task.sensor_set}{DETAIL}{name.replace('-', ' ')}"
        self.progress((self.number + done) / len(task.splits), step)


def _score_examples(
    network: GaitNetworks, examples: Examples, targets: Sequence[Target]
) -> pd.DataFrame:
    scores = score_curves(
        network.predict(examples.inputs), network.baseline(examples.inputs), examples.outputs
    )
    sources = np.where(examples.is_measured, "measured", "simulated")
    keys = {
        "tested_on": np.repeat(sources, len(targets)),
        "target": [target.name for target in targets] * len(examples),
    }
    table = pd.DataFrame(keys | {name: values.ravel() for name, values in scores.items()})
    return average_scores(table.dropna(), list(keys))


def _mean_curves(network: GaitNetworks, examples: Examples) -> Float32Array:
    true = np.ma.masked_invalid(examples.outputs)
    predicted = np.ma.masked_where(true.mask, network.predict(examples.inputs))
    baseline = network.baseline(examples.inputs).mean(axis=0)
    curves = true.mean(axis=0), baseline, predicted.mean(axis=0), predicted.std(axis=0)
    return np.array([np.ma.filled(curve, np.nan) for curve in curves], np.float32)
