"""The networks that ship, so that a prediction needs no training. ``tools.atlas`` trains them."""

from pathlib import Path

from imuatlas.body import fit as body_fit
from imuatlas.methods.pretrained.files import FOLDER
from imuatlas.networks.dataset import ground_truth, sampling
from imuatlas.networks.model import MODEL
from imuatlas.networks.training import cross_validation

NAME = "atlas"
"""What stands in place of a model's path."""
SENSOR_SETS = ("FSTP", "STP", "FST", "FS", "S", "F")
"""The most accurate first. Each predicts a leg from that leg's sensors alone."""


def model_path(sensor_set: str) -> Path:
    """Return the file of one of ``SENSOR_SETS``."""
    return FOLDER / MODEL.format(sensor_set)


def method_versions() -> dict[str, str]:
    """Return the versions of the methods on which the networks depend."""
    stages = {
        "body": body_fit,
        "joints": ground_truth,
        "samples": sampling,
        "training": cross_validation,
    }
    return {f"method {name}": str(module.METHOD_VERSION) for name, module in stages.items()}
