"""How workers divide a study's sensors among themselves."""

from typing import NamedTuple

import numpy as np

from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Indices, Segment

_LEAST_SHARE = 0.25  # Of an even partition. A smaller segment joins another's.


class SensorPartition(NamedTuple):
    """One of some parts of the sensors."""

    number: int = 0
    of: int = 1

    def rows(self, grid: Grid) -> dict[Segment, Indices]:
        """Return its sites, counted within each segment.

        Segments are split as seldom as can be, since some methods read the whole of one.
        """
        counts = {segment: grid.count(segment) for segment in grid.segments}
        least = _LEAST_SHARE * sum(counts.values()) / self.of
        pieces = dict.fromkeys(counts, 1)
        for _ in range(self.of - sum(count >= least for count in counts.values())):
            pieces[max(counts, key=lambda segment: counts[segment] / pieces[segment])] += 1
        parts = [(s, rows) for s in counts for rows in np.array_split(range(counts[s]), pieces[s])]
        loads, own = np.zeros(self.of), dict.fromkeys(counts, np.empty(0, np.int64))
        for segment, rows in sorted(parts, key=lambda part: -len(part[1])):
            loads[lightest := loads.argmin()] += len(rows)
            if lightest == self.number:
                own[segment] = np.union1d(own[segment], rows).astype(np.int64)
        return {segment: rows for segment, rows in own.items() if len(rows)}

    def sites(self, grid: Grid) -> Indices:
        """Return the indices of its sites in ``grid.sites``, in order."""
        rows = self.rows(grid).items()
        blocks = [grid.block(side, s).start + own for side in SIDES for s, own in rows]
        return np.concatenate([np.empty(0, np.int64), *blocks])
