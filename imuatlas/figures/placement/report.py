"""``report.html``: a study's answer and main figures in one file that works offline."""

from dataclasses import dataclass

from imuatlas.figures import style
from imuatlas.figures.placement.body import body_map
from imuatlas.figures.placement.boxes import detector_boxes, segment_boxes, shift_boxes
from imuatlas.figures.placement.maps import sensor_maps
from imuatlas.figures.placement.methods_text import methods_paragraph, papers_to_cite
from imuatlas.figures.reports import render_page
from imuatlas.figures.style import Spec
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.result import StudyResult


@dataclass(frozen=True)
class _Section:
    title: str
    about: str
    rows: list[list[Spec]]


def render_report(study: StudyResult) -> str:
    return render_page(
        "study",
        study=study,
        summary=study.summary,
        answers=[(advice, _evidence(study, advice)) for advice in study.summary.recommendations],
        sections=[section for condition in study.conditions for section in _maps(study, condition)],
        event_words=style.EVENT_WORDS,
        methods=methods_paragraph(study),
        papers=papers_to_cite(study),
    )


def _evidence(study: StudyResult, advice: Recommendation) -> _Section | None:
    if not advice.sites:
        return None
    best, event = advice.sites[0], advice.constraints.events[0]
    chosen = study.select(
        detector=best.detector,
        phases=best.phases,
        event=event,
        condition=advice.condition,
        side=advice.constraints.side,
    )
    body = body_map(study, chosen, metric="misplaced_mae_ms")
    body["layout"]["coloraxis"]["showscale"] = False
    rows = [[body, sensor_maps(chosen, metric="misplaced_mae_ms")], [detector_boxes(study, chosen)]]
    about = (
        f"“{study.detector(best.detector).title}” for {style.EVENT_WORDS[event]}; below it, all "
        "detectors when well placed."
    )
    return _Section("Error when misplaced", about, rows)


def _maps(study: StudyResult, condition: str) -> list[_Section]:
    """Return each detector's first event, which is initial contact for all of ours."""
    ran = {row.detector for row in study.summary.segments if row.condition == condition}
    sections = []
    for detector in (detector for detector in study.summary.detectors if detector.name in ran):
        event = detector.events[0]
        chosen = study.select(detector=detector.name, event=event, condition=condition)
        people = (
            f"median of {len(chosen.groups)} people" if len(chosen.groups) > 1 else "one person"
        )
        sections.append(
            _Section(
                detector.title + f" · {condition}" * (len(study.conditions) > 1),
                f"{detector.about}. "
                f"{style.EVENT_WORDS[event].capitalize()}, well placed, {people}.",
                [[sensor_maps(chosen)], [segment_boxes(chosen), shift_boxes(chosen)]],
            )
        )
    return sections
