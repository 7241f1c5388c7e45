"""Whether a study's people are the atlas's own, on whom its detector would flatter itself."""

import re
from collections.abc import Sequence

from imuatlas.atlas.detector import NAME
from imuatlas.atlas.files import facts_of
from imuatlas.errors import Notice
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.placement.results.summary import IN_ATLAS, StudySummary

_SAME_LEG_SHARE = 0.03
_LISTED = 5


def is_in_atlas(trial: SimulatedRecording) -> bool:
    """Return whether it shares a file with a person of the atlas, or their name and leg length."""
    facts, files = facts_of("running" if trial.timing.running else "walking"), trial.timing.files
    hashes = {file.sha256 for r in facts.recordings for file in r.files.values()}
    if any(file.sha256 in hashes for file in files.values()):
        return True
    names = [name.casefold() for name in (trial.participant, *(f.name for f in files.values()))]
    return any(
        abs(leg.thigh_m + leg.shank_m - person.leg_m) < _SAME_LEG_SHARE * person.leg_m
        for person in facts.people
        if any(re.match(rf"{re.escape(person.participant.casefold())}(?!\d)", n) for n in names)
        for leg in (trial.dimensions.legs.values() if trial.dimensions else ())
    )


def mark_members(summary: StudySummary, trials: Sequence[SimulatedRecording]) -> None:
    """Mark the groups to which the atlas's detector was fitted, and name them in a notice."""
    identities = {
        group.identity
        for group in summary.groups
        if any(is_in_atlas(trials[index]) for index in group.recordings)
    }
    members = [group for group in summary.groups if group.identity in identities]
    for group in members:
        group.seen_by = [NAME]
    if names := list(dict.fromkeys(group.participant for group in members)):
        more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
        message = (
            f"The detector “Atlas” was fitted to {', '.join(names[:_LISTED])}{more}, so its errors "
            "on them are lower than a new wearer's, and no expected error rests on them."
        )
        summary.notices.append(Notice(code=IN_ATLAS, message=message))
