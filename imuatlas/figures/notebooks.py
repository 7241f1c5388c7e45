"""The public figures: each builder, wrapped so that it returns a figure of Plotly's own."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import plotly.graph_objects as go

from imuatlas.figures.detection import days, paths, walks
from imuatlas.figures.networks import curves as network_curves
from imuatlas.figures.networks import scores as network_scores
from imuatlas.figures.placement import bland_altman as agreement
from imuatlas.figures.placement import body, boxes, histogram, maps, publication, ring, signals
from imuatlas.figures.placement import tolerance_maps as tolerances
from imuatlas.figures.reconstruction import curves as stride_curves
from imuatlas.figures.reconstruction import setups
from imuatlas.figures.style import Spec
from imuatlas.figures.validation import publication as published_table
from imuatlas.figures.validation import sensor_poses, twins

_Arguments = ParamSpec("_Arguments")
_RETURN_TYPE = re.compile(r"(Returns\n *-+\n *).+")


def _for_notebooks(draw: Callable[_Arguments, Spec]) -> Callable[_Arguments, "go.Figure"]:
    """Return ``draw`` as a function that gives a Plotly figure, and whose help says so."""

    @wraps(draw, assigned=("__name__", "__qualname__"))
    def as_figure(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> "go.Figure":
        return go.Figure(draw(*args, **kwargs))

    # The annotation is a string because Plotly loads its classes, slowly, on first access.
    signature = inspect.signature(draw).replace(return_annotation="go.Figure")
    as_figure.__annotations__ = draw.__annotations__ | {"return": signature.return_annotation}
    as_figure.__doc__ = _RETURN_TYPE.sub(r"\1plotly.graph_objects.Figure", draw.__doc__ or "")
    vars(as_figure)["__signature__"] = signature
    del as_figure.__wrapped__  # Or annotations would be looked up in the module of ``draw``.
    as_figure.__module__ = __package__  # Where users import it from.
    return as_figure


bland_altman = _for_notebooks(agreement.bland_altman)
tolerance_maps = _for_notebooks(tolerances.tolerance_maps)
body_map = _for_notebooks(body.body_map)
detector_boxes = _for_notebooks(boxes.detector_boxes)
error_histogram = _for_notebooks(histogram.error_histogram)
event_boxes = _for_notebooks(boxes.event_boxes)
paper_figure = _for_notebooks(publication.paper_figure)
paper_table = _for_notebooks(published_table.paper_table)
ring_plot = _for_notebooks(ring.ring_plot)
segment_boxes = _for_notebooks(boxes.segment_boxes)
sensor_maps = _for_notebooks(maps.sensor_maps)
sensor_signals = _for_notebooks(signals.sensor_signals)
shift_boxes = _for_notebooks(boxes.shift_boxes)
twin_cycles = _for_notebooks(twins.twin_cycles)
twin_signals = _for_notebooks(twins.twin_signals)
worn_sensors = _for_notebooks(sensor_poses.worn_sensors)
gait_curves = _for_notebooks(stride_curves.gait_curves)
setup_map = _for_notebooks(setups.setup_map)
tracked_signals = _for_notebooks(stride_curves.tracked_signals)
held_out_curves = _for_notebooks(network_curves.held_out_curves)
predicted_curves = _for_notebooks(network_curves.predicted_curves)
predicted_strides = _for_notebooks(network_curves.predicted_strides)
loss_curves = _for_notebooks(network_scores.loss_curves)
sensor_set_map = _for_notebooks(network_scores.sensor_set_map)
detected_events = _for_notebooks(walks.detected_events)
daily_steps = _for_notebooks(days.daily_steps)
foot_path = _for_notebooks(paths.foot_path)
stride_parameters = _for_notebooks(walks.stride_parameters)
