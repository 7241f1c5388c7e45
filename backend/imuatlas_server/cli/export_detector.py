"""``imuatlas export-detector``: write a detector of a study or of the atlas for a real device."""

from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import LookAhead, Signals


def export_detector(
    out: Annotated[Path, typer.Option(help="The folder for the detector's files.")],
    study: Annotated[
        Path | None, typer.Argument(help="A study's folder, unless --atlas is given.")
    ] = None,
    atlas: Annotated[
        str | None, typer.Option(help="walking or running: export a built-in detector.")
    ] = None,
    region: Annotated[
        list[str] | None, typer.Option(help='Such as shoe or "shank lower front"; repeatable.')
    ] = None,
    side: Annotated[
        str | None, typer.Option(help='left, right (default), affected or "less affected".')
    ] = None,
    site: Annotated[str | None, typer.Option(help="An exact site, such as shank_R4_S1.")] = None,
    event: Annotated[
        list[str] | None, typer.Option(help="IC, MSt, TO or MSw; repeatable. Default: IC and TO.")
    ] = None,
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
    sensor: Annotated[
        str | None,
        typer.Option(help="With --atlas: research-grade (100 Hz, default) or low-cost (50 Hz)."),
    ] = None,
    detector: Annotated[
        list[str] | None,
        typer.Option(help="atlas, learned-population, learned or gyro-peaks; repeatable."),
    ] = None,
    condition: Annotated[str | None, typer.Option(help="Default: the study's first.")] = None,
    participant: Annotated[
        str | None, typer.Option(help="Fit the detector learned to this one person.")
    ] = None,
) -> None:
    """Write the recommended detector as JSON and as streaming C, with a one-page sheet."""
    from pydantic import ValidationError

    from imuatlas.firmware import export
    from imuatlas.firmware.choice import ExportRequest
    from imuatlas.firmware.description import credit_lines, facts
    from imuatlas.firmware.sheet import SHEET_FILE
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.results import open_results
    from imuatlas_server.cli.terminal import plain_console

    options = {
        **{"regions": region, "side": side, "site": site, "events": event, "detectors": detector},
        **{"signals": signals, "look_ahead_ms": look_ahead_ms},
        **{"condition": condition, "participant": participant},
    }
    choice = {name: value for name, value in options.items() if value not in (None, [])}
    try:
        ExportRequest.model_validate(choice)
    except ValidationError as error:
        raise option_error(error) from None
    exported = export.export_detector(open_results(study, atlas, sensor), out, **choice)

    console = plain_console()
    for label, text in facts(exported):
        console.print(f"{label + ':':<16}{text}")
    for notice in exported.notices:
        console.print(f"- {notice.message} {notice.remedy}".strip())
    for line in credit_lines(exported):
        console.print(f"Data: {line}", style="dim")
    console.print(f"Wrote the detector to {out}. Start with {out / SHEET_FILE}.")
