"""IMU Atlas: where on the leg or shoe to put an inertial sensor, and what error to expect.

The names here, in ``imuatlas.figures``, ``.detectors`` and ``.client`` are the public interface.
Other modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from imuatlas.learn.predicted import PredictionResult, open_prediction
    from imuatlas.learn.result import LearningResult, open_learning
    from imuatlas.learn.spec import LearningSpec, PredictionSpec
    from imuatlas.learning import run_learning
    from imuatlas.measured.result import ValidationResult, open_validation
    from imuatlas.measured.spec import ValidationSpec
    from imuatlas.placement.manifest import read_manifest
    from imuatlas.placement.result import StudyResult, open_study
    from imuatlas.placement.spec import RecordingSpec, StudySpec
    from imuatlas.prediction import run_prediction
    from imuatlas.problems import InputError
    from imuatlas.reconstruct.result import ReconstructionResult, open_reconstruction
    from imuatlas.reconstruct.spec import ReconstructionSpec
    from imuatlas.reconstruction import run_reconstruction
    from imuatlas.study import run_study
    from imuatlas.validation import run_validation

__all__ = [
    "InputError",
    "LearningResult",
    "LearningSpec",
    "PredictionResult",
    "PredictionSpec",
    "ReconstructionResult",
    "ReconstructionSpec",
    "RecordingSpec",
    "StudyResult",
    "StudySpec",
    "ValidationResult",
    "ValidationSpec",
    "open_learning",
    "open_prediction",
    "open_reconstruction",
    "open_study",
    "open_validation",
    "read_manifest",
    "run_learning",
    "run_prediction",
    "run_reconstruction",
    "run_study",
    "run_validation",
]

# Imported on first use, so that the command line and child processes start quickly.
_MODULES = {
    "InputError": "problems",
    "LearningResult": "learn.result",
    "LearningSpec": "learn.spec",
    "PredictionResult": "learn.predicted",
    "PredictionSpec": "learn.spec",
    "ReconstructionResult": "reconstruct.result",
    "ReconstructionSpec": "reconstruct.spec",
    "RecordingSpec": "placement.spec",
    "StudyResult": "placement.result",
    "StudySpec": "placement.spec",
    "ValidationResult": "measured.result",
    "ValidationSpec": "measured.spec",
    "open_learning": "learn.result",
    "open_prediction": "learn.predicted",
    "open_reconstruction": "reconstruct.result",
    "open_study": "placement.result",
    "open_validation": "measured.result",
    "read_manifest": "placement.manifest",
    "run_learning": "learning",
    "run_prediction": "prediction",
    "run_reconstruction": "reconstruction",
    "run_study": "study",
    "run_validation": "validation",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
