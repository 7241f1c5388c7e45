"""Sites and stretches of skin, in words that a clinician can follow."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.segments.declaration import LEVELS
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Segment

SEGMENT_WORDS = {name: segment.word for name, segment in SEGMENTS.items()}
FACES = ("front", "lateral", "back", "medial")
_ALIASES = {"lower back": ["pelvis", "back"]}


@dataclass(frozen=True)
class Region:
    """A segment, optionally narrowed to some levels (thirds) and faces (quarters) of it."""

    segment: Segment
    levels: tuple[str, ...]
    faces: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read words such as "shank lower front". Raises ``ValueError``."""
        words = re.findall(r"[^\W_]+", text.lower())
        words = _ALIASES.get(" ".join(words), words)
        named = " ".join(word for word in dict.fromkeys(words) if word not in LEVELS + FACES)
        segments = [s for s, word in SEGMENT_WORDS.items() if named in (s, word)]
        if not segments:
            raise ValueError(
                f"a region is “lower back”, or one of {', '.join(SEGMENT_WORDS.values())}, "
                f"followed by any of {', '.join(LEVELS + FACES)}"
            )
        levels, faces = (tuple(w for w in kind if w in words) for kind in (LEVELS, FACES))
        return cls(segments[0], levels, faces)

    def __str__(self) -> str:
        return " ".join([SEGMENT_WORDS[self.segment], *self.levels, *self.faces])

    def holds(self, grid: Grid, site: Site) -> bool:
        """Return whether a site lies in the region. Single sensors have no level or face."""
        if site.segment != self.segment or grid.single(site):
            return site.segment == self.segment and not (self.levels or self.faces)
        level = SEGMENTS[site.segment].level(grid.spec.of(site.segment), site.ring)
        # A site on the border of two quarters belongs to both.
        offsets = ((grid.turn(site) - FACES.index(face) / 4 + 0.5) % 1 - 0.5 for face in self.faces)
        faces_it = not self.faces or any(abs(offset) <= 1 / 8 + 1e-9 for offset in offsets)
        return faces_it and (not self.levels or level in (None, *self.levels))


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
    if not SEGMENTS[site.segment].is_paired and leg:
        return f"{SEGMENT_WORDS[site.segment]} (for the {leg} leg)"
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
    for level, turn in SEGMENTS[like.segment].usual_places if sizes else ():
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
    segment, rings = sites[0].segment, [site.ring for site in sites]
    total = sum(grid.spec.rings(segment))
    if is_whole_segment(grid, sites):
        anywhere = "nearly anywhere" if len(sites) < total else "anywhere"
        return f"{anywhere} on the {SEGMENT_WORDS[segment]}"
    by_eighth = {_eighth(grid, site): site for site in sorted(sites, key=lambda s: -s.ring)}
    starts = [e for e in by_eighth if (e - 1) % 8 not in by_eighth]
    ends = [e for e in by_eighth if (e + 1) % 8 not in by_eighth]
    around = "all round" if len(by_eighth) == 8 else "in patches round it"
    if len(starts) == 1:
        first, last = (
            SEGMENTS[segment].around_words(by_eighth[e].ring, e) for e in (starts[0], ends[0])
        )
        around = first if first == last else f"from {first} to {last}"
    heights = SEGMENTS[segment].heights_words(grid.spec.of(segment), min(rings), max(rings))
    return f"{len(sites)} of {total} sites: {around.replace(' at the', ' the')}; {heights}"


def _place_words(grid: Grid, site: Site) -> str:
    if single := grid.single(site):
        return single.name
    settings = grid.spec.of(site.segment)
    return SEGMENTS[site.segment].place_words(settings, site.ring, _eighth(grid, site))


def _eighth(grid: Grid, site: Site) -> int:
    return round(8 * grid.turn(site)) % 8
