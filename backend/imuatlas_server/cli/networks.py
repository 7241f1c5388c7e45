"""``imuatlas learn`` and ``imuatlas predict``."""

from pathlib import Path
from typing import Any

from imuatlas.networks.spec import LearningSpec, read_learning, read_prediction
from imuatlas.networks.summary import CurveScores
from imuatlas.networks.targets import ALL, Kind
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import REPORT
from imuatlas.workflows.learning import run_learning
from imuatlas.workflows.prediction import run_prediction
from imuatlas_server.cli.consoles import plain_console, progress_bar
from imuatlas_server.cli.overrides import apply_change, sensor_setting


def learn(
    manifest: Path, out: Path, cache: Path | None, options: dict[str, Any], changes: list[str]
) -> None:
    given = {name: value for name, value in options.items() if value}
    found = read_learning(manifest, **given | sensor_setting(options["sensor"]))
    content = found.model_dump(exclude={"recordings"}) | {"recordings": found.recordings}
    for change in changes:
        apply_change(content, change)
    spec = validated(LearningSpec, "The command line", content)
    with progress_bar() as progress:
        summary = run_learning(spec, out, cache=cache, progress=progress).summary

    console = plain_console()
    for own in summary.networks:
        console.print(
            f"{own.kind.title()}s from {own.sensor_set}, by held-out {own.held_out}", style="bold"
        )
        console.print(f"  Simulated signals: {_words(own.scores[ALL], own.kind)}")
        for source, scores in own.comparison.scores.items() if own.comparison else ():
            console.print(f"  Real IMUs, trained on {source} data: {_words(scores[ALL], own.kind)}")
    for notice in summary.notices:
        console.print(f"{notice.message} {notice.remedy}".strip())
    console.print(f"\nOpen {out / REPORT}; the models and tables are beside it.")


def predict(
    model: Path,
    file: Path,
    out: Path,
    cache: Path | None,
    sensor_set: str | None,
    beside: Path | None,
) -> None:
    spec = read_prediction(file, **{"sensor_set": sensor_set} if sensor_set else {})
    with progress_bar() as progress:
        result = run_prediction(model, spec, out, beside=beside, cache=cache, progress=progress)

    console = plain_console()
    for stride in result.summary.strides:
        console.print(f"{stride.participant}, {stride.condition}", style="bold")
        for notice in stride.notices:
            console.print(f"  {'Warning: ' * (notice.code == 'unlike-training')}{notice.message}")
        for name, own in stride.metrics.items():
            unit = "°" if name.endswith("angle") else " % BW·BH"
            console.print(
                f"  {name.replace('_', ' '):<13} RMSD {own.rmsd:.1f}{unit}, r {own.r:.2f} "
                f"(training mean: {own.baseline_rmsd:.1f}{unit}, r {own.baseline_r:.2f})"
            )
    for notice in result.summary.notices:
        console.print(f"Warning: {notice.message} {notice.remedy}")
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")


def _words(scores: CurveScores, kind: Kind) -> str:
    own, usual = (
        (f"RMSE {scores.rmse:.1f}°", f"{scores.baseline_rmse:.1f}°")
        if kind == "angle"
        else (f"nRMSE {scores.nrmse_pct:.1f} %", f"{scores.baseline_nrmse_pct:.1f} %")
    )
    return f"{own}, r {scores.r:.2f} (training mean: {usual}, r {scores.baseline_r:.2f})"
