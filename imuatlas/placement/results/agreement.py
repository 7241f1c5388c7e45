"""One site's estimates of an outcome beside their true values, for a Bland-Altman plot."""

from itertools import compress, product

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.event_times import EventTimes
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.cross_validation import Fitted, estimates_of, fit_detectors
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.registry import stride_outcome
from imuatlas.placement.results.detections import detected_s
from imuatlas.placement.results.event_errors import site_on_person
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.uploaded_outcomes import stored_strides
from imuatlas.sensors.grid import Site
from imuatlas.types import SIDES, Array


def pairs_by_stride(study: StoredStudy, selection: ScoreSelection, site: Site) -> dict[str, Array]:
    """Return each person's (stride, 2) true and estimated values; NaN stands for a missed one."""
    key, outcome = selection.view, stride_outcome(selection.view.outcome)
    has_result = ~np.isnan(selection.nmae[:, study.site_index(site)])
    pairs = {}
    for group in compress(selection.groups, has_result):
        own = site_on_person(study, selection, site, group.recordings[0])
        number = study.group_of(group.recordings[0])[0]
        by_trial = zip(
            _estimates(study, key, number, own), study.person(number).trials, strict=True
        )
        pairs[group.participant] = np.vstack(
            [outcome.pairs(found, outcome.references(trial, own.side)) for found, trial in by_trial]
        )
    return pairs


def pairs_by_person(selection: ScoreSelection, index: int) -> dict[str, Array]:
    """Return each person's (1, 2) mean true and estimated value at the site with this index."""
    scores = selection.scores[:, index]
    true = scores[:, selection.outcome.columns.index("reference")]
    rows = np.column_stack([true, true + scores[:, Column.BIAS]])[:, None]
    named = zip(selection.groups, rows, strict=True)
    return {
        group.participant: row
        for group, row in compress(named, ~np.isnan(selection.nmae[:, index]))
    }


def _estimates(study: StoredStudy, key: ScoreKey, group: int, site: Site) -> list[StrideValues]:
    outcome, recordings = stride_outcome(key.outcome), study.summary.groups[group].recordings
    if outcome.events:
        return [_from_events(study, key, recording, site) for recording in recordings]
    if study.detector(key.detector).learns_from is None:
        index = study.site_index(site)
        return [stored_strides(study.traces(r, key), key, index) for r in recordings]
    # A method's strides are not stored, so it runs again at this one site.
    peers = study.having(study.groups_in(study.summary.groups[group].condition), site.segment)

    def fit() -> list[Fitted]:
        runners = runners_for([key.detector], study.settings.detector_options(), {})
        return fit_detectors([study.limb(g, site.segment) for g in peers], runners, np.array([0]))

    fitted = study.memo(("models", key.detector, site.segment, peers[0]), fit)[peers.index(group)]
    batch = study.limb(group, site.segment).at_sites(np.array([study.grid.row(site)]))
    found = estimates_of(batch, fitted, [site.side], [key])[site.side, key]
    return [strides for strides in found if isinstance(strides, StrideValues)]


def _from_events(study: StoredStudy, key: ScoreKey, recording: int, site: Site) -> StrideValues:
    outcome, events = stride_outcome(key.outcome), {}
    start_s = study.summary.recordings[recording].span_s[0]
    for side, event in product(SIDES, outcome.events):
        timing = ScoreKey(key.detector, key.phases, event)
        index = study.site_index(Site(side, site.segment, site.ring, site.position))
        times_s = detected_s(study.traces(recording, timing), start_s, timing, index)
        events[side, event] = EventTimes.of([times_s])
    return outcome.from_events(events, site.side)
