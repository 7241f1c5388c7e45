"""Sites and stretches of skin, in words that a clinician can follow."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.mounting import ring_shares
from imuatlas.types import Segment

SEGMENT_WORDS: dict[Segment, str] = {
    "thigh": "thigh",
    "shank": "shank",
    "foot": "shoe",
    "pelvis": "pelvis",
}
FACES = ("front", "lateral", "back", "medial")
JOINTS: dict[Segment, tuple[str, str]] = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle")}

_LEVELS = ("upper", "middle", "lower")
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
_AROUND_LIMB = (
    "front", "front-outer side", "outer side", "back-outer side",
    "back", "back-inner side", "inner side", "front-inner side",
)  # fmt: skip
_AROUND_SHOE = (
    "at the toe", "outer forefoot", "outer midfoot", "outer side of the heel",
    "back of the heel", "inner side of the heel", "inner midfoot", "inner forefoot",
)  # fmt: skip
_AROUND_COLLAR = (
    "on the instep", "outer side of the instep", "below the outer ankle", "behind the outer ankle",
    "top of the heel counter", "behind the inner ankle", "below the inner ankle",
    "inner side of the instep",
)  # fmt: skip
_SHOE_HEIGHTS = ("at the edge of the sole", "halfway up the shoe", "at the height of the laces")
# Each from the first ring (0) to the last (1), and round from the front. On the shoe: under the
# laces, or clipped to the heel. On the shank: an ankle strap, or the flat of the shin.
_USUAL_PLACES: dict[Segment, tuple[tuple[float, float], ...]] = {
    "foot": ((1, 0), (1, 1 / 2)),
    "shank": ((1, 1 / 4), (1, 0), (1, 7 / 8), (1 / 3, 7 / 8)),
    "thigh": ((1 / 2, 1 / 4), (1, 1 / 4), (1, 0), (1 / 2, 0)),
    "pelvis": ((0, 1 / 2),),
}


@dataclass(frozen=True)
class Region:
    """A segment, optionally narrowed to some levels (thirds) and faces (quarters) of it."""

    segment: Segment
    levels: tuple[str, ...]
    faces: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read words such as "shank lower front". Raises ``ValueError``."""
        words = re.findall(r"\w+", text.lower())
        segments = [s for s, word in SEGMENT_WORDS.items() if s in words or word in words]
        known = {*SEGMENT_WORDS, *SEGMENT_WORDS.values(), *_LEVELS, *FACES}
        if len(segments) != 1 or set(words) - known:
            raise ValueError(
                f"a region is one of {', '.join(SEGMENT_WORDS.values())}, "
                f"followed by any of {', '.join(_LEVELS + FACES)}"
            )
        levels, faces = (tuple(w for w in kind if w in words) for kind in (_LEVELS, FACES))
        return cls(segments[0], levels, faces)

    def __str__(self) -> str:
        return " ".join([SEGMENT_WORDS[self.segment], *self.levels, *self.faces])

    def holds(self, grid: Grid, site: Site) -> bool:
        """Return whether a site lies in the region. Single sensors have no level or face."""
        if site.segment != self.segment or grid.single(site):
            return site.segment == self.segment and not (self.levels or self.faces)
        rings = len(grid.spec.rings(site.segment))
        third = (3 * site.ring - 2) // rings
        level = _LEVELS[2 - third if site.segment == "foot" else third]
        # A site on the border of two quarters belongs to both.
        offsets = ((grid.turn(site) - FACES.index(face) / 4 + 0.5) % 1 - 0.5 for face in self.faces)
        faces_it = not self.faces or any(abs(offset) <= 1 / 8 + 1e-9 for offset in offsets)
        return faces_it and (not self.levels or level in self.levels or site.segment == "pelvis")


