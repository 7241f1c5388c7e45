"""Each person's errors at each site, in a byte each. Both legs are pooled.

An array is (quantity, score key, person, site). Errors are on a logarithmic scale in steps of 4 %,
and the bias on a square-root scale, so that small values keep their precision.
"""

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.scoring import ERROR, ERRORS, METRICS, metrics_of
from imuatlas.placement.results.scores import SiteScores
from imuatlas.types import SIDES, Array

_UNKNOWN = 255
_LEAST_MS, _STEP = 0.5, np.log(1.04)
_BIAS_ZERO, _BIAS_STEPS = 127, 4


def encode_scores(placed: Array, misplaced: Array, references: int) -> NDArray[np.uint8]:
    """Return (quantity, site) codes of one person's (site, block, sum) sums."""

    def common(sums: Array) -> tuple[list[Array], dict[str, Array]]:
        metrics = dict(zip(METRICS, metrics_of(sums, references, 1.0).T, strict=True))
        totals = sums.sum(axis=1)
        error_ms = 1000 * totals[:, ERROR] / np.where(totals[:, ERRORS], totals[:, ERRORS], np.nan)
        return [
            np.log(np.maximum(error_ms / _LEAST_MS, 1)) / _STEP,
            100 * metrics["recall"],
        ], metrics

    quantities, metrics = common(placed)
    root = np.sign(metrics["bias_ms"]) * np.sqrt(np.abs(metrics["bias_ms"]))
    quantities += [
        _BIAS_ZERO + _BIAS_STEPS * root,
        100 * metrics["precision"],
        *common(misplaced)[0],
    ]
    codes = np.rint(quantities).clip(0, _UNKNOWN - 1)
    return np.asarray(np.nan_to_num(codes, nan=_UNKNOWN), np.uint8)


def decode_scores(codes: NDArray[np.uint8], references: Array, stride_s: Array) -> SiteScores:
    """Return the scores of (quantity, person, site) codes, the same on both legs.

    ``references`` and ``stride_s`` are each person's number of events and mean stride.
    """
    values = np.tile(np.where(codes == _UNKNOWN, np.nan, codes), len(SIDES))
    error, recall, bias, precision, misplaced_error, misplaced_recall = values
    count, root = references[:, None] + np.zeros_like(error), (bias - _BIAS_ZERO) / _BIAS_STEPS
    unknown = np.full_like(error, np.nan)

    def metrics(error: Array, recall: Array, bias_ms: Array, precision: Array) -> Array:
        # The recall is unknown where nothing was detected, and the error where nothing was run.
        error_ms = np.where(np.isnan(recall), np.nan, _LEAST_MS * np.exp(_STEP * error))
        detected = np.rint(count * np.where(recall * precision > 0, recall / (precision + 1e-9), 1))
        by_name = {
            "n_reference": count,
            "n_detected": np.where(np.isnan(recall), 0 * error, detected),
            "mae_ms": error_ms,
            "nmae_pct": error_ms / stride_s[:, None] / 10,
            "bias_ms": bias_ms,
            "recall": recall / 100,
            "precision": precision / 100,
        }
        return np.stack([by_name.get(name, unknown) for name in METRICS], axis=-1)

    error_s = _LEAST_MS * np.exp(_STEP * misplaced_error[..., None]) / 1000
    return SiteScores(
        metrics(error, recall, np.sign(root) * root**2, precision),
        metrics(misplaced_error, misplaced_recall, unknown, unknown),
        np.nan_to_num(error_s),
        np.isfinite(error_s).astype(float),
    )
