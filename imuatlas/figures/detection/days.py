"""A long recording's steps, by the day and the time of day."""

import numpy as np

from imuatlas.detection.result import DetectionResult
from imuatlas.errors import InputError
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.formats.stamps import DAY_S

_BIN_S, _ROW_PX = 600, 30
_MARGIN = {"l": 84, "r": 12, "t": 12, "b": 44}


def daily_steps(detection: DetectionResult, sensor: int = 0) -> Spec:
    """Draw the steps in every ten minutes of a recording of over two hours, with a row per day.

    Parameters
    ----------
    detection : DetectionResult
        A finished detection.
    sensor : int, default 0
        An index into ``detection.summary.sensors``.

    Returns
    -------
    Spec
        A heatmap. Each cell's ``customdata`` is its start on the file's clock.

    Raises
    ------
    InputError
        If there is no such sensor, or its recording is shorter.
    """
    facts = detection.sensor(sensor)
    if not facts.days:
        raise InputError("The recording", "It is too short to have days.", "Draw its strides.")
    edges_s = facts.days[0].start_s + _BIN_S * np.arange(len(facts.days) * DAY_S // _BIN_S + 1)
    steps = 2.0 * np.histogram(detection.strides(sensor)["start_s"], edges_s)[0]
    steps[(edges_s[1:] < facts.span_s[0]) | (edges_s[:-1] > facts.span_s[1])] = np.nan
    names = [
        f"{d.date:%a} {d.date.day} {d.date:%b}" if d.date else f"Day {d.day}" for d in facts.days
    ]
    heatmap = {
        "type": "heatmap",
        "x0": _BIN_S / 7200,
        "dx": _BIN_S / 3600,
        "y": names,
        "z": steps.reshape(len(names), -1).tolist(),
        "customdata": edges_s[:-1].reshape(len(names), -1).tolist(),
        "text": [[f"{s // 3600:02}:{s % 3600 // 60:02}" for s in range(0, DAY_S, _BIN_S)]]
        * len(names),
        "colorscale": [[0, "rgba(128,140,155,0.12)"], [1e-4, "#b9d3ec"], [1, style.BLUE]],
        "zmin": 0,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{y}, from %{text}: %{z:.0f} steps<extra></extra>",
        "colorbar": {
            "title": {"text": "steps in 10 min", "side": "right"},
            "thickness": 10,
            "outlinewidth": 0,
        },
    }
    hours = "time of day, h" if facts.days[0].date else "hours on the file's clock"
    return style.figure(
        [heatmap],
        xaxis={"range": [0, 24], "dtick": 3, "title": {"text": hours}, "fixedrange": True},
        yaxis={"autorange": "reversed", "type": "category", "fixedrange": True},
        height=max(_ROW_PX * len(names), 110) + _MARGIN["t"] + _MARGIN["b"],
        margin=_MARGIN,
    )
