"""What the names of files and folders say about whose they are."""

import re
from collections.abc import Iterable, Sequence

_CODE = re.compile(r"(?P<word>[^\W\d_]*)[ _-]?\d+(?![dD]\b|\d)")
_DATE_OR_HASH = re.compile(
    r"(19|20)\d\d([-_.]?)[01]\d\2[0-3]\d|(?=\d*[a-f])[\da-f]{8,}(?![^\W_])", re.IGNORECASE
)
_TRIAL_WORD = re.compile(
    r"(walk|stand|run|jog|dyn|calib|marker|kinematic|opensim)\w*|gait|trials?|statics?|cal|t|take"
    r"|session|visit|day|week|motion|forces?|grf|ik|models?|scaled|fast|slow|normal|speed|level"
    r"|treadmill|overground|cond|condition|pre|post|before|after|c3d|trc|mocap|results?|osim|pose",
    re.IGNORECASE,
)
_SAYS_NOTHING = re.compile(r"file|rec|recording|capture|data|export|test|tmp|lab|exp|set|v")
_PERSON_WORD = re.compile(r".{0,4}|subject|participant|patient|proband|person|control|volunteer")
_WORD = re.compile(r"[^\W\d_]+")
_SEPARATORS = " _-."


def name_key(name: str) -> str:
    """Return a participant's name for comparing: P01 and p01 are one person."""
    return name.strip().casefold()


def person_code(name: str, *, of_folder: bool = False) -> str | None:
    """Return the code that leads a name, such as WBDS01, unless it numbers a trial or a day.

    A folder holds many people more often than a file does, so cohort2 is no code for a folder.
    """
    match = _CODE.match(name)
    if not match or _DATE_OR_HASH.match(name):
        return None
    word = match["word"].lower()
    if _TRIAL_WORD.fullmatch(word) or _SAYS_NOTHING.fullmatch(word):
        return None
    is_code = not of_folder or match["word"].isupper() or _PERSON_WORD.fullmatch(word)
    return match[0] if is_code else None


def before_trial_word(name: str) -> str | None:
    """Return "anna" for anna_walk2, "" for walk2, and None if no word describes the trial."""
    words = (word for word in _WORD.finditer(name) if _TRIAL_WORD.fullmatch(word[0]))
    return next((name[: word.start()].strip(_SEPARATORS) for word in words), None)


def says_nobody(name: str) -> bool:
    """Return whether a name is of a kind that any person's file or folder may have."""
    word = _WORD.search(name)
    return (
        not word or before_trial_word(name) == "" or bool(_SAYS_NOTHING.fullmatch(word[0].lower()))
    )


def is_calibration_name(name: str) -> bool:
    """Return whether a name is that of a static trial."""
    return bool(re.search(r"static|(?<![a-z])cal(?![a-z])|calib|stand", name.lower()))


def shared_start(names: Iterable[str]) -> str:
    """Return the text with which all names begin, without a separator at its end."""
    texts = list(names)
    return texts[0][: shared_length(min(texts), max(texts))].strip(_SEPARATORS)


def shared_length(first: Sequence[str], second: Sequence[str]) -> int:
    """Return with how many equal letters two names begin, or with how many equal folders."""
    for count, (ours, theirs) in enumerate(zip(first, second, strict=False)):
        if ours != theirs:
            return count
    return min(len(first), len(second))


def names_held_by(name: str) -> set[str]:
    """Return the names that a file may be named after: walk1_grf holds walk1, walk12 does not."""
    starts = [i for i in range(len(name)) if not name[i - 1 : i].isalnum()]
    ends = [i for i in range(1, len(name) + 1) if not name[i : i + 1].isdigit()]
    return {name[start:end] for start in starts for end in ends if start < end}


def is_named_after(name: str, other: str) -> bool:
    """Return whether ``other`` is among the ``names_held_by`` a name."""
    start = name.find(other)
    while start >= 0:
        end = start + len(other)
        if not name[:start][-1:].isalnum() and not name[end : end + 1].isdigit():
            return True
        start = name.find(other, start + 1)
    return False
