"""The ``imuatlas`` command. Commands import what they need when run, so that help comes at once."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli import running
from imuatlas_server.cli.commands import computing, explaining

app = typer.Typer(
    help="Where on the leg or shoe to put an inertial sensor, and what error to expect.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_Study = Annotated[Path, typer.Argument(help="The folder of a finished study.")]
_Out = Annotated[Path, typer.Option(help="The folder for the results.")]
_Cache = Annotated[
    Path | None, typer.Option(help="Where fitted bodies are kept. Default: OUT/cache.")
]
_Sensor = Annotated[
    str | None, typer.Option(help="ideal (default), research-grade, low-cost, or a preset file.")
]
_Signals = Annotated[
    str | None, typer.Option(help="What the device has: accelerometer, gyroscope or both.")
]
_LookAhead = Annotated[
    float | None, typer.Option(min=0, max=10_000, help="The longest wait for an event.")
]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(version("imuatlas"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Names may have letters that a console lacks.
        sys.stdout.reconfigure(errors="replace")


app.add_typer(running.app)
app.add_typer(running.user_app, name="user")


@app.command()
@explaining
def study(
    files: Annotated[
        list[Path],
        typer.Argument(help="A manifest, a folder, or marker files that are each one participant."),
    ],
    out: _Out,
    detector: Annotated[
        list[str] | None,
        typer.Option(
            help="a1, a2a, a2b, a2c, gyro-peaks, learned, learned-population or an installed one; "
            "repeat for several. Default: these seven."
        ),
    ] = None,
    sensor: _Sensor = None,
    signals: _Signals = None,
    look_ahead_ms: _LookAhead = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", help="Any other setting, such as slip.turn_deg=30; repeatable."),
    ] = None,
    rules: Annotated[
        str | None, typer.Option(help="default, or published for the paper's 50 ms windows.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(help="For inverse kinematics: compiled (default) or opensim.")
    ] = None,
    cache: _Cache = None,
) -> None:
    """Score the detectors on 960 virtual sensors, recommend a site, and write a report."""
    device = {"sensor": sensor, "signals": signals, "look_ahead_ms": look_ahead_ms}
    options = {"detectors": detector, "rules": rules, "solver": solver}
    with computing():
        from imuatlas_server.cli.studying import run

        run(files, out, cache, device | options, changes or [])


@app.command()
@explaining
def recommend(
    study: _Study,
    region: Annotated[
        list[str] | None, typer.Option(help='Such as shoe or "shank lower front"; repeatable.')
    ] = None,
    side: Annotated[
        str | None, typer.Option(help='left, right, affected or "less affected".')
    ] = None,
    event: Annotated[
        list[str] | None, typer.Option(help="IC, MSt, TO or MSw; repeatable. Default: IC and TO.")
    ] = None,
    signals: _Signals = None,
    look_ahead_ms: _LookAhead = None,
    detector: Annotated[list[str] | None, typer.Option(help="Repeatable.")] = None,
    condition: Annotated[str | None, typer.Option(help="Default: each in turn.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON each.")] = False,
) -> None:
    """Rank a finished study's sites under other constraints."""
    from imuatlas_server.cli import afterwards

    wishes = {"regions": region, "side": side, "events": event, "detectors": detector}
    device = {"signals": signals, "look_ahead_ms": look_ahead_ms}
    afterwards.recommend(study, condition, wishes | device, as_json=as_json)


@app.command()
@explaining
def export(
    study: _Study,
    sensors: Annotated[
        list[str], typer.Argument(help='Such as left_shank_R4_S1, "left shank front" or all.')
    ],
    out: Annotated[Path, typer.Option(help="The folder for the signals.")],
    kind: Annotated[str, typer.Option("--format", help="csv, or sto for OpenSim.")] = "csv",
    misplaced: Annotated[
        bool, typer.Option("--misplaced", help="Add each sensor worn askew in four ways.")
    ] = False,
) -> None:
    """Write the signals of some of a study's sensors."""
    from imuatlas_server.cli import afterwards

    afterwards.export_signals(study, sensors, out, kind, misplaced=misplaced)


