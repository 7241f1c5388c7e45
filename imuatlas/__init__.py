"""IMU Atlas: where on the leg or shoe to put an inertial sensor, and what error to expect.

The names here, in ``imuatlas.figures``, ``.detectors`` and ``.client`` are the public interface.
Other modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from imuatlas.atlas.result import Atlas, open_atlas
    from imuatlas.detection.result import DetectionResult, open_detection
    from imuatlas.detection.spec import DetectionSpec
    from imuatlas.errors import InputError, UnconfirmedRolesError
    from imuatlas.firmware.detector_file import DetectorFile, read_detector_file
    from imuatlas.firmware.export import export_detector
    from imuatlas.firmware.running import run_detector
    from imuatlas.networks.prediction.result import PredictionResult, open_prediction
    from imuatlas.networks.spec import LearningSpec, PredictionSpec
    from imuatlas.networks.training.result import LearningResult, open_learning
    from imuatlas.placement.manifest import read_manifest
    from imuatlas.placement.result import StudyResult, open_study
    from imuatlas.placement.spec import StudySpec
    from imuatlas.reconstruction.result import ReconstructionResult, open_reconstruction
    from imuatlas.reconstruction.spec import ReconstructionSpec
    from imuatlas.recordings.spec import RecordingSpec
    from imuatlas.validation.result import ValidationResult, open_validation
    from imuatlas.validation.spec import ValidationSpec
    from imuatlas.workflows.detection import run_detection
    from imuatlas.workflows.learning import run_learning
    from imuatlas.workflows.prediction import run_prediction
    from imuatlas.workflows.reconstruction import run_reconstruction
    from imuatlas.workflows.study import run_study
    from imuatlas.workflows.validation import run_validation

__all__ = [
    "Atlas",
    "DetectionResult",
    "DetectionSpec",
    "DetectorFile",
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
    "UnconfirmedRolesError",
    "ValidationResult",
    "ValidationSpec",
    "export_detector",
    "open_atlas",
    "open_detection",
    "open_learning",
    "open_prediction",
    "open_reconstruction",
    "open_study",
    "open_validation",
    "read_detector_file",
    "read_manifest",
    "run_detection",
    "run_detector",
    "run_learning",
    "run_prediction",
    "run_reconstruction",
    "run_study",
    "run_validation",
]

# Imported on first use, so that the command line and child processes start quickly.
_MODULES = {
    "Atlas": "atlas.result",
    "DetectorFile": "firmware.detector_file",
    "DetectionResult": "detection.result",
    "DetectionSpec": "detection.spec",
    "InputError": "errors",
    "UnconfirmedRolesError": "errors",
    "LearningResult": "networks.training.result",
    "LearningSpec": "networks.spec",
    "PredictionResult": "networks.prediction.result",
    "PredictionSpec": "networks.spec",
    "ReconstructionResult": "reconstruction.result",
    "ReconstructionSpec": "reconstruction.spec",
    "RecordingSpec": "recordings.spec",
    "StudyResult": "placement.result",
    "StudySpec": "placement.spec",
    "ValidationResult": "validation.result",
    "ValidationSpec": "validation.spec",
    "export_detector": "firmware.export",
    "open_atlas": "atlas.result",
    "open_detection": "detection.result",
    "open_learning": "networks.training.result",
    "open_prediction": "networks.prediction.result",
    "open_reconstruction": "reconstruction.result",
    "open_study": "placement.result",
    "open_validation": "validation.result",
    "read_detector_file": "firmware.detector_file",
    "read_manifest": "placement.manifest",
    "run_detector": "firmware.running",
    "run_detection": "workflows.detection",
    "run_learning": "workflows.learning",
    "run_prediction": "workflows.prediction",
    "run_reconstruction": "workflows.reconstruction",
    "run_study": "workflows.study",
    "run_validation": "workflows.validation",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
