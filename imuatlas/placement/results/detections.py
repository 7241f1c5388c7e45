"""What each sensor detected in a recording, and with which thresholds."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.types import Array, Indices


class Detections:
    """Collects one recording's detections, for some sites at a time and in any order."""

    def __init__(self, start_s: float, sites: int) -> None:
        self._start_s, self._sites = start_s, sites
        self._detected: dict[str, list[tuple[NDArray[Any], ...]]] = defaultdict(list)
        self._thresholds: dict[str, list[tuple[Indices, Array]]] = defaultdict(list)

    def add(self, score_key: ScoreKey, sites: Indices, detected: EventTimes) -> None:
        """Add the detections of a batch whose sensors are at the grid's ``sites``."""
        elapsed_s = (detected.time_s - self._start_s).astype(np.float32)
        self._detected[score_key.key].append(
            (sites, np.diff(detected.starts(len(sites))), elapsed_s)
        )

    def add_thresholds(self, detector: str, sites: Indices, thresholds: Array) -> None:
        """Add the (sensor, fold, threshold) values of a batch."""
        self._thresholds[detector].append((sites, thresholds))

    def add_stored(self, arrays: Mapping[str, NDArray[Any]], sites: Indices) -> None:
        """Add what ``stored`` returned for some sites, which are in order."""
        for name, values in arrays.items():
            key, _, kind = name.rpartition("-")
            if kind == "starts":
                self._detected[key].append(
                    (sites, np.diff(values)[sites], arrays[f"{key}-elapsed_s"])
                )
            elif kind == "thresholds":
                self.add_thresholds(key, sites, values[sites])

    def stored(self) -> dict[str, NDArray[Any]]:
        """Return the arrays to store: times since the start, each site's first, and thresholds."""
        arrays: dict[str, NDArray[Any]] = {}
        for key, parts in self._detected.items():
            sites, counts, elapsed_s = (
                np.concatenate(column) for column in zip(*parts, strict=True)
            )
            site = np.repeat(sites, counts)
            order = np.argsort(site, kind="stable")
            arrays[f"{key}-starts"] = np.searchsorted(site[order], np.arange(self._sites + 1))
            arrays[f"{key}-elapsed_s"] = elapsed_s[order]
        for detector, fitted in self._thresholds.items():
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
