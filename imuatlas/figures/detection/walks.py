"""A real sensor's signals with its events, and its strides over time."""

import numpy as np

from imuatlas.detection.result import DetectionResult
from imuatlas.detection.summary import DetectedSensor
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.series import spans_of, within
from imuatlas.types import Array, Event

PAGE_S = 60
"""How much of a recording one figure of its signals holds."""

_SHOWN_S, _LEAD_S = 8, 1.5
_HOUR_S, _DAY_S = 3600, 86_400
_MAX_POINTS = 4000
_MARKS: dict[Event, tuple[str, str]] = {
    "IC": (style.VERMILION, "triangle-down"),
    "TO": (style.BLUE, "triangle-up"),
}
_SIGNALS = {
    "gyro_z": ("sagittal rotation<br>°/s", 180 / np.pi),
    "acc_x": ("forward<br>m/s²", 1.0),
    "acc_y": ("upward<br>m/s²", 1.0),
}
_PARAMETERS = {
    "stride_length_m": "length<br>m",
    "speed_m_s": "speed<br>m/s",
    "stride_s": "stride<br>s",
    "cadence_steps_min": "cadence<br>steps/min",
    "stance_s": "stance<br>s",
    "swing_s": "swing<br>s",
    "step_s": "step<br>s",
    "double_support_s": "double support<br>s",
    "symmetry_pct": "symmetry<br>%",
}
_MARGIN = {"l": 72, "r": 12, "t": 36, "b": 44}


def detected_events(
    detection: DetectionResult, sensor: int = 0, start_s: float | None = None
) -> Spec:
    """Draw a minute of a sensor's signals with its initial contacts and toe-offs.

    Parameters
    ----------
    detection : DetectionResult
        A finished detection.
    sensor : int, default 0
        An index into ``detection.summary.sensors``.
    start_s : float, optional
        Where the minute starts, on the file's clock. By default just before the first bout.

    Returns
    -------
    Spec
        Angular velocity in °/s and acceleration in m/s², in the segment's axes. Reference events
        are dotted lines, and gaps are shaded.

    Raises
    ------
    InputError
        If there is no such sensor.
    """
    facts = detection.sensor(sensor)
    if start_s is None or not np.isfinite(start_s):
        start_s = facts.bouts[0].start_s - _LEAD_S if facts.bouts else facts.span_s[0]
    start_s = max(min(start_s, facts.span_s[1] - _SHOWN_S), facts.span_s[0])
    signals = detection.signals(sensor, (start_s, start_s + PAGE_S))
    zero_s = start_s // PAGE_S * PAGE_S if facts.days else _zero_s(facts)
    time_s, events = signals["time_s"].to_numpy() - zero_s, detection.events(sensor)
    absent = {"accelerometer": "gyro", "gyroscope": "acc"}.get(facts.signals)
    shown = {name: how for name, how in _SIGNALS.items() if name.partition("_")[0] != absent}

    def on_page(times_s: Array) -> Array:
        times_s = times_s.astype(float) - zero_s
        return np.asarray(times_s[within(times_s, [(time_s[0], time_s[-1])])])

    traces = []
    for row, (name, (_, factor)) in enumerate(shown.items(), start=1):
        values, axes = factor * signals[name].to_numpy(), {"yaxis": style.axis_ids(row)["yaxis"]}
        traces.append(time_line(time_s, values, "signal", style.INK) | axes | {"showlegend": False})
        for event, (colour, symbol) in _MARKS.items():
            at_s = on_page(events.loc[events["event"] == event, "time_s"].to_numpy())
            words = style.EVENT_WORDS[event]
            marks = _points(at_s, np.interp(at_s, time_s, values), words, "at %{x:.3f} s")
            marks["marker"] = {"color": colour, "symbol": symbol, "size": 10}
            traces.append(marks | axes | {"showlegend": row == 1})
    for event, times_s in detection.reference_s(sensor).items():
        at_s = on_page(times_s).round(4).tolist()
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": [x for time in at_s for x in (time, time, None)],
                "y": [0, 1, None] * len(at_s),
                "yaxis": f"y{len(shown) + 1}",
                "name": f"reference {style.EVENT_WORDS[event]}",
                "line": {"color": _MARKS[event][0], "width": 1, "dash": "dot"},
                "hoverinfo": "skip",
            }
        )
    layout = _stacked(
        [title for title, _ in shown.values()],
        time_axis(time_s, _SHOWN_S),
        _since(facts, zero_s),
        130,
    )
    layout[f"yaxis{len(shown) + 1}"] = {"range": [0, 1], "visible": False, "fixedrange": True}
    gaps = [(a, b) for a, b in spans_of(~signals["usable"].to_numpy(), time_s) if b - a > 0.15]
    return style.figure(traces, shapes=shaded(gaps), dragmode="pan", **layout)


