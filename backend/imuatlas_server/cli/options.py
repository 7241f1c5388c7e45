"""Arguments and options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

StudyFolder = Annotated[Path, typer.Argument(help="The folder of a finished study.")]
OutFolder = Annotated[Path, typer.Option(help="The folder for the results.")]
CacheFolder = Annotated[
    Path | None, typer.Option(help="Where fitted bodies are kept. Default: OUT/cache.")
]
SensorPreset = Annotated[
    str | None, typer.Option(help="research-grade (default), low-cost, ideal, or a preset file.")
]
Signals = Annotated[
    str | None, typer.Option(help="What the device has: accelerometer, gyroscope or both.")
]
LookAhead = Annotated[
    float | None, typer.Option(min=0, max=10_000, help="The longest wait for an event.")
]

DataFolder = Annotated[Path | None, typer.Option(help="Where projects are kept.")]
AtlasWearers = Annotated[
    str | None, typer.Option(help="With --atlas: healthy (default), children or stroke.")
]
