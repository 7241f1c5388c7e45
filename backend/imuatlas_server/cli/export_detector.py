"""``imuatlas export-detector``: write a detector of a study or of the atlas for a real device."""

from pathlib import Path
from typing import Annotated, Any

import typer

from imuatlas_server.cli.options import AtlasWearers, LookAhead, Signals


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
        list[str] | None,
        typer.Option(help="IC, MSt, HO, TO or MSw; repeatable. Default: IC and TO."),
    ] = None,
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
    sensor: Annotated[
        str | None,
        typer.Option(help="With --atlas: research-grade (100 Hz, default) or low-cost (50 Hz)."),
    ] = None,
    rate_hz: Annotated[
        float | None,
        typer.Option(help="The device's rate, from 25 to 1000. Default: as simulated."),
    ] = None,
    chip: Annotated[
        str | None, typer.Option(help="lsm6dsox, bmi270, icm-42688-p, mpu-6050 or lis2dw12.")
    ] = None,
    tune: Annotated[
        Path | None,
        typer.Option(help="The folder of a detection with a foot switch, to tune to its wearer."),
    ] = None,
    wearers: AtlasWearers = None,
    detector: Annotated[
        list[str] | None,
        typer.Option(help="atlas, learned-population, learned or gyro-peaks; repeatable."),
    ] = None,
    condition: Annotated[str | None, typer.Option(help="Default: the study's first.")] = None,
    participant: Annotated[
        str | None, typer.Option(help="Fit the detector learned to this one person.")
    ] = None,
) -> None:
    """Write the recommended detector as JSON and as streaming C, with a sheet to print."""
    from pydantic import ValidationError

    from imuatlas.detection.result import open_detection
    from imuatlas.firmware import export
    from imuatlas.firmware.choice import ExportRequest
    from imuatlas.firmware.description import credit_lines, facts
    from imuatlas.firmware.sheet import SHEET_FILE
    from imuatlas.workflows.tuning import export_tuned_detector
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.results import open_results
    from imuatlas_server.cli.terminal import plain_console

    options = {
        **{"regions": region, "side": side, "site": site, "events": event, "detectors": detector},
        **{"signals": signals, "look_ahead_ms": look_ahead_ms, "rate_hz": rate_hz},
        **{"chip": chip and chip.lower()},
        **{"condition": condition, "participant": participant},
    }
    choice: dict[str, Any] = {
        name: value for name, value in options.items() if value not in (None, [])
    }
    try:
        ExportRequest.model_validate(choice)
    except ValidationError as error:
        raise option_error(error) from None
    results = open_results(study, atlas, sensor, wearers)
    if tune:
        exported = export_tuned_detector(results, open_detection(tune), out, **choice)
    else:
        exported = export.export_detector(results, out, **choice)

    console = plain_console()
    for label, text in facts(exported):
        console.print(f"{label + ':':<16}{text}")
    for notice in exported.notices:
        console.print(f"- {notice.message} {notice.remedy}".strip())
    for line in credit_lines(exported):
        console.print(f"Data: {line}", style="dim")
    console.print(f"Wrote the detector to {out}. Start with {out / SHEET_FILE}.")
