"""The atlas's comparison of sensor setups for reconstructing gait, from ``tools.atlas.setups``."""

from pydantic import BaseModel

from imuatlas.methods.pretrained.files import FOLDER
from imuatlas.reconstruction.cohort_summary import CohortSummary
from imuatlas.types import Gait

PATH = FOLDER / "setups.json"


class AtlasSetups(BaseModel):
    """The content of ``setups.json``."""

    format_version: int = 1
    method_versions: dict[str, int]
    cohorts: dict[Gait, CohortSummary]


def read_setups() -> AtlasSetups:
    """Return the comparison that ships."""
    return AtlasSetups.model_validate_json(PATH.read_bytes())
