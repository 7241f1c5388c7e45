"""Whether a study's people are the atlas's own, on whom its detector would flatter itself."""

from collections.abc import Sequence

from imuatlas.atlas.files import facts_of
from imuatlas.errors import Notice
from imuatlas.placement.results.summary import IN_ATLAS
from imuatlas.recordings.processing import ProcessedRecording

_SAME_LEG_SHARE = 0.03
_LISTED = 5


def is_in_atlas(recording: ProcessedRecording) -> bool:
    """Return whether it shares a file with a person of the atlas, or their name and leg length."""
    facts = facts_of("running" if recording.quality.running else "walking")
    hashes = {file.sha256 for r in facts.recordings for file in r.files.values()}
    names = [recording.spec.participant, *(f.name for f in recording.quality.files.values())]
    return any(file.sha256 in hashes for file in recording.quality.files.values()) or any(
        abs(recording.motion.leg_m / person.leg_m - 1) < _SAME_LEG_SHARE
        and any(name.casefold().startswith(person.participant.casefold()) for name in names)
        for person in facts.people
    )


def membership_notices(recordings: Sequence[ProcessedRecording]) -> list[Notice]:
    """Return a notice that names the people to whom the atlas's detector was fitted, if any."""
    names = list(dict.fromkeys(r.spec.participant for r in recordings if is_in_atlas(r)))
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    message = (
        f"The detector “Atlas” was fitted to {', '.join(names[:_LISTED])}{more}, so its errors "
        "here are lower than a new wearer's. It is recommended only if you ask for it."
    )
    return [Notice(code=IN_ATLAS, message=message)] if names else []