def stride_parameters(
    detection: DetectionResult, sensor: int = 0, start_s: float | None = None
) -> Spec:
    """Draw each stride's length and timing over a recording, with the other leg's beside it.

    Parameters
    ----------
    detection : DetectionResult
        A finished detection.
    sensor : int, default 0
        An index into ``detection.summary.sensors``.
    start_s : float, optional
        The start of one hour to draw, on the file's clock. By default all is drawn.

    Returns
    -------
    Spec
        A panel for stride, stance and swing time and for cadence, and with both legs for step time,
        double support and symmetry. Length and speed come first, and turns have open marks. Of a
        long recording, every so many strides are drawn.

    Raises
    ------
    InputError
        If there is no such sensor.
    """
    facts = detection.sensor(sensor)
    span_s, zero_s = np.array(facts.span_s), _zero_s(facts)
    if start_s is not None and np.isfinite(start_s):
        span_s, zero_s = np.array([start_s, start_s + _HOUR_S]), start_s
    tables = {
        index: detection.strides(index).query(f"{span_s[0]:f} <= start_s <= {span_s[1]:f}")
        for index, other in enumerate(detection.summary.sensors)
        if index == sensor
        or (
            (other.recording, other.segment) == (facts.recording, facts.segment)
            and other.side != facts.side
        )
    }
    shown = [name for name in _PARAMETERS if tables[sensor][name].notna().any()] or ["stride_s"]
    traces = []
    for index, table in tables.items():
        leg, drawn = detection.sensor(index), table.iloc[:: len(table) // _MAX_POINTS + 1]
        at_s, label = drawn["start_s"].to_numpy(float) - zero_s, style.escape_text(leg.label)
        marker = {"color": style.ROLE_COLOURS[leg.side], "size": 6 if len(drawn) < 300 else 3}
        symbol = "circle" if leg.side == "left" else "diamond"
        marker["symbol"] = np.where(drawn["turn"], f"{symbol}-open", symbol).tolist()
        clock = {"customdata": drawn["start_s"].round(2).tolist()}
        for row, name in enumerate(shown, start=1):
            points = _points(at_s, drawn[name].to_numpy(float), label, "%{y:.3~f} at %{x:.1f} s")
            axes = {"yaxis": style.axis_ids(row)["yaxis"]}
            traces.append(points | axes | {"marker": marker, "showlegend": row == 1} | clock)
    x_axis = time_axis(span_s - zero_s, np.inf)
    layout = _stacked([_PARAMETERS[name] for name in shown], x_axis, _since(facts, zero_s), 96)
    notes = [] if len(tables[sensor]) else [style.note("No stride was found.")]
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 1, "layer": "below"}
    band |= {"fillcolor": style.WASH, "line": {"width": 0}}
    panels = [
        band | {"yref": f"{style.axis_ids(row + 1)['yaxis']} domain"} for row in range(len(shown))
    ]
    return style.figure(traces, annotations=notes, shapes=panels, **layout)


def _zero_s(sensor: DetectedSensor) -> float:
    """Return where the time axis counts from. A date in seconds would be unreadable."""
    return sensor.span_s[0] if sensor.span_s[0] > _DAY_S else 0.0


def _since(sensor: DetectedSensor, zero_s: float) -> str:
    """Return the words for where a time axis counts from, unless that is the clock's zero."""
    days = [day for day in sensor.days if day.start_s <= zero_s < day.start_s + _DAY_S]
    if not zero_s or not days or zero_s == sensor.span_s[0]:
        return "the first sample" if zero_s else ""
    hours, minutes = divmod(round(zero_s - days[0].start_s) // 60, 60)
    return f"{hours:02}:{minutes:02} on {days[0].date or f'day {days[0].day}'}"


def _points(time_s: Array, values: Array, name: str, hover: str) -> Spec:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": time_s.round(4).tolist(),
        "y": values.astype(np.float32),
        "name": name,
        "legendgroup": name,
        "hovertemplate": f"{name} {hover}<extra></extra>",
    }


def _stacked(titles: list[str], x_axis: Spec, since: str, row_px: int) -> Spec:
    """Return the layout of panels that lie above each other and share a time axis."""
    if since:
        x_axis["title"]["text"] = f"time since {since}, s"
    layout: Spec = {"xaxis": x_axis | {"anchor": style.axis_ids(len(titles))["yaxis"]}}
    for row, title in enumerate(titles):
        top = 1 - row / len(titles)
        layout[style.axis_name("y", row + 1)] = style.GRID_LINES | {
            "domain": [top - 0.86 / len(titles), top],
            "title": {"text": title, "font": {"size": 11}},
            "nticks": 4,
        }
    height_px = row_px * max(len(titles), 2) + _MARGIN["t"] + _MARGIN["b"]
    return layout | {"height": height_px, "margin": _MARGIN, "showlegend": True}
