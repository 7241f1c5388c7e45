"""One leg's results over a whole recording, from those of its overlapping windows."""

from dataclasses import replace
from typing import Any

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.distances import Distances
from imuatlas.detection.legs import Leg
from imuatlas.events.stride_values import StrideValues
from imuatlas.real_imus.bouts import Bout
from imuatlas.real_imus.signals import Window
from imuatlas.types import Array, Event

_SAME = 20  # Samples within which two windows time the same contact.


class Stitched:
    """A window keeps the strides that start in it. A bout that runs on is one bout."""

    def __init__(self) -> None:
        self._bouts: list[Bout] = []
        self._events_s: list[dict[Event, Array]] = []
        self._distances: list[Distances] = []
        self._fullest: tuple[int, Leg] | None = None
        self._taken_s = -np.inf

    def add(self, window: Window, leg: Leg, distances: Distances) -> None:
        """Take the next window's results."""
        strides = sum(len(bout.contacts) for bout in leg.bouts)
        if not self._fullest or strides > self._fullest[0]:
            self._fullest = strides, replace(leg, bouts=[], events_s=[])
        taken = self._bouts[-1].contacts[-1] - window.first if self._bouts else -np.inf
        start = max(taken, window.own.start) - _SAME
        for bout, events_s in zip(leg.bouts, leg.events_s, strict=True):
            first, last = np.searchsorted(bout.contacts, [start, window.own.stop]).tolist()
            last = min(last, len(bout.contacts) - 1)
            if last > first:
                self._add_bout(
                    window, bout, events_s, first, last, abs(bout.contacts[first] - taken) < _SAME
                )
        lengths = distances.lengths_m
        edges_s = window.signals.times_s(
            np.array([window.own.start - _SAME, window.own.stop + _SAME])
        )
        is_own = (lengths.time_s > max(edges_s[0], self._taken_s)) & (lengths.time_s < edges_s[1])
        if is_own.any():
            self._taken_s = lengths.time_s[is_own][-1] + _SAME / RATE_HZ
            own = {"lengths_m": lengths.where(is_own), "turns_deg": distances.turns_deg[is_own]}
            paths_m = None if self._distances or distances.paths_m is None else distances.paths_m
            paths_m = paths_m if paths_m is None else paths_m[is_own[: len(paths_m)]]
            self._distances.append(replace(distances, **own, paths_m=paths_m))

    def _add_bout(
        self,
        window: Window,
        bout: Bout,
        events_s: dict[Event, Array],
        first: int,
        last: int,
        is_continued: bool,
    ) -> None:
        """Add the strides between two of a bout's contacts, with what lies beyond an uncut end."""
        is_cut_off = last < len(bout.contacts) - 1
        span = np.array([-np.inf, bout.contacts[last] + _SAME / 2 if is_cut_off else np.inf])
        span[0] = bout.contacts[first] - _SAME / 2 if first else span[0]
        is_joined = is_continued and self._bouts[-1].gait == bout.gait
        span[0] = bout.contacts[first] + _SAME / 2 if is_joined else span[0]
        span_s = window.signals.times_s(span)
        events_s = {e: at_s[slice(*np.searchsorted(at_s, span_s))] for e, at_s in events_s.items()}
        own = replace(
            bout,
            contacts=bout.contacts[first + is_joined : last + 1] + window.first,
            toe_offs=bout.toe_offs[slice(*np.searchsorted(bout.toe_offs, span))] + window.first,
            speeds_m_s=bout.speeds_m_s[first:last],
        )
        if is_joined:
            before, before_s = self._bouts.pop(), self._events_s.pop()
            names = ("contacts", "toe_offs", "speeds_m_s")
            joined: dict[str, Any] = {
                name: np.append(getattr(before, name), getattr(own, name)) for name in names
            }
            own = replace(max(before, own, key=lambda each: len(each.contacts)), **joined)
            events_s = {
                e: np.append(before_s[e][before_s[e] < span_s[0]], at_s)
                for e, at_s in events_s.items()
            }
        self._bouts.append(own)
        self._events_s.append(events_s)

    @property
    def leg(self) -> Leg:
        """Its bouts. What is said of the leg as a whole is from the window with most strides."""
        assert self._fullest
        return replace(self._fullest[1], bouts=self._bouts, events_s=self._events_s)

    @property
    def distances(self) -> Distances:
        """Its strides' lengths and turns, with the path of the first window that has one."""
        if not (parts := self._distances):
            return Distances()
        columns = zip(*(vars(part.lengths_m).values() for part in parts), strict=True)
        heights_m = [part.sensor_height_m for part in parts if part.sensor_height_m]
        return replace(
            parts[0],
            lengths_m=StrideValues(*map(np.concatenate, columns)),
            turns_deg=np.concatenate([part.turns_deg for part in parts]),
            sensor_height_m=float(np.median(heights_m)) if heights_m else None,
        )
