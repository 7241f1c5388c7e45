"""A segment that is a cone between two joints, as the thigh and the shank are."""

import math
from abc import abstractmethod
from collections.abc import Mapping

import numpy as np
from pydantic import Field

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.sensors.segments.declaration import BodySegment, Count, Girth, Unrolled, facing
from imuatlas.strict import Strict
from imuatlas.types import Array, Mask, Side

_LOOP_POINTS = 32
_SHARES = {
    "a fifth of the way": 1 / 5,
    "a quarter of the way": 1 / 4,
    "a third of the way": 1 / 3,
    "two fifths of the way": 2 / 5,
    "halfway": 1 / 2,
    "three fifths of the way": 3 / 5,
    "two thirds of the way": 2 / 3,
    "three quarters of the way": 3 / 4,
}


class LimbGrid(Strict):
    """Rings of sensors round a limb."""

    rings: Count = 12
    """The number of rings, evenly spaced along the segment. 0 leaves the segment out."""
    positions: int = Field(default=16, ge=1, le=200)
    """The number of sensors round each ring, evenly spaced from the front."""
    girths_m: tuple[Girth, Girth] | None = None
    """The girths at the top and bottom ring in metres, for everyone.

    By default they follow from each person's mass and height.
    """


class Limb(BodySegment[LimbGrid]):
    """Evenly spaced rings on a cone that hangs from its joint."""

    default = LimbGrid()
    form: Mapping[str, tuple[str, ...]] = {
        "rings": ("Rings",),
        "positions": ("Positions",),
        "girths_m": ("Top girth, m", "Bottom girth, m"),
    }
    joints: tuple[str, str]
    """The joints above and below it."""
    ring_span: tuple[float, float]
    """How far down its length the first and the last ring lie."""
    girths_m: tuple[float, float]
    """At those rings, for a person of 1.75 m and 72 kg."""
    top_cap: tuple[tuple[float, float], ...] = ()
    """The skin above the rings: shares of the length, with shares of the top ring's radius."""
    bottom_cap: tuple[tuple[float, float], ...] = ()

    @abstractmethod
    def length_m(self, body: BodyDimensions, side: Side) -> float:
        """Return the distance between its joints."""

    def rings(self, settings: LimbGrid) -> tuple[int, ...]:
        return (settings.positions,) * settings.rings

    def surface(self, settings: LimbGrid, body: BodyDimensions, side: Side) -> tuple[Array, Array]:
        share = np.repeat(self._ring_shares(settings), settings.positions)
        radius_m = np.interp(share, self.ring_span, self._radii_m(settings, body))
        angle = np.arange(settings.positions) * 2 * np.pi / settings.positions
        outward = np.tile(np.column_stack([np.cos(angle), np.sin(angle)]), (settings.rings, 1))
        up_m = -share * self.length_m(body, side)
        return np.insert(outward * radius_m[:, None], 1, up_m, axis=1), facing(outward)

    def share_down(self, offsets_m: Array, body: BodyDimensions, side: Side) -> Array:
        """Return how far down its length some sensors lie, from 0 to 1."""
        return np.clip(-offsets_m[:, 1] / self.length_m(body, side), 0, 1)

    def flat_map(self, settings: LimbGrid) -> Unrolled:
        return Unrolled(*self.joints)

    def skin(self, settings: LimbGrid, body: BodyDimensions, side: Side) -> tuple[Array, Mask]:
        span, radii_m = self.ring_span, self._radii_m(settings, body)
        shares = self._ring_shares(settings)
        borders = np.array([span[0] - 0.03, *(shares[1:] + shares[:-1]) / 2, span[1] + 0.03])
        above, below = (
            np.reshape(cap, (-1, 2)) * [1, radius_m]
            for cap, radius_m in zip((self.top_cap, self.bottom_cap), radii_m, strict=True)
        )
        cone = np.column_stack([borders, np.interp(borders, span, radii_m)])
        share, radius_m = np.vstack([above, cone, below]).T
        count = settings.positions * math.ceil(_LOOP_POINTS / settings.positions)
        angle = 2 * np.pi * (np.arange(count) / count - 0.5 / settings.positions)
        x_m, z_m = np.outer(radius_m, np.cos(angle)), np.outer(radius_m, np.sin(angle))
        y_m = np.broadcast_to(-self.length_m(body, side) * share[:, None], x_m.shape)
        has_sites = (share[:-1] >= borders[0]) & (share[1:] <= borders[-1])
        return np.stack([x_m, y_m, z_m], axis=2), has_sites

    def height_words(self, settings: LimbGrid, ring: int) -> str:
        share, (top, bottom) = self._ring_shares(settings)[ring - 1], self.joints
        if not 0.17 < share < 0.82:
            return f"just below the {top}" if share < 0.5 else f"just above the {bottom}"
        return f"{min(_SHARES, key=lambda words: abs(_SHARES[words] - share))} down from the {top}"

    def heights_words(self, settings: LimbGrid, first: int, last: int) -> str:
        words, down = (
            super().heights_words(settings, first, last),
            f" down from the {self.joints[0]}",
        )
        return words.replace(down, "", words.count(down) // 2)

    def _ring_shares(self, settings: LimbGrid) -> Array:
        """Return how far down each ring lies. A lone ring takes the middle."""
        count, span = settings.rings, self.ring_span
        return np.linspace(*span, count) if count != 1 else np.array([np.mean(span)])

    def _radii_m(self, settings: LimbGrid, body: BodyDimensions) -> Array:
        girths_m = settings.girths_m or body.girth_factor * np.array(self.girths_m)
        return np.asarray(np.divide(girths_m, 2 * np.pi))
