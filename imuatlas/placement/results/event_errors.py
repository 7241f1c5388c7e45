"""One sensor's detections set against the reference, event by event."""

from dataclasses import dataclass

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import MATCH_STRIDES
from imuatlas.placement.results.detections import detected_s
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection, leg_of
from imuatlas.sensors.grid import Site
from imuatlas.types import Array


@dataclass(frozen=True)
class Timing:
    reference_s: Array
    """The scored events."""
    unscored_s: Array
    detected_s: Array
    errors_ms: Array
    """Per scored event, how late its match was; NaN if it was missed."""


def site_on_person(
    study: StoredStudy, selection: ScoreSelection, site: Site, recording: int
) -> Site:
    """Return the site on this person's own leg, where a map shows all affected legs as one."""
    affected = study.summary.groups[study.group_of(recording)[0]].affected_side
    side = (selection.side and leg_of(selection.side, affected)) or site.side
    return Site(side, site.segment, site.ring, site.position)


def timing_of(study: StoredStudy, view: ScoreKey, site: Site, recording: int) -> Timing:
    group, trial = study.group_of(recording)
    truth = study.person(group).truths[site.side, view.event][trial]
    found_s = detected_s(
        study.traces(recording, view), truth.trial_s[0], view, study.site_index(site)
    )
    reference_s = truth.time_s[truth.used]
    fenced_s = np.concatenate([[-np.inf], found_s, [np.inf]])
    after = np.searchsorted(fenced_s, reference_s)
    early_s, late_s = fenced_s[after - 1] - reference_s, fenced_s[after] - reference_s
    errors_s = np.where(late_s < -early_s, late_s, early_s)
    errors_ms = np.where(
        np.abs(errors_s) <= MATCH_STRIDES * truth.stride_s, 1000 * errors_s, np.nan
    )
    return Timing(reference_s, truth.time_s[~truth.used], found_s, errors_ms)


def errors_by_person(study: StoredStudy, selection: ScoreSelection, site: Site) -> dict[str, Array]:
    """Return the signed errors in ms of everyone for whom the sensor has a result."""
    has_result = ~np.isnan(selection.nmae[:, study.site_index(site)])
    return {
        group.participant: np.concatenate(
            [
                timing_of(
                    study, selection.view, site_on_person(study, selection, site, r), r
                ).errors_ms
                for r in group.recordings
            ]
        )
        for group, counts in zip(selection.groups, has_result, strict=True)
        if counts
    }
