"""The hyperparameters of a network, the presets, and the grid that is searched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated

from pydantic import ConfigDict, Field, with_config

from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.spec import NetworkSettings
from imuatlas.networks.targets import Kind

_SEARCHED = ("hidden", "dropout", "learning_rate", "ridge")


@with_config(ConfigDict(serialize_by_alias=True, validate_by_name=True))
@dataclass(frozen=True)
class Hyperparameters:
    """The size of one network and the settings with which it is trained.

    The field names are keys of ``summary.json`` and part of the cache's keys.
    """

    hidden: tuple[int, ...]
    """The widths of the hidden layers."""
    dropout: float
    """The probability that a hidden unit is dropped in a training step."""
    learning_rate: float
    """Adam's learning rate at the first step."""
    steps: int
    """The number of steps in each phase of the training."""
    batches: tuple[int, ...]
    """The batch size of each phase."""
    input_terms: int = FRAMES
    """The number of cosine coefficients that describe each input channel."""
    output_terms: int = FRAMES
    """The number of cosine coefficients that describe each predicted curve."""
    anneals: bool = False
    """Whether the learning rate falls to zero along a cosine."""
    augments: Annotated[bool, Field(alias="bends")] = False
    """Whether half of the examples are copies with perturbed joint angles."""
    shrinks: bool = False
    """Whether predictions are shrunk towards the training mean, by factors from validation."""
    by_frame: bool = False
    """Whether it is a ``FrameNetwork``. Without hidden layers that is solved in one step."""
    ridge: float = 0.0
    """The penalty on a linear network's squared weights."""

    def difference(self, others: Sequence["Hyperparameters"]) -> str:
        """Return a label such as ``"dropout 0.3"``, from the values that vary among ``others``."""
        labels = [
            f"{name.replace('_', ' ')} {getattr(self, name)}"
            for name in _SEARCHED
            if len({getattr(other, name) for other in others}) > 1
        ]
        return ", ".join(labels) or "validated"

    @property
    def total_steps(self) -> int:
        """The number of steps in all phases together."""
        return self.steps * len(self.batches)


_PUBLISHED: dict[Kind, Hyperparameters] = {
    "angle": Hyperparameters((4000, 6000), 0.2, 1e-4, 12_500, (16, 32, 32, 64)),
    "moment": Hyperparameters((6000, 4000), 0.4, 1e-4, 15_000, (16, 32, 32, 64)),
}
"""The networks of Mundt et al. 2020."""
_COMPACT = Hyperparameters(
    hidden=(128,),
    dropout=0.0,
    learning_rate=2e-3,
    steps=1000,
    batches=(64,),
    input_terms=14,
    output_terms=16,
    anneals=True,
    augments=True,
    shrinks=True,
)
_CONVOLUTIONAL = Hyperparameters(
    (48,), 0.3, 2e-3, 600, (24,), anneals=True, augments=True, by_frame=True
)
_LINEAR = Hyperparameters((), 0.0, 0.0, 1, (1,), augments=True, by_frame=True)
_COMPACT_DROPOUTS, _RIDGES = (0.0, 0.3), (0.1, 0.02, 0.5)


def hyperparameter_grid(settings: NetworkSettings, kind: Kind) -> list[Hyperparameters]:
    """Return every combination of the listed values, with the preset's values for the rest.

    The first combination is used when there are too few people to validate on.
    """
    if settings.preset == "linear":
        return [replace(_LINEAR, ridge=ridge) for ridge in _RIDGES]
    is_compact = settings.preset == "compact"
    presets = {"compact": _COMPACT, "convolutional": _CONVOLUTIONAL, "published": _PUBLISHED[kind]}
    base = presets[settings.preset]
    return [
        replace(
            base,
            hidden=hidden,
            dropout=dropout,
            learning_rate=rate,
            steps=settings.steps or base.steps,
        )
        for hidden, dropout, rate in product(
            settings.hidden or [base.hidden],
            settings.dropout or (_COMPACT_DROPOUTS if is_compact else [base.dropout]),
            settings.learning_rate or [base.learning_rate],
        )
    ]
