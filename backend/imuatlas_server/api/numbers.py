"""Arrays and figures as JSON."""

from typing import Any

import numpy as np
from fastapi import Response

from imuatlas.figures.style import Spec, to_json
from imuatlas.types import Array


def as_lists(values: Array) -> list[Any]:
    """Return nested lists, with null for what is not finite."""
    rounded = values.astype(float).round(4).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())


def json_response(content: Spec | list[Spec]) -> Response:
    """Answer with data that is too large to be checked against its model on every request."""
    return Response(to_json(content), media_type="application/json")
