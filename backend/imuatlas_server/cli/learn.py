"""``imuatlas learn``: train and test networks on simulated IMUs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from imuatlas_server.cli.options import CacheFolder, OutFolder

if TYPE_CHECKING:
    from imuatlas.networks.summary import CurveScores
    from imuatlas.networks.targets import Kind


def learn(
    manifest: Annotated[Path, typer.Argument(help="Several people's recordings.")],
    out: OutFolder,
    sensor_set: Annotated[
        list[str] | None,
        typer.Option(
            help="Some of F, S, T and P; repeatable. Default: STP, S and F, or what was worn."
        ),
    ] = None,
    network: Annotated[
        str | None,
        typer.Option(help="linear (default, and the most accurate) or published."),
    ] = None,
    sensor: Annotated[
        str | None,
        typer.Option(help="research-grade (default), low-cost, ideal, or a preset file."),
    ] = None,
    export: Annotated[bool, typer.Option("--export", help="Also write the training set.")] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", help="Any other setting, such as placement.turn_deg=90; repeatable."),
    ] = None,
    cache: CacheFolder = None,
) -> None:
    """Train networks on simulated IMUs to predict joint angles and moments, and test them."""
    from imuatlas.networks.spec import LearningSpec, read_learning
    from imuatlas.networks.targets import ALL
    from imuatlas.recordings.manifest import validated
    from imuatlas.runtime.result_folders import REPORT
    from imuatlas.workflows.learning import run_learning
    from imuatlas_server.cli.overrides import apply_change, sensor_setting
    from imuatlas_server.cli.terminal import plain_console, progress_bar

    options = {"sensor_sets": sensor_set, "network": network, "sensor": sensor, "export": export}
    given: dict[str, Any] = {name: value for name, value in options.items() if value}
    from_manifest = read_learning(manifest, **given | sensor_setting(sensor))
    content = from_manifest.model_dump(exclude={"recordings"})
    content["recordings"] = from_manifest.recordings
    for change in changes or []:
        apply_change(content, change)
    spec = validated(LearningSpec, "The command line", content)
    with progress_bar() as progress:
        summary = run_learning(spec, out, cache=cache, progress=progress).summary

    console = plain_console()
    for trained in summary.networks:
        console.print(
            f"{trained.kind.title()}s from {trained.sensor_set}, by held-out {trained.held_out}",
            style="bold",
        )
        console.print(f"  Simulated signals: {_score_text(trained.scores[ALL], trained.kind)}")
        for source, scores in trained.comparison.scores.items() if trained.comparison else ():
            text = _score_text(scores[ALL], trained.kind)
            console.print(f"  Real IMUs, trained on {source} data: {text}")
    for notice in summary.notices:
        console.print(f"{notice.message} {notice.remedy}".strip())
    console.print(f"\nOpen {out / REPORT}; the models and tables are beside it.")


def _score_text(scores: "CurveScores", kind: "Kind") -> str:
    if kind == "angle":
        error, baseline = f"RMSE {scores.rmse:.1f}°", f"{scores.baseline_rmse:.1f}°"
    else:
        error, baseline = f"nRMSE {scores.nrmse_pct:.1f} %", f"{scores.baseline_nrmse_pct:.1f} %"
    return f"{error}, r {scores.r:.2f} (training mean: {baseline}, r {scores.baseline_r:.2f})"
