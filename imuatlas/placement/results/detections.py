"""What each sensor detected in a recording, and with which thresholds."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.runtime.array_store import ArrayStore, StoredArray
from imuatlas.types import Array, Indices

_Part: TypeAlias = tuple[Indices, StoredArray]
"""Some sites, and an array of their values."""


class Detections:
    """Collects one recording's detections, for some sites at a time and in any order."""

    def __init__(self, start_s: float, sites: int, store: ArrayStore | None = None) -> None:
        self._start_s, self._sites, self._store = start_s, sites, store or ArrayStore()
        # Each array has the number of detections at each site, and then their times.
        self._detected: dict[str, list[_Part]] = defaultdict(list)
        self._thresholds: dict[str, list[_Part]] = defaultdict(list)

    def add(self, score_key: ScoreKey, sites: Indices, detected: EventTimes) -> None:
        """Add the detections of a batch whose sensors are at the grid's ``sites``."""
        elapsed_s = detected.time_s - self._start_s
        self._add(score_key.key, sites, np.diff(detected.starts(len(sites))), elapsed_s)

    def _add(self, key: str, sites: Indices, counts: Indices, elapsed_s: NDArray[Any]) -> None:
        packed = np.concatenate([counts, elapsed_s], dtype=np.float32, casting="unsafe")
        self._detected[key].append((sites, self._store.keep(packed)))

    def add_thresholds(self, detector: str, sites: Indices, thresholds: Array) -> None:
        """Add the (sensor, fold, threshold) values of a batch."""
        self._thresholds[detector].append((sites, self._store.keep(thresholds.astype(np.float32))))

    def add_stored(self, arrays: Mapping[str, NDArray[Any]], sites: Indices) -> None:
        """Add what ``stored`` returned for some sites, which are in order."""
        for name, values in arrays.items():
            key, _, kind = name.rpartition("-")
            if kind == "starts":
                self._add(key, sites, np.diff(values)[sites], arrays[f"{key}-elapsed_s"])
            elif kind == "thresholds":
                self.add_thresholds(key, sites, values[sites])

    def stored(self) -> dict[str, NDArray[Any]]:
        """Return the arrays to store: times since the start, each site's first, and thresholds."""
        arrays: dict[str, NDArray[Any]] = {}
        for key, parts in self._detected.items():
            unpacked = [(sites, *np.split(read(), [len(sites)])) for sites, read in parts]
            sites, counts, times_s = map(np.concatenate, zip(*unpacked, strict=True))
            counts = counts.astype(np.int64)
            per_site = np.bincount(sites + 1, counts, self._sites + 1).astype(np.int64)
            arrays[f"{key}-starts"] = starts = np.cumsum(per_site)
            shifts = np.repeat(starts[sites] - (np.cumsum(counts) - counts), counts)
            arrays[f"{key}-elapsed_s"] = elapsed_s = np.empty(len(shifts), np.float32)
            elapsed_s[np.arange(len(shifts)) + shifts] = times_s
        for detector, parts in self._thresholds.items():
            fitted = [(sites, read()) for sites, read in parts]
            shape = self._sites, max(values.shape[1] for _, values in fitted), fitted[0][1].shape[2]
            arrays[f"{detector}-thresholds"] = all_sites = np.full(shape, np.nan, np.float32)
            for sites, values in fitted:
                all_sites[sites, : values.shape[1]] = values
        return arrays


def detected_s(
    arrays: Mapping[str, NDArray[Any]], start_s: float, score_key: ScoreKey, site: int
) -> Array:
    """Return one site's detections from stored arrays, in seconds on the recording's clock."""
    if f"{score_key.key}-starts" not in arrays:
        return np.empty(0)
    first, last = arrays[f"{score_key.key}-starts"][site : site + 2]
    return np.asarray(start_s + arrays[f"{score_key.key}-elapsed_s"][first:last].astype(float))


def thresholds_of(arrays: Mapping[str, NDArray[Any]], detector: str, site: int) -> Array | None:
    """Return a detector's thresholds, if it has any, as (fold, threshold)."""
    stored = arrays.get(f"{detector}-thresholds")
    return None if stored is None else np.asarray(stored[site], dtype=float)
