"""A periodic problem with the same equations at every node, and its solution by IPOPT.

Derivatives are taken for one node and laid out over the cycle, which is far quicker to build
and to evaluate than letting CasADi differentiate the whole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
import scipy

from imuatlas.reconstruction.native.mechanics import Symbol
from imuatlas.strides.cycle import resampled
from imuatlas.types import Array, Indices

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "mumps_pivot_order": 5,  # METIS; the others take several times as long.
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}


@dataclass(frozen=True)
class NodeEquations:
    """One node's cost and residuals, in terms of its own and the last node's unknowns."""

    before: Symbol
    now: Symbol
    speed: Symbol
    """The one unknown that all nodes share."""
    data: Symbol
    cost: Symbol
    residuals: Symbol
    slight_cost: Symbol
    """More cost, whose ties to the last node are too weak to be worth a place in the Hessian."""


@dataclass(frozen=True)
class Iterate:
    """Values for (node, unknown), and for the speed."""

    nodes: Array
    speed: float

    def flat(self) -> Array:
        return np.append(self.nodes, self.speed)


@dataclass(frozen=True)
class Duals:
    """The multipliers of (node, residual) equations and of the bounds."""

    equations: Array
    bounds: Iterate

    def at(self, nodes: int) -> "Duals":
        """Each node's share of the cost, and so its multipliers, shrink as nodes are added."""
        equations, bounds = (
            resampled(each, nodes) * len(each) / nodes
            for each in (self.equations, self.bounds.nodes)
        )
        return Duals(equations, Iterate(bounds, self.bounds.speed))


@dataclass(frozen=True)
class SolverResult:
    iterate: Iterate
    status: str
    iterations: int
    violation: float
    """The largest residual."""
    evaluating_s: float
    """Spent on the equations and their derivatives; the rest is mostly factorisation."""
    duals: Duals


def solve(
    node: NodeEquations,
    data: Array,
    start: Iterate,
    bounds: tuple[Iterate, Iterate],
    options: dict[str, Any],
    watch: Callable[[int, float, float], None],
    duals: Duals | None = None,
) -> SolverResult:
    """Minimise the mean cost. ``watch`` gets each iteration's number, cost and largest residual."""
    count, width = start.nodes.shape
    own = np.arange(count * width).reshape(count, width)
    read = np.column_stack([np.roll(own, 1, axis=0), own, np.full(count, own.size)])
    problem, derivatives = _laid_out(node, data, read)
    watcher = _Watcher(problem["g"].numel(), watch)
    settings = {"ipopt": _OPTIONS | options, "iteration_callback": watcher, "print_time": False}
    settings |= {"record_time": True, "calc_lam_p": False, "no_nlp_grad": True}
    solver = casadi.nlpsol("gait", "ipopt", problem, settings | derivatives)
    warm = {"lam_g0": duals.equations.ravel(), "lam_x0": duals.bounds.flat()} if duals else {}
    lower, upper = (each.flat() for each in bounds)
    found = solver(x0=start.flat(), lbx=lower, ubx=upper, lbg=0, ubg=0, **warm)
    on_bounds = found["lam_x"].full().ravel()
    values, statistics = found["x"].full().ravel(), solver.stats()
    return SolverResult(
        Iterate(values[:-1].reshape(count, width), float(values[-1])),
        statistics["return_status"],
        statistics["iter_count"],
        float(np.abs(found["g"].full()).max()),
        sum(s for name, s in statistics.items() if name.startswith("t_wall_nlp")),
        Duals(
            found["lam_g"].full().reshape(count, -1),
            Iterate(on_bounds[:-1].reshape(count, width), float(on_bounds[-1])),
        ),
    )


def _laid_out(
    node: NodeEquations, data: Array, read: Indices
) -> tuple[dict[str, Any], dict[str, Any]]:
    """``read`` is (node, input): which of all the unknowns each node's equations take."""
    count, size, rows = len(read), int(read.max()) + 1, node.residuals.numel()
    inputs = casadi.vertcat(node.before, node.now, node.speed)
    cost, slight = node.cost / count, node.slight_cost / count
    weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", rows)
    lagrangian = weight * cost + casadi.dot(multipliers, node.residuals)
    jacobian = casadi.jacobian(node.residuals, inputs)
    own_curvature = casadi.diag(casadi.diag(casadi.hessian(weight * slight, inputs)[0]))
    hessian = casadi.triu(casadi.hessian(lagrangian, inputs)[0]) + own_curvature
    cost += slight
    gradient = casadi.sparsify(casadi.gradient(cost, inputs))

    x, none = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
    all_weight, all_multipliers = casadi.MX.sym("lam_f"), casadi.MX.sym("lam_g", rows * count)
    gathered = casadi.reshape(x[read.ravel().tolist()], read.shape[1], count)

    def everywhere(expression: Symbol, *, dual: bool = False) -> Symbol:
        """Return the nonzeros of all nodes, one node after the other."""
        symbols, given = [inputs, node.data], [gathered, casadi.DM(data.T)]
        if dual:
            symbols += [weight, multipliers]
            given += [all_weight, casadi.reshape(all_multipliers, rows, count)]
        values = casadi.vertcat(*expression.nonzeros())
        return casadi.vec(
            casadi.Function("node", symbols, [values], {"cse": True}).map(count)(*given)
        )

    total, residuals = casadi.sum1(everywhere(cost)), everywhere(node.residuals)
    at = gradient.sparsity().get_triplet()[0]
    slope = _summed(everywhere(gradient), read[:, at], 0 * read[:, at], (size, 1))
    row, column = jacobian.sparsity().get_triplet()
    all_rows = rows * np.arange(count)[:, None] + row
    slopes = _summed(everywhere(jacobian), all_rows, read[:, column], (rows * count, size))
    ends = np.sort([read[:, each] for each in hessian.sparsity().get_triplet()], axis=0)
    curvature = _summed(everywhere(hessian, dual=True), ends[0], ends[1], (size, size))
    derivatives = {
        "grad_f": casadi.Function("grad_f", [x, none], [total, casadi.densify(slope)]),
        "jac_g": casadi.Function("jac_g", [x, none], [residuals, slopes]),
        "hess_lag": casadi.Function(
            "hess_lag", [x, none, all_weight, all_multipliers], [curvature]
        ),
    }
    return {"x": x, "f": total, "g": residuals}, derivatives


def _summed(values: Symbol, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Symbol:
    """Return the sparse matrix with these entries, adding up those that fall on one place."""
    places, target = np.unique((columns * shape[0] + rows).ravel(), return_inverse=True)
    entries = np.ones(len(target)), (target, np.arange(len(target)))
    adding = casadi.DM(scipy.sparse.csc_matrix(entries))
    column, row = np.divmod(places, shape[0])
    pattern = casadi.Sparsity.triplet(*shape, row.tolist(), column.tolist())
    return casadi.MX(pattern, casadi.mtimes(adding, values))


class _Watcher(casadi.Callback):  # type: ignore[misc]
    def __init__(self, rows: int, watch: Callable[[int, float, float], None]) -> None:
        super().__init__()
        self._sizes, self._watch, self._iteration = {"f": 1, "g": rows}, watch, 0
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        size = self._sizes.get(casadi.nlpsol_out(index), 0)
        return casadi.Sparsity.dense(size, min(size, 1))

    def eval(self, arguments: list[Any]) -> list[int]:
        given = dict(zip(casadi.nlpsol_out(), arguments, strict=True))
        self._watch(self._iteration, float(given["f"]), float(casadi.norm_inf(given["g"])))
        self._iteration += 1
        return [0]
