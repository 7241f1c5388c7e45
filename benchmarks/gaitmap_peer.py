"""Runs gaitmap beside IMU Atlas, in a virtual environment of its own."""

import json
import os
import subprocess
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from imuatlas.detection.legs import Leg
from imuatlas.types import Float32Array

PEER = "gaitmap==2.6.0"


def run_gaitmap(
    feet: Sequence[tuple[Leg, Float32Array]], environment: Path, scratch: Path
) -> list[dict[str, Any]]:
    """Return gaitmap's events and strides for some feet. It is given our axes and our toe-offs."""
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(environment, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
    inputs = [
        {"values": aligned.tolist(), "toe_offs": [bout.toe_offs.tolist() for bout in leg.bouts]}
        for leg, aligned in feet
    ]
    (scratch / "feet.json").write_text(json.dumps(inputs), encoding="utf-8")
    script = Path(__file__).with_name("peers") / "gaitmap_feet.py"
    command = [python, "-I", script, scratch / "feet.json"]
    return list(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
