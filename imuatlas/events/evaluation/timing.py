"""What detecting and scoring need to know of a recording besides its signals."""

from pydantic import BaseModel

from imuatlas.types import Span

_SHORT_STRIDE_S = 0.7


class FileDigest(BaseModel):
    """The name of a file that was read, and the hash of its content."""

    name: str
    sha256: str


class RecordingTiming(BaseModel):
    """What detecting and scoring need to know of a recording."""

    files: dict[str, FileDigest]
    span_s: Span
    """The part of the recording's clock in which the body is in view."""
    stride_s: float
    running: bool
    excluded_s: list[Span]


def has_short_strides(running: bool, stride_s: float) -> bool:
    """Return whether strides are so short that waits meant for walking must be scaled down."""
    return running or stride_s < _SHORT_STRIDE_S
