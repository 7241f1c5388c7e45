"""``imuatlas recommend``, ``export`` and ``score``, which work on a finished study."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from rich.table import Table

from imuatlas.errors import InputError
from imuatlas.placement.result import open_study
from imuatlas.placement.results import signal_export
from imuatlas.placement.results.folder import upload_table
from imuatlas.types import Instruments
from imuatlas_server.cli.consoles import plain_console, print_recommendation


def recommend(
    folder: Path, condition: str | None, options: dict[str, Any], *, as_json: bool
) -> None:
    study, console = open_study(folder), plain_console()
    given = {name: value for name, value in options.items() if value not in (None, [])}
    for each in [condition] if condition else study.conditions:
        try:
            advice = study.recommend(condition=each, **given)
        except ValidationError as error:
            raise _bad_option(error) from None
        if as_json:
            print(advice.model_dump_json())
        else:
            print_recommendation(console, advice, named=len(study.conditions) > 1)


def export_signals(
    folder: Path, sensors: list[str], out: Path, kind: str, *, misplaced: bool
) -> None:
    study = open_study(folder)
    chosen = signal_export.find_sensors(study.grid, sensors, misplaced=misplaced)
    files = signal_export.write_signals(study, chosen, out, kind.lower())
    plain_console().print(f"Wrote {len(chosen)} sensors' signals to {len(files)} files in {out}.")


def score(
    folder: Path, files: list[Path], name: str, needs: str, look_ahead_ms: float | None
) -> None:
    try:
        instruments: Instruments = TypeAdapter(Instruments).validate_python(needs)
    except ValidationError as error:
        raise _bad_option(error) from None
    study = open_study(folder)
    rows = study.score_detections(files, name, needs=instruments, look_ahead_ms=look_ahead_ms)
    table = Table("Event", "Results", "Failed", "Median error", "Recall", box=None, pad_edge=False)
    for event, own in rows.groupby("event", sort=False):
        error_ms = own.mae_ms.mask(own.status == "failed", float("inf")).median()
        failed, recall = (own.status == "failed").sum(), own.recall.fillna(0).mean()
        table.add_row(str(event), str(len(own)), str(failed), f"{error_ms:.1f} ms", f"{recall:.2f}")
    console = plain_console()
    console.print(table)
    for detector in rows.detector.unique():
        console.print(f"\nEvery sensor is in {folder / upload_table(detector)}.")


def _bad_option(error: ValidationError) -> InputError:
    first = error.errors()[0]
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(
        "The command line", f"{first['input']!r} cannot be used: {reason}.", "Correct it."
    )
