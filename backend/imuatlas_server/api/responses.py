"""Responses that are too large to be checked against their model on every request."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel

from imuatlas.figures.style import to_json


class PlotlyFigure(BaseModel):
    """A figure as Plotly draws it. A long series is `{"dtype": "f4", "bdata": <base64>}`."""

    data: list[dict[str, Any]]
    layout: dict[str, Any]


def json_response(content: Any) -> Response:
    """Answer with a figure, a dataclass or other plain data as JSON, without validating it."""
    return Response(to_json(content), media_type="application/json")
