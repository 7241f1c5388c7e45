"""Who is who among recordings that have names: one person may have several, and one walk too."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from imuatlas.errors import Notice
from imuatlas.recordings import names
from imuatlas.recordings.people import SAME_BODY_M, Evidence, People, Trial, group_by
from imuatlas.recordings.processing import ProcessedRecording

# Two names, each with a static trial of its own, are a user's word that these are two people.
_SAME_BODY_DESPITE_NAMES_M = 0.002
_MAX_LISTED = 6
_BECAUSE: dict[Evidence, str] = {
    "name": "their names are alike",
    "walk": "their files hold the same walk",
    "static": "they share a static trial",
    "model": "they share a scaled model",
    "body": "the distances between their markers agree",
}


@dataclass(frozen=True)
class Identities:
    """The people behind some recordings, which are given by their index."""

    person: list[str]
    """For each recording, the first of the names under which its person appears."""
    repeats: dict[int, int]
    """The recordings whose walk another one holds too, each with the one that counts."""
    notices: list[Notice]


def identify(
    recordings: Sequence[ProcessedRecording], *, within: Callable[[int], Hashable] | None = None
) -> Identities:
    """Find which names are one person, and which recordings are one walk.

    Recordings with one name are never told apart. A walk is a repeat only among recordings for
    which ``within`` gives the same value: by default, those of one condition.
    """
    specs, indices = [recording.spec for recording in recordings], range(len(recordings))
    people = People(list(map(_as_trial, recordings)))

    def calibration(index: int, role: str) -> Hashable:
        recording = recordings[index]
        file = recording.quality.files.get(role)
        is_personal = role == "static" or recording.traits.is_scaled
        return (file.sha256, recording.spec.subject) if file and is_personal else None

    def limit_m(first: int, second: int) -> float:
        are_calibrated = all(specs[i].static or specs[i].model for i in (first, second))
        return _SAME_BODY_DESPITE_NAMES_M if are_calibrated else SAME_BODY_M

    for named in group_by(indices, lambda i: names.name_key(specs[i].participant)).values():
        people.join(named, "name")
    people.join_sharing(lambda i: _code_before_trial_word(specs[i].participant), "name")
    people.join_sharing(lambda i: calibration(i, "static"), "static")
    people.join_sharing(lambda i: calibration(i, "model"), "model")
    people.join_same_walks()
    people.join_same_bodies(limit_m)

    first_name = {people.person(own[0]): specs[own[0]].participant for own in people.members()}
    # Excluding other spans of one file is a way to list its parts.
    repeats = people.repeats(
        lambda i: (within(i) if within else specs[i].condition, specs[i].exclude_s)
    )
    return Identities(
        [first_name[people.person(index)] for index in indices],
        repeats,
        [*_same_person_notices(recordings, people), *_same_walk_notices(recordings, repeats)],
    )


def _as_trial(recording: ProcessedRecording) -> Trial:
    spec, (start_s, end_s) = recording.spec, recording.quality.span_s
    file = recording.quality.files.get("markers") or recording.quality.files.get("motion")
    return Trial(
        PurePath(file.name).stem.lower() if file else "",
        (file.sha256, spec.subject) if file else None,
        recording.traits,
        recording.landmarks_m,
        end_s - start_s,
        bool(recording.forces_n),
        spec.height_m,
        spec.mass_kg,
    )


def _code_before_trial_word(participant: str) -> str | None:
    """Return P01 for P01_walk2, which is a file's stem. Site1_007 may be anybody of that site."""
    start = names.before_trial_word(participant) or participant
    return names.name_key(start) if names.person_code(participant) == start else None


def _same_person_notices(
    recordings: Sequence[ProcessedRecording], people: People
) -> Iterator[Notice]:
    participants = [recording.spec.participant for recording in recordings]
    evidence: dict[int, dict[Evidence, None]] = {}
    for first, second, kind in people.links:
        if participants[first] != participants[second]:
            evidence.setdefault(people.person(first), {})[kind] = None
    sentences = [
        f"{_listed(list(dict.fromkeys(participants[i] for i in own)))} are one person: "
        f"{_listed([_BECAUSE[kind] for kind in evidence[people.person(own[0])]])}."
        for own in people.members()
        if people.person(own[0]) in evidence
    ]
    if sentences:
        count = len(people.members())
        total = f"{count} people" if count > 1 else "one person"
        yield Notice(
            code="same-person",
            message=f"{_first_few(sentences)} The {len(set(participants))} names count as {total}, "
            "and nobody is held out against themselves.",
            remedy="Give a person's recordings one name to pool them. If these are different "
            "people, check that each has their own files, and give their heights and masses.",
        )


def _same_walk_notices(
    recordings: Sequence[ProcessedRecording], repeats: dict[int, int]
) -> Iterator[Notice]:
    def label(index: int) -> str:
        spec = recordings[index].spec
        name = PurePath(spec.markers or spec.motion or "").name
        return name if spec.participant in name else f"{name} of {spec.participant}"

    sentences = [
        f"The walk in {label(original)} is also in {_listed(list(map(label, copies)))}."
        for original, copies in group_by(repeats, repeats.__getitem__).items()
    ]
    if sentences:
        yield Notice(
            code="same-walk",
            message=f"{_first_few(sentences)} Each walk counts once.",
            remedy="List each walk once, in the file that you prefer.",
        )


def _listed(words: list[str]) -> str:
    if len(words) > _MAX_LISTED:
        words = [*words[: _MAX_LISTED - 1], f"{len(words) - _MAX_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _first_few(sentences: list[str]) -> str:
    more = len(sentences) - _MAX_LISTED
    rest = [f"The same goes for {more} more."] if more > 0 else []
    return " ".join([*sentences[:_MAX_LISTED], *rest])
