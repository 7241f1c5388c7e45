"""Gait event labels in the spellings of the common capture programs."""

import pytest

from imuatlas.formats.labels import read_labels


@pytest.mark.parametrize(
    ("context", "label", "expected"),
    [
        ("Left", "Foot Strike", ("left", "IC")),
        ("Right", "Foot Strike2", ("right", "IC")),
        ("RIGHT", "foot_off", ("right", "TO")),
        ("", "LHS ", ("left", "IC")),
        ("RTO", "", ("right", "TO")),
        ("General", "Heel Strike L", ("left", "IC")),
        ("", "r_toe_off", ("right", "TO")),
        ("General", "Event", None),
        ("", "Foot Strike", None),
    ],
)
def test_event_spellings(context, label, expected):
    events = [(entry.side, entry.event) for entry in read_labels([(context, label, 1.0)])]
    assert events == ([expected] if expected else [])


def test_a_plate_label_replaces_the_marker_label_of_the_same_step():
    assert [
        e.time_s for e in read_labels([("", "LHS", 0.95), ("", "LON", 1.0), ("", "LHS", 2.0)])
    ] == [1, 2]
