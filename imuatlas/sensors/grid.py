"""Which sensor sites a study has, and in what order. By default there are 960."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from imuatlas.strict import Name, Strict
from imuatlas.types import SEGMENTS, SIDES, Segment, Side

MAX_SITES = 20_000

_Girth = Annotated[float, Field(ge=0.08, le=2.5)]
_Offset = Annotated[float, Field(ge=-1, le=1)]
_Count = Annotated[int, Field(ge=0, le=200)]
_KEY = re.compile(r"(left|right)_(pelvis|thigh|shank|foot)_r(\d{1,4})_s(\d{1,4})")


class LimbGrid(Strict):
    rings: _Count = 12
    positions: int = Field(default=16, ge=1, le=200)
    girths_m: tuple[_Girth, _Girth] | None = None
    """At the top and the bottom ring, for everyone. By default they follow mass and height."""


class ShoeGrid(Strict):
    positions: tuple[_Count, _Count, _Count] = (36, 36, 24)
    """Round the sole's edge, round the upper, and over instep and heel counter."""
    size_eu: float | None = Field(default=None, ge=15, le=55)
    """For everyone. By default the shoe fits each person's foot."""


class PelvisGrid(Strict):
    positions: _Count = 0
    """Round one ring at the height of a belt."""
    girth_m: _Girth | None = None


class SingleSensor(Strict):
    """A sensor at given coordinates. Each leg gets one, the mirror image of the other's.

    The origin is the hip for the thigh, the knee for the shank, the ankle for the foot, and
    midway between the hips for the pelvis.
    """

    name: Name
    segment: Segment
    forward_m: _Offset = 0
    up_m: _Offset = 0
    lateral_m: _Offset = 0
    rotation_deg: tuple[float, float, float] = (0, 0, 0)
    """About the right segment's x, y and z in turn. Unturned, its axes are the segment's."""


class GridSpec(Strict):
    thigh: LimbGrid = LimbGrid()
    shank: LimbGrid = LimbGrid()
    shoe: ShoeGrid = ShoeGrid()
    pelvis: PelvisGrid = PelvisGrid()
    sensors: tuple[SingleSensor, ...] = Field(default=(), max_length=200)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        count = 2 * sum(map(sum, Grid(self).ring_sizes.values()))
        if not 0 < count <= MAX_SITES:
            raise ValueError(f"it has {count} sensors, and needs from 1 to {MAX_SITES}")
        return self

    def limb(self, segment: Segment) -> LimbGrid:
        return self.thigh if segment == "thigh" else self.shank

    def rings(self, segment: Segment) -> tuple[int, ...]:
        """Return the number of positions round each of a segment's rings."""
        if segment == "foot":
            return self.shoe.positions
        if segment == "pelvis":
            return (self.pelvis.positions,)
        return (self.limb(segment).positions,) * self.limb(segment).rings

    def singles(self, segment: Segment) -> list[SingleSensor]:
        return [sensor for sensor in self.sensors if sensor.segment == segment]


@dataclass(frozen=True)
class Site:
    """A place in the grid. Ring and position count from 1.

    On the pelvis, ``side`` is the leg whose events are sought, and positions run toward it.
    """

    side: Side
    segment: Segment
    ring: int
    position: int

    @property
    def key(self) -> str:
        """The site's name in exported and uploaded files, such as ``left_shank_R4_S1``."""
        return f"{self.side}_{self.segment}_R{self.ring}_S{self.position}"


class Grid:
    """The sites of a ``GridSpec``. A segment's single sensors count as one more ring."""

    def __init__(self, spec: GridSpec) -> None:
        self.spec = spec
        every: tuple[Segment, ...] = (*SEGMENTS, "pelvis")
        sizes = {s: (*spec.rings(s), len(spec.singles(s))) for s in every}
        self.ring_sizes = {segment: counts for segment, counts in sizes.items() if any(counts)}
        self.segments = tuple(self.ring_sizes)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return tuple(
            Site(side, segment, ring, position)
            for side in SIDES
            for segment, sizes in self.ring_sizes.items()
            for ring, size in enumerate(sizes, start=1)
            for position in range(1, size + 1)
        )

    @cached_property
    def index(self) -> dict[Site, int]:
        return {site: index for index, site in enumerate(self.sites)}

    def count(self, segment: Segment) -> int:
        return sum(self.ring_sizes.get(segment, ()))

    def block(self, side: Side, segment: Segment) -> slice:
        """Return where a segment's sensors lie in ``sites``."""
        start = SIDES.index(side) * len(self.sites) // 2
        start += sum(map(self.count, self.segments[: self.segments.index(segment)]))
        return slice(start, start + self.count(segment))

    def single(self, site: Site) -> SingleSensor | None:
        is_single = site.ring > len(self.spec.rings(site.segment))
        return self.spec.singles(site.segment)[site.position - 1] if is_single else None

    def turn(self, site: Site) -> float:
        """Return how far round its ring a site lies, from 0 at the front to 1."""
        return (site.position - 1) / self.ring_sizes[site.segment][site.ring - 1]

    def neighbours(self, site: Site) -> list[Site]:
        """Return the next sites round the ring, and the nearest on the rings above and below."""
        if self.single(site):
            return []
        sizes = self.spec.rings(site.segment)
        places = [(site.ring, site.position - 1 + step) for step in (-1, 1)]
        places += [
            (ring, round(self.turn(site) * sizes[ring - 1]))
            for ring in (site.ring - 1, site.ring + 1)
            if 1 <= ring <= len(sizes) and sizes[ring - 1]
        ]
        return [Site(site.side, site.segment, r, p % sizes[r - 1] + 1) for r, p in places]

    def find(self, key: str) -> Site | None:
        """Return the site with this key, in any case and with any separator."""
        plain = re.sub(r"[\s:,/_-]+", "_", key.strip().lower()).replace("shoe", "foot")
        if not (match := _KEY.fullmatch(plain)):
            return None
        site = Site(match[1], match[2], int(match[3]), int(match[4]))  # type: ignore[arg-type]
        return site if site in self.index else None
