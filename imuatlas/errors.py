"""What the library tells users about their data: errors that stop it and notices that do not."""

import errno

from pydantic import BaseModel, ConfigDict


class InputError(ValueError):
    """A file or setting cannot be used. Says which, why, and what to do about it."""

    def __init__(self, source: str, cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)
        self.source = source
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause} {self.remedy}"


def is_disk_full(error: BaseException | None) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Notice(BaseModel):
    """A warning that travels with a result. ``code`` is stable; the sentences may change."""

    model_config = ConfigDict(frozen=True)

    code: str
    message: str
    remedy: str = ""
