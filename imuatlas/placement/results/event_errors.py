"""One sensor's detections set against the reference, event by event."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import MATCH_STRIDES
from imuatlas.placement.results.detections import detected_s
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection, leg_of
from imuatlas.sensors.grid import Site
from imuatlas.types import Array


@dataclass(frozen=True)
class EventErrors:
    """One sensor's reference events and detections of one kind, on the recording's clock."""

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


def event_errors(study: StoredStudy, key: ScoreKey, site: Site, recording: int) -> EventErrors:
    """Return the signed error of each reference event for one sensor in one recording."""
    group, trial = study.group_of(recording)
    reference = study.person(group).references[site.side, key.event][trial]
    detections_s = detected_s(
        study.traces(recording, key), reference.trial_s[0], key, study.site_index(site)
    )
    reference_s = reference.time_s[reference.used]
    padded_s = np.concatenate([[-np.inf], detections_s, [np.inf]])
    after = np.searchsorted(padded_s, reference_s)
    early_s, late_s = padded_s[after - 1] - reference_s, padded_s[after] - reference_s
    errors_s = np.where(late_s < -early_s, late_s, early_s)
    errors_ms = np.where(
        np.abs(errors_s) <= MATCH_STRIDES * reference.stride_s, 1000 * errors_s, np.nan
    )
    return EventErrors(reference_s, reference.time_s[~reference.used], detections_s, errors_ms)


def errors_by_person(study: StoredStudy, selection: ScoreSelection, site: Site) -> dict[str, Array]:
    """Return the signed errors in ms of everyone for whom the sensor has a result."""
    has_result = ~np.isnan(selection.nmae[:, study.site_index(site)])

    def errors_ms(recording: int) -> Array:
        person_site = site_on_person(study, selection, site, recording)
        return event_errors(study, selection.view, person_site, recording).errors_ms

    return {
        group.participant: np.concatenate([errors_ms(index) for index in group.recordings])
        for group in compress(selection.groups, has_result)
    }