def site_label(grid: Grid, site: Site, leg: str | None = None) -> str:
    """Return a short name such as "right shank, lateral, ring 4, position 5"."""
    if single := grid.single(site):
        return f"{limb_words(site, leg)}, {single.name}"
    eighth = _eighth(grid, site)
    face = FACES[eighth // 2]
    if eighth % 2:
        face = f"{'front' if eighth in (1, 7) else 'back'}-{'lateral' if eighth < 4 else 'medial'}"
    return f"{limb_words(site, leg)}, {face}, ring {site.ring}, position {site.position}"


def limb_words(site: Site, leg: str | None = None) -> str:
    """Return a site's limb in words, such as "right shank".

    ``leg`` replaces the side's name; if it is empty, no leg is named.
    """
    leg = site.side if leg is None else leg
    if site.segment == "pelvis" and leg:
        return f"pelvis (for the {leg} leg)"
    return f"{leg} {SEGMENT_WORDS[site.segment]}".strip()


def site_words(grid: Grid, site: Site, leg: str | None = None) -> str:
    """Return directions such as "right shank, front, a third of the way down from the knee"."""
    return f"{limb_words(site, leg)}, {_place_words(grid, site)}"


def anywhere_words(grid: Grid, site: Site, leg: str | None = None) -> str:
    """Return directions such as "anywhere on the shoe, for example on the instep"."""
    place = _place_words(grid, site)
    place = place if place.startswith(("on ", "at ", "below", "behind")) else f"at the {place}"
    return f"anywhere on the {limb_words(site, leg)}, for example {place}"


def usual_sites(grid: Grid, like: Site) -> list[Site]:
    """Return the sites of that leg and segment at which a sensor is easily fixed, best first."""
    sizes = grid.spec.rings(like.segment)
    sites = []
    for level, turn in _USUAL_PLACES[like.segment] if sizes else ():
        ring = round(level * (len(sizes) - 1))
        if size := sizes[ring]:
            sites.append(Site(like.side, like.segment, ring + 1, round(turn * size) % size + 1))
    return sites


def is_whole_segment(grid: Grid, sites: Sequence[Site]) -> bool:
    """Return whether some sites of one segment are all, or nearly all, of those on its rings."""
    return len(sites) > 1 and len(sites) >= 0.9 * sum(grid.spec.rings(sites[0].segment))


def extent_words(grid: Grid, sites: Sequence[Site]) -> str:
    """Describe in words the area that some neighbouring sites of one segment cover."""
    if len(sites) == 1:
        return "this site alone"
    segment = sites[0].segment
    total = sum(grid.spec.rings(segment))
    if is_whole_segment(grid, sites):
        anywhere = "nearly anywhere" if len(sites) < total else "anywhere"
        return f"{anywhere} on the {SEGMENT_WORDS[segment]}"
    by_eighth = {_eighth(grid, site): site for site in sorted(sites, key=lambda s: -s.ring)}
    starts = [e for e in by_eighth if (e - 1) % 8 not in by_eighth]
    ends = [e for e in by_eighth if (e + 1) % 8 not in by_eighth]
    around = "all round" if len(by_eighth) == 8 else "in patches round it"
    if len(starts) == 1:
        first, last = (_around(grid, by_eighth[e[0]]) for e in (starts, ends))
        around = first if first == last else f"from {first} to {last}"
    top, bottom = (_height(grid, pick(sites, key=lambda s: s.ring)) for pick in (min, max))
    if segment == "foot":
        top, bottom = top.removeprefix("at "), bottom.removeprefix("at ")
    elif " down from " in bottom:
        top = top.partition(" down from ")[0] if top != bottom else top
    heights = top if top == bottom else f"{top} to {bottom}"
    return f"{len(sites)} of {total} sites: {around.replace(' at the', ' the')}; {heights}"


def _place_words(grid: Grid, site: Site) -> str:
    if single := grid.single(site):
        return single.name
    is_collar = site.segment == "foot" and site.ring == len(_SHOE_HEIGHTS)
    return _around(grid, site) if is_collar else f"{_around(grid, site)}, {_height(grid, site)}"


def _eighth(grid: Grid, site: Site) -> int:
    return round(8 * grid.turn(site)) % 8


def _around(grid: Grid, site: Site) -> str:
    eighth = _eighth(grid, site)
    if site.segment == "foot":
        return (_AROUND_COLLAR if site.ring == len(_SHOE_HEIGHTS) else _AROUND_SHOE)[eighth]
    words = _AROUND_LIMB[eighth]
    if site.segment == "pelvis":
        return words.replace("outer", "same").replace("inner", "opposite")
    return words


def _height(grid: Grid, site: Site) -> str:
    if site.segment not in JOINTS:
        return _SHOE_HEIGHTS[site.ring - 1] if site.segment == "foot" else "at belt height"
    share = ring_shares(grid.spec, site.segment)[site.ring - 1]
    top, bottom = JOINTS[site.segment]
    if not 0.17 < share < 0.82:
        return f"just below the {top}" if share < 0.5 else f"just above the {bottom}"
    return f"{min(_SHARES, key=lambda words: abs(_SHARES[words] - share))} down from the {top}"
