"""A walk and its static trial as read, made ready for a fit: cleaned, labelled and upright."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from imuatlas.body import marker_faults as faults
from imuatlas.body.fit import static_unused_notice
from imuatlas.body.ground import GroundSetting, level_trials
from imuatlas.body.labelling.confirmation import ask_to_confirm, labelling_notices
from imuatlas.body.labelling.roles import Labelling, label_markers
from imuatlas.body.labelling.suspects import suspect_markers
from imuatlas.body.landmarks import (
    IGNORE,
    landmarks,
    missing_landmarks,
    missing_parts,
    plain_name,
    recognise,
)
from imuatlas.body.markers import LengthUnit, MarkerData, UpAxis, one_person, orient
from imuatlas.body.motion import PARTS
from imuatlas.body.stand_ins import with_computed_landmarks, with_level_pelvis
from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture, Markers
from imuatlas.types import Array, Mask


@dataclass(frozen=True)
class TrialSettings:
    """What the user has said about a recording's markers; see ``RecordingSettings``."""

    marker_roles: Mapping[str, str] = field(default_factory=dict)
    subject: str | None = None
    up_axis: UpAxis | None = None
    length_unit: LengthUnit | None = None
    ground: GroundSetting | None = None


@dataclass(frozen=True)
class Trials:
    """The markers that a body is fitted to. The notices about both trials are the walk's."""

    walk: MarkerData
    static: MarkerData | None
    inferred_roles: dict[str, str]
    """The roles that were worked out from the motion, by marker name."""


def prepare_trials(
    walk: Capture,
    static: Capture | None,
    settings: TrialSettings,
    model_parts: Mapping[str, str] | None = None,
    mean_force: Callable[[], Array | None] = lambda: None,
) -> Trials:
    """Return the walk, and the static trial unless it is of no use.

    ``model_parts`` places, by plain name, the markers of a user's model. ``mean_force`` gives the
    mean ground reaction force in the walk's axes, and is called only if the ground is inclined.

    Raises ``UnconfirmedRolesError`` if the markers' roles are uncertain, and ``InputError`` if the
    walk cannot be used.
    """
    chosen, model_parts = settings.marker_roles, model_parts or {}
    moving, computed = _markers_of(walk, settings.subject)
    named = recognise(moving.names, chosen)
    frozen = faults.frozen_samples(moving)
    moving = _without(moving, frozen)
    fallen = faults.fallen_samples(moving, named)
    moving, swapped = faults.without_swaps(_without(moving, fallen), named)
    notices: list[Notice] = []
    standing = None
    static_roles: dict[str, str] = {}
    static_notices: list[Notice] = []
    if static:
        try:
            standing, static_computed = _markers_of(static, settings.subject)
            standing, static_roles, static_notices = with_computed_landmarks(
                static.source, standing, static_computed, chosen
            )
        except InputError as error:
            notices.append(static_unused_notice(static.source, error.cause))

    labelling = Labelling()
    on_model = {model_parts.get(plain_name(name)) for name in moving.names}
    is_tracked_by_model = on_model >= set(PARTS)
    if not is_tracked_by_model:
        labelling = label_markers(moving, standing, chosen, static_roles)
    if labelling.doubts:
        raise ask_to_confirm(walk.source, labelling, chosen)
    roles = {**chosen, **labelling.roles}
    notices += labelling_notices(labelling)

    calibration = None
    if static and standing:
        try:
            calibration = _static_trial(
                static.source, standing, moving, {**roles, **static_roles}, model_parts
            )
            notices += [*static_notices, *calibration.notices]
        except InputError as error:
            notices.append(static_unused_notice(static.source, error.cause))
    if not is_tracked_by_model and (not calibration or missing_parts(calibration.roles.values())):
        moving, stand_ins, used = with_computed_landmarks(walk.source, moving, computed, roles)
        roles, notices = roles | stand_ins, notices + used

    trial = orient(
        walk.source,
        moving,
        chosen_roles=roles,
        known_parts=model_parts,
        up_axis=settings.up_axis,
        length_unit=settings.length_unit,
    )
    trial = _mended(trial, frozen, swapped, fallen)
    trial, calibration = level_trials(trial, calibration, settings.ground, mean_force)
    trial = with_level_pelvis(trial)
    return Trials(
        replace(trial, notices=(*notices, *trial.notices)),
        calibration and with_level_pelvis(calibration),
        labelling.roles,
    )


