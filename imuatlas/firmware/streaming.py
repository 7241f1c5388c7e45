"""The errors of ``atlas`` as it is exported, which is the streaming network."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from imuatlas.atlas.result import Atlas
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.pretrained.devices import STREAMING_MS
from imuatlas.methods.pretrained.weights import LOW_COST_BELOW_HZ
from imuatlas.methods.registry import describe_all, entry_for
from imuatlas.methods.runners import runners_for
from imuatlas.placement.cross_validation.evaluation import Evaluation
from imuatlas.placement.recommendation.candidates import NothingFitsError, allowed_sites
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.sensors.grid import Site


def for_export(
    study: ScoreTable, wanted: Constraints, only: Site | None, rate_hz: float | None
) -> ScoreTable:
    """Return the table whose ``atlas`` is the one that a device would run."""
    if isinstance(study, Atlas):
        given_ms = (wanted.look_ahead_ms, study.device.look_ahead_ms, STREAMING_MS)
        limit_ms = next(ms for ms in given_ms if ms is not None)
        if rate_hz and rate_hz < LOW_COST_BELOW_HZ:  # Only that one is simulated at a low rate.
            device = study.device.model_copy(update={"sensor": "low-cost"})
            study = Atlas(study.facts, device, study.settings.recommend.side)
        return study.for_constraints(wanted.model_copy(update={"look_ahead_ms": limit_ms}))
    own = next((d for d in study.detectors if d.name == ATLAS and entry_for(d)), None)
    if not (own and isinstance(study, StoredStudy) and study.can_simulate):
        return study
    limits_ms = (wanted.look_ahead_ms, study.settings.look_ahead_ms, STREAMING_MS)
    limit_ms = min(ms for ms in limits_ms if ms is not None)
    options = replace(study.settings.detector_options(), look_ahead_ms=limit_ms)
    if describe_all([ATLAS], options, {}) == [own]:
        return study
    try:
        return _Rescored(study, options, allowed_sites(study, wanted, only))
    except NothingFitsError:  # The recommendation will say so.
        return study


class _Rescored(StoredStudy):
    """A study whose ``atlas`` is run again at some sites, when its scores are first needed."""

    def __init__(self, study: StoredStudy, options: DetectorOptions, sites: list[Site]) -> None:
        (facts,) = describe_all([ATLAS], options, {})
        detectors = [facts if d.name == ATLAS else d for d in study.summary.detectors]
        views = [key for key in study.summary.views if key.detector != ATLAS]
        changes = {"detectors": detectors, "views": views + score_keys_of(facts)}
        super().__init__(study.folder, study.summary.model_copy(update=changes))
        self._options, self._sites = options, sites

    def scores(self, view: ScoreKey) -> SiteScores:
        return self._own[view] if view.detector == ATLAS else super().scores(view)

    @cached_property
    def _own(self) -> dict[ScoreKey, SiteScores]:
        people = list(map(self.person, range(len(self.summary.groups))))
        keys = (key for key in self.summary.views if key.detector == ATLAS)
        scores = {key: SiteScores.unavailable(people, key, self.grid) for key in keys}
        runners = runners_for([ATLAS], self._options, {})
        evaluation = Evaluation(people, runners, self.settings, self.grid, scores, None)
        for segment in dict.fromkeys(site.segment for site in self._sites):
            rows = np.array([self.grid.row(s) for s in self._sites if s.segment == segment])
            evaluation.run(
                self.having(range(len(people)), segment), segment, rows, lambda done: None
            )
        return scores
