"""The virtual sensors of a generated walk."""

import pytest

from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.recordings.processing import process_recording
from imuatlas.strides.sensor_signals import virtual_trial


@pytest.fixture(scope="session")
def signals(generated, cache):
    return virtual_trial(
        process_recording(generated["G6"], cache), ReconstructionSettings()
    ).signals
