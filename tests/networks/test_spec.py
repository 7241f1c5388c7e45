"""Reading a manifest as a training."""

import pytest

from imuatlas import InputError
from imuatlas.networks.spec import read_learning


def test_real_imus_choose_the_sensor_set(data):
    spec = read_learning(data / "measured.toml")
    assert (spec.sets(), spec.places("FST")) == (("FST",), ("thigh_r", "shank_r", "foot_r"))
    assert read_learning(data / "measured.toml", virtual=True).sets() == ("STP", "S", "F")


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("dorschky/P01_walking/cycle.toml", {}, "learns from motion capture"),
        ("seven-imus.toml", {}, "at least two"),
        ("overground.toml", {"sensor_sets": ["P"]}, "a leg's gyroscope"),
        ("overground.toml", {"network": {"dropuot": 0.1}}, "Did you mean 'dropout'"),
        ("overground.toml", {"placement": {"turn_deg": 120}}, "placement.turn_deg is '120'"),
    ],
)
def test_an_unusable_manifest_is_refused_with_its_cause(data, file, settings, message):
    with pytest.raises(InputError, match=message):
        read_learning(data / file, **settings)
