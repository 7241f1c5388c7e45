"""What a reader must know before trusting a recommendation."""

from collections.abc import Iterable, Sequence

from imuatlas.errors import Notice
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.events.reference.reference_events import Source
from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.virtual_sensors import REACH_M
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.pretrained.membership import IN_ATLAS
from imuatlas.methods.spatial.sensor_strides import SPATIAL_OUTCOMES
from imuatlas.methods.streaming import virtual_sensors as streaming
from imuatlas.outcomes.declaration import Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.candidates import Candidate
from imuatlas.placement.recommendation.models import Constraints, RecommendedSite
from imuatlas.placement.recommendation.real_sensors import real_outcome_caveat, real_sensor_caveat
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.summary import Group
from imuatlas.placement.results.upgrade import EARLIER_REFERENCE
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.sensors.regions import Region, limb_words
from imuatlas.sensors.segments.registry import SEGMENTS

_FEW_PEOPLE = 8
SHORT_LOOK_AHEAD_MS = 200
_STUDY_CODES = ("same-person", "same-walk", EARLIER_REFERENCE)
# A strap or a lace does not hold a sensor more exactly than this.
_LEAST_SLIP = {"slide_cm": 1, "turn_deg": 10, "tilt_deg": 5}
_SLIP_WORDS = {"slide_cm": "slide of 1 cm", "turn_deg": "turn of 10°", "tilt_deg": "tilt of 5°"}


def caveats_of(
    study: ScoreTable,
    groups: Sequence[int],
    sites: Sequence[RecommendedSite],
    on_segments: Sequence[Notice],
) -> list[Notice]:
    """Return the caveats of some ranked sites, which rest on these groups of the study."""
    people = [study.summary.groups[group] for group in groups]
    recordings = [study.summary.recordings[index] for g in people for index in g.recordings]
    everyone = [study.summary.groups[group] for group in study.groups_in(people[0].condition)]
    return [
        *_notices(_on_training(study, everyone, people, sites[0])),
        *_notices(_on_people(people, recordings, sites[0])),
        *(notice for notice in study.summary.notices if notice.code in _STUDY_CODES),
        *_on_slip(sites),
        *on_segments,
        *_on_assumptions(study, sites),
        *(_on_reference(recordings) if sites[0].outcome not in SPATIAL_OUTCOMES else ()),
        *_notices(_on_simulation(study, recordings, sites[0])),
        _on_real_sensors(study, recordings, sites[0]),
    ]


def on_clipping(study: ScoreTable, outcome: Outcome, condition: str) -> list[Notice]:
    """Say on which segments the sensor's range is the cause of an error, and which would do."""
    notices, length = [], OUTCOMES[SPATIAL_OUTCOMES[0]]
    for cost in study.summary.clipping.get(condition, ()):
        model = study.settings.sensor
        ranges = [
            f"±{wide:g} {unit}"
            for wide, own, unit in (
                (cost.acc_range_g, model.acc_range_g, "g"),
                (cost.gyro_range_deg_s, model.gyro_range_deg_s, "°/s"),
            )
            if wide != own
        ]
        message = (
            f"The sensor clips on the {SEGMENTS[cost.segment].word}. With a range of "
            f"{' and '.join(ranges)}, the error of an integrated stride length there falls from "
            f"{length.words(cost.error_m)} to {length.words(cost.unclipped_error_m)}."
        )
        remedy = "Choose that range or a wider one; a real heel's impact adds to it."
        notices.append(Notice(code="clipping", message=message, remedy=remedy))
    return notices if outcome.name in SPATIAL_OUTCOMES else []


def on_absent_segments(study: ScoreTable, constraints: Constraints) -> list[Notice]:
    """Say why some of the segments that are asked for lack people or results."""
    asked = {Region.parse(words).segment for words in constraints.regions}
    return [
        notice
        for segment, notice in study.summary.unavailable.items()
        if (segment in asked if asked else SEGMENTS[segment].is_place)
    ]


