"""A manifest accepts exactly the settings that the specs of the five commands have."""

from imuatlas import LearningSpec, PredictionSpec, ReconstructionSpec, StudySpec, ValidationSpec
from imuatlas.recordings.manifest import SETTING_KEYS


def test_the_keys_of_a_manifest_are_the_settings_of_the_five_specs():
    specs = StudySpec, ValidationSpec, ReconstructionSpec, LearningSpec, PredictionSpec
    settings = {key for spec in specs for key in spec.model_fields} - {"recordings", "cycles"}
    assert sorted(SETTING_KEYS) == sorted(settings)
