"""Runs other packages beside IMU Atlas, each in a virtual environment of its own."""

import json
import os
import subprocess
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from imuatlas.detection.legs import Leg
from imuatlas.types import Float32Array


def run_peer(package: str, script: str, inputs: object, environment: Path, scratch: Path) -> Any:
    """Give a script of ``benchmarks/peers`` its inputs as JSON, and return what it prints."""
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(environment, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=True)
    (scratch / "inputs.json").write_text(json.dumps(inputs), encoding="utf-8")
    command = [python, "-I", Path(__file__).with_name("peers") / script, scratch / "inputs.json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def run_gaitmap(
    feet: Sequence[tuple[Leg, Float32Array]], environment: Path, scratch: Path
) -> list[dict[str, Any]]:
    """Return gaitmap's events and strides for some feet. It is given our axes and our toe-offs."""
    inputs = [
        {"values": aligned.tolist(), "toe_offs": [bout.toe_offs.tolist() for bout in leg.bouts]}
        for leg, aligned in feet
    ]
    return list(run_peer("gaitmap==2.6.0", "gaitmap_feet.py", inputs, environment, scratch))
