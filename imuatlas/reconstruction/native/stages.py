"""The solve: from a mean gait or, if that fails, through two easier problems from standing."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy

from imuatlas.reconstruction.native import initial_guess, muscles
from imuatlas.reconstruction.native.collocation import SolverResult, solve
from imuatlas.reconstruction.native.problem import Level, TrackingProblem, Values
from imuatlas.reconstruction.solution import ReconstructedGait, Solve, StageReport
from imuatlas.strides.cycle import CHANNELS, NODES, Cycle
from imuatlas.types import DETAIL, Array, Progress

_NODES = 50
# A fast foot falls further from one node to the next, so its contact is smoothed more.
_SOFTNESS_PER_SPEED2, _SOFTNESS_LIMITS = 3.0, (4.0, 35.0)
# Without a cost of the loading rate, a rigid foot lands and leaves more abruptly than a real one.
# It is divided by the softness, as a fast foot is loaded faster. It is capped where no sensor
# shows the knee, since the model would lower it by crouching.
_LOADING_WEIGHT, _MAX_UNSEEN_KNEE_WEIGHT = 0.15, 0.002
_SPEED_FACTORS = (1.0, 1.25)
# On soft ground, going slowly is cheap and leads to a poor minimum. So the torque-driven stage
# keeps the speed within this factor of the initial guess.
_SPEED_BAND = 1.1
_OPTIONS = {"tol": 1e-3, "mu_init": 1e-3, "max_iter": 200}
_CONVERGED, _MAX_VIOLATION = "Solve_Succeeded", 1e-4
# For progress: the fraction done when each stage begins and ends, and its typical iterations.
_STAGES: dict[Level, tuple[float, float, int]] = {
    "kinematics": (0.0, 0.1, 10),
    "torques": (0.1, 0.35, 20),
    "muscles": (0.0, 1.0, 25),
}


def track_cycle(cycle: Cycle, progress: Progress) -> Solve:
    """Reconstruct a cycle, from up to three starts. This is the child's entry point."""
    reports: list[StageReport] = []

    def run(
        problem: TrackingProblem, start: Values, speed_m_s: float
    ) -> tuple[Values, SolverResult]:
        started, name = time.perf_counter(), problem.level
        result = solve_problem(problem, start, speed_m_s, _OPTIONS, _reporter(name, progress))
        seconds = time.perf_counter() - started
        reports.append(
            StageReport(name, result.status, result.iterations, seconds, result.evaluating_s)
        )
        return problem.read(result.iterate), result

    def starts() -> Iterator[tuple[Values, float]]:
        yield initial_guess.from_mean_gait(cycle, _NODES)
        in_place = TrackingProblem(cycle, "kinematics", _NODES, speeds_m_s=(0, 0))
        motion, _ = run(in_place, initial_guess.standing(_NODES), 0)
        for factor in _SPEED_FACTORS:
            values, speed_m_s = initial_guess.on_the_ground(cycle, motion, factor)
            band = speed_m_s, _SPEED_BAND * speed_m_s
            values, last = run(
                TrackingProblem(cycle, "torques", _NODES, 100, band), values, speed_m_s
            )
            yield values, last.iterate.speed

    sees_knee = any(place.startswith(("shank", "thigh")) for place in cycle.sensors)
    for start, speed_m_s in starts():
        softness = float(np.clip(_SOFTNESS_PER_SPEED2 * speed_m_s**2, *_SOFTNESS_LIMITS))
        weight = min(_LOADING_WEIGHT / softness, np.inf if sees_knee else _MAX_UNSEEN_KNEE_WEIGHT)
        full = TrackingProblem(cycle, "muscles", _NODES, softness, loading_weight=weight)
        values, last = run(full, initial_guess.with_muscles(start), speed_m_s)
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
) -> SolverResult:
    """Run IPOPT once on a problem, from the named values in ``start`` and a speed."""
    node, first = problem.equations()[0], problem.pack(start, speed_m_s)
    return solve(node, problem.data(), first, problem.bounds(), options, callback)


def _reporter(stage: Level, progress: Progress) -> Callable[[int, float, float], None]:
    begins, ends, typical_iterations = _STAGES[stage]

    def report(iteration: int, cost: float, violation: float) -> None:
        done = begins + (ends - begins) * (1 - np.exp(-iteration / typical_iterations))
        detail = f"iteration {iteration}, cost {cost:.3g}, residual {violation:.0e}"
        progress(done, stage + DETAIL + detail)

    return report


def _gait(cycle: Cycle, solved: Values, speed_m_s: float) -> ReconstructedGait:
    values = {name: _upsampled(series) for name, series in solved.items()}
    travelled_m = speed_m_s * cycle.duration_s * np.arange(NODES) / NODES
    coordinates, contacts_m = values["q"], values["contacts"].reshape(NODES, -1, 2)
    coordinates[:, 0] += travelled_m
    contacts_m[:, :, 0] += travelled_m[:, None]
    return ReconstructedGait(
        speed_m_s=speed_m_s,
        coordinates=coordinates,
        moments_nm=values["muscle_forces"] @ muscles.ARMS_M.T,
        contacts_m=contacts_m,
        forces_bw=values["forces"].reshape(NODES, -1, 2),
        excitations=values["excitations"],
        activations=values["activations"],
        muscle_forces_n=values["muscle_forces"],
        signals=values["signals"].reshape(NODES, -1, len(CHANNELS)),
        tracking_cost=float(solved["tracking"].mean()),
        effort_cost=float(solved["effort"].mean()),
    )


def _upsampled(values: Array) -> Array:
    """Interpolate periodic values at the stride's nodes. Forces and activations stay positive."""
    extended = np.pad(values, ((2, 2), (0, 0)), "wrap")
    curve = scipy.interpolate.PchipInterpolator(np.arange(-2, len(values) + 2), extended)
    return np.asarray(curve(np.arange(NODES) * len(values) / NODES))
