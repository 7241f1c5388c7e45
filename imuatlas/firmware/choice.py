"""Which site and detector of a study or the atlas are exported, and the error quoted for them."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from imuatlas.atlas.result import Atlas
from imuatlas.errors import InputError, Notice
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.firmware.chips import CHIPS, ChipName
from imuatlas.firmware.streaming import for_export
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.registry import entry_for
from imuatlas.placement.recommendation.caveats import SHORT_LOOK_AHEAD_MS, caveats_of
from imuatlas.placement.recommendation.models import Constraints, Recommendation, RecommendedSite
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import leg_of
from imuatlas.sensors.grid import Site
from imuatlas.sensors.regions import site_words
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Event, Side

EXPORTABLE = ("atlas", "learned-population", "gyro-peaks", "learned")

_OSCILLATOR_ERROR = 0.1
_Text = Annotated[str, Field(min_length=1, max_length=200)]


class ExportRequest(Constraints):
    """The constraints of a recommendation, and what else narrows down the detector to export."""

    site: _Text | None = None
    """An exact site, such as `left_shank_R4_S1` or `shank_R4_S1`. By default the best."""
    condition: _Text | None = None
    """A study's condition. By default its first."""
    participant: _Text | None = None
    """The one person that the detector is for. It is then `learned`, unless another is named."""
    rate_hz: float | None = Field(default=None, ge=25, le=1000)
    """The rate of the device's samples. By default the chip's nearest to 100, or the simulated."""
    chip: ChipName | None = None
    """A chip whose rates are checked, and whose scale factors go into the header."""

    @model_validator(mode="after")
    def _suits_the_chip(self) -> Self:
        if chip := self.chip and CHIPS[self.chip]:
            nearest_hz = min(chip.rates_hz, key=lambda hz: abs(hz - (self.rate_hz or hz)))
            # A chip's own oscillator is a few percent off, and users may give what they measured.
            if abs((self.rate_hz or nearest_hz) / nearest_hz - 1) > _OSCILLATOR_ERROR:
                raise ValueError(
                    f"the {chip.title} has no such rate; its nearest is {nearest_hz:g}"
                )
            if not chip.gyro_rad_s and self.signals not in (None, "accelerometer"):
                raise ValueError(f"the {chip.title} has no gyroscope")
        return self

    @property
    def device_hz(self) -> float | None:
        """The rate that is given, or that the chip implies."""
        return self.rate_hz or (CHIPS[self.chip].usual_hz if self.chip else None)


@dataclass(frozen=True)
class Choice:
    """A site and a detector, with the recommendation's figures for them."""

    study: ScoreTable
    """For the atlas, that of the device that the request allows."""
    condition: str
    participant: str | None
    groups: list[int]
    """The people whose errors are quoted."""
    site: Site
    """On the leg that wears the sensor."""
    events: tuple[Event, ...]
    quoted: RecommendedSite
    notices: list[Notice]

    @property
    def recordings(self) -> StoredStudy | None:
        """The study's stored motion, to fit a detector to. The atlas has none."""
        return self.study if isinstance(self.study, StoredStudy) else None


def choose(study: ScoreTable, request: ExportRequest) -> Choice:
    """Return what is recommended, or else the best that can be exported. Raises ``InputError``."""
    given = request.model_dump(include=set(Constraints.model_fields), exclude_defaults=True)
    defaults = dict(study.settings.recommend)
    if request.site:  # It overrules where the study's own recommendation may look.
        defaults |= {"regions": (), "side": None}
    if request.outcome not in (None, EVENT_TIMING):
        raise InputError("The export", "It is a detector of events.", "Leave the outcome out.")
    defaults["detectors"] = [n for n in defaults["detectors"] if study.detector(n).events]
    if request.chip and not CHIPS[request.chip].gyro_rad_s:
        given["signals"] = "accelerometer"
    wanted = Constraints(**defaults | given | {"outcome": EVENT_TIMING})
    condition, groups = _people(study, request)
    site, site_side = _exact_site(study, request)
    limit_ms = (
        study.settings.look_ahead_ms if wanted.look_ahead_ms is None else wanted.look_ahead_ms
    )
    is_hurried = limit_ms is not None and limit_ms < SHORT_LOOK_AHEAD_MS
    side, exportable = (
        site_side or _side(study, groups, wanted),
        _exportable(study, groups, request.detectors),
    )
    if is_hurried and ATLAS in exportable and not (request.detectors or request.participant):
        exportable = (ATLAS,)
    wanted = _narrowed(study, groups, request, wanted, site_side)
    own = (
        []
        if isinstance(study, Atlas)
        else recommend(study, wanted, condition, groups=groups, site=site).sites
    )
    if not own or own[0].detector == ATLAS or own[0].detector not in exportable:
        study = for_export(study, wanted, site, request.device_hz)

    def ranked(constraints: Constraints, only: Site | None) -> Recommendation:
        return recommend(study, constraints, condition, groups=groups, site=only)

    # A recommended site keeps its recommendation's figures, which allow for its being chosen.
    answer = ranked(wanted, None)
    best = next((row for row in answer.sites if site is None or _is_at(row, site)), None)
    if site and not best:
        answer = ranked(wanted, site)
        best = next(iter(answer.sites), None)
    recommended = own[0] if own else best
    if best and best.detector not in exportable:
        for_new_wearers = tuple(name for name in exportable if name != "learned")
        for names in filter(None, [for_new_wearers, exportable]):
            answer = ranked(wanted.model_copy(update={"detectors": names}), site)
            if best := next(iter(answer.sites), None):
                break
    if not best:
        reason = answer.caveats[0]
        if reason.code == "no-result" and wanted.detectors == ("learned",):
            cause = "That person has too few strides there for the detector learned."
            raise InputError("The study", cause, "Add longer walks, or choose another detector.")
        if site and reason.code == "nothing-works":
            cause = (
                f"At the {site_words(study.grid, site, '')}, the detector is too poor to export."
            )
            raise InputError(
                study.noun, cause, "Choose a better site on the map, or another detector."
            )
        raise InputError(study.noun, reason.message, reason.remedy)

    if not SEGMENTS[best.segment].is_place:
        cause = f"The {SEGMENTS[best.segment].word} is generated, and is no place to wear a sensor."
        raise InputError("The export", cause, "Choose another region.")
    if not site_side and best.side not in SIDES:
        side = _side(study, groups, wanted.model_copy(update={"side": best.side}))
    notices = caveats_of(study, groups, [best], [])
    if recommended and recommended.detector != best.detector:
        notices.insert(0, _fallback_notice(study, recommended))
    notices += study.cohort_notices
    return Choice(
        study,
        condition,
        request.participant,
        groups,
        Site(side, best.segment, best.ring, best.position),
        answer.constraints.events,
        best,
        notices,
    )


