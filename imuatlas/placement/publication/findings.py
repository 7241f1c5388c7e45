"""Each finding of the paper beside a study's, from medians over sensors by its protocol."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.placement.publication.protocol import DETECTORS, as_published
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.statistics import errors_under_shift, legs_by_role, limbs, quartiles
from imuatlas.runtime.storage import write_text
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import LEG_PARTS, Array, LegRole, Segment

PUBLICATION_TABLE = "publication.csv"

_A1, _A2A, _A2B, _A2C = (ScoreKey(name, 1, "IC") for name in DETECTORS)
_A2A_RANGE_PCT = 13.1, 41.4
_BEFORE, _AFTER = (
    re.compile(rf"(?i)(?<![a-z])({w})(?![a-z])") for w in ("pre|before", "post|after")
)


class Finding(BaseModel):
    """One finding of Uhlenberg, Derungs and Amft (2023), and what a study shows."""

    finding: str
    published: str
    here: str
    agrees: bool | None
    """Null where the study's data cannot say, or the paper takes no side."""


@dataclass(frozen=True)
class _Errors:
    study: StoredStudy

    def legs(
        self, key: ScoreKey, segment: Segment, conditions: Sequence[str] = ()
    ) -> Iterator[tuple[LegRole, Array]]:
        """Yield each role's (leg, sensor) nMAE in some conditions, by default in all."""
        study = self.study
        for condition in (conditions or study.conditions) if key in study.views else ():
            selection = as_published(study, key, condition)
            affected = [group.affected_side for group in selection.groups]
            yield from legs_by_role(study.grid, selection.nmae, affected, segment).items()

    def median(
        self,
        key: ScoreKey,
        segments: Sequence[Segment] = LEG_PARTS,
        conditions: Sequence[str] = (),
        role: LegRole | None = None,
    ) -> float:
        """Return a median that is infinite if most sensors fail, and NaN without a result."""
        values = [
            legs.ravel()
            for segment in segments
            for own, legs in self.legs(key, segment, conditions)
            if role in (None, own)
        ]
        if not (box := quartiles(np.concatenate([[], *values]))):
            return np.nan
        return np.inf if box.median_pct is None else box.median_pct


def has_published_detectors(study: StoredStudy) -> bool:
    """Return whether a study ran any of A1 and A2."""
    return any(key.detector in DETECTORS for key in study.summary.views)


def findings(study: StoredStudy) -> list[Finding]:
    """Return the paper's findings with the study's, for IC in the 1-phase model unless one says."""
    errors = _Errors(study)
    return [*_detectors(errors), *_events(errors), *_shifts(errors), *_people(errors)]


def write_findings(study: StoredStudy, path: Path) -> None:
    """Write ``publication.csv``."""
    table = pd.DataFrame(finding.model_dump() for finding in findings(study))
    table["agrees"] = table.agrees.map({True: "true", False: "false"})
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def _percent(value: float) -> str:
    return f"{value:.1f} %" if np.isfinite(value) else "failed"


def _is_lower(finding: str, published: str, values: dict[str, float], lacking: str) -> Finding:
    """Return the finding that the first of two named values is below the second."""
    first, second = values.values()
    if np.isnan([first, second]).any():
        return Finding(finding=finding, published=published, here=lacking, agrees=None)
    here = ", ".join(f"{name} {_percent(value)}" for name, value in values.items())
    agrees = None if np.isinf([first, second]).all() else bool(first < second)
    return Finding(finding=finding, published=published, here=here, agrees=agrees)


