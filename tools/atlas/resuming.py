"""The record of which stages of a rebuild are done, so that an interrupted one can go on."""

from collections.abc import Callable, Mapping
from pathlib import Path

from imuatlas.runtime.storage import write_text


def run_stages(stages: Mapping[str, Callable[[], None]], record: Path, *, resume: bool) -> None:
    """Run stages in order. With ``resume``, skip those that an unfinished run completed."""
    done = record.read_text("utf-8").splitlines() if resume and record.exists() else []
    write_text(record, "\n".join(done))
    for name, run in stages.items():
        if name not in done:
            run()
            done.append(name)
            write_text(record, "\n".join(done))
    record.unlink()
