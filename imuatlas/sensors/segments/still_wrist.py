"""The wrist of an arm that does not swing, as when it is paretic or carries something."""

from imuatlas.sensors.segments.spot import Spot


class StillWrist(Spot):
    """The hand is held against the lower ribs, and moves with the recorded trunk."""

    name, word = "still_wrist", "still wrist"
    part = "trunk"
    file_names = "(?!)"
    origin_words = "hips"
    offset, words = (0.082, 0.15, 0.03), "with the hand held against the trunk (generated)"
    wearing = "wrist"
    is_place = False
    assumption = "The still wrist is generated: it is fixed to the trunk of a walker who swung it."
