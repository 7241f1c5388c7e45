"""The child process's way in."""

from pathlib import Path

from imuatlas.learn.lessons import Lesson
from imuatlas.learn.native.descent import descend
from imuatlas.terms import Progress


def teach(lesson: Lesson, out: Path, progress: Progress) -> None:
    lesson.learn(descend, out, progress)
