"""The agreement of estimated curves with a reference, as in Dorschky et al. 2019 and 2025."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.variables import STANCE_BW, VARIABLES
from imuatlas.types import Array

_LEG, _MIN_NODES = "r", 10


class Metrics(BaseModel):
    """The agreement of one estimated curve with its reference."""

    r: float
    r2: float
    """The coefficient of determination of the best straight line from reference to estimate."""
    rmsd: float
    """In degrees, in percent of weight × height for moments, or in percent of weight for forces."""
    rrmsd_pct: float
    """The RMSD as a percentage of the mean of the two curves' ranges."""


class PooledMetrics(Metrics):
    """Metrics averaged over strides, r and the root of R² through Fisher's z."""

    strides: int
    olp_slope: float
    olp_intercept: float
    olp_rmsd: float
    """The RMSD over all nodes, after correction by the ordinary least products line."""


@dataclass(frozen=True)
class CurvePair:
    """A reference curve and its estimate at the same nodes, in the unit of their metrics."""

    reference: Array
    estimate: Array


def curve_pairs(
    body: PlanarBody, reference: Mapping[str, Array], curves: Mapping[str, Array]
) -> dict[str, CurvePair]:
    """Return the right leg's angles over the cycle, and its moments and forces over stance."""
    vertical = f"grf_{_LEG}_y_bw"
    stance = np.asarray({**curves, **reference}.get(vertical, 1)) > STANCE_BW
    pairs = {}
    for variable in VARIABLES:
        column = variable.column(_LEG)
        if column not in reference or column not in curves:
            continue
        kept = np.isfinite(reference[column] + curves[column])
        if variable.kind != "angle":
            kept &= stance
        if kept.sum() >= _MIN_NODES and np.ptp(reference[column][kept]) > 0:
            factor = variable.factor(body)
            pairs[variable.name] = CurvePair(
                factor * reference[column][kept], factor * curves[column][kept]
            )
    return pairs


def curve_metrics(pair: CurvePair) -> Metrics:
    """Return the rounded metrics of one pair of curves."""
    r = float(np.corrcoef(pair.reference, pair.estimate)[0, 1])
    rmsd = float(np.sqrt(np.mean((pair.estimate - pair.reference) ** 2)))
    mean_range = float(np.ptp(pair.reference) + np.ptp(pair.estimate)) / 2
    return Metrics(
        r=round(r, 4),
        r2=round(r**2, 4),
        rmsd=round(rmsd, 3),
        rrmsd_pct=round(100 * rmsd / mean_range, 2),
    )


def pooled_metrics(pairs: Sequence[CurvePair]) -> PooledMetrics:
    """Return one variable's metrics over several strides."""
    by_stride = [curve_metrics(pair) for pair in pairs]
    z = np.arctanh(np.clip([metrics.r for metrics in by_stride], -0.999999, 0.999999))
    reference = np.concatenate([pair.reference for pair in pairs])
    estimate = np.concatenate([pair.estimate for pair in pairs])
    slope = np.copysign(reference.std() / estimate.std(), np.corrcoef(reference, estimate)[0, 1])
    intercept = reference.mean() - slope * estimate.mean()
    values = {
        "r": np.tanh(z.mean()),
        "r2": np.tanh(np.abs(z).mean()) ** 2,
        "rmsd": np.mean([metrics.rmsd for metrics in by_stride]),
        "rrmsd_pct": np.mean([metrics.rrmsd_pct for metrics in by_stride]),
        "olp_slope": slope,
        "olp_intercept": intercept,
        "olp_rmsd": np.sqrt(np.mean((intercept + slope * estimate - reference) ** 2)),
    }
    return PooledMetrics(
        strides=len(pairs), **{name: round(float(value), 4) for name, value in values.items()}
    )
