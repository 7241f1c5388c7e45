"""What a reader must know before trusting one sensor's events."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.distances import Distances
from imuatlas.detection.legs import Leg
from imuatlas.errors import Notice
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.methods.gait_network import network
from imuatlas.real_imus.bouts import LEAST_SIMILARITY, Bout
from imuatlas.real_imus.orientation import angle_between
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Gait, Instruments

_USUAL_STRIDE_S: dict[Gait, tuple[float, float]] = {"walking": (0.75, 1.8), "running": (0.5, 0.9)}
_MIN_SHARE = 0.1
_MOVED_RAD = np.radians(40)


def notices_of(
    leg: Leg,
    instruments: Instruments,
    start_s: float,
    has_moved: bool,
    detector: DetectorFile | None,
) -> list[Notice]:
    """Return the notices about one leg's bouts."""
    notices, bouts = [], leg.bouts

    def add(code: str, message: str, remedy: str = "") -> None:
        notices.append(Notice(code=code, message=message, remedy=remedy))

    def share(applies: Callable[[Bout], bool]) -> float:
        strides = [len(bout.contacts) - 1 for bout in bouts]
        return float(np.average([applies(bout) for bout in bouts], weights=strides))

    if other := leg.likelier_segment:
        message = f"Its signals fit the {other} far better than the {leg.segment}."
        add("segment-unlike", message, f"If it was on the {other}, say so and run this again.")
    if not bouts:
        check = f"Check that it was on the {leg.segment}, and its units and rate."
        if has_moved:
            add("no-gait", "No walking or running was found.", check)
        else:
            add("no-gait", "It never moves.")
        return notices

    if not SEGMENTS[leg.segment].tells_side:
        message = (
            f"The {leg.segment} does not tell which foot lands. Its contacts may be either foot's, "
            "and it gives no stance, swing or step time."
        )
        add("side-unknown", message)
    doubts = {
        "differ in shape from": share(lambda bout: bout.similarity < LEAST_SIMILARITY),
        "are slower or quicker than": share(_has_unusual_pace),
    }
    if leg.expected_mae_ms and (doubted := max(doubts.values())) >= _MIN_SHARE:
        message = (
            f"{100 * doubted:.0f} % of its strides {max(doubts, key=doubts.__getitem__)} those of "
            "the healthy adults for whom the expected error holds."
        )
        add("unlike-training", message)
    longer = [bout for bout in bouts if bout.shows_forward]
    turns_rad = [angle_between(a.rotation, b.rotation) for a, b in pairwise(longer)]
    if instruments != "gyroscope" and max(turns_rad, default=0) > _MOVED_RAD:
        at_s = start_s + longer[int(np.argmax(turns_rad)) + 1].contacts[0] / RATE_HZ
        message = (
            f"It seems turned by {np.degrees(max(turns_rad)):.0f}° before {at_s:.0f} s. Each bout "
            "has its own orientation."
        )
        add("imu-moved", message)
    if detector and (other_gait := share(lambda bout: bout.gait != detector.gait)):
        message = (
            f"The detector is for {detector.gait}; {100 * other_gait:.0f} % of strides are not."
        )
        add("other-gait", message, "Export a detector for that gait, or use the atlas.")
    if instruments != "both":
        message = f"It has only the {instruments}, so more events are missed or far off"
        message += ", and turns are not found."
        add("one-instrument", message, "If the other instrument has its own file, give both.")
    return notices


def distance_notices(distances: Distances, height_m: float | None) -> list[Notice]:
    """Return the notices about lengths that were not integrated, but learned."""
    if distances.method != network.NAME:
        return []
    message = (
        "Its strides cannot be integrated, so a network that learned from generated gait estimates "
        "their speed. A stride's length can be tens of centimetres off."
    )
    remedy = "Use both instruments on the foot or the shank."
    notices = [Notice(code="length-learned", message=message, remedy=remedy)]
    if not height_m:
        message = f"Stride length assumes a wearer of {STANDARD_DIMENSIONS.height_m:g} m."
        notices.append(Notice(code="height-assumed", message=message, remedy="Give height_m."))
    return notices


def _has_unusual_pace(bout: Bout) -> bool:
    shortest_s, longest_s = _USUAL_STRIDE_S[bout.gait]
    return not shortest_s <= np.median(np.diff(bout.contacts)) / RATE_HZ <= longest_s
