"""Plotly figures of a study, validation, reconstruction, training, prediction or detection.

Each function here returns a ``plotly.graph_objects.Figure``. It wraps a function of the same name
in a submodule, which builds the figure as a plain dictionary (a ``Spec``) for the browser and the
reports.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
