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
from imuatlas.types import Array, Indices

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "mumps_pivot_order": 5,  # METIS; the others take several times as long.
    "mumps_mem_percent": 100,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "min_refinement_steps": 0,
}


@dataclass(frozen=True)
class NodeEquations:
    """One node's cost and residuals, in terms of its own and the previous node's unknowns."""

    before: Symbol
    now: Symbol
    speed: Symbol
    """The one unknown that all nodes share."""
    data: Symbol
    cost: Symbol
    residuals: Symbol
    smoothness_cost: Symbol
    """A small further cost, of which only the diagonal enters the Hessian, to keep that sparse."""


@dataclass(frozen=True)
class Iterate:
    """Values for (node, unknown), and for the speed."""

    nodes: Array
    speed: float

    def flat(self) -> Array:
        """Return all unknowns as one vector, with the speed last."""
        return np.append(self.nodes, self.speed)


@dataclass(frozen=True)
class SolverResult:
    """The last iterate of a solve, with IPOPT's status and statistics."""

    iterate: Iterate
    status: str
    iterations: int
    violation: float
    """The largest residual."""
    evaluating_s: float
    """Spent on the equations and their derivatives; the rest is mostly factorisation."""


def solve(
    node: NodeEquations,
    data: Array,
    start: Iterate,
    bounds: tuple[Iterate, Iterate],
    options: dict[str, Any],
    callback: Callable[[int, float, float], None],
) -> SolverResult:
    """Minimise the mean cost, subject to zero residuals and to the bounds.

    ``data`` is (node, value). ``callback`` gets each iteration's number, cost and largest residual.
    """
    count, width = start.nodes.shape
    indices = np.arange(count * width).reshape(count, width)
    inputs_of_node = np.column_stack(
        [np.roll(indices, 1, axis=0), indices, np.full(count, indices.size)]
    )
    problem, derivatives = _assemble(node, data, inputs_of_node)
    iteration_callback = _IterationCallback(problem["g"].numel(), callback)
    settings = {
        "ipopt": _OPTIONS | options,
        "iteration_callback": iteration_callback,
        "print_time": False,
    }
    settings |= {"record_time": True, "calc_lam_p": False, "no_nlp_grad": True}
    solver = casadi.nlpsol("gait", "ipopt", problem, settings | derivatives)
    lower, upper = (bound.flat() for bound in bounds)
    solution = solver(x0=start.flat(), lbx=lower, ubx=upper, lbg=0, ubg=0)
    values, statistics = solution["x"].full().ravel(), solver.stats()
    return SolverResult(
        Iterate(values[:-1].reshape(count, width), float(values[-1])),
        statistics["return_status"],
        statistics["iter_count"],
        float(np.abs(solution["g"].full()).max()),
        sum(seconds for name, seconds in statistics.items() if name.startswith("t_wall_nlp")),
    )