def _people(study: ScoreTable, request: ExportRequest) -> tuple[str, list[int]]:
    """Return the condition, and its groups that the request is for."""
    if request.participant and not isinstance(study, StoredStudy):
        cause = "It holds no recording, so it has no detector for one participant."
        raise InputError("The atlas", cause, "Run a study on that person's recordings.")
    everyone = study.summary.groups
    conditions = [g.condition for g in everyone if request.participant in (None, g.participant)]
    condition = request.condition or next(iter(conditions), study.conditions[0])
    groups = study.groups_in(condition)
    if chosen := [g for g in groups if request.participant in (None, everyone[g].participant)]:
        return condition, chosen
    cause = f"It has no participant {request.participant} in the condition {condition}."
    names = ", ".join(everyone[group].participant for group in groups)
    raise InputError("The study", cause, f"It has {names}.")


def _exact_site(study: ScoreTable, request: ExportRequest) -> tuple[Site | None, Side | None]:
    """Return the site that is asked for, if any, and the side that its key names, if any."""
    if not request.site:
        return None, None
    sided = study.grid.find(request.site)
    if not (site := sided or study.grid.find(f"right_{request.site}")):
        remedy = "Name a segment, a ring and a position of its grid, such as shank_R4_S1."
        raise InputError(study.noun, f"It has no site {request.site}.", remedy)
    if sided and request.side in SIDES and request.side != sided.side:
        cause = f"The site {sided.key} is not on the {request.side} leg."
        raise InputError(study.noun, cause, "Give the side only once.")
    return site, sided.side if sided else None


def _side(study: ScoreTable, groups: list[int], wanted: Constraints) -> Side:
    """Return the side that is asked for. For a role, that is the side that most people have."""
    affected = (study.summary.groups[group].affected_side for group in groups)
    sides = Counter(filter(None, (leg_of(wanted.side or "right", side) for side in affected)))
    return max(SIDES[::-1], key=sides.__getitem__)


def _narrowed(
    study: ScoreTable,
    groups: list[int],
    request: ExportRequest,
    wanted: Constraints,
    site_side: Side | None,
) -> Constraints:
    """Return the constraints with what an exact site, a participant or the atlas implies."""
    changes: dict[str, object] = {}
    if isinstance(study, Atlas) and wanted.side in SIDES:
        changes["side"] = None
    elif (
        site_side and not wanted.side and all(study.summary.groups[g].affected_side for g in groups)
    ):
        changes["side"] = site_side  # The two legs of such people are not pooled.
    has_learned = any(detector.name == "learned" for detector in study.detectors)
    if request.participant and not request.detectors and has_learned:
        changes["detectors"] = ("learned",)
    return wanted.model_copy(update=changes)


def _exportable(study: ScoreTable, groups: list[int], asked: tuple[str, ...]) -> tuple[str, ...]:
    """Return the detectors that can be exported, of those that are asked for or else of all."""
    names = asked or [detector.name for detector in study.detectors]
    is_one_person = len({study.summary.groups[group].identity for group in groups}) == 1
    # A user's own detector may have the name of a built-in one.
    own = [detector.name for detector in study.detectors if not entry_for(detector)]
    possible = [n for n in EXPORTABLE if n not in own and (n != "learned" or is_one_person)]
    if exportable := tuple(name for name in possible if name in names):
        return exportable
    if "learned" in names:
        people = ", ".join(study.summary.groups[group].participant for group in groups)
        cause = "The detector learned is fitted to one person."
        raise InputError("The study", cause, f"Name a participant: {people}.")
    cause = f"{', '.join(names)} cannot be exported."
    remedy = f"{'Choose' if asked else 'Run it with'} one of {', '.join(EXPORTABLE)}."
    raise InputError(study.noun, cause, remedy)


def _is_at(row: RecommendedSite, site: Site) -> bool:
    return replace(site, segment=row.segment, ring=row.ring, position=row.position) == site


def _fallback_notice(study: ScoreTable, recommended: RecommendedSite) -> Notice:
    needs_person = recommended.detector == "learned"
    why = "is fitted to one person" if needs_person else "cannot be exported"
    if not needs_person and recommended.detector in EXPORTABLE:
        why = "owes its error at so short a delay to the smoothing of the motion"
        why = "does less well in its streaming form" if recommended.detector == ATLAS else why
    return Notice(
        code="not-the-recommended",
        message=f"The recommended detector, “{study.detector(recommended.detector).title}”, {why}. "
        "This is the best of the others that can be exported, with its own expected error.",
        remedy="Name a participant to get the recommended one." if needs_person else "",
    )
