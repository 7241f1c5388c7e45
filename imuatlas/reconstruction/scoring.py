"""Scoring a stride's solutions against its reference, or against its largest setup."""

from collections.abc import Mapping

import numpy as np

from imuatlas.reconstruction.solution import ReconstructedGait, Solve, curves_of
from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.reconstruction.summary import GaitFacts, SetupSummary, StrideSummary
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.metrics import CurvePair, curve_metrics, curve_pairs
from imuatlas.strides.planar_body import LEGS, PlanarBody
from imuatlas.strides.spec import places_of
from imuatlas.strides.variables import STANCE_BW

REFERENCE = "reference"

_STANCE_UPSAMPLING = 20


def score_stride(
    stride: MeanStride, solves: Mapping[str, Solve | None], settings: ReconstructionSettings
) -> tuple[StrideSummary, dict[str, dict[str, CurvePair]]]:
    """Return a stride's summary and, if it has a reference, its curve pairs by setup.

    ``solves`` is ordered from the fewest sensors to the most, with None for an unavailable setup.
    """
    facts = stride.facts
    gaits = {setup: solve.gait for setup, solve in solves.items() if solve and solve.gait}
    against, reference = None, stride.reference
    if stride.reference:
        against = REFERENCE
    elif len(gaits) > 1:
        against = list(gaits)[-1]
        reference = curves_of(gaits[against])
    body = PlanarBody(facts.height_m, facts.mass_kg)
    pairs = {setup: curve_pairs(body, reference, curves_of(gait)) for setup, gait in gaits.items()}
    setups = [
        SetupSummary(
            setup=setup,
            sensors=len(places_of(setup)),
            status="converged" if setup in gaits else "failed" if solve else "unavailable",
            failure=solve.failure if solve and not solve.gait else "",
            stages=solve.stages if solve else [],
            gait=_gait_facts(gaits[setup], facts.duration_s) if setup in gaits else None,
            metrics={name: curve_metrics(pair) for name, pair in pairs.get(setup, {}).items()},
        )
        for setup, solve in solves.items()
    ]
    summary = StrideSummary(**dict(facts), against=against, setups=setups)
    if solved := [setup.gait for setup in setups if setup.gait]:
        has_flight = sum(solved[-1].stance_s.values()) < facts.duration_s
        summary.gait = "running" if has_flight else "walking"
        summary.tolerance = settings.tolerance_for(summary.gait)
        summary.smallest = summary.smallest_within(summary.tolerance)
    return summary, pairs if stride.reference else {}


def _gait_facts(gait: ReconstructedGait, duration_s: float) -> GaitFacts:
    curves, nodes = curves_of(gait), np.arange(len(gait.coordinates))
    fine = np.arange(_STANCE_UPSAMPLING * len(nodes)) / _STANCE_UPSAMPLING
    loads = {
        leg: np.interp(fine, nodes, curves[f"grf_{leg}_y_bw"], period=len(nodes)) for leg in LEGS
    }
    return GaitFacts(
        speed_m_s=round(gait.speed_m_s, 4),
        stride_length_m=round(gait.speed_m_s * duration_s, 4),
        stance_s={
            leg: round(duration_s * np.mean(load > STANCE_BW), 4) for leg, load in loads.items()
        },
        tracking_cost=round(gait.tracking_cost, 4),
        effort_cost=round(gait.effort_cost, 4),
    )
