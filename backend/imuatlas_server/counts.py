"""Counts in the words of the administrative commands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Counts:
    """How much a backup or a database holds."""

    projects: int
    users: int
    uploads: int
    jobs: int

    def __str__(self) -> str:
        return ", ".join(counted(count, noun[:-1]) for noun, count in vars(self).items())


def counted(count: int, noun: str) -> str:
    """Return a number with a noun, such as "1 project" or "2 projects"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
