"""The model file: one sensor set's networks and their description, as an NPZ without pickle."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from imuatlas.errors import InputError
from imuatlas.networks.by_gait import GaitNetworks
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.summary import CurveScores, LearningSummary
from imuatlas.networks.targets import BY_NAME, Kind
from imuatlas.runtime.result_folders import SUMMARY, read_summary
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.strides.planar_body import Place
from imuatlas.strides.spec import Sites

FORMAT_VERSION = 3
MODEL = "model-{}.npz"

_DISTANCE_PERCENTILE = 99


class TrainingDistribution(BaseModel):
    """The limits of the training data, beyond which a prediction gets a warning."""

    duration_s: tuple[float, float]
    """The durations of the shortest and the longest training cycle."""
    distance: dict[Place, float]
    """By sensor, the 99th percentile of the training cycles' distance from their mean."""
    tilt_deg: dict[Place, float] = {}
    """The same for how far its mean angle to the vertical lies from theirs. Format 1 lacks it."""


class ModelFacts(BaseModel):
    """The description of a model, stored in its file and in the summary of each prediction."""

    model_config = ConfigDict(serialize_by_alias=True)

    format_version: int = FORMAT_VERSION
    kind: Literal["model"] = "model"
    sensor_set: str
    one_leg: bool
    """Whether each leg is predicted from its own sensors alone."""
    places: list[Place]
    """The sensors in the order of the inputs, when the right leg is predicted."""
    sites: Sites
    """Where the virtual sensors were placed in training."""
    targets: dict[Kind, list[str]]
    """The names of each network's outputs, in their order."""
    scores: dict[str, CurveScores]
    """The scores by target, on the simulated signals of held-out people."""
    training_distribution: TrainingDistribution = Field(alias="usual")
    """The limits of the training data."""
    people: int
    """The number of people in the training data."""
    generated: bool
    """Whether any of the training data were generated."""
    versions: dict[str, str]
    coverage: dict[str, float] = {}
    """By target, how much of the held-out people's curves lay within the 90 % interval."""
    standing_trial: bool = False
    """Whether it expects sensors whose tilt was calibrated while the wearer stood still."""
    corrects_foot_contacts: bool = False
    """Whether the contacts of a flat landing were timed at the swing's end. Not so in format 1."""
    training_sha256: list[str] = []
    """The hashes of the recordings that it was trained on. Format 1 lacks them."""


@dataclass(frozen=True)
class Model:
    """The networks for angles and, if they could be trained, those for moments."""

    facts: ModelFacts
    networks: dict[Kind, GaitNetworks]

    def save(self, path: Path) -> None:
        """Write the model as one NPZ file."""
        arrays = {
            name: values
            for kind, network in self.networks.items()
            for name, values in network.as_arrays(f"{kind}-").items()
        }
        write_arrays(path, arrays, self.facts.model_dump(mode="json"))

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a model file. Raises ``InputError`` if it is damaged or from a later release."""
        try:
            arrays, stored = read_arrays(path)
            if stored["format_version"] <= FORMAT_VERSION:
                facts = ModelFacts(**stored)
                networks = {
                    kind: GaitNetworks.from_arrays(arrays, f"{kind}-") for kind in facts.targets
                }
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
        """Run each network once, so that arrays of the wrong shape fail on loading."""
        zeros = np.zeros((1, FRAMES, 6 * len(self.facts.places)), np.float32)
        for kind in dict.fromkeys(("angle", *self.networks)):
            targets = [BY_NAME[name] for name in self.facts.targets[kind]]
            for network in self.networks[kind].networks.values():
                network.predict(zeros).reshape(FRAMES, len(targets))
            for margins in self.networks[kind].margins.values():
                margins.reshape(FRAMES, len(targets))
        return self


def training_distribution(
    network: GaitNetworks, examples: Examples, places: list[Place]
) -> TrainingDistribution:
    """Return the limits of the examples that ``network`` was trained on."""
    distance, tilt_deg = (
        np.percentile(values.astype(float), _DISTANCE_PERCENTILE, axis=0).round(3).tolist()
        for values in (network.distances(examples.inputs), network.tilts_deg(examples.inputs))
    )
    return TrainingDistribution(
        duration_s=(examples.duration_s.min().round(3), examples.duration_s.max().round(3)),
        distance=dict(zip(places, distance, strict=True)),
        tilt_deg=dict(zip(places, tilt_deg, strict=True)),
    )


def open_models(path: Path, sensor_set: str | None) -> tuple[Model, list[str]]:
    """Return a sensor set's model, and the names of all sensor sets at ``path``.

    ``path`` is a training's folder or one model file. The default is the first sensor set.
    """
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
