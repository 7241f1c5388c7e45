"""Statistics and rigid fits of marker positions that have gaps. NaN stands for not seen."""

import numpy as np

from imuatlas.types import Array, Indices


def quantile(values: Array, share: float, axis: int = 0) -> Array:
    """Return a quantile of the known values along an axis, or NaN where there are none.

    It is many times faster than ``np.nanquantile``, takes the nearest value, and does not warn.
    """
    if not values.shape[axis]:
        return np.asarray(values.sum(axis=axis) * np.nan)
    last = np.maximum(np.isfinite(values).sum(axis=axis, keepdims=True) - 1, 0)
    rank = np.rint(share * last).astype(int)
    return np.take_along_axis(np.sort(values, axis=axis), rank, axis).squeeze(axis)


def median(values: Array, axis: int = 0) -> Array:
    """Return the median of the known values along an axis, or NaN where there are none."""
    return quantile(values, 0.5, axis)


def mean(values: Array, axis: int = 0) -> Array:
    """Return the mean of the known values along an axis, or NaN where there are none."""
    count = np.isfinite(values).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(count, count, np.nan))


def spread(values: Array, tail: float = 0.05) -> Array:
    """Return the range of the known values over time, without a share at each end."""
    return quantile(values, 1 - tail) - quantile(values, tail)


def length(vectors: Array) -> Array:
    """Return the lengths of vectors along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def unit(vectors: Array) -> Array:
    """Return vectors along the last axis with a length of one; NaN where they have none."""
    lengths = length(vectors)[..., None]
    return np.asarray(vectors / np.where(lengths > 0, lengths, np.nan))


def pair_distances(positions: Array) -> Array:
    """Return the (frame, marker, marker) distances between (frame, marker, 3) positions."""
    return length(positions[:, :, None] - positions[:, None])


def evenly_spaced(frames: Indices, count: int) -> Indices:
    """Return up to ``count`` of the frames, evenly spaced."""
    if not frames.size:
        return frames
    return np.unique(frames[np.linspace(0, len(frames) - 1, count).round().astype(int)])


def scattered(frame_count: int, count: int) -> Indices:
    """Return up to ``count`` frames from all over a trial, at no period that a stride can share."""
    if frame_count <= count:
        return np.arange(frame_count)
    golden_ratio = (1 + 5**0.5) / 2
    return np.unique((np.arange(count) * golden_ratio % 1 * frame_count).astype(np.int64))


def follow(shape: Array, paths: Array, rightward: Array | None = None) -> tuple[Array, Array]:
    """Return the rotation (frame, 3, 3) and shift (frame, 3) that carry a shape along its paths.

    ``shape`` is (marker, 3) and ``paths`` (frame, marker, 3). Frames need three markers, or two if
    ``rightward`` gives the direction of the shape's z axis, which counts like one short pair.
    """
    seen = np.isfinite(paths[..., :1] + shape[:, :1])
    local = np.where(seen, shape, np.nan)
    measured = np.where(seen, paths, np.nan)
    local_centre, centre = mean(local, 1), mean(measured, 1)
    arms = np.nan_to_num(measured - centre[:, None]), np.nan_to_num(local - local_centre[:, None])
    covariance = np.einsum("tmi,tmj->tij", *arms)
    if rightward is not None:
        covariance[:, :, 2] += 0.05 * np.sum(arms[1] ** 2, axis=(1, 2))[:, None] * rightward
    left, _, right = np.linalg.svd(covariance)
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    rotation = left @ right
    rotation[seen.sum(axis=(1, 2)) < (3 if rightward is None else 2)] = np.nan
    return rotation, centre - np.einsum("tij,tj->ti", rotation, local_centre)


def carry(point: Array, cluster: Array, other_cluster: Array) -> Array:
    """Return where a point that is fixed in a cluster lies in another trial, as (frame, 3).

    ``point`` is (frame, 3) and ``cluster`` (frame, marker, 3) in one trial. ``other_cluster`` has
    the same markers in the other. The result is NaN where fewer than three of them are seen.
    """
    shape = cluster[np.argmax(np.isfinite(cluster[..., 0] + point[:, :1]).sum(axis=1))]
    rotation, shift = follow(shape, cluster)
    local = median(np.einsum("tji,tj->ti", rotation, point - shift))
    rotation, shift = follow(shape, other_cluster)
    return np.asarray(rotation @ local + shift)
