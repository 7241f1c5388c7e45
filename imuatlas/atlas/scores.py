"""Each person's errors at each site, in a byte each.

An array is (quantity, score key, person, site). Errors are in steps of 4 % plus a fifth of what is
negligible, and four times that where they are useless. Both legs of a person are one row, or two.
"""

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.events.scoring import ERROR, ERRORS, MATCHED, METRICS, metrics_of
from imuatlas.outcomes.declaration import Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.results.scores import SiteScores
from imuatlas.types import SIDES, Array

UNKNOWN = 255
_STEP, _COARSER, _GOOD_PCT = np.log(1.04), 4, 80
_BIAS_ZERO, _COARSER_BIAS = 127, 1.5
_TIMING = OUTCOMES[EVENT_TIMING]


def encode_scores(placed: Array, misplaced: Array, references: int) -> NDArray[np.uint8]:
    """Return (quantity, site) codes of one person's (site, block, sum) sums."""

    def common(sums: Array) -> tuple[list[Array], dict[str, Array]]:
        metrics = dict(zip(METRICS, metrics_of(sums, references, 1.0).T, strict=True))
        totals = sums.sum(axis=1)
        error_ms = 1000 * totals[:, ERROR] / np.where(totals[:, ERRORS], totals[:, ERRORS], np.nan)
        return [_steps(_TIMING, error_ms), _percent(metrics["recall"])], metrics

    quantities, metrics = common(placed)
    quantities += [
        _bias_steps(_TIMING, metrics["bias_ms"]),
        _percent(metrics["precision"]),
        *common(misplaced)[0],
    ]
    codes = np.rint(quantities).clip(0, UNKNOWN - 1)
    return np.asarray(np.nan_to_num(codes, nan=UNKNOWN), np.uint8)


def decode_scores(codes: NDArray[np.uint8], references: Array, stride_s: Array) -> SiteScores:
    """Return the scores of (quantity, person, site) codes, the same on both legs.

    ``references`` and ``stride_s`` are each person's number of events and mean stride.
    """
    values = np.tile(np.where(codes == UNKNOWN, np.nan, codes), len(SIDES))
    error, recall, bias, precision, misplaced_error, misplaced_recall = values
    count = references[:, None] + np.zeros_like(error)
    unknown = np.full_like(error, np.nan)

    def metrics(error: Array, recall: Array, bias_ms: Array, precision: Array) -> Array:
        # The recall is unknown where nothing was detected, and the error where nothing was run.
        error_ms = np.where(np.isnan(recall), np.nan, _size(_TIMING, error))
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

    error_s = _size(_TIMING, misplaced_error[..., None]) / 1000
    return SiteScores(
        metrics(error, recall, _bias(_TIMING, bias), precision),
        metrics(misplaced_error, misplaced_recall, unknown, unknown),
        np.nan_to_num(error_s),
        np.isfinite(error_s).astype(float),
    )


def encode_outcome(outcome: Outcome, placed: Array, misplaced: Array) -> NDArray[np.uint8]:
    """Return (quantity, site) codes of one person's sums, for an outcome but event timing."""

    def common(sums: Array) -> list[Array]:
        totals = sums.sum(axis=1)
        count = np.where(totals[:, ERRORS], totals[:, ERRORS], np.nan)
        error = outcome.per_si * totals[:, ERROR] / count
        return [_steps(outcome, error), _percent(totals[:, MATCHED] / count)]

    scores = dict(zip(outcome.columns, outcome.scores(placed, 1, 1).T, strict=True))
    bias = _bias_steps(outcome, scores["bias"])
    spread = _steps(outcome, scores["loa_high"] - scores["bias"])
    codes = np.rint([*common(placed), bias, spread, *common(misplaced)]).clip(0, UNKNOWN - 1)
    return np.asarray(np.nan_to_num(codes, nan=UNKNOWN), np.uint8)


def decode_outcome(
    outcome: Outcome, codes: NDArray[np.uint8], strides: Array, true: Array
) -> SiteScores:
    """Return the scores of (quantity, person, site) codes, given each person's strides and mean."""
    values = np.tile(np.where(codes == UNKNOWN, np.nan, codes), len(SIDES))
    error, recall, bias, spread, misplaced_error, misplaced_recall = values

    def metrics(error: Array, recall: Array, bias: Array, spread: Array) -> Array:
        mae = np.where(recall > 0, _size(outcome, error), np.nan)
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

    bias = _bias(outcome, bias)
    total = _size(outcome, misplaced_error)[..., None] / outcome.per_si
    return SiteScores(
        metrics(error, recall, bias, _size(outcome, spread)),
        metrics(misplaced_error, misplaced_recall, np.nan * bias, np.nan * bias),
        np.nan_to_num(total),
        np.isfinite(total).astype(float),
    )


def _steps(outcome: Outcome, error: Array) -> Array:
    steps: Array = np.log1p(np.abs(error) / (5 * outcome.negligible)) / _STEP
    return np.where(
        np.abs(error) > 1.1 * outcome.useless, _COARSER * np.rint(steps / _COARSER), steps
    )


def _size(outcome: Outcome, steps: Array) -> Array:
    return np.asarray(5 * outcome.negligible * np.expm1(_STEP * steps))


def _bias_steps(outcome: Outcome, bias: Array) -> Array:
    return np.asarray(_BIAS_ZERO + np.sign(bias) * _steps(outcome, bias) / _COARSER_BIAS)


def _bias(outcome: Outcome, codes: Array) -> Array:
    steps = codes - _BIAS_ZERO
    return np.asarray(np.sign(steps) * _size(outcome, _COARSER_BIAS * np.abs(steps)))


def _percent(share: Array) -> Array:
    """Return a share in percent. A useless one is coarser, but is not rounded to nothing."""
    coarse = _COARSER * np.maximum(np.rint(100 * share / _COARSER), share > 0)
    return np.where(100 * share < _GOOD_PCT - _COARSER, coarse, 100 * share)
