"""Train the networks that ship with the atlas, on its walkers, runners and children."""

from pathlib import Path
from typing import get_args

from imuatlas import LearningSpec, run_learning
from imuatlas.atlas.networks import SENSOR_SETS, method_versions, model_path
from imuatlas.networks.model import MODEL, Model
from imuatlas.types import Gait
from tools.atlas.cohorts import recordings_of, recordings_of_wearers
from tools.atlas.real_angles import build_widening


def atlas_training(data: Path) -> LearningSpec:
    """Return the training. AB06 is left out, so that real IMUs remain to test it on."""
    recordings = [r for gait in get_args(Gait) for r in recordings_of(gait, data)]
    recordings += recordings_of_wearers("children", data)
    return LearningSpec(
        recordings=[r.model_dump() for r in recordings if r.participant != "AB06"],
        sensor_sets=SENSOR_SETS,
        one_leg=True,
        network="linear",
        placement={"standing_trial": True},
        samples=3100,
    )


def build_networks(data: Path, cache: Path) -> None:
    """Write each sensor set's model, with the methods' versions, and calibrate on real IMUs."""
    folder = run_learning(atlas_training(data), cache / "networks", cache=cache).folder
    for sensor_set in SENSOR_SETS:
        model = Model.load(folder / MODEL.format(sensor_set))
        model.facts.versions |= method_versions()
        model.save(model_path(sensor_set))
    build_widening(data, cache)
