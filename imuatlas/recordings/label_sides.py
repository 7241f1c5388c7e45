"""Give a side to the gait events that a lab labelled without one."""

from collections.abc import Sequence

import numpy as np

from imuatlas.body.motion import BodyMotion
from imuatlas.errors import Notice
from imuatlas.events.reference.kinematic import find_steps
from imuatlas.formats.capture import Capture, EventLabel
from imuatlas.formats.labels import read_labels
from imuatlas.types import SIDES

_SAME_EVENT_S = 0.2


def labels_with_sides(
    capture: Capture, motion: BodyMotion
) -> tuple[Sequence[EventLabel], list[Notice]]:
    """Return a file's labels. One without a side goes to the only foot that has that event then."""
    first_s, last_s = motion.time_s[[0, -1]]
    without_side = [label for label in capture.labels_without_side if first_s <= label[1] <= last_s]
    if not without_side:
        return capture.labels, []
    steps = {side: find_steps(motion, side) for side in SIDES}
    times_s = {
        (side, event): np.array([step.time_s for step in steps[side] if step.event == event])
        for side in SIDES
        for event in ("IC", "TO")
    }
    given = []
    for event, time_s in without_side:
        left_s, right_s = (np.abs(times_s[s, event] - time_s).min(initial=np.inf) for s in SIDES)
        if min(left_s, right_s) < min(_SAME_EVENT_S, max(left_s, right_s) / 2):
            given.append(("left" if left_s < right_s else "right", event, time_s))
    count = len(without_side)
    message = (
        f"{count} event labels in {capture.source} name no side. {len(given)} got theirs from the "
        "feet's motion" + ("." if len(given) == count else "; the others match no step.")
    )
    stated = [(label.side, label.event, label.time_s) for label in capture.labels]
    return read_labels([*stated, *given]), [Notice(code="labels-without-side", message=message)]
