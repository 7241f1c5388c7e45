"""The settings of a reconstruction."""

from imuatlas import ReconstructionSpec


def test_setups_are_any_subset_in_any_spelling(generated):
    spec = ReconstructionSpec(recordings=[dict(generated["G6"])], setups=["ptsf", "P", "sf", "FS"])
    assert spec.setups == ("P", "FS", "FSTP")
