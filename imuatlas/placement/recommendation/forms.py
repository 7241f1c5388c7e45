"""The forms that a wearable can take, compared by the best site of each."""

from pydantic import BaseModel, ConfigDict

from imuatlas.placement.recommendation.candidates import with_defaults
from imuatlas.placement.recommendation.models import Constraints, RecommendedSite
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.sensors.regions import Region
from imuatlas.sensors.segments.registry import SEGMENTS

FORMS = {
    "Shoe clip": "shoe",
    "Ankle band": "shank lower",
    "Belt": "pelvis",
    "Pocket": "pocket",
    "Chest strap": "chest",
    "Watch": "wrist",
    "Watch, hand held still": "still wrist",
}
"""The region in which each is worn."""


class Form(BaseModel):
    """One form of device at its best site."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    name: str
    region: str
    assumption: str
    """What was assumed or generated to simulate it, if anything."""
    sites: list[RecommendedSite]
    """Its best site, however poor: one, or one for each leg of people with an affected side."""
    reason: str | None
    """Why it has no site."""


class FormComparison(BaseModel):
    """Every form for one outcome, device and condition."""

    condition: str
    constraints: Constraints
    forms: list[Form]


def compare_forms(table: ScoreTable, wanted: Constraints, condition: str) -> FormComparison:
    """Return each form's best site. The regions of ``wanted`` do not count."""
    table, wanted = table.for_constraints(wanted), wanted.model_copy(update={"regions": ()})

    def form(name: str, region: str) -> Form:
        there = wanted.model_copy(update={"regions": (region,)})
        answer = recommend(table, there, condition, with_useless=True)
        return Form(
            name=name,
            region=region,
            assumption=SEGMENTS[Region.parse(region).segment].assumption,
            sites=sorted(answer.sites, key=lambda site: site.side),
            reason=None if answer.sites else answer.caveats[0].message,
        )

    return FormComparison(
        condition=condition,
        constraints=with_defaults(table, wanted, condition),
        forms=[form(*pair) for pair in FORMS.items()],
    )
