"""A study's provisional answer: its first few people, on a coarse grid."""

from collections.abc import Sequence
from pathlib import Path

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.figures.placement.maps import sensor_maps
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.cross_validation.outputs import summarise
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results.preview import PREVIEW, Preview
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.runtime.storage import write_text
from imuatlas.types import silent

_MIN_WIDTH_PX = 700


class _UnsavedStudy(ScoreTable):
    def __init__(self, cohort: Cohort) -> None:
        super().__init__(summarise(cohort))
        self._cohort = cohort

    def scores(self, view: ScoreKey) -> SiteScores:
        return self._cohort.scores[view]


def write_preview(spec: StudySpec, first: Sequence[ProcessedRecording], out: Path) -> None:
    """Score a study's ``first`` recordings for the outcome that it recommends for.

    Nothing is written if no site can be recommended from so little.
    """
    outcome = spec.recommend.outcome or spec.outcomes[0]
    fewer = {"recordings": spec.recordings[: len(first)], "outcomes": (outcome,)}
    cohort = Cohort(spec.model_copy(update=fewer), first, {}, is_coarse=True)
    cohort.detect(SensorPartition(), silent)
    study = _UnsavedStudy(cohort)
    answer = recommend(study, spec.recommend, study.conditions[0])
    if not answer.sites:
        return
    best, events = answer.sites[0], answer.constraints.events
    selection = study.select(
        detector=best.detector,
        phases=best.phases,
        event=events[0] if events else "IC",
        outcome=best.outcome,
    )
    maps = sensor_maps(selection, metric=f"mean_misplaced_{OUTCOMES[best.outcome].error}")
    maps["layout"]["meta"]["min_width_px"] = _MIN_WIDTH_PX
    preview = Preview(
        recommendation=answer,
        method=study.detector(best.detector).title,
        sites=len(study.grid.sites),
        maps=maps,
    )
    write_text(out / PREVIEW, preview.model_dump_json())
