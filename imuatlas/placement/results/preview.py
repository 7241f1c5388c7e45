"""What a study shows while it runs."""

from typing import Any

from pydantic import BaseModel

from imuatlas.placement.recommendation.models import Recommendation

UNFINISHED = "data/shares"
"""The folder of what a study needs only until it ends."""
PREVIEW = f"{UNFINISHED}/preview.json"


class Preview(BaseModel):
    """A provisional answer, from the first few people and a coarse grid. No result rests on it."""

    recommendation: Recommendation
    """Its rings and positions are those of the coarse grid."""
    method: str
    """The title of the best site's detector or method."""
    sites: int
    """The number of sites that were scored."""
    maps: dict[str, Any]
    """A Plotly figure of that method's error when misplaced, for the first of the events."""
