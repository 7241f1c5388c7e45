"""Plotly figures of a study, validation, reconstruction, training, prediction or detection.

Each function here returns a ``plotly.graph_objects.Figure``. It wraps a function of the same name
in a submodule, which builds the figure as a plain dictionary (a ``Spec``) for the browser and the
reports.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from imuatlas.figures.notebooks import (
        body_map,
        detected_events,
        detector_boxes,
        error_histogram,
        event_boxes,
        gait_curves,
        held_out_curves,
        loss_curves,
        predicted_curves,
        ring_plot,
        segment_boxes,
        sensor_maps,
        sensor_set_map,
        sensor_signals,
        setup_map,
        shift_boxes,
        stride_parameters,
        tracked_signals,
        twin_cycles,
        twin_signals,
        worn_sensors,
    )

__all__ = [
    "body_map",
    "detected_events",
    "detector_boxes",
    "error_histogram",
    "event_boxes",
    "gait_curves",
    "held_out_curves",
    "loss_curves",
    "predicted_curves",
    "ring_plot",
    "segment_boxes",
    "sensor_maps",
    "sensor_set_map",
    "sensor_signals",
    "setup_map",
    "shift_boxes",
    "stride_parameters",
    "tracked_signals",
    "twin_cycles",
    "twin_signals",
    "worn_sensors",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that drawing one analysis does not load all the others.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.notebooks"), name)


def __dir__() -> list[str]:
    return __all__