def _assemble(
    node: NodeEquations, data: Array, inputs_of_node: Indices
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the whole problem and its derivative functions, in the form that ``nlpsol`` takes.

    ``inputs_of_node`` is (node, input): the indices of the unknowns in each node's equations.
    """
    count, size, rows = len(inputs_of_node), int(inputs_of_node.max()) + 1, node.residuals.numel()
    inputs = casadi.vertcat(node.before, node.now, node.speed)
    cost, smoothness = node.cost / count, node.smoothness_cost / count
    weight, multipliers = casadi.SX.sym("weight"), casadi.SX.sym("multipliers", rows)
    lagrangian = weight * cost + casadi.dot(multipliers, node.residuals)
    jacobian = casadi.jacobian(node.residuals, inputs)
    smoothness_diagonal = casadi.diag(casadi.diag(casadi.hessian(weight * smoothness, inputs)[0]))
    hessian = casadi.triu(casadi.hessian(lagrangian, inputs)[0]) + smoothness_diagonal
    cost += smoothness
    gradient = casadi.sparsify(casadi.gradient(cost, inputs))

    x, no_parameters = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
    all_weight, all_multipliers = casadi.MX.sym("lam_f"), casadi.MX.sym("lam_g", rows * count)
    gathered = casadi.reshape(x[inputs_of_node.ravel().tolist()], inputs_of_node.shape[1], count)

    def at_all_nodes(expression: Symbol, *, dual: bool = False) -> Symbol:
        """Return the nonzeros of all nodes, one node after the other."""
        symbols, arguments = [inputs, node.data], [gathered, casadi.DM(data.T)]
        if dual:
            symbols += [weight, multipliers]
            arguments += [all_weight, casadi.reshape(all_multipliers, rows, count)]
        values = casadi.vertcat(*expression.nonzeros())
        return casadi.vec(
            casadi.Function("node", symbols, [values], {"cse": True}).map(count)(*arguments)
        )

    total, residuals = casadi.sum1(at_all_nodes(cost)), at_all_nodes(node.residuals)
    entries = gradient.sparsity().get_triplet()[0]
    full_gradient = _sparse_sum(
        at_all_nodes(gradient),
        inputs_of_node[:, entries],
        0 * inputs_of_node[:, entries],
        (size, 1),
    )
    row, column = jacobian.sparsity().get_triplet()
    all_rows = rows * np.arange(count)[:, None] + row
    full_jacobian = _sparse_sum(
        at_all_nodes(jacobian), all_rows, inputs_of_node[:, column], (rows * count, size)
    )
    ends = np.sort(
        [inputs_of_node[:, indices] for indices in hessian.sparsity().get_triplet()], axis=0
    )
    full_hessian = _sparse_sum(at_all_nodes(hessian, dual=True), ends[0], ends[1], (size, size))
    derivatives = {
        "grad_f": casadi.Function(
            "grad_f", [x, no_parameters], [total, casadi.densify(full_gradient)]
        ),
        "jac_g": casadi.Function("jac_g", [x, no_parameters], [residuals, full_jacobian]),
        "hess_lag": casadi.Function(
            "hess_lag", [x, no_parameters, all_weight, all_multipliers], [full_hessian]
        ),
    }
    return {"x": x, "f": total, "g": residuals}, derivatives


def _sparse_sum(values: Symbol, rows: Indices, columns: Indices, shape: tuple[int, int]) -> Symbol:
    """Return the sparse matrix with these entries, adding up those at the same position."""
    positions, target = np.unique((columns * shape[0] + rows).ravel(), return_inverse=True)
    entries = np.ones(len(target)), (target, np.arange(len(target)))
    adding = casadi.DM(scipy.sparse.csc_matrix(entries))
    column, row = np.divmod(positions, shape[0])
    pattern = casadi.Sparsity.triplet(*shape, row.tolist(), column.tolist())
    return casadi.MX(pattern, casadi.mtimes(adding, values))


class _IterationCallback(casadi.Callback):  # type: ignore[misc]
    """Passes each IPOPT iteration's number, cost and largest residual to a function."""

    def __init__(self, rows: int, callback: Callable[[int, float, float], None]) -> None:
        super().__init__()
        self._sizes, self._callback, self._iteration = {"f": 1, "g": rows}, callback, 0
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        """Tell CasADi that the callback takes all of the solver's outputs."""
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        """Ask CasADi only for the cost and the residuals."""
        size = self._sizes.get(casadi.nlpsol_out(index), 0)
        return casadi.Sparsity.dense(size, min(size, 1))

    def eval(self, arguments: list[Any]) -> list[int]:
        """Report one iteration. Returning 0 lets the solver continue."""
        outputs = dict(zip(casadi.nlpsol_out(), arguments, strict=True))
        self._callback(self._iteration, float(outputs["f"]), float(casadi.norm_inf(outputs["g"])))
        self._iteration += 1
        return [0]
