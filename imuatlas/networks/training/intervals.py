"""Prediction intervals from the errors on held-out people, and how often they hold."""

from collections.abc import Sequence

import numpy as np
import scipy

from imuatlas.types import Array, Float32Array

LEVEL = 0.9
_SMOOTHING_FRAMES = 4


def margins_of(errors: Sequence[Float32Array]) -> Float32Array:
    """Return the (frame, target) half-widths, from each person's (example, frame, target) errors.

    Each person counts the same. With few people the interval is widened, as a new one varies more
    than they do among themselves.
    """
    count = max(map(len, errors))
    sizes = np.abs(np.concatenate([own[np.arange(count) % len(own)] for own in errors]))
    known = np.isfinite(sizes[:, 0]).sum(axis=0)
    rank = (LEVEL * (known - 1)).astype(int)
    quantile = np.sort(sizes, axis=0)[rank, :, np.arange(len(rank))].T
    smooth = scipy.ndimage.gaussian_filter1d(quantile, _SMOOTHING_FRAMES, axis=0, mode="nearest")
    return np.asarray(smooth * np.sqrt((len(errors) + 1) / max(len(errors) - 1, 0.5)), np.float32)


def coverage_of(errors: Sequence[Float32Array]) -> list[Array]:
    """Return for each person the (target,) share of their frames within the others' intervals."""
    shares = []
    for index, own in enumerate(errors if len(errors) > 1 else ()):
        slack = margins_of([*errors[:index], *errors[index + 1 :]]) - np.abs(own)
        known = np.isfinite(slack).sum(axis=(0, 1))
        shares.append((slack >= 0).sum(axis=(0, 1)) / np.where(known, known, np.nan))
    return shares
