import json

from imuatlas import open_atlas
from imuatlas.placement.recommendation.real_sensors import EVIDENCE_FILE, real_sensor_caveat


def message_of(gait, **constraints):
    caveats = open_atlas(gait).recommend(**constraints).caveats
    (caveat,) = (caveat for caveat in caveats if caveat.code == "real-sensors")
    return caveat.message


def test_a_recommendation_quotes_the_real_sensor_on_its_segment():
    errors = json.loads(EVIDENCE_FILE.read_text())["errors"]
    (shank,) = (e for e in errors if (e["segment"], e["detector"]) == ("shank", "atlas"))
    message = message_of("walking", regions="shank")
    assert f"shank sensor, atlas was {shank['real_mae_ms']:.0f} ms off" in message
    assert "one of the atlas's own people" in message
    assert "no limit on the delay" not in message
    assert "no limit on the delay" in message_of("walking", regions="shank", look_ahead_ms=100)


def test_it_says_where_none_was_tried():
    assert "no real sensor in running has been set" in message_of("running", regions="shank")
    caveat = real_sensor_caveat("pelvis", "atlas", running=False, signals="both", short_delay=False)
    assert "no real sensor on the pelvis has been set" in caveat.message
