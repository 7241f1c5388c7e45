"""The demo's recordings."""

import pytest

from imuatlas import read_manifest
from imuatlas.demo import write_cohort
from imuatlas.recordings.processing import process_recording


@pytest.mark.slow
def test_every_recording_is_labelled_as_generated_and_has_plates_and_no_notice(tmp_path, cache):
    recordings = read_manifest(write_cohort(tmp_path)).recordings
    assert len(recordings) == 16
    for recording in recordings:
        quality = process_recording(recording, cache).quality
        assert (recording.generated, quality.reference_source, quality.notices) == (
            True,
            "plates",
            [],
        )
