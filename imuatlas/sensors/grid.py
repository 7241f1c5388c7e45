"""Which sensor sites a study has, and in what order. By default there are 960."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, create_model, model_validator

from imuatlas.sensors.segments.registry import SEGMENTS, SegmentName, segment_of_word
from imuatlas.strict import Name, Strict
from imuatlas.types import SIDES, Segment, Side

MAX_SITES = 20_000

_COARSE = {"rings": 3, "positions": 4}
_Offset = Annotated[float, Field(ge=-1, le=1)]
_KEY = re.compile(r"(left|right)_(\w+)_r(\d{1,4})_s(\d{1,4})")


class SingleSensor(Strict):
    """A sensor at given coordinates. Each leg gets one, the mirror image of the other's.

    The origin is the hip for the thigh, the knee for the shank, the ankle for the foot, the elbow
    for the wrist, and midway between the hips for the pelvis and the chest.
    """

    name: Name
    """The name under which the sensor is shown in the results."""
    segment: SegmentName
    """The segment that the sensor is fixed to."""
    forward_m: _Offset = 0
    """How far the sensor lies in front of the origin, in metres."""
    up_m: _Offset = 0
    """How far the sensor lies above the origin, in metres; negative down the leg."""
    lateral_m: _Offset = 0
    """How far the sensor lies to the outer side of the origin, in metres."""
    rotation_deg: tuple[float, float, float] = (0, 0, 0)
    """Rotations in degrees about the right segment's x, y and z axes, in that order.

    Without any, the sensor's axes are the segment's: x forward, y up, z to the right.
    """


if TYPE_CHECKING:  # A type checker cannot read the registry.
    _SegmentSettings = Strict
else:
    _SegmentSettings = create_model(
        "_SegmentSettings",
        __base__=Strict,
        **{
            s.key: (type(s.default), Field(s.default, description=f"The rings on the {s.word}."))
            for s in SEGMENTS.values()
        },
    )


class GridSpec(_SegmentSettings):
    """Where the virtual sensors of a study sit. Both legs get the same grid, mirrored.

    It has a field for each segment: ``thigh``, ``shank``, ``pelvis``, ``chest`` and ``wrist`` with
    ``rings`` and ``positions``, and ``shoe``, ``pocket`` and ``still_wrist`` with ``positions``.
    The default has 960 sensors on the legs. A grid must have from 1 to 20,000.

    Examples
    --------
    >>> from imuatlas.sensors.grid import GridSpec
    >>> grid = GridSpec(thigh={"rings": 0}, shank={"rings": 3, "positions": 8})
    >>> grid.rings("shank")
    (8, 8, 8)
    """

    sensors: tuple[SingleSensor, ...] = Field(default=(), max_length=200)
    """Single sensors at given coordinates, in addition to the rings."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        count = 2 * (sum(sum(self.rings(segment)) for segment in SEGMENTS) + len(self.sensors))
        if not 0 < count <= MAX_SITES:
            raise ValueError(f"it has {count} sensors, and needs from 1 to {MAX_SITES}")
        return self

    def of(self, segment: Segment) -> Any:
        """Return the settings of a segment's rings."""
        return getattr(self, SEGMENTS[segment].key)

    def rings(self, segment: Segment) -> tuple[int, ...]:
        """Return the number of positions round each of a segment's rings."""
        return SEGMENTS[segment].rings(self.of(segment))

    def whole_body(self, segments: Iterable[Segment] = SEGMENTS) -> Self:
        """Return it with their usual sites on those of some segments that have none."""
        empty = (SEGMENTS[name] for name in segments if not sum(self.rings(name)))
        return self.model_copy(update={s.key: s.whole_body for s in empty if s.whole_body})

    def coarse(self) -> Self:
        """Return it with at most three rings of four positions on each segment."""

        def thinned(settings: Strict) -> Strict:
            given = settings.model_dump(include=set(_COARSE))
            fewer = {name: np.minimum(n, _COARSE[name]).tolist() for name, n in given.items()}
            return type(settings)(**dict(settings) | fewer)

        return self.model_copy(update={s.key: thinned(self.of(n)) for n, s in SEGMENTS.items()})

    def singles(self, segment: Segment) -> list[SingleSensor]:
        """Return the single sensors on a segment, in the order in which they were given."""
        return [sensor for sensor in self.sensors if sensor.segment == segment]


@dataclass(frozen=True)
class Site:
    """A place in the grid. Ring and position count from 1.

    On an unpaired segment such as the pelvis, ``side`` is the leg that is measured, and positions
    run toward it. So one sensor there is a site of each side.
    """

    side: Side
    """The leg: "left" or "right"."""
    segment: Segment
    """Such as "thigh", "shank", "foot" or "pelvis"."""
    ring: int
    """The ring, counted from the top of a thigh or shank, and from the sole of a shoe."""
    position: int
    """The position round the ring: from the front over the lateral side, back and medial side."""

    @property
    def key(self) -> str:
        """The site's name in exported and uploaded files, such as ``left_shank_R4_S1``."""
        return f"{self.side}_{self.segment}_R{self.ring}_S{self.position}"


class Grid:
    """The sites of a ``GridSpec``. A segment's single sensors count as one more ring."""

    def __init__(self, spec: GridSpec) -> None:
        self.spec = spec
        sizes = {s: (*spec.rings(s), len(spec.singles(s))) for s in SEGMENTS}
        self.ring_sizes = {segment: counts for segment, counts in sizes.items() if any(counts)}
        self.segments = tuple(self.ring_sizes)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Every site, ordered by side, segment, ring and position."""
        return tuple(
            Site(side, segment, ring, position)
            for side in SIDES
            for segment, sizes in self.ring_sizes.items()
            for ring, size in enumerate(sizes, start=1)
            for position in range(1, size + 1)
        )

    @cached_property
    def index(self) -> dict[Site, int]:
        """The index of each site in ``sites``."""
        return {site: index for index, site in enumerate(self.sites)}

    def count(self, segment: Segment) -> int:
        """Return how many sensors a segment has on one side."""
        return sum(self.ring_sizes.get(segment, ()))

    def block(self, side: Side, segment: Segment) -> slice:
        """Return where a segment's sensors lie in ``sites``."""
        start = SIDES.index(side) * len(self.sites) // 2
        start += sum(map(self.count, self.segments[: self.segments.index(segment)]))
        return slice(start, start + self.count(segment))

    def row(self, site: Site) -> int:
        """Return a site's index among those of its side and segment."""
        return self.index[site] - int(self.block(site.side, site.segment).start)

    def single(self, site: Site) -> SingleSensor | None:
        """Return the single sensor at a site, or None if the site is on a ring."""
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
        plain = re.sub(r"[\s:,/_-]+", "_", key.strip().lower())
        if not (match := _KEY.fullmatch(plain)):
            return None
        segment = segment_of_word(match[2])
        site = Site(
            "left" if match[1] == "left" else "right", segment, *map(int, match.group(3, 4))
        )
        return site if site in self.index else None
