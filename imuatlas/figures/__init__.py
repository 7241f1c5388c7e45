"""Plotly figures, built once for the browser, the report and notebooks."""

from imuatlas.figures.boxes import segment_boxes, shift_boxes
from imuatlas.figures.maps import sensor_maps
from imuatlas.figures.signals import sensor_signals

__all__ = ["segment_boxes", "sensor_maps", "sensor_signals", "shift_boxes"]
