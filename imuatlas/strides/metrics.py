"""How reconstructed curves compare with a reference, as Dorschky et al. 2019 and 2025 define it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.variables import STANCE_BW, VARIABLES
from imuatlas.types import Array

_LEG, _MIN_NODES = "r", 10


class Metrics(BaseModel):
    """In degrees, or in percent of weight (times height)."""

    r: float
    r2: float
    """Of the straight line that best maps the reference onto the reconstruction."""
    rmsd: float
    rrmsd_pct: float
    """The RMSD over the mean of the two curves' ranges."""


class PooledMetrics(Metrics):
    """Means over strides; r and the root of R² through Fisher's z."""

    strides: int
    olp_slope: float
    olp_intercept: float
    olp_rmsd: float
    """Over all strides' nodes, once the ordinary least products line is taken out."""


@dataclass(frozen=True)
class CurvePair:
    reference: Array
    estimate: Array


def pairs_of(
    body: PlanarBody, reference: Mapping[str, Array], curves: Mapping[str, Array]
) -> dict[str, CurvePair]:
    """Return the right leg's angles over the cycle, and its moments and forces over stance."""
    vertical = f"grf_{_LEG}_y_bw"
    stance = np.asarray({**curves, **reference}.get(vertical, 1)) > STANCE_BW
    pairs = {}
    for variable in VARIABLES:
        if (column := variable.column(_LEG)) in reference and column in curves:
            kept = np.isfinite(reference[column] + curves[column]) & (
                stance | (variable.kind == "angle")
            )
            if kept.sum() >= _MIN_NODES and np.ptp(reference[column][kept]) > 0:
                factor = variable.factor(body)
                pairs[variable.name] = CurvePair(
                    factor * reference[column][kept], factor * curves[column][kept]
                )
    return pairs


def curve_metrics(pair: CurvePair) -> Metrics:
    r = float(np.corrcoef(pair.reference, pair.estimate)[0, 1])
    rmsd = float(np.sqrt(np.mean((pair.estimate - pair.reference) ** 2)))
    span = float(np.ptp(pair.reference) + np.ptp(pair.estimate)) / 2
    return Metrics(
        r=round(r, 4), r2=round(r**2, 4), rmsd=round(rmsd, 3), rrmsd_pct=round(100 * rmsd / span, 2)
    )


def pooled(pairs: Sequence[CurvePair]) -> PooledMetrics:
    each = [curve_metrics(pair) for pair in pairs]
    z = np.arctanh(np.clip([own.r for own in each], -0.999999, 0.999999))
    reference, estimate = (
        np.concatenate([getattr(p, n) for p in pairs]) for n in ("reference", "estimate")
    )
    slope = np.copysign(reference.std() / estimate.std(), np.corrcoef(reference, estimate)[0, 1])
    intercept = reference.mean() - slope * estimate.mean()
    values = {
        "r": np.tanh(z.mean()),
        "r2": np.tanh(np.abs(z).mean()) ** 2,
        "rmsd": np.mean([own.rmsd for own in each]),
        "rrmsd_pct": np.mean([own.rrmsd_pct for own in each]),
        "olp_slope": slope,
        "olp_intercept": intercept,
        "olp_rmsd": np.sqrt(np.mean((intercept + slope * estimate - reference) ** 2)),
    }
    return PooledMetrics(
        strides=len(pairs), **{name: round(float(v), 4) for name, v in values.items()}
    )
