"""Each person's errors at each site, in a byte each. Both legs are pooled.

An array is (quantity, score key, person, site). Errors are on a logarithmic scale in steps of 4 %,
and the bias on a square-root scale, so that small values keep their precision.
"""

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.scoring import ERROR, ERRORS, MATCHED, METRICS, metrics_of
from imuatlas.outcomes.declaration import Outcome
from imuatlas.placement.results.scores import SiteScores
from imuatlas.types import SIDES, Array

_UNKNOWN = 255
_LEAST_MS, _STEP = 0.5, np.log(1.04)
_BIAS_ZERO, _BIAS_STEPS = 127, 4
_COARSER_BIAS = 1.5  # For the other outcomes, whose bias is logarithmic too.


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


def encode_outcome(outcome: Outcome, placed: Array, misplaced: Array) -> NDArray[np.uint8]:
    """Return (quantity, site) codes of one person's sums, for an outcome but event timing."""

    def steps(error: Array) -> Array:
        return np.asarray(np.log1p(np.abs(error) / _least(outcome)) / _STEP)

    def common(sums: Array) -> list[Array]:
        totals = sums.sum(axis=1)
        count = np.where(totals[:, ERRORS], totals[:, ERRORS], np.nan)
        return [steps(outcome.per_si * totals[:, ERROR] / count), 100 * totals[:, MATCHED] / count]

    scores = dict(zip(outcome.columns, outcome.scores(placed, 1, 1).T, strict=True))
    bias = _BIAS_ZERO + np.sign(scores["bias"]) * steps(scores["bias"]) / _COARSER_BIAS
    spread = steps(scores["loa_high"] - scores["bias"])
    codes = np.rint([*common(placed), bias, spread, *common(misplaced)]).clip(0, _UNKNOWN - 1)
    return np.asarray(np.nan_to_num(codes, nan=_UNKNOWN), np.uint8)


def decode_outcome(
    outcome: Outcome, codes: NDArray[np.uint8], strides: Array, true: Array
) -> SiteScores:
    """Return the scores of (quantity, person, site) codes, given each person's strides and mean."""
    values = np.tile(np.where(codes == _UNKNOWN, np.nan, codes), len(SIDES))
    error, recall, bias, spread, misplaced_error, misplaced_recall = values

    def size(steps: Array) -> Array:
        return np.asarray(_least(outcome) * np.expm1(_STEP * steps))

    def metrics(error: Array, recall: Array, bias: Array, spread: Array) -> Array:
        mae = np.where(recall > 0, size(error), np.nan)
        by_name = {
            "n_strides": strides[:, None],
            "n_detected": np.ceil(strides[:, None] * recall / 100),
            "mae": mae,
            "nmae_pct": mae if outcome.unit == "%" else 100 * mae / true[:, None],
            "bias": bias,
            "recall": recall / 100 + 0 * mae,
            "loa_low": bias - spread,
            "loa_high": bias + spread,
            "reference": true[:, None],
        }
        columns = (by_name.get(name, np.nan) + np.zeros(mae.shape) for name in outcome.columns)
        return np.stack(list(columns), axis=-1)

    bias = np.sign(bias - _BIAS_ZERO) * size(_COARSER_BIAS * np.abs(bias - _BIAS_ZERO))
    total = size(misplaced_error)[..., None] / outcome.per_si
    return SiteScores(
        metrics(error, recall, bias, size(spread)),
        metrics(misplaced_error, misplaced_recall, np.nan * bias, np.nan * bias),
        np.nan_to_num(total),
        np.isfinite(total).astype(float),
    )


def _least(outcome: Outcome) -> float:
    return outcome.negligible / 2
