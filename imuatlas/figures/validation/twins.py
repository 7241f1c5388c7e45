"""A real sensor's signals over its twin's, in time and over the gait cycle."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.panels import band, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.series import spans_of
from imuatlas.types import Array
from imuatlas.validation.agreement import CHANNELS
from imuatlas.validation.result import ValidationResult

_COLOURS = {"measured": style.INK, "simulated": style.VERMILION}
_SHOWN_UNITS = np.repeat([1, 180 / np.pi], 3)
_SIGNAL_WORDS = {"acc": ("Acceleration", "m/s²"), "gyro": ("Rotation", "°/s")}
_AXIS_WORDS = {"x": "forward", "y": "up", "z": "right"}
_PERCENT = np.linspace(0, 100, 101)
_SHOWN_S = 6


def twin_signals(
    validation: ValidationResult, sensor: int = 0, recording: int | None = None
) -> Spec:
    """Draw one recording. Both numbers are indices into the summary's lists."""
    own = validation.arrays(sensor, recording)
    time_s = own["time_s"]
    along = time_axis(time_s, _SHOWN_S)
    start_s = max(time_s[0], min(own["scored_s"].min(initial=np.inf) - 1, time_s[-1] - _SHOWN_S))
    along["range"] = [float(start_s), float(min(start_s + _SHOWN_S, time_s[-1]))]
    layout: Spec = {"xaxis": along | {"anchor": f"y{len(CHANNELS)}"}}
    traces = []
    for column, (signal, axis) in enumerate(CHANNELS):
        top = 1 - column / len(CHANNELS)
        title = f"{_AXIS_WORDS[axis]} ({axis})<br>{_SIGNAL_WORDS[signal][1]}"
        shown = {kind: own[kind][:, column] * _SHOWN_UNITS[column] for kind in _COLOURS}
        ends = np.percentile([values[own["usable"]] for values in shown.values()], [0, 100])
        layout[style.axis_name("y", column + 1)] = style.GRID_LINES | {
            "domain": [top - 0.88 / len(CHANNELS), top],
            "title": {"text": title, "font": {"size": 11}},
            "range": (ends + 0.05 * np.ptp(ends) * np.array([-1, 1])).tolist(),
            "nticks": 4,
        }
        traces += [
            time_line(time_s, values, kind, _COLOURS[kind])
            | {"yaxis": style.axis_ids(column + 1)["yaxis"], "legendgroup": kind}
            | {"showlegend": column == 0}
            for kind, values in shown.items()
        ]
    left_out = [s for s in spans_of(~own["usable"], time_s) if s[1] - s[0] > 0.3]
    margin = {"l": 72, "r": 8, "t": 28, "b": 40}
    return style.figure(
        traces, height=620, margin=margin, dragmode="pan", shapes=shaded(left_out), **layout
    )


def twin_cycles(
    validation: ValidationResult, sensor: int = 0, recording: int | None = None
) -> Spec:
    """Draw the mean ± SD of the scored strides, in the condition of that recording."""
    comparison = validation.comparison(sensor, recording)
    trials = [validation.arrays(sensor, number) for number in comparison.lags_s]
    cycles = {
        kind: _SHOWN_UNITS
        * np.array([_cycle(t["time_s"], t[kind], *span) for t in trials for span in t["scored_s"]])
        for kind in _COLOURS
    }
    start = "initial contact" if comparison.cycle_start == "IC" else "mid-swing"
    panels = {}
    for column, row in enumerate(comparison.agreement):
        words, unit = _SIGNAL_WORDS[row.signal]
        panels[f"<b>{words} {_AXIS_WORDS[row.axis]}</b>, {unit} · r = {row.r:.2f}"] = [
            trace
            for kind, own in ((kind, values[:, :, column]) for kind, values in cycles.items())
            for trace in band(_PERCENT, own.mean(axis=0), own.std(axis=0), kind, _COLOURS[kind])
        ]
    return panel_figure(panels, f"% of the stride, from {start}", row_px=215)


def _cycle(time_s: Array, values: Array, start_s: float, end_s: float) -> Array:
    at_s = start_s + (end_s - start_s) * _PERCENT / 100
    return np.column_stack([np.interp(at_s, time_s, column) for column in values.T])
