"""The query parameters of a map, which a study and the atlas share."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query

from imuatlas.placement.results.selection import Metric

_Limit = Annotated[float | None, Query(ge=-1e6, le=1e6, description="An end of the colour scale.")]


def _colouring(
    metric: Metric = "nmae_pct", low: _Limit = None, high: _Limit = None
) -> dict[str, Any]:
    if low is None and high is None:
        return {"metric": metric}
    if low is None or high is None or high - low < 0.01:
        raise HTTPException(422, "A colour scale needs both `low` and a `high` above it.")
    return {"metric": metric, "limits": (low, high)}


Colouring = Annotated[dict[str, Any], Depends(_colouring)]
WithMesh = Annotated[bool, Query(description="Without it, only the colours, for an update.")]
Columns = Annotated[int | None, Query(ge=1, le=5, description="The most maps in a row.")]
