"""The summary that each kind of job writes."""

from typing import TypeAlias

from imuatlas.detection.summary import DetectionSummary
from imuatlas.networks.prediction.result import PredictionSummary
from imuatlas.networks.summary import LearningSummary
from imuatlas.placement.results.summary import StudySummary
from imuatlas.reconstruction.summary import ReconstructionSummary
from imuatlas.recordings.inspection import INSPECTION, InspectionReport
from imuatlas.runtime.result_folders import SUMMARY
from imuatlas.validation.summary import ValidationSummary

Summary: TypeAlias = (
    StudySummary
    | InspectionReport
    | ValidationSummary
    | ReconstructionSummary
    | LearningSummary
    | PredictionSummary
    | DetectionSummary
)

SUMMARY_FILES: dict[str, tuple[str, type[Summary]]] = {
    "study": (SUMMARY, StudySummary),
    "inspect": (INSPECTION, InspectionReport),
    "validate": (SUMMARY, ValidationSummary),
    "reconstruct": (SUMMARY, ReconstructionSummary),
    "learn": (SUMMARY, LearningSummary),
    "predict": (SUMMARY, PredictionSummary),
    "detect": (SUMMARY, DetectionSummary),
}
"""By kind of job, the file that holds its summary and that file's model."""
