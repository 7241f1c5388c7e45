"""The result of comparing sensor setups over a cohort."""

from pydantic import BaseModel

from imuatlas.reconstruction.tolerance import Tolerance
from imuatlas.types import Gait


class CohortError(BaseModel):
    """One setup's RMSD in one variable, over the people."""

    people: int
    mean: float
    sd: float
    excess: float
    """The mean of each person's RMSD less theirs with the largest setup."""
    p: float | None
    """Of that difference, by a two-sided paired t-test, and not corrected for the other tests."""
    is_clearly_worse: bool
    """Whether p is under 0.05 and the excess is over a quarter of the tolerance."""


class CohortSetup(BaseModel):
    """One setup's errors over the people for whom it converged."""

    setup: str
    sensors: int
    converged: int
    errors: dict[str, CohortError]


class CohortSummary(BaseModel):
    """The setups compared over the people of one condition and gait."""

    condition: str
    gait: Gait
    people: int
    tolerance: Tolerance
    setups: list[CohortSetup]
    """From the fewest sensors to the most. The last is the one that they are compared with."""
    smallest: str
    """The setup with the fewest sensors that is in no variable clearly worse than the largest."""
