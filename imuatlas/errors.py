"""Errors that stop an analysis because of its input, and notices that do not."""

import errno

from pydantic import BaseModel, ConfigDict


class InputError(ValueError):
    """A file or a setting cannot be used.

    The message names the input, gives the cause and suggests a remedy, so it can be shown to a user
    as it is. The command line prints it and exits with status 2.

    Parameters
    ----------
    source : str
        The name of the file or setting.
    cause : str
        What is wrong with it, as a sentence.
    remedy : str
        What the user can do about it, as a sentence.

    Attributes
    ----------
    source, cause, remedy : str
        The three parts of the message, as given.

    Examples
    --------
    >>> from imuatlas import InputError
    >>> error = InputError("walk.c3d", "The file is empty.", "Export it again.")
    >>> print(error)
    walk.c3d: The file is empty. Export it again.
    >>> error.source
    'walk.c3d'
    """

    def __init__(self, source: str, cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)
        self.source = source
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause} {self.remedy}"


class UnconfirmedRolesError(InputError):
    """The markers' roles were worked out from their motion, and the user must confirm them.

    Parameters
    ----------
    source, cause, remedy : str
        As for ``InputError``. The remedy ends with the roles as a line for a manifest.
    marker_roles : dict of str to str
        The proposed role of each marker, by its name.

    Attributes
    ----------
    marker_roles : dict of str to str
        Give it to the recording as its ``marker_roles`` to confirm it.

    Examples
    --------
    >>> from imuatlas import RecordingSpec, UnconfirmedRolesError
    >>> error = UnconfirmedRolesError("a.c3d", "M1 is uncertain.", "Confirm it.", {"M1": "sacrum"})
    >>> walk = RecordingSpec(participant="P01", markers="a.c3d", marker_roles=error.marker_roles)
    >>> walk.marker_roles
    {'M1': 'sacrum'}
    """

    def __init__(self, source: str, cause: str, remedy: str, marker_roles: dict[str, str]) -> None:
        super().__init__(source, cause, remedy)
        self.args = (source, cause, remedy, marker_roles)
        self.marker_roles = marker_roles


def is_disk_full(error: BaseException | None) -> bool:
    """Return whether an error means that a disk, a quota or a file size limit is exhausted."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """A folder, the ``filename``, could not be written to. The message gives cause and remedy."""

    def __str__(self) -> str:
        room = "Free some space, or choose a folder on another disk."
        explanations: dict[int | None, str] = {
            errno.ENOSPC: f"The disk is full. {room}",
            errno.EDQUOT: f"Your disk quota is used up. {room}",
            errno.EFBIG: "A file would be larger than this disk or your account allows. "
            "Raise that limit, or choose a folder on another disk.",
        }
        refused = (
            f"Its files cannot be changed ({self.strerror}). Close any program that has one open, "
            "or choose a folder that you can write to."
        )
        return f"{self.filename}: {explanations.get(self.errno, refused)}"


class Notice(BaseModel):
    """A warning that is stored with a result and does not stop the analysis.

    Attributes
    ----------
    code : str
        The kind of notice, such as ``"unit-corrected"``. Codes stay the same between releases.
    message : str
        What was found. The wording may change between releases.
    remedy : str, default ""
        What the user can do about it, if anything.
    """

    model_config = ConfigDict(frozen=True)

    code: str
    message: str
    remedy: str = ""
