"""The comparison of sensor setups over a cohort, each person paired with themselves."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from imuatlas.reconstruction.cohort_summary import CohortError, CohortSetup, CohortSummary
from imuatlas.reconstruction.scoring import REFERENCE
from imuatlas.reconstruction.summary import (
    StrideSummary,
    tolerance_by_variable,
)
from imuatlas.reconstruction.tolerance import Tolerance
from imuatlas.strides.spec import places_of
from imuatlas.types import Gait

MIN_PEOPLE = 5
_SIGNIFICANCE, _MARGIN, _MIN_CONVERGED = 0.05, 0.25, 0.9


def compare_cohorts(strides: Sequence[StrideSummary]) -> list[CohortSummary]:
    """Compare the setups in each condition and gait that has enough people with a reference."""
    groups: dict[tuple[str, Gait], list[StrideSummary]] = {}
    for stride in strides:
        if stride.against == REFERENCE and stride.gait:
            groups.setdefault((stride.condition, stride.gait), []).append(stride)
    return [_compare(*key, group) for key, group in groups.items() if len(group) >= MIN_PEOPLE]


def _compare(condition: str, gait: Gait, strides: Sequence[StrideSummary]) -> CohortSummary:
    tolerance = strides[0].tolerance or Tolerance()
    limits = tolerance_by_variable(tolerance)
    rmsd: dict[str, dict[str, dict[int, float]]] = {setup.setup: {} for setup in strides[0].setups}
    for person, stride in enumerate(strides):
        for setup in stride.setups:
            for variable, metrics in setup.metrics.items():
                rmsd[setup.setup].setdefault(variable, {})[person] = metrics.rmsd
    converged = {
        name: len(set().union(*by_variable.values())) for name, by_variable in rmsd.items()
    }
    names = [name for name in rmsd if converged[name] >= min(MIN_PEOPLE, max(converged.values()))]
    setups = [
        CohortSetup(
            setup=name,
            sensors=len(places_of(name)),
            converged=converged[name],
            errors={
                variable: _error(by_person, rmsd[names[-1]].get(variable, {}), limits[variable])
                for variable, by_person in rmsd[name].items()
            },
        )
        for name in names
    ]
    as_good = [
        setup
        for setup in setups
        if setup.converged >= _MIN_CONVERGED * setups[-1].converged
        and not any(error.is_clearly_worse for error in setup.errors.values())
    ]
    best = min(
        as_good,
        key=lambda setup: (setup.sensors, sum(e.mean / limits[v] for v, e in setup.errors.items())),
    )
    return CohortSummary(
        condition=condition,
        gait=gait,
        people=len(strides),
        tolerance=tolerance,
        setups=setups,
        smallest=best.setup,
    )


def _error(rmsd: Mapping[int, float], largest: Mapping[int, float], limit: float) -> CohortError:
    """Summarise one variable's RMSD by person, and test it against that of the largest setup."""
    values = np.array(list(rmsd.values()))
    differences = np.array([rmsd[person] - largest[person] for person in rmsd if person in largest])
    count, excess, p = len(differences), differences.sum() / max(len(differences), 1), None
    if count > 1 and (sd := differences.std(ddof=1)) > 0:
        p = float(f"{2 * scipy.special.stdtr(count - 1, -abs(excess) / sd * count**0.5):.2g}")
    return CohortError(
        people=len(values),
        mean=round(values.mean(), 2),
        sd=round(values.std(ddof=len(values) > 1), 2),
        excess=round(excess, 2),
        p=p,
        is_clearly_worse=bool(excess > _MARGIN * limit and (p is None or p < _SIGNIFICANCE)),
    )
