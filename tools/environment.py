"""Make ``.venv`` with a Python that IMU Atlas can be installed on: ``environment.py [PYTHON]``.

``make`` runs this first, with whichever Python 3 there is, so it uses nothing of a recent one.
A ``.venv`` that fits is left untouched, and any other is made again.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

OLDEST, NEWEST = 11, 13
"""The minor versions of Python 3 for which OpenSim has wheels."""

# OpenSim has no wheel for Linux on ARM, and JAX none for Intel Macs.
_PLATFORMS = {("Linux", "x86_64"), ("Darwin", "arm64"), ("Windows", "AMD64")}
_PROBE = (
    "import json, platform, sys, sysconfig, importlib.util as util;"
    "print(json.dumps([sys.executable, sys.version_info[1], platform.system(), platform.machine(),"
    " platform.mac_ver()[0], sys.implementation.name == 'cpython' and sys.maxsize > 2**32"
    " and not sysconfig.get_config_var('Py_GIL_DISABLED'), bool(util.find_spec('pip'))]))"
)
_OLDEST_MACOS = 15
_HOW_TO_GET_ONE = (
    f"IMU Atlas needs Python 3.{OLDEST} to 3.{NEWEST}, on Linux or Windows with an x86-64 "
    f"processor or on macOS {_OLDEST_MACOS} or later with Apple silicon.\n"
    f"Install one from python.org or with `uv python install 3.{NEWEST}`, and run make again. "
    "If it is not found, name it: make PYTHON=/path/to/python\n"
    "On any other computer, use Docker; see docs/server.md."
)


class Interpreter(NamedTuple):
    """What a Python says about itself."""

    path: str
    minor: int
    system: str
    machine: str
    macos: str
    is_usual_build: bool
    has_pip: bool

    def objection(self) -> str:
        """Return why the dependencies cannot be installed on it, or nothing."""
        if (self.system, self.machine) not in _PLATFORMS:
            return f"is for {self.system} on {self.machine}"
        if self.macos and int(self.macos.split(".")[0]) < _OLDEST_MACOS:
            return f"runs on macOS {self.macos}"
        if not OLDEST <= self.minor <= NEWEST:
            return f"is Python 3.{self.minor}"
        return "" if self.is_usual_build else "is not a 64-bit CPython with its usual threading"


def probe(*command: str) -> "Interpreter | None":
    """Return the facts of the Python that a command starts, or None if it starts none."""
    try:
        return Interpreter(*json.loads(_output(*command, "-c", _PROBE).splitlines()[-1]))
    except (ValueError, IndexError, TypeError):
        return None


def candidates() -> "list[tuple[str, ...]]":
    """Return the commands that may start a Python, the user's default first."""
    versions = [f"3.{minor}" for minor in range(NEWEST, OLDEST - 1, -1)]
    commands: list[tuple[str, ...]] = [("python3",), ("python",)]
    commands += [(f"python{version}",) for version in versions]
    commands += [("py", f"-{version}") for version in versions]
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for version in versions:
        commands += [(str(path),) for path in pyenv.glob(f"versions/{version}.*/bin/python")]
        found = _output("uv", "python", "find", "--system", version)
        commands += [(path,) for path in found.splitlines()]
    return commands


def ensure(venv: Path, *named: str) -> None:
    """Leave a fitting environment at ``venv``, or exit. ``named`` is the user's own command."""
    chosen = probe(*named) if named else None
    objection = chosen.objection() if chosen else "cannot be started"
    if named and objection:
        sys.exit(f"{' '.join(named)} {objection}.\n{_HOW_TO_GET_ONE}")
    present = probe(str(venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")))
    fault = "does not work"
    if present and present.has_pip and (venv / "pyvenv.cfg").is_file():
        is_other = chosen and chosen.minor != present.minor
        fault = present.objection() or (f"is Python 3.{present.minor}" if is_other else "")
    if not fault:
        return
    chosen = chosen or _first_that_fits()
    if venv.exists():
        print(f"{venv} {fault}, so it is made again.")
    print(f"Making {venv} with Python 3.{chosen.minor} ({chosen.path}).", flush=True)
    if subprocess.run([chosen.path, "-m", "venv", "--clear", str(venv)], check=False).returncode:
        sys.exit(f"That failed. On Debian or Ubuntu, install python3.{chosen.minor}-venv.")


def _first_that_fits() -> Interpreter:
    rejected = {}
    for interpreter in filter(None, (probe(*command) for command in candidates())):
        if not interpreter.objection():
            return interpreter
        rejected[interpreter.path] = f"{interpreter.path} {interpreter.objection()}.\n"
    sys.exit("".join(rejected.values()) + _HOW_TO_GET_ONE)


def _output(*command: str) -> str:
    try:
        return os.fsdecode(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    except (OSError, subprocess.CalledProcessError):
        return ""


if __name__ == "__main__":
    ensure(Path(".venv"), *sys.argv[1:])