def _markers_of(capture: Capture, subject: str | None) -> tuple[Markers, Markers | None]:
    """Return one person's markers, and the points that the lab's software computed for them."""
    assert capture.markers is not None
    markers, computed = (
        one_person(capture.source, capture.markers, subject),
        capture.computed_points,
    )
    if computed and subject:
        is_theirs = [name.rpartition(":")[0] in ("", subject) for name in computed.names]
        theirs_m = np.where(np.array(is_theirs)[:, None], computed.positions_m, np.nan)
        computed = replace(computed, positions_m=theirs_m)
    return markers, computed and one_person(capture.source, computed, subject)


def _without(markers: Markers, samples: Mask) -> Markers:
    if not samples.any():
        return markers
    return replace(markers, positions_m=np.where(samples[..., None], np.nan, markers.positions_m))


def _mended(trial: MarkerData, frozen: Mask, swapped: Mask, fallen: Mask) -> MarkerData:
    """Leave out stray samples, with notices for all faults so far.

    The (frame, marker) masks are of the trial's first markers; stand-ins may follow them.
    """
    astray = faults.stray_samples(trial)
    is_used = np.array([trial.roles.get(name, IGNORE) != IGNORE for name in trial.names])
    added = [(0, 0), (0, len(trial.names) - frozen.shape[1])]
    frozen = np.pad(frozen, added) & is_used
    swapped = np.pad(swapped, added) & is_used
    stray = (np.pad(fallen, added) | astray) & is_used
    if not (frozen | swapped | stray).any():
        return trial
    rate_hz = 1 / (trial.time_s[1] - trial.time_s[0])
    notices = [faults.frozen_notice(trial.names, frozen, rate_hz)] if frozen.any() else []
    notices += [faults.swap_notice(trial.names, swapped, rate_hz)] if swapped.any() else []
    notices += [faults.stray_notice(trial.names, stray, rate_hz)] if stray.any() else []
    lost = frozenset(trial.names[index] for index in np.flatnonzero((frozen | stray).any(axis=0)))
    positions_m = np.where(astray[..., None], np.nan, trial.positions_m)
    return replace(trial, positions_m=positions_m, notices=(*trial.notices, *notices), lost=lost)


def _static_trial(
    source: str,
    standing: Markers,
    moving: Markers,
    roles: Mapping[str, str],
    model_parts: Mapping[str, str],
) -> MarkerData:
    """Return the static trial. Raises ``InputError`` if the walk is better off without it."""
    in_walk, by_name = recognise(moving.names, roles), recognise(standing.names)
    # Labels that were swapped in the walk may be right in the static trial.
    added = {name: role for name, role in roles.items() if by_name.get(name, IGNORE) == IGNORE}
    options = [(o, suspect_markers(standing, recognise(standing.names, o))) for o in (roles, added)]
    chosen, suspects = min(options, key=lambda option: len(option[1]))
    static = orient(source, standing, chosen_roles=chosen, known_parts=model_parts)
    if not missing_parts(in_walk.values()):
        if lacking := missing_landmarks(static.roles.values()):
            raise InputError(source, f"In it {'; '.join(lacking)}.", "")
        if sum(static.roles.get(name) in landmarks() for name in suspects) > 1:
            raise InputError(
                source, f"The labels {', '.join(sorted(suspects))} do not all fit.", ""
            )
    return static
