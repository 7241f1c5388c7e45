"""The tracking problem solved in one stage, as published. It runs in a child process."""

import time

import numpy as np

from imuatlas.reconstruction.native import initial_guess
from imuatlas.reconstruction.native.problem import TrackingProblem
from imuatlas.reconstruction.native.stages import solve_problem
from imuatlas.reconstruction.solution import ReconstructedGait
from imuatlas.strides.cycle import NODES, Cycle
from imuatlas.types import Progress


def solve(
    cycle: Cycle,
    other: ReconstructedGait,
    other_duration_s: float,
    limit_s: float,
    progress: Progress,
) -> dict[str, float | str]:
    """Solve from another person's solution as the guess, with a limited-memory Hessian."""
    step_s = other_duration_s / NODES
    travelled_m = other.speed_m_s * step_s * np.arange(NODES)
    q, contacts_m = other.coordinates.copy(), other.contacts_m.copy()
    q[:, 0] -= travelled_m
    contacts_m[:, :, 0] -= travelled_m[:, None]
    v = (q - np.roll(q, 1, axis=0)) / step_s
    v[:, 0] += other.speed_m_s
    start = initial_guess.with_muscles({"q": q, "v": v, "moments": other.moments_nm}) | {
        "contacts": contacts_m.reshape(NODES, -1),
        "forces": other.forces_bw.reshape(NODES, -1),
        "activations": other.activations,
        "excitations": other.excitations,
    }
    options = {
        "hessian_approximation": "limited-memory",
        "tol": 1e-3,
        "max_iter": 10**6,
        "max_wall_time": limit_s,
    }
    problem, started = TrackingProblem(cycle, "muscles", NODES), time.perf_counter()
    result = solve_problem(problem, start, other.speed_m_s, options, lambda *_: None)
    seconds, values = time.perf_counter() - started, problem.read(result.iterate)
    return {
        "seconds": seconds,
        "status": result.status,
        "iterations": result.iterations,
        "cost": float(values["tracking"].mean() + values["effort"].mean()),
        "violation": result.violation,
    }
