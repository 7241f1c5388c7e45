"""A trained model as one NPZ file without pickle: its networks, sensors and scores."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel

from imuatlas.errors import InputError
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.network import Network
from imuatlas.networks.summary import CurveScores, LearningSummary
from imuatlas.networks.targets import BY_NAME, Kind
from imuatlas.runtime.result_folders import SUMMARY, read_summary
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.strides.planar_body import Place
from imuatlas.strides.spec import Sites
from imuatlas.types import Array, Float32Array

FORMAT_VERSION = 1
MODEL = "model-{}.npz"

_USUAL_PERCENT = 99


class TrainingDistribution(BaseModel):
    """What the training data were like."""

    duration_s: tuple[float, float]
    """The shortest and the longest cycle."""
    distance: dict[Place, float]
    """What `distances` gave for all but one cycle in a hundred."""


class ModelFacts(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["model"] = "model"
    sensor_set: str
    one_leg: bool
    places: list[Place]
    """The inputs in their order, when the right leg is predicted."""
    sites: Sites
    targets: dict[Kind, list[str]]
    """Each network's outputs in their order."""
    scores: dict[str, CurveScores]
    """By target, on held-out people's simulated signals."""
    usual: TrainingDistribution
    people: int
    generated: bool
    versions: dict[str, str]


@dataclass(frozen=True)
class Model:
    facts: ModelFacts
    networks: dict[Kind, Network]

    def save(self, path: Path) -> None:
        arrays = {
            name: values
            for kind, network in self.networks.items()
            for name, values in network.as_arrays(f"{kind}-").items()
        }
        write_arrays(path, arrays, self.facts.model_dump(mode="json"))

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            arrays, stored = read_arrays(path)
            if stored["format_version"] <= FORMAT_VERSION:
                facts = ModelFacts(**stored)
                networks = {kind: Network.from_arrays(arrays, f"{kind}-") for kind in facts.targets}
                return cls(facts, networks)._checked()
        except (
            OSError,
            EOFError,
            ValueError,
            LookupError,
            TypeError,
            zipfile.BadZipFile,
            zlib.error,
        ):
            remedy = f"Give the folder that imuatlas learn wrote, or a {MODEL.format('…')} from it."
            raise InputError(path.name, "It is not a whole, trained model.", remedy) from None
        raise InputError(path.name, "A later release wrote this model.", "Upgrade IMU Atlas.")

    def _checked(self) -> Self:
        blank = np.zeros((1, FRAMES, 6 * len(self.facts.places)), np.float32)
        for kind in dict.fromkeys(("angle", *self.networks)):
            targets = [BY_NAME[name] for name in self.facts.targets[kind]]
            self.networks[kind].predict(blank).reshape(FRAMES, len(targets))
        return self


def distances(network: Network, inputs: Float32Array) -> Array:
    """Return (example, sensor): the RMS departure from the training mean, in training SDs."""
    departures = network.inputs.standardised(inputs).reshape(len(inputs), FRAMES, -1, 6)
    return np.asarray(np.sqrt(np.mean(departures**2, axis=(1, 3))), float)


def training_distribution(
    network: Network, examples: Examples, places: list[Place]
) -> TrainingDistribution:
    limits = np.percentile(distances(network, examples.inputs), _USUAL_PERCENT, axis=0).round(3)
    return TrainingDistribution(
        duration_s=(examples.duration_s.min().round(3), examples.duration_s.max().round(3)),
        distance=dict(zip(places, limits.tolist(), strict=True)),
    )


def open_models(path: Path, sensor_set: str | None) -> tuple[Model, list[str]]:
    """Take a training's folder or one model's file. Return the chosen one, and all sets there."""
    if not path.exists():
        raise InputError(str(path), "There is no such model.", "Train one with imuatlas learn.")
    if path.is_file() and path.name != SUMMARY:
        model = Model.load(path)
        sets = [model.facts.sensor_set]
    else:
        folder, model = path.parent if path.is_file() else path, None
        sets = read_summary(folder, LearningSummary).sensor_sets
    if (chosen := sensor_set or sets[0]) not in sets:
        raise InputError(str(path), f"It has no model for {chosen}.", f"It has {', '.join(sets)}.")
    return model or Model.load(folder / MODEL.format(chosen)), sets