def nothing_works(outcome: Outcome, best: Sequence[tuple[Candidate, float, float]]) -> list[Notice]:
    """Name the segments that are not offered, from each one's best candidate, error and recall."""
    noun = "method" if outcome.name in SPATIAL_OUTCOMES else "detector"
    parts = [
        f"the {limb_words(candidate.site, candidate.role or '')} "
        + (
            f"(at best {outcome.words(error)}, with {100 * recall:.0f} % of the "
            f"{outcome.counted} found)"
            if recall
            else f"(no {outcome.counted.removesuffix('s')} is found)"
        )
        for candidate, error, recall in best
    ]
    message = f"No allowed {noun} works on {' or '.join(parts)}."
    remedy = "Allow other detectors, instruments or a longer delay." if noun == "detector" else ""
    return [Notice(code="nothing-works", message=message, remedy=remedy)] if best else []


def _on_assumptions(study: ScoreTable, sites: Sequence[RecommendedSite]) -> list[Notice]:
    assumptions = dict.fromkeys(SEGMENTS[site.segment].assumption for site in sites)
    notices = [Notice(code="assumed-motion", message=text) for text in assumptions if text]
    methods = [m for site in sites if (m := study.detector(site.detector)).version]
    if any(_is_streaming(method) for method in methods):
        message = (
            "The streaming network ran at some sites of each segment. Every other site has the "
            f"nearest one's events, from up to {100 * streaming.REACH_M:.0f} cm away."
        )
        notices.append(Notice(code="nearest-site", message=message))
    elif any(m.name in (ATLAS, network.NAME) and m.look_ahead_ms is None for m in methods):
        message = (
            "The gait network ran at a few sites of each segment. Every other site has the nearest "
            f"one's steps, from up to {100 * REACH_M['leg']:.0f} cm away on a leg, where its own "
            f"signals then time them, and {100 * REACH_M['trunk']:.0f} cm elsewhere."
        )
        notices.append(Notice(code="nearest-site", message=message))
    return notices


def _is_streaming(method: DetectorFacts) -> bool:
    return method.name == ATLAS and "HO" in method.events


def _notices(rows: Iterable[tuple[bool, str, str, str]]) -> list[Notice]:
    return [
        Notice(code=code, message=message, remedy=remedy)
        for applies, code, message, remedy in rows
        if applies
    ]


def _on_training(
    study: ScoreTable, everyone: Sequence[Group], people: Sequence[Group], best: RecommendedSite
) -> list[tuple[bool, str, str, str]]:
    """Say why people are left out of the expected error, or why there is none."""
    seen = list(dict.fromkeys(g.participant for g in everyone if best.detector in g.seen_by))
    is_in_sample = all(best.detector in group.seen_by for group in people)
    fitted = f"The detector “{study.detector(best.detector).title}” was fitted to {_listed(seen)}"
    return [
        (
            is_in_sample,
            IN_ATLAS,
            f"{fitted}, so this error is lower than a new wearer's, and none is promised.",
            "The built-in atlas has its error on people who were held out.",
        ),
        (bool(seen) and not is_in_sample, IN_ATLAS, f"{fitted}, so they are left out here.", ""),
        (
            best.expected is None and not is_in_sample,
            "not-held-out",
            "There are too few strides to choose a site on some and measure it on others, so no "
            "expected error is given and the ranking flatters.",
            "Add longer walks or more people.",
        ),
    ]


def _on_people(
    people: Sequence[Group], recordings: Sequence[RecordingSummary], best: RecommendedSite
) -> list[tuple[bool, str, str, str]]:
    affected = list(dict.fromkeys(group.participant for group in people if group.affected_side))
    return [
        (
            any(recording.generated for recording in recordings),
            "generated",
            "These walks were computed, not recorded from people.",
            "Do not choose a site by them.",
        ),
        (
            best.people == 1 and best.interval is not None,
            "one-person",
            "This rests on one person. The interval covers their strides, not other people.",
            "Add people like those who will wear the sensor.",
        ),
        (
            1 < best.people < _FEW_PEOPLE and best.interval is not None,
            "few-people",
            f"This rests on only {best.people} people. The interval is widened for that, but it "
            "cannot allow for a kind of gait that none of them has.",
            "",
        ),
        (
            best.either_side and bool(affected),
            "legs-pooled",
            f"Both legs are pooled, as an affected side is given only for {_listed(affected)}.",
            "Choose the affected leg to see it alone.",
        ),
    ]


