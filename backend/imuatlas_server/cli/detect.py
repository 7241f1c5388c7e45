"""``imuatlas detect``: gait events and strides from real IMU files."""

import tempfile
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from imuatlas_server.cli.options import OutFolder

if TYPE_CHECKING:
    from imuatlas.detection.spec import DetectionSpec
    from imuatlas.detection.summary import DetectionSummary, EventScore


def detect(
    inputs: Annotated[
        list[Path], typer.Argument(help="One manifest; or IMU files, folders and ZIPs.")
    ],
    out: OutFolder,
    detector: Annotated[
        Path | None, typer.Option(help="A detector.json from export-detector. Default: the atlas.")
    ] = None,
    segment: Annotated[
        str | None, typer.Option(help="foot, shank, thigh, pocket, pelvis, chest or wrist.")
    ] = None,
    side: Annotated[
        str | None, typer.Option(help="left or right. Default: as the names say.")
    ] = None,
    sensor: Annotated[str | None, typer.Option(help="One of a file's sensors, by name.")] = None,
    rate_hz: Annotated[float | None, typer.Option(help="For a file that has no times.")] = None,
    acc_unit: Annotated[
        str | None, typer.Option(help="m/s2, g or mg, if it is not stated.")
    ] = None,
    gyro_unit: Annotated[
        str | None, typer.Option(help="rad/s or deg/s, if it is not stated.")
    ] = None,
    acc_sign: Annotated[
        int | None, typer.Option(help="-1 if it reads -1 g upward at rest, as Apple's devices do.")
    ] = None,
    acc_columns: Annotated[
        str | None, typer.Option(help="Three names with commas, if they are not recognised.")
    ] = None,
    gyro_columns: Annotated[str | None, typer.Option(help="The same for the gyroscope.")] = None,
    height_m: Annotated[
        float | None, typer.Option(help="The wearer's, for stride length above the shank.")
    ] = None,
    sensor_height_m: Annotated[
        float | None, typer.Option(help="Of a shank's sensor above the floor. Default: estimated.")
    ] = None,
    events: Annotated[Path | None, typer.Option(help="Reference events to score against.")] = None,
    foot_switch: Annotated[
        str | None, typer.Option(help="A column that is high in stance, to score against.")
    ] = None,
) -> None:
    """Find gait events and strides in real IMU files, with no motion capture."""
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.workflows.detection import run_detection
    from imuatlas_server.cli.terminal import plain_console, progress_bar

    options: dict[str, Any] = {
        "segment": segment,
        "side": side,
        "sensor": sensor,
        "rate_hz": rate_hz,
    }
    options |= {"acc_unit": acc_unit, "gyro_unit": gyro_unit, "foot_switch": foot_switch}
    options |= {"height_m": height_m, "sensor_height_m": sensor_height_m}
    picked = {"acc": acc_columns, "gyro": gyro_columns}
    columns = {signal: names.split(",") for signal, names in picked.items() if names}
    options |= {"acc_sign": acc_sign, "columns": columns or None}
    given = {
        key: value for key, value in {**options, "events": events}.items() if value is not None
    }
    with tempfile.TemporaryDirectory() as scratch, progress_bar() as progress:
        spec = _spec(inputs, detector, given, Path(scratch))
        summary = run_detection(spec, out, detector=detector, progress=progress).summary
    _print(summary)
    plain_console().print(f"\nOpen {out / REPORT}; the tables are beside it.")