@app.command()
@explaining
def score(
    study: _Study,
    files: Annotated[
        list[Path], typer.Argument(help="Tables of recording, sensor, event, time_s.")
    ],
    name: Annotated[str, typer.Option(help="What to call your algorithm.")],
    signals: _Signals = None,
    look_ahead_ms: _LookAhead = None,
) -> None:
    """Score the times that your own algorithm found in exported signals."""
    from imuatlas_server.cli import afterwards

    afterwards.score(study, files, name, signals or "both", look_ahead_ms)


@app.command()
@explaining
def validate(
    manifest: Annotated[Path, typer.Argument(help="Recordings with the IMUs worn in them.")],
    out: _Out,
    cache: _Cache = None,
) -> None:
    """Check simulated signals against real IMUs, and the detectors on both."""
    with computing():
        from imuatlas_server.cli.validating import run

        run(manifest, out, cache)


@app.command()
@explaining
def reconstruct(
    file: Annotated[Path, typer.Argument(help="A cycle.toml, a manifest or a marker file.")],
    out: _Out,
    setup: Annotated[
        list[str] | None,
        typer.Option(help="Some of F, S, T and P; repeat for several. Default: seven setups."),
    ] = None,
    virtual: Annotated[
        bool, typer.Option("--virtual", help="Use virtual sensors even where real ones were worn.")
    ] = False,
    sensor: _Sensor = None,
    cache: _Cache = None,
) -> None:
    """Find angles, moments, forces and muscle activity from two to seven IMUs."""
    from imuatlas_server.cli.reconstructing import run

    run(file, out, cache, {"setups": setup, "virtual": virtual, "sensor": sensor})


@app.command()
@explaining
def learn(
    manifest: Annotated[Path, typer.Argument(help="Several people's recordings.")],
    out: _Out,
    sensor_set: Annotated[
        list[str] | None,
        typer.Option(
            help="Some of F, S, T and P; repeatable. Default: STP, S and F, or what was worn."
        ),
    ] = None,
    network: Annotated[str | None, typer.Option(help="compact (default) or published.")] = None,
    sensor: Annotated[
        str | None,
        typer.Option(help="research-grade (default), low-cost, ideal, or a preset file."),
    ] = None,
    export: Annotated[bool, typer.Option("--export", help="Also write the training set.")] = False,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", help="Any other setting, such as placement.turn_deg=90; repeatable."),
    ] = None,
    cache: _Cache = None,
) -> None:
    """Train networks on simulated IMUs to predict joint angles and moments, and test them."""
    from imuatlas_server.cli import networks

    options = {"sensor_sets": sensor_set, "network": network, "sensor": sensor, "export": export}
    networks.learn(manifest, out, cache, options, changes or [])


@app.command()
@explaining
def predict(
    model: Annotated[Path, typer.Argument(help="The folder that learn wrote, or a model in it.")],
    file: Annotated[Path, typer.Argument(help="A cycle.toml, a manifest or a marker file.")],
    out: _Out,
    sensor_set: Annotated[
        str | None, typer.Option(help="Which of the folder's models. Default: its first.")
    ] = None,
    beside: Annotated[
        Path | None, typer.Option(help="A reconstruction of the same file, to draw as well.")
    ] = None,
    cache: _Cache = None,
) -> None:
    """Apply a trained network to a gait cycle or to IMU recordings."""
    from imuatlas_server.cli import networks

    networks.predict(model, file, out, cache, sensor_set, beside)


@app.command()
@explaining
def inspect(
    file: Annotated[Path, typer.Argument(help="A lab file, or a manifest.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rate_hz: Annotated[
        float | None, typer.Option(min=1, max=100_000, help="For a table without times.")
    ] = None,
) -> None:
    """Say what a file holds and, for a walk, what a study would make of it."""
    from imuatlas_server.cli.inspecting import run

    run(file, as_json=as_json, rate_hz=rate_hz)
