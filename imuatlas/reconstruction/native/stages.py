"""The solve in stages: three easier problems lead from standing to the published problem."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from imuatlas.reconstruction.native import initial_guess
from imuatlas.reconstruction.native.collocation import Duals, SolverResult, solve
from imuatlas.reconstruction.native.problem import TrackingProblem, Values
from imuatlas.reconstruction.solution import ReconstructedGait, Solve, StageReport
from imuatlas.strides.cycle import CHANNELS, NODES, Cycle
from imuatlas.types import DETAIL, Progress

_COARSE_NODES = 50
# A start that fails is followed by a faster and a slower one.
_SPEED_FACTORS = (1.0, 1.25, 0.8)
# On soft ground, going slowly is cheap and leads to a poor minimum. So all stages but the last
# keep the speed within this factor of the initial guess.
_SPEED_BAND = 1.1
_COLD = {"tol": 1e-3, "mu_init": 1e-3, "max_iter": 200}
_WARM = {
    "tol": 1e-3,
    "mu_init": 1e-5,
    "max_iter": 400,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-4,
    "warm_start_mult_bound_push": 1e-6,
}
_CONVERGED, _MAX_VIOLATION = "Solve_Succeeded", 1e-4
# For progress: the fraction done when each stage begins and ends, and its typical iterations.
_STAGES = {
    "kinematics": (0.0, 0.05, 20),
    "torques": (0.05, 0.2, 40),
    "muscles": (0.2, 0.4, 40),
    "full problem": (0.4, 1.0, 40),
}


def track_cycle(cycle: Cycle, progress: Progress) -> Solve:
    """Reconstruct a cycle, with up to three initial speeds. This is the child's entry point."""
    reports: list[StageReport] = []

    def run(
        name: str,
        problem: TrackingProblem,
        start: Values,
        speed_m_s: float,
        duals: Duals | None = None,
    ) -> tuple[Values, SolverResult]:
        started, options = time.perf_counter(), _WARM if duals else _COLD
        result = solve_problem(problem, start, speed_m_s, options, _reporter(name, progress), duals)
        seconds = time.perf_counter() - started
        reports.append(
            StageReport(name, result.status, result.iterations, seconds, result.evaluating_s)
        )
        return problem.read(result.iterate), result

    in_place = TrackingProblem(cycle, "kinematics", _COARSE_NODES, speeds_m_s=(0, 0))
    motion, _ = run("kinematics", in_place, initial_guess.standing(_COARSE_NODES), 0)
    for factor in _SPEED_FACTORS:
        values, speed_m_s = initial_guess.on_the_ground(cycle, motion, factor)
        band = speed_m_s, _SPEED_BAND * speed_m_s
        values, last = run(
            "torques",
            TrackingProblem(cycle, "torques", _COARSE_NODES, 100, band),
            values,
            speed_m_s,
        )
        coarse = TrackingProblem(cycle, "muscles", _COARSE_NODES, 10, band)
        values, last = run(
            "muscles", coarse, initial_guess.with_muscles(values), last.iterate.speed
        )
        full, duals = TrackingProblem(cycle, "muscles", NODES), last.duals.at(NODES)
        values, last = run("full problem", full, values, last.iterate.speed, duals)
        is_inside = 1.01 * full.speeds_m_s[0] < last.iterate.speed < 0.99 * full.speeds_m_s[1]
        if last.status == _CONVERGED and last.violation <= _MAX_VIOLATION and is_inside:
            return Solve(_gait(cycle, values, last.iterate.speed), reports)
    return Solve(None, reports)


def solve_problem(
    problem: TrackingProblem,
    start: Values,
    speed_m_s: float,
    options: dict[str, Any],
    callback: Callable[[int, float, float], None],
    duals: Duals | None = None,
) -> SolverResult:
    """Run IPOPT once on a problem, from the named values in ``start`` and a speed."""
    node, first = problem.equations()[0], problem.pack(start, speed_m_s)
    return solve(node, problem.data(), first, problem.bounds(), options, callback, duals)


def _reporter(stage: str, progress: Progress) -> Callable[[int, float, float], None]:
    begins, ends, typical_iterations = _STAGES[stage]

    def report(iteration: int, cost: float, violation: float) -> None:
        done = begins + (ends - begins) * (1 - np.exp(-iteration / typical_iterations))
        detail = f"iteration {iteration}, cost {cost:.3g}, residual {violation:.0e}"
        progress(done, stage + DETAIL + detail)

    return report


def _gait(cycle: Cycle, values: Values, speed_m_s: float) -> ReconstructedGait:
    travelled_m = speed_m_s * cycle.duration_s * np.arange(NODES) / NODES
    coordinates, contacts_m = values["q"].copy(), values["contacts"].reshape(NODES, -1, 2).copy()
    coordinates[:, 0] += travelled_m
    contacts_m[:, :, 0] += travelled_m[:, None]
    return ReconstructedGait(
        speed_m_s=speed_m_s,
        coordinates=coordinates,
        moments_nm=values["moments"],
        contacts_m=contacts_m,
        forces_bw=values["forces"].reshape(NODES, -1, 2),
        excitations=values["excitations"],
        activations=values["activations"],
        muscle_forces_n=values["muscle_forces"],
        signals=values["signals"].reshape(NODES, -1, len(CHANNELS)),
        tracking_cost=float(values["tracking"].mean()),
        effort_cost=float(values["effort"].mean()),
    )