def _spec(
    inputs: list[Path], detector: Path | None, options: dict[str, Any], scratch: Path
) -> "DetectionSpec":
    from imuatlas.detection.bare_files import files_with_sensors, spec_of_files
    from imuatlas.detection.spec import read_detection
    from imuatlas.errors import InputError
    from imuatlas.firmware.detector_file import read_detector_file
    from imuatlas.recordings.manifest import is_manifest
    from imuatlas_server.cli.terminal import plain_console

    if not (manifest := next(filter(is_manifest, inputs), None)):
        exported = read_detector_file(detector) if detector else None
        place = (exported.segment, exported.side) if exported else None
        files, others = files_with_sensors(inputs, scratch)
        if others := [
            name for name in others if name != getattr(options.get("events"), "name", "")
        ]:
            plain_console().print(f"These hold no sensor to use: {', '.join(others)}.", style="dim")
        return spec_of_files(files, usual_place=place, **options)
    if len(inputs) > 1:
        raise InputError(manifest.name, "It is given with other files.", "Give a manifest alone.")
    if options:
        flag = next(iter(options)).replace("_", "-")
        cause = f"It describes its own sensors, so --{flag} has no effect."
        raise InputError(manifest.name, cause, "Set that in the manifest.")
    return read_detection(manifest)


def _print(summary: "DetectionSummary") -> None:
    from imuatlas.firmware.description import rotation_as_c
    from imuatlas_server.cli.terminal import plain_console

    console = plain_console()
    for index, recording in enumerate(summary.recordings):
        console.print(f"{recording.participant} ({recording.files[0].name})", style="bold")
        for notice in recording.notices:
            console.print(f"  {notice.message}", style="dim")
        for sensor in (sensor for sensor in summary.sensors if sensor.recording == index):
            strides = Counter[str]()
            for bout in sensor.bouts:
                strides[bout.gait] += bout.strides
            facts = [f"{count} strides of {gait}" for gait, count in strides.items()]
            if cadence := sensor.medians.cadence_steps_min:
                facts.append(f"{cadence:.0f} steps a minute")
            if (length_m := sensor.medians.stride_length_m) is not None:
                facts += [f"{length_m:.2f} m a stride", f"{sensor.medians.speed_m_s:.2f} m/s"]
            facts += [f"{sensor.turns} in turns"] if sensor.turns else []
            console.print(f"  {sensor.label}: {', '.join(facts) or 'no strides'}")
            for day in sensor.days:
                speed = f", {day.speed_m_s:.2f} m/s in those over 30 s" if day.speed_m_s else ""
                console.print(
                    f"    {day.date or f'day {day.day}'}: worn for {day.worn_h:.1f} h, "
                    f"{day.steps:,} steps, {day.bouts} walking bouts{speed}"
                )
            for name, estimate in (
                ("stride-time variability", sensor.stride_time_variability),
                ("step-time asymmetry", sensor.step_time_asymmetry),
            ):
                if estimate:
                    interval = "{:.1f} to {:.1f}".format(*estimate.interval)
                    console.print(f"    {name}: {estimate.value:.1f} % ({interval})")
            for score in sensor.scores:
                console.print(f"    {_describe(score)}")
            for notice in sensor.notices:
                console.print(f"    {notice.message} {notice.remedy}".rstrip())
    places = {s.label.partition(",")[0]: s.rotation for s in summary.sensors[::-1] if s.rotation}
    for place, rotation in reversed(places.items()) if len(summary.recordings) == 1 else ():
        console.print(f"/* How the {place}'s sensor is turned, for gait_init */", style="dim")
        console.print(rotation_as_c(rotation), style="dim")
    if summary.cohort:
        console.print("Over all people, with the mean of their errors", style="bold")
    for row in summary.cohort:
        console.print(f"  {row.segment}, {_describe(row)}")
        if row.n_failed:
            console.print(f"    The errors leave out {row.n_failed} walks without any detection.")


def _describe(score: "EventScore") -> str:
    def listed(errors_ms: dict[str, float | None]) -> str:
        return ", ".join(f"{name} {ms:.0f} ms" for name, ms in errors_ms.items() if ms is not None)

    parts = [f"{score.n_matched} of {score.n_reference} found, {score.n_false} false"]
    if score.mae_ms is not None:
        errors_ms = {"error": score.mae_ms, "simulated": score.expected_mae_ms}
        parts.append(f"counting missed and false events, {listed(errors_ms)}")
    if score.n_matched:
        errors_ms = {"error": score.matched_mae_ms, "bias": score.bias_ms}
        parts.append(f"of those found, {listed(errors_ms | {'spread': score.spread_ms})}")
    return f"{score.event}: {'; '.join(parts)}"
