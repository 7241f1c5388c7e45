"""A cohort's mean signals at one site over the gait cycle, with the gait events."""

from collections.abc import Mapping

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.placement.signals import AXIS_COLOURS, signal_panels
from imuatlas.figures.style import Spec
from imuatlas.types import Array, Event, Instruments


def mean_signal_curves(
    phase_pct: Array,
    mean: Array,
    sd: Array,
    event_phases_pct: Mapping[Event, float],
    signals: Instruments = "both",
) -> Spec:
    """Plot (phase, 6) signals in SI units, each in a band of one standard deviation."""
    bands, curves, y_axes = [], [], {}
    phases = phase_pct.round(2).tolist()
    for number, panel in enumerate(signal_panels(signals).values(), start=1):
        y_axes[style.axis_name("y", number)] = panel.layout
        means, spreads = (panel.factor * values[:, panel.channels].T for values in (mean, sd))
        for (axis, colour), middle, spread in zip(
            AXIS_COLOURS.items(), means, spreads, strict=True
        ):
            shared = {"type": "scatter", "mode": "lines", "yaxis": panel.axis, "legendgroup": axis}
            outline = np.concatenate([middle + spread, (middle - spread)[::-1]])
            bands.append(
                shared
                | {"x": phases + phases[::-1], "y": outline.round(2).tolist(), "opacity": 0.16}
                | {"fill": "toself", "fillcolor": colour, "line": {"width": 0}}
                | {"hoverinfo": "skip", "showlegend": False}
            )
            curves.append(
                shared
                | {"x": phases, "y": middle.round(2).tolist(), "name": axis}
                | {"line": {"color": colour, "width": 1.8}, "showlegend": number == 1}
                | {"hovertemplate": "%{y:.1f} at %{x:.0f} %"}
            )
    lines = [
        {"type": "line", "x0": phase, "x1": phase, "yref": "paper", "y0": 0, "y1": 0.94}
        | {"line": {"color": style.MUTED, "width": 1, "dash": "dot"}}
        for phase in event_phases_pct.values()
    ]
    labels = [
        {"x": phase, "y": 0.94, "yref": "paper", "yanchor": "bottom", "showarrow": False}
        | {"text": event, "hovertext": style.EVENT_WORDS[event]}
        for event, phase in event_phases_pct.items()
    ]
    x_title = {"text": "gait cycle, %", "standoff": 4, "font": {"size": 12}}
    return style.figure(
        bands + curves,
        height=380,
        margin={"l": 56, "r": 12, "t": 26, "b": 38},
        shapes=lines,
        annotations=labels,
        xaxis=style.GRID_LINES
        | {"title": x_title, "range": [-1, 100], "anchor": panel.axis}
        | {"showgrid": False, "zeroline": False},
        **y_axes,
    )
