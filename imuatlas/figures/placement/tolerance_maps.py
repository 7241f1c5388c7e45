"""The flat maps of the sites that meet several tolerances."""

from dataclasses import replace

import numpy as np

from imuatlas.figures.placement.colour_scale import ColourScale
from imuatlas.figures.placement.maps import flat_maps
from imuatlas.figures.style import Spec
from imuatlas.outcomes.declaration import Metric
from imuatlas.placement.recommendation.tolerances import SitesWithin
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import SiteValues
from imuatlas.types import Side

_SHARE = Metric("Largest error", "% of its tolerance", 100, title="Largest error")


def tolerance_maps(study: ScoreTable, found: SitesWithin, *, columns: int | None = None) -> Spec:
    """Draw the sites that meet several tolerances, coloured by how much of one they use up.

    Parameters
    ----------
    study : StudyResult or Atlas
        What was asked.
    found : SitesWithin
        Its answer, from ``sites_within``.
    columns : int, optional
        The most maps in a row.

    Returns
    -------
    Spec
        One leg's maps. A site that misses a tolerance is crossed out.
    """
    shares = np.array([found.shares.get(site.key, np.nan) or np.inf for site in study.grid.sites])
    side: Side = "left" if any(key.startswith("left") for key in found.shares) else "right"
    any_view = study.select(event=study.views[0].event, condition=found.condition)
    selection = replace(any_view, legs=(side,), legs_pooled=True)
    values = np.where(shares > 1, np.inf, shares)
    source = SiteValues(selection, "", values, shown=_SHARE, failure="misses a tolerance")
    return flat_maps(ColourScale(source, (0, 100)), columns)
