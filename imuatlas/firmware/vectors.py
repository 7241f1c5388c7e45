"""Test vectors: signals, and the events that any port of a detector must find in them."""

import numpy as np

from imuatlas.events.detectors.regression import MIRROR
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.firmware.mean_gait import mean_gait
from imuatlas.firmware.running import measure_strides, run_detector
from imuatlas.methods.pretrained.files import facts_of
from imuatlas.types import GRAVITY_M_S2, Array

SIGNALS_FILE, EVENTS_FILE, STRIDES_FILE = "test_signals.csv", "test_events.csv", "test_strides.csv"

_DECIMALS = 4
_STANDING_S = 3
_CLIPPED_AT = np.repeat([2 * GRAVITY_M_S2, np.radians(125)], 3)


def vector_files(detector: DetectorFile) -> dict[str, str]:
    """Return the text of the signals, their events and their strides, by each file's name."""
    values = _signals(detector)
    detected = sorted(
        (time_s, event)
        for event, times_s in run_detector(detector, values).items()
        for time_s in times_s
    )
    comments = [
        f"Generated, not recorded: the mean stride of IMU Atlas's {detector.gait} cohort,",
        "repeated with clipped, lost and impossible readings, between spells of standing.",
        f"{detector.rate_hz:.7g} Hz; m/s^2 and rad/s in the axes of the {detector.side} "
        f"{detector.segment}.",
        *(f"Data ({d.licence}): {d.citation}" for d in facts_of(detector.gait).data_sets),
        "ax,ay,az,gx,gy,gz",
    ]
    rows = (",".join(f"{value:.{_DECIMALS}f}" for value in row) for row in values)
    return {
        SIGNALS_FILE: "\n".join([*(f"# {line}" for line in comments), *rows, ""]),
        EVENTS_FILE: "".join(f"{event},{time_s:.3f}\n" for time_s, event in detected),
        STRIDES_FILE: "".join(
            "{:.3f},{:.3f},{:.4f},{:.4f}\n".format(*row)
            for row in measure_strides(detector, values).to_numpy()
        ),
    }


def _signals(detector: DetectorFile) -> Array:
    """Return (time, 6): standing, clean strides, strides with each kind of fault, standing."""
    offset_m = np.array(detector.site.offset_m if detector.site else (0.0, 0.0, 0.0))
    walk = mean_gait(detector.gait, detector.segment, offset_m, detector.rate_hz)
    *_, clipped, lost, impossible = np.array_split(walk, 6)
    clipped.clip(-_CLIPPED_AT, _CLIPPED_AT, out=clipped)
    lost[:: len(lost) // 3], lost[1 :: len(lost) // 2, 4] = np.nan, np.nan
    impossible[0, 0], impossible[len(impossible) // 3, 5] = np.inf, -1e6
    standing = np.tile([0, GRAVITY_M_S2, 0, 0, 0, 0], (round(_STANDING_S * detector.rate_hz), 1))
    values = np.vstack([standing, walk, standing]) * (MIRROR if detector.side == "left" else 1)
    return np.asarray(values.round(_DECIMALS) + 0.0)
