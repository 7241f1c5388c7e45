"""The atlas described as the study that it is for one device."""

from imuatlas.errors import Notice
from imuatlas.events.detectors.facts import can_run_on
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.methods.pretrained import detector as atlas_detector
from imuatlas.methods.pretrained.devices import GRID, Device
from imuatlas.methods.pretrained.files import AtlasFacts
from imuatlas.methods.registry import describe_all, methods_for
from imuatlas.outcomes.registry import OUTCOMES, outcome_keys
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.recommendation.ranking import MIN_LABS
from imuatlas.placement.results.summary import Group, StudySummary
from imuatlas.placement.spec import StudySettings
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import LegRole

OTHER_DETECTORS = ("a1", "a2a", "a2b", "a2c", "gyro-peaks")
"""Their errors stand beside those of the atlas's own detector. They do not adapt to a device."""


def settings_of(device: Device, grid: GridSpec, leg: LegRole | None = None) -> StudySettings:
    """Return the settings of that study."""
    return StudySettings(
        detectors=(*OTHER_DETECTORS, atlas_detector.NAME),
        sensor=device.model,
        signals=device.signals,
        look_ahead_ms=device.look_ahead_ms,
        grid=grid,
        recommend=Constraints(detectors=(atlas_detector.NAME, *methods_for(OUTCOMES)), side=leg),
    )


def summary_of(facts: AtlasFacts, device: Device, leg: LegRole | None) -> StudySummary:
    """Return its summary. Everyone who has an affected leg has it on the right."""
    settings = settings_of(device, GridSpec().whole_body(facts.segments), leg)
    described = describe_all(settings.detectors, settings.detector_options(), {})
    detectors = [detector for detector in described if can_run_on(detector, device.signals)]
    methods = describe_all(methods_for(OUTCOMES), settings.detector_options(), {})
    own = [detector for detector in detectors if detector.name == atlas_detector.NAME]
    owners = [recording.participant for recording in facts.recordings]
    groups = [
        Group(
            participant=person.participant,
            condition=facts.gait,
            affected_side="right" if person.leg else None,
            lab=person.lab,
            recordings=[i for i, owner in enumerate(owners) if owner == person.participant],
        )
        for person in facts.people
        if person.leg != "less affected"
    ]
    cohort = Notice(
        code="atlas-cohort",
        message=f"The atlas stands for {facts.about}. Other wearers, or stairs and slopes, can "
        "have larger errors.",
        remedy="For other wearers, run a study on their recordings.",
    )
    return StudySummary(
        generated=False,
        recordings=facts.recordings,
        groups=groups,
        detectors=detectors,
        views=[key for detector in detectors for key in score_keys_of(detector)],
        methods=methods,
        outcome_views=[
            key for method in (*methods, *own) for key in outcome_keys(method, OUTCOMES)
        ],
        clipping={facts.gait: facts.clipping.get(device.sensor, [])},
        unavailable={
            segment: Notice(
                code="segment-unavailable",
                message=f"The {SEGMENTS[segment].word} is unavailable, as the recordings of these "
                "people have no markers on the upper body.",
            )
            for segment in GRID.segments
            if segment not in facts.segments
        },
        notices=[cohort, _on_labs(facts)],
        segments=[],
        shifts=[],
        timings_s={},
        spec=settings.model_dump(mode="json"),
        seed=settings.seed,
        versions=facts.versions,
    )


def _on_labs(facts: AtlasFacts) -> Notice:
    if (labs := len({person.lab for person in facts.people})) >= MIN_LABS:
        message = (
            f"Each of the atlas's {labs} labs was left out in turn, in fitting the detector and in "
            "choosing the site. The interval is for the mean error in one more lab."
        )
        return Notice(code="labs-held-out", message=message)
    message = (
        f"These people were all recorded {facts.gait} in one lab, so the interval is for new "
        "wearers in that lab. For healthy walkers, whose labs can be compared, it is much wider."
    )
    return Notice(code="one-lab", message=message)
