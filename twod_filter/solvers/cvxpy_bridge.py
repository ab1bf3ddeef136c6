"""Handing a problem to CVXPY, which is imported only when one of its solvers is asked for."""

import warnings
from typing import Any

import numpy as np

from twod_filter.errors import InputError, NoVerdictError
from twod_filter.solvers.minimax import MinimaxProblem, MinimaxSolution

NATIVE = "native"
# SCS stops at 1e-4 by default, which is a large part of a small ripple.
_OPTIONS = {"scs": {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iters": 20_000}}


def check_solver(name: str) -> None:
    if name == NATIVE:
        return
    import cvxpy as cp

    installed = [solver.lower() for solver in cp.installed_solvers()]
    if name not in installed:
        choices = ", ".join([NATIVE, *installed])
        raise InputError(f"solver {name!r} is not installed; choose one of {choices}")


def minimise(objective: Any, constraints: list[Any], solver: str) -> bool:
    """Fills in the variables, and says whether the solver claims full accuracy."""
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(objective), constraints)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # every result is checked, whatever its status
            problem.solve(solver=solver.upper(), **_OPTIONS.get(solver, {}))
    except cp.SolverError as error:
        raise NoVerdictError(
            f"{solver} failed, or cannot solve this kind of problem; try another solver"
        ) from error
    if not all(v.value is not None and np.isfinite(v.value).all() for v in problem.variables()):
        raise NoVerdictError(f"{solver} ended with status {problem.status} and no solution")
    return bool(problem.status == cp.OPTIMAL)


def solve_minimax_with(solver: str, problem: MinimaxProblem) -> MinimaxSolution:
    """The plain statement of what `solve_minimax` solves."""
    import cvxpy as cp

    allowance, groups = problem.allowance, problem.group_of_sample
    x = cp.Variable(problem.rows.unknowns)
    levels = cp.Variable(len(allowance.cost), nonneg=True)
    residuals = cp.vstack([rows @ x for rows in problem.rows.dense().matrix]) + problem.residuals
    cones = cp.SOC(allowance.base[groups] + allowance.slopes[groups] @ levels, residuals, axis=0)
    pins = [problem.equalities @ x == problem.required] if len(problem.required) else []
    converged = minimise(allowance.cost @ levels, [cones, *pins], solver)
    return MinimaxSolution(
        x=x.value,
        levels=levels.value,
        duals=-cones.dual_value[1].reshape(problem.residuals.shape),
        multipliers=pins[0].dual_value if pins else np.zeros(0),
        estimated_floor=float(allowance.cost @ levels.value),
        converged=converged,
    )
