"""The content of a reconstruction's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.reconstruction.cohort_summary import CohortSummary
from imuatlas.reconstruction.solution import StageReport
from imuatlas.reconstruction.tolerance import Tolerance
from imuatlas.strides.mean_stride import StrideFacts
from imuatlas.strides.metrics import Metrics, PooledMetrics
from imuatlas.strides.variables import VARIABLES
from imuatlas.types import Gait

FORMAT_VERSION = 1


class GaitFacts(BaseModel):
    """The spatio-temporal parameters and the costs of a converged solution."""

    speed_m_s: float
    stride_length_m: float
    stance_s: dict[str, float]
    """The duration of stance by leg, `r` and `l`."""
    tracking_cost: float
    """The mean squared difference from the measured signals, in SDs."""
    effort_cost: float


class SetupSummary(BaseModel):
    """The outcome of one sensor setup for one stride."""

    setup: str
    sensors: int
    status: Literal["converged", "failed", "unavailable"]
    """`unavailable` if one of the setup's sensors was not worn."""
    failure: str = ""
    """Why it failed: it did not converge, or its solution is implausible."""
    stages: list[StageReport] = []
    gait: GaitFacts | None = None
    metrics: dict[str, Metrics] = {}
    """By variable, against what the stride's `against` names."""

    def is_within(self, tolerance: Tolerance) -> bool:
        """Return whether the setup was scored, with every RMSD within the tolerance."""
        limits = tolerance_by_variable(tolerance)
        return bool(self.metrics) and all(
            metrics.rmsd <= limits[name] for name, metrics in self.metrics.items()
        )


class StrideSummary(StrideFacts):
    """One mean stride, with the outcome of every setup."""

    against: str | None
    """What the setups are scored against: `reference`, or else the largest converged setup."""
    setups: list[SetupSummary]
    """Ordered from the fewest sensors to the most."""
    smallest: str | None = None
    """The setup with the fewest sensors that is within the tolerance."""
    gait: Gait | None = None
    """As the largest setup found it. Earlier releases did not say."""
    tolerance: Tolerance | None = None
    """The one for that gait. If it is missing, the reconstruction's holds."""

    def smallest_within(self, tolerance: Tolerance) -> str | None:
        """Return the setup with the fewest sensors that is within a tolerance, or None."""
        return next(
            (summary.setup for summary in self.setups if summary.is_within(tolerance)), None
        )


class ReconstructionSummary(BaseModel):
    """A reconstruction's strides, pooled errors and settings."""

    format_version: int = FORMAT_VERSION
    kind: Literal["reconstruct"] = "reconstruct"
    generated: bool
    tolerance: Tolerance
    strides: list[StrideSummary]
    pooled: dict[str, dict[str, PooledMetrics]]
    """By setup and variable, over the strides that have a reference."""
    cohorts: list[CohortSummary] = []
    """For each condition and gait in which at least five people have a reference."""
    spec: dict[str, Any]
    versions: dict[str, str]


def tolerance_by_variable(tolerance: Tolerance) -> dict[str, float]:
    """Return the largest acceptable RMSD of each of the eight variables."""
    by_kind = {
        "angle": tolerance.angle_deg,
        "moment": tolerance.moment_pct,
        "force": tolerance.force_pct,
    }
    return {variable.name: by_kind[variable.kind] for variable in VARIABLES}
