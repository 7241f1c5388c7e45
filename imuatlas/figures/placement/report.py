"""A study's ``report.html``: its recommendations and main figures, in one offline file."""

from dataclasses import dataclass

from imuatlas.figures import style
from imuatlas.figures.html_pages import render_page
from imuatlas.figures.placement.body import body_map
from imuatlas.figures.placement.boxes import detector_boxes, event_boxes, segment_boxes, shift_boxes
from imuatlas.figures.placement.maps import sensor_maps
from imuatlas.figures.placement.methods_text import methods_paragraph, papers_to_cite
from imuatlas.figures.style import Spec
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.publication.findings import findings, has_published_detectors
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.recommendation.real_sensors import real_words
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.words import error_words, measured_words
from imuatlas.placement.result import StudyResult
from imuatlas.placement.results.selection import ScoreSelection, mean_over_events


@dataclass(frozen=True)
class _Section:
    title: str
    about: str
    rows: list[list[Spec]]


def render_report(study: StudyResult) -> str:
    """Return the report of a study as HTML."""
    return render_page(
        "study",
        study=study,
        summary=study.summary,
        recommendations=[
            (recommendation, _recommendation_sections(study, recommendation))
            for recommendation in study.summary.recommendations
        ],
        other_outcomes={
            r.condition: _other_outcomes(study, r) for r in study.summary.recommendations
        },
        forms={condition: study.forms(condition=condition) for condition in study.conditions},
        real_words=real_words,
        findings=findings(study) if has_published_detectors(study) else [],
        sections=[
            section
            for condition in study.conditions
            for section in _detector_sections(study, condition)
        ],
        error_words=error_words,
        measured_words=measured_words,
        outcomes=OUTCOMES,
        event_words=style.EVENT_WORDS,
        methods=methods_paragraph(study),
        papers=papers_to_cite(study),
    )


def _other_outcomes(study: StudyResult, first: Recommendation) -> list[Recommendation]:
    """Return the recommendation for each outcome but that of the study's own."""
    wanted = study.settings.recommend.model_copy(update={"detectors": ()})
    return [
        recommend(study, wanted.model_copy(update={"outcome": outcome}), first.condition)
        for outcome in study.outcomes
        if outcome != first.constraints.outcome
    ]


def _recommendation_sections(study: StudyResult, recommendation: Recommendation) -> list[_Section]:
    """Return the maps of the recommended detector, overall and for each event that it finds."""
    if not recommendation.sites:
        return []
    best, events = recommendation.sites[0], recommendation.constraints.events
    outcome, method = OUTCOMES[best.outcome], study.detector(best.detector)
    metric = f"mean_misplaced_{outcome.error}"
    by_event = [
        study.select(
            detector=best.detector,
            phases=best.phases,
            event=event,
            condition=recommendation.condition,
            side=recommendation.constraints.side,
            outcome=best.outcome,
        )
        for event in events or ("IC",)
    ]
    selection = mean_over_events(by_event)
    body = body_map(study, selection, metric=metric)
    body["layout"]["coloraxis"]["showscale"] = False
    body["layout"]["height"] -= body["layout"]["margin"]["b"]
    body["layout"]["margin"]["b"] = 0
    rows = [
        [body, sensor_maps(selection, metric=metric)],
        [detector_boxes(study, by_event[0])],
    ]
    words = [style.EVENT_WORDS[event] for event in events] or [outcome.title.lower()]
    about = (
        f"{_method_words(study, selection)} for {' and '.join(words)}, "
        f"{_people_words(selection, 'mean')}. Below it, the nMAE of all detectors for "
        f"{words[0]} when well placed."
    )
    sections = [_Section("Mean MAE when misplaced", about, rows)]
    for event in method.events if events else ():
        alone = study.select(
            detector=best.detector, event=event, condition=recommendation.condition
        )
        about = f"{_method_words(study, alone)}, well placed, {_people_words(alone)}."
        sections.append(
            _Section(f"nMAE of {style.EVENT_WORDS[event]}", about, [[sensor_maps(alone)]])
        )
    return sections


def _method_words(study: StudyResult, selection: ScoreSelection) -> str:
    key = selection.view
    models = {other.phases for other in study.summary.views if other.detector == key.detector}
    model = f" in the {key.phases}-phase model" * (len(models) > 1)
    return f"“{study.detector(key.detector).title}”{model}"


def _people_words(selection: ScoreSelection, statistic: str = "median") -> str:
    count = len(selection.groups)
    return f"{statistic} of {count} people" if count > 1 else "one person"


def _detector_sections(study: StudyResult, condition: str) -> list[_Section]:
    """Return a section per detector: the maps of its first event, and box plots of them all."""
    ran = {row.detector for row in study.summary.segments if row.condition == condition}
    sections = []
    for detector in (detector for detector in study.summary.detectors if detector.name in ran):
        event = detector.events[0]
        selection = study.select(detector=detector.name, event=event, condition=condition)
        phases = max(key.phases for key in study.views if key.detector == detector.name)
        fullest = study.select(
            detector=detector.name, phases=phases, event=event, condition=condition
        )
        sections.append(
            _Section(
                f"{detector.title} · {condition}" if len(study.conditions) > 1 else detector.title,
                f"{_method_words(study, selection)}: {detector.about.lower()}. "
                f"nMAE of {style.EVENT_WORDS[event]}, well placed, {_people_words(selection)}.",
                [[sensor_maps(selection)], [segment_boxes(selection), shift_boxes(selection)]]
                + [[event_boxes(study, fullest)]] * (len(detector.events) > 1),
            )
        )
    return sections
