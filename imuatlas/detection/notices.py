"""What a reader must know before trusting one sensor's events."""

from collections.abc import Callable

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.bouts import Bout
from imuatlas.detection.distances import Distances
from imuatlas.detection.legs import Leg
from imuatlas.detection.orientation import angles_rad
from imuatlas.detection.signals import SensorSignals, active_stretches, smoothed
from imuatlas.errors import Notice
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.methods.spatial import regression
from imuatlas.types import Gait

# The bouts of healthy adults, with real sensors or simulated ones, rarely lie outside these.
_USUAL_SIMILARITY = {"both": 0.72, "accelerometer": 0.62, "gyroscope": 0.8}
_USUAL_AMPLITUDE = (0.35, 2.5)
_USUAL_STRIDE_S: dict[Gait, tuple[float, float]] = {"walking": (0.75, 1.8), "running": (0.5, 0.9)}
_MIN_SHARE = 0.1
_MIN_OTHER_MOVEMENT_S, _MIN_OTHER_SHARE = 10, 0.4
_MOVED_RAD = np.radians(40)


def notices_of(leg: Leg, signals: SensorSignals, detector: DetectorFile | None) -> list[Notice]:
    """Return the notices about one leg's bouts."""
    notices, bouts = [], leg.bouts

    def add(code: str, message: str, remedy: str = "") -> None:
        notices.append(Notice(code=code, message=message, remedy=remedy))

    def share(applies: Callable[[Bout], bool]) -> float:
        strides = [len(bout.contacts) - 1 for bout in bouts]
        return float(np.average([applies(bout) for bout in bouts], weights=strides))

    stretches = active_stretches(smoothed(signals.values), signals.instruments)
    moving_s = float(np.diff(stretches).sum()) / RATE_HZ
    other_s = moving_s - sum(np.ptp(bout.contacts) for bout in bouts) / RATE_HZ
    check = f"Check that it was on the {leg.segment}, and check its units and rate."
    if not bouts:
        add("no-gait", "No walking or running was found." if moving_s else "It never moves.")
    if other_s > (max(_MIN_OTHER_MOVEMENT_S, _MIN_OTHER_SHARE * moving_s) if bouts else 0):
        message = (
            f"For {other_s:.0f} s it moves unlike the walking and running that the detector was "
            "trained on. No events are given there."
        )
        add("unlike-training", message, f"If that was gait: {check[0].lower()}{check[1:]}")
    if not bouts:
        return notices

    doubts = {
        "differ in shape from": share(
            lambda b: b.similarity < _USUAL_SIMILARITY[signals.instruments]
        ),
        "are much weaker or stronger than": share(
            lambda b: _outside(b.amplitude, _USUAL_AMPLITUDE)
        ),
        "are slower or quicker than": share(
            lambda b: _outside(
                float(np.median(np.diff(b.contacts))) / RATE_HZ, _USUAL_STRIDE_S[b.gait]
            )
        ),
    }
    if (doubted := max(doubts.values())) >= _MIN_SHARE:
        message = (
            f"{100 * doubted:.0f} % of its strides {max(doubts, key=doubts.__getitem__)} those "
            "that the atlas was trained on, so their events may be further off than expected."
        )
        add("unlike-training", message, f"{check} For patients, run a study on their gait.")
    if slow := share(lambda bout: bout.by_swings):
        message = (
            f"The atlas did not know {100 * slow:.0f} % of its strides. They were found by the "
            "foot's travel and timed by the gyroscope's peaks, with an error that is not known."
        )
        add("slow-gait", message)
    rotations = np.array([bout.rotation for bout in bouts])
    turns_rad = [
        angles_rad(rotations[i : i + 1], rotations[i + 1])[0] for i in range(len(bouts) - 1)
    ]
    if signals.instruments != "gyroscope" and max(turns_rad, default=0) > _MOVED_RAD:
        at_s = signals.times_s(bouts[int(np.argmax(turns_rad)) + 1].contacts)[0]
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
    if signals.instruments != "both":
        message = f"It has only the {signals.instruments}, so more events are missed or far off"
        message += ", and strides have no length."
        add("one-instrument", message, "If the other instrument has its own file, give both.")
    if leg.segment == "pelvis":
        message = (
            "On the pelvis, left and right can be mixed up, and no real sensor has been scored."
        )
        add("pelvis-untried", message, "Confirm the events with a sensor on a leg.")
    return notices


def distance_notices(distances: Distances, height_m: float | None) -> list[Notice]:
    """Return the notices about lengths that were not integrated, but learned."""
    if distances.method != regression.NAME:
        return []
    message = (
        "This segment never rests, so stride length is a regression on healthy adults' strides. "
        "It can be tens of centimetres off, most of all in slow or impaired gait."
    )
    notices = [Notice(code="length-learned", message=message, remedy="Use the foot or the shank.")]
    if not height_m:
        message = f"Stride length assumes a wearer of {STANDARD_DIMENSIONS.height_m:g} m."
        notices.append(Notice(code="height-assumed", message=message, remedy="Give height_m."))
    return notices


def _outside(value: float, bounds: tuple[float, float]) -> bool:
    return not bounds[0] <= value <= bounds[1]