def _detectors(errors: _Errors) -> Iterator[Finding]:
    for segment in LEG_PARTS:
        yield _is_lower(
            f"A2a is better than A1 on the {SEGMENT_WORDS[segment]}",
            "A1 has the larger median on every segment",
            {"A2a": errors.median(_A2A, [segment]), "A1": errors.median(_A1, [segment])},
            "It needs A1 and A2a on that segment",
        )
    yield _is_lower(
        "Personal thresholds (A2a) are better than those of other people (A2b)",
        "A2b's medians are 24.9 to 80.2 % higher",
        {"A2a": errors.median(_A2A), "A2b": errors.median(_A2B)},
        "It needs A2a, A2b and two people in one condition",
    )
    yield _is_lower(
        "Thresholds for each sensor (A2a) are better than one for a segment (A2c)",
        "A2c's medians are 5.5 to 19.5 % higher",
        {"A2a": errors.median(_A2A), "A2c": errors.median(_A2C)},
        "It needs A2a and A2c",
    )


def _events(errors: _Errors) -> Iterator[Finding]:
    keys = [key for key in errors.study.summary.views if key.detector == _A2A.detector]
    medians = pd.Series([errors.median(key, [s]) for key in keys for s in LEG_PARTS]).dropna()
    (low, high), is_known = _A2A_RANGE_PCT, len(medians) > 0
    yield Finding(
        finding="The range of A2a's medians over segments, events and phase models",
        published=f"{low} to {high} %",
        here=" to ".join(map(_percent, medians.agg(["min", "max"])))
        if is_known
        else "It needs A2a",
        agrees=bool(medians.between(low, high).all()) if is_known else None,
    )
    contact, toe_off = (ScoreKey(_A2A.detector, 2, event) for event in ("IC", "TO"))
    limb: list[Segment] = ["thigh", "shank"]
    yield _is_lower(
        "On thigh and shank, A2a times IC better than TO (2-phase)",
        "TO has the larger medians",
        {"IC": errors.median(contact, limb), "TO": errors.median(toe_off, limb)},
        "It needs A2a on those segments",
    )
    yield _is_lower(
        "On the shoe, A2a times TO better than IC (2-phase)",
        "TO has the smaller median",
        {"TO": errors.median(toe_off, ["foot"]), "IC": errors.median(contact, ["foot"])},
        "It needs A2a on the shoe",
    )


def _shifts(errors: _Errors) -> Iterator[Finding]:
    grid = errors.study.grid
    for segment in LEG_PARTS[:2]:
        legs = [own for _, own in errors.legs(_A2C, segment)] if segment in limbs(grid) else []
        spreads = {"translatory": np.nan, "rotatory": np.nan}
        for shift in ("translatory", "rotatory") if legs else ():
            values = errors_under_shift(grid, np.vstack(legs), segment, shift, ring=1, position=1)
            if (box := quartiles(values)) and box.n_sensors > 1:
                is_known = box.q1_pct is not None and box.q3_pct is not None
                spreads[shift] = (box.q3_pct or 0) - (box.q1_pct or 0) if is_known else np.inf
        yield _is_lower(
            f"Moving a sensor along the {segment} changes A2c's error less than turning it round",
            "The translatory IQR is 0, and the rotatory one is large",
            {f"{shift} IQR": spread for shift, spread in spreads.items()},
            "It needs A2c on several rings of that segment",
        )


def _people(errors: _Errors) -> Iterator[Finding]:
    roles: tuple[LegRole, ...] = "affected", "less affected"
    sides = _is_lower(
        "A2a on the affected against the less affected leg",
        "Both are shown, and neither is claimed to be better",
        {role: errors.median(_A2A, role=role) for role in roles},
        "It needs A2a and an affected side",
    )
    yield sides.model_copy(update={"agrees": None})
    named = {
        name: [condition for condition in errors.study.conditions if words.search(condition)]
        for name, words in (("after", _AFTER), ("before", _BEFORE))
    }
    yield _is_lower(
        "A2a's error is lower after therapy than before",
        "The medians fall by 5 to 10 %",
        {n: errors.median(_A2A, conditions=own) if own else np.nan for n, own in named.items()},
        "It needs A2a, and conditions named before and after, or pre and post",
    )
