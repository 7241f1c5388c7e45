"""``imuatlas reconstruct``."""

from pathlib import Path
from typing import Any

from imuatlas.reconstruction.spec import read_reconstruction
from imuatlas.runtime.result_folders import REPORT
from imuatlas.workflows.reconstruction import run_reconstruction
from imuatlas_server.cli.consoles import plain_console, progress_bar
from imuatlas_server.cli.overrides import sensor_setting


def run(file: Path, out: Path, cache: Path | None, options: dict[str, Any]) -> None:
    given = {name: value for name, value in options.items() if value}
    spec = read_reconstruction(file, **given | sensor_setting(options["sensor"]))
    with progress_bar() as progress:
        summary = run_reconstruction(spec, out, cache=cache, progress=progress).summary

    console = plain_console()
    for stride in summary.strides:
        console.print(f"{stride.participant}, {stride.condition}", style="bold")
        for notice in stride.notices:
            console.print(f"  {notice.message}")
        for each in stride.setups:
            words = [f"{each.gait.speed_m_s:.2f} m/s" if each.gait else each.status]
            angles = [f"{own.rmsd:.1f}°" for name, own in each.metrics.items() if "angle" in name]
            if angles and each.setup != stride.against:
                words.append(
                    f"hip, knee and ankle RMSD {', '.join(angles)} against {stride.against}"
                )
            console.print(f"  {each.setup:<5} {'; '.join(words)}")
        if stride.against:
            console.print(f"  The smallest setup within the tolerance: {stride.smallest or 'none'}")
    console.print(f"\nOpen {out / REPORT}; the tables are beside it.")
