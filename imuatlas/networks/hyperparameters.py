"""The hyperparameters of a network, the presets, and the grid that is searched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from imuatlas.networks.spec import NetworkSettings
from imuatlas.networks.targets import Kind

_SEARCHED = ("hidden", "dropout", "learning_rate", "ridge")


@dataclass(frozen=True)
class Hyperparameters:
    """The size of one network and the settings with which it is trained.

    The field names are keys of ``summary.json`` and part of the cache's keys.
    """

    hidden: tuple[int, ...]
    """The widths of the hidden layers. The linear network has none, and is solved in one step."""
    dropout: float
    """The probability that a hidden unit is dropped in a training step."""
    learning_rate: float
    """Adam's learning rate."""
    steps: int
    """The number of steps in each phase of the training."""
    batches: tuple[int, ...]
    """The batch size of each phase."""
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
_RIDGES = (0.1, 0.02, 0.5)


def hyperparameter_grid(settings: NetworkSettings, kind: Kind) -> list[Hyperparameters]:
    """Return every combination of the listed values, with the preset's values for the rest.

    The first combination is used when there are too few people to validate on.
    """
    if settings.preset == "linear":
        return [Hyperparameters((), 0.0, 0.0, 1, (1,), ridge) for ridge in _RIDGES]
    base = replace(_PUBLISHED[kind], steps=settings.steps or _PUBLISHED[kind].steps)
    return [
        replace(base, hidden=hidden, dropout=dropout, learning_rate=rate)
        for hidden, dropout, rate in product(
            settings.hidden or [base.hidden],
            settings.dropout or [base.dropout],
            settings.learning_rate or [base.learning_rate],
        )
    ]
