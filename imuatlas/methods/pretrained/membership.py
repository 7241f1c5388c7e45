"""Whether a study's people are the atlas's own, on whom its detector would flatter itself."""

import re

from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.methods.pretrained.files import facts_of

IN_ATLAS = "in-atlas"
"""The code of the notice that the detector ``atlas`` was fitted to some of a study's people."""

_SAME_LEG_SHARE = 0.03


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
        for leg in trial.dimensions.legs.values()
    )