def _on_slip(sites: Sequence[RecommendedSite]) -> list[Notice]:
    notices = []
    for site in sites:
        if site.may_slip and (
            too_much := [k for k, least in _LEAST_SLIP.items() if getattr(site.may_slip, k) < least]
        ):
            outcome = OUTCOMES[site.outcome]
            message = (
                f"Site {site.rank} ({site.words}) tolerates almost no slip: a "
                f"{' or a '.join(_SLIP_WORDS[key] for key in too_much)} adds over "
                f"{outcome.words(outcome.slip_allowance)}."
            )
            remedy = "Fix the sensor so that it cannot move, or choose another site."
            notices.append(Notice(code="slip-sensitive", message=message, remedy=remedy))
    return notices


def _on_reference(recordings: Sequence[RecordingSummary]) -> list[Notice]:
    total = sum(sum(recording.reference_counts.values()) for recording in recordings)

    def share(source: Source) -> tuple[str, list[RecordingSummary]]:
        some = [recording for recording in recordings if source in recording.reference_counts]
        percent = max(round(100 * sum(r.reference_counts[source] for r in some) / (total or 1)), 1)
        whose = _listed(list(dict.fromkeys(r.participant for r in some)))
        return f"{percent} % of the reference events ({whose})", some

    (from_motion, kinematic), (from_labels, labelled) = share("kinematics"), share("labels")
    error_ms = max(
        (ms for r in kinematic for ms in r.motion_reference_error_ms.values()), default=0
    )
    return _notices(
        [
            (
                bool(kinematic),
                "kinematic-reference",
                f"{from_motion} come from the feet's motion, not from force plates. In "
                f"healthy adults such events differ from a plate's by about {error_ms:.0f} ms.",
                "Do not read smaller errors as real.",
            ),
            (
                bool(labelled),
                "labelled-reference",
                f"{from_labels} are labels from the files. Their error is unknown, and is part of "
                "the figures here.",
                "",
            ),
        ]
    )


def _on_simulation(
    study: ScoreTable, recordings: Sequence[RecordingSummary], best: RecommendedSite
) -> list[tuple[bool, str, str, str]]:
    cutoff_hz = min(recording.cutoff_hz for recording in recordings)
    return [
        (
            study.detector(best.detector).learns_from == "own events",
            "needs-calibration",
            "This detector has to be trained on each wearer, with a "
            "reference such as force plates.",
            "",
        ),
        (
            best.look_ahead_ms is not None
            and best.look_ahead_ms < SHORT_LOOK_AHEAD_MS
            and not _is_streaming(study.detector(best.detector)),
            "smoothed-motion",
            "The motion was smoothed both forward and backward in time, which lets a hint of each "
            "event arrive early. This detector gains from that, and a real device would do worse.",
            "The detector atlas is made to decide earlier, which offsets it.",
        ),
        (
            study.settings.sensor.is_ideal,
            "ideal-sensor",
            "The sensor is ideal, with no noise, bias or soft tissue, "
            "so sites differ only by slip.",
            "Run the study with the research-grade or the low-cost sensor.",
        ),
        (
            True,
            "left-out",
            f"The simulation leaves out all motion above {cutoff_hz:g} Hz, such as the heel's "
            "impact; the bending of the shoe; drift, scale errors and lost samples; and any gait "
            "but that recorded. Its soft tissue is an assumed model, not a measured one.",
            "Confirm the choice with a real sensor.",
        ),
    ]


def _on_real_sensors(
    study: ScoreTable, recordings: Sequence[RecordingSummary], best: RecommendedSite
) -> Notice:
    if best.outcome != EVENT_TIMING:
        return real_outcome_caveat(best)
    return real_sensor_caveat(
        best.segment,
        best.detector,
        running=all(recording.running for recording in recordings),
        signals=study.detector(best.detector).needs,
        short_delay=best.look_ahead_ms is not None and best.look_ahead_ms < SHORT_LOOK_AHEAD_MS,
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
