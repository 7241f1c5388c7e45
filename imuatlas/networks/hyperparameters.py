"""How a network is built and trained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.spec import NetworkSettings
from imuatlas.networks.targets import Kind

_SEARCHED = ("hidden", "dropout", "learning_rate")


@dataclass(frozen=True)
class Hyperparameters:
    hidden: tuple[int, ...]
    dropout: float
    learning_rate: float
    steps: int
    """In each phase."""
    batches: tuple[int, ...]
    """The batch size of each phase."""
    input_terms: int = FRAMES
    output_terms: int = FRAMES
    anneals: bool = False
    """Whether the learning rate falls to nothing along a cosine."""
    bends: bool = False
    """Whether half of the examples are copies whose joints bend differently."""
    shrinks: bool = False
    """Whether a curve departs from the mean only as far as validation bore out."""

    def difference(self, others: Sequence["Hyperparameters"]) -> str:
        """Return in words what tells it from the others."""
        varied = [n for n in _SEARCHED if len({getattr(other, n) for other in others}) > 1]
        return ", ".join(f"{n.replace('_', ' ')} {getattr(self, n)}" for n in varied) or "validated"

    @property
    def total_steps(self) -> int:
        return self.steps * len(self.batches)


_PUBLISHED: dict[Kind, Hyperparameters] = {
    "angle": Hyperparameters((4000, 6000), 0.2, 1e-4, 12_500, (16, 32, 32, 64)),
    "moment": Hyperparameters((6000, 4000), 0.4, 1e-4, 15_000, (16, 32, 32, 64)),
}
_COMPACT = Hyperparameters(
    (128,), 0.0, 2e-3, 1000, (64,), 14, 16, anneals=True, bends=True, shrinks=True
)
_COMPACT_DROPOUTS = (0.0, 0.3)


def hyperparameter_grid(settings: NetworkSettings, kind: Kind) -> list[Hyperparameters]:
    """Return the grid to search. The first is used where nobody is left to validate on."""
    is_compact = settings.preset == "compact"
    base = _COMPACT if is_compact else _PUBLISHED[kind]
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
