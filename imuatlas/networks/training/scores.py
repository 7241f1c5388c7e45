"""The errors of predicted curves, each beside that of always predicting the training mean."""

import numpy as np
import pandas as pd
import scipy

from imuatlas.networks.summary import CurveScores, PairedTest
from imuatlas.networks.targets import ALL
from imuatlas.types import Array, Float32Array

COLUMNS = list(CurveScores.model_fields)

_CORRELATIONS = ["r", "baseline_r"]


def score_curves(
    predicted: Float32Array, baseline: Float32Array, true: Float32Array
) -> dict[str, Array]:
    """Return each of ``COLUMNS`` as (example, target), from (example, frame, target) curves.

    ``baseline`` is the training mean, for all examples or for each.
    """
    expected = true.astype(float)
    baseline_errors = _errors(baseline, expected)
    return _errors(predicted, expected) | {
        f"baseline_{name}": values for name, values in baseline_errors.items()
    }


def average_scores(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Average the scores over rows that agree in the columns ``by``, r through Fisher's z."""
    z = table.assign(
        **{name: np.arctanh(table[name].clip(-0.99999, 0.99999)) for name in _CORRELATIONS}
    )
    means = z.groupby(by, sort=False)[COLUMNS].mean().reset_index()
    return means.assign(**{name: np.tanh(means[name]) for name in _CORRELATIONS})


def scores_by_target(table: pd.DataFrame) -> dict[str, CurveScores]:
    """Return each target's average scores, and their mean under ``ALL``.

    That mean does not use Fisher's z, through which a few near-perfect r would dominate it.
    """
    means = average_scores(table, ["target"]).set_index("target")
    means.loc[ALL] = means.mean()
    return {
        str(target): CurveScores.model_validate(row)
        for target, row in means.round(4).to_dict("index").items()
    }


def paired_test(first: "pd.Series[float]", second: "pd.Series[float]") -> PairedTest:
    """Compare two errors of the same people. A negative difference favours the first."""
    differences = (first - second).dropna().to_numpy()
    count, mean = len(differences), float(differences.mean())
    if count < 2 or not (sd := float(differences.std(ddof=1))) > 0:
        return PairedTest(pairs=count, difference=round(mean, 4))
    t = mean / sd * count**0.5
    p = 2 * float(scipy.special.stdtr(count - 1, -abs(t)))
    return PairedTest(
        pairs=count,
        difference=round(mean, 4),
        t=round(t, 3),
        p=float(f"{p:.3g}"),
        effect_size=round(mean / sd, 3),
    )


def _errors(predicted: Float32Array, true: Array) -> dict[str, Array]:
    estimate = np.broadcast_to(predicted, true.shape).astype(float)
    rmse = np.sqrt(np.mean((estimate - true) ** 2, axis=1))
    centred_estimate, centred_true = (
        curves - curves.mean(axis=1, keepdims=True) for curves in (estimate, true)
    )
    peaks = [
        np.abs(extreme(estimate, axis=1) - extreme(true, axis=1)) for extreme in (np.max, np.min)
    ]
    return {
        "r": np.mean(centred_estimate * centred_true, axis=1)
        / np.maximum(centred_estimate.std(axis=1) * centred_true.std(axis=1), 1e-12),
        "rmse": rmse,
        "nrmse_pct": 100 * rmse / np.ptp(true, axis=1),
        "rmse_no_offset": (centred_estimate - centred_true).std(axis=1),
        "peak_error": np.mean(peaks, axis=0),
    }
