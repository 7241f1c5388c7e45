"""The content of a reconstruction's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.reconstruction.solution import StageReport
from imuatlas.reconstruction.spec import Tolerance
from imuatlas.strides.mean_stride import StrideFacts
from imuatlas.strides.metrics import Metrics, PooledMetrics
from imuatlas.strides.variables import VARIABLES

FORMAT_VERSION = 1


class GaitFacts(BaseModel):
    speed_m_s: float
    stride_length_m: float
    stance_s: dict[str, float]
    """By leg, `r` and `l`."""
    tracking_cost: float
    """The mean squared miss of the signals, in SDs."""
    effort_cost: float


class SetupSummary(BaseModel):
    setup: str
    sensors: int
    status: Literal["converged", "failed", "unavailable"]
    """Unavailable if one of its sensors was not worn."""
    stages: list[StageReport] = []
    gait: GaitFacts | None = None
    metrics: dict[str, Metrics] = {}
    """By variable, against what the stride's `against` names."""

    def is_within(self, tolerance: Tolerance) -> bool:
        limits = tolerance_by_variable(tolerance)
        return bool(self.metrics) and all(own.rmsd <= limits[n] for n, own in self.metrics.items())


class StrideSummary(StrideFacts):
    against: str | None
    """`reference`; or without one, the largest setup that converged."""
    setups: list[SetupSummary]
    """The fewest sensors first."""
    smallest: str | None = None
    """The first that is within the tolerance."""

    def smallest_within(self, tolerance: Tolerance) -> str | None:
        return next((each.setup for each in self.setups if each.is_within(tolerance)), None)


class ReconstructionSummary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["reconstruct"] = "reconstruct"
    generated: bool
    tolerance: Tolerance
    strides: list[StrideSummary]
    pooled: dict[str, dict[str, PooledMetrics]]
    """By setup and variable, over the strides that have a reference."""
    spec: dict[str, Any]
    versions: dict[str, str]


def tolerance_by_variable(tolerance: Tolerance) -> dict[str, float]:
    by_kind = {
        "angle": tolerance.angle_deg,
        "moment": tolerance.moment_pct,
        "force": tolerance.force_pct,
    }
    return {variable.name: by_kind[variable.kind] for variable in VARIABLES}
