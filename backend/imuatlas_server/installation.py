"""Check that this installation can run every kind of job."""

import importlib
import platform
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from imuatlas.runtime.isolation import ChildError, run_isolated
from imuatlas.types import Progress

_LIBRARIES = {
    "opensim": "Fitting bodies",
    "numba": "Detecting events",
    "casadi": "Reconstructing gait",
    "jax": "Training networks",
}
_REINSTALL = "Delete .venv and run make install."


def frontend_folder() -> Path:
    """Return the page's folder: inside this package in a wheel, or beside ``backend``."""
    package = Path(__file__).parent
    is_wheel = (package / "frontend").is_dir()
    return (package if is_wheel else package.parents[1]) / "frontend"


def check_installation() -> Iterator[tuple[str, bool]]:
    """Yield a sentence for each check, and whether it tells of a fault."""
    system = f"{platform.system()} {platform.machine()}"
    yield f"IMU Atlas {version('imuatlas')}, Python {platform.python_version()}, {system}.", False
    if not (frontend_folder() / "index.html").is_file():
        yield f"The page is missing from {frontend_folder()}. {_REINSTALL}", True
    try:
        tempfile.TemporaryFile().close()
    except OSError as error:
        yield f"No temporary file can be written ({error}). Make room, or set TMPDIR.", True
        return
    for library, purpose in _LIBRARIES.items():  # Each in its own process, as jobs load them.
        try:
            loaded = run_isolated(f"{__name__}:{load_library.__name__}", library)
            yield f"{purpose}: {library} {loaded} loads.", False
        except ChildError as error:
            reason = str(error).strip().splitlines()[-1]
            yield f"{purpose}: {library} does not load ({reason}). {_REINSTALL}", True


def load_library(name: str, progress: Progress) -> str:
    """Import a library, and return its version."""
    importlib.import_module(name)
    return version(name)
