"""Solve some of a model's constraints, for the variables that are not fixed."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import is_fixed

from lrip_models.errors import SolverError
from lrip_models.mip.binary_forms import add_special_ordered_set
from lrip_models.mip.model_check import constraint_violation
from lrip_models.mip.translation import prepare
from lrip_models.mip.users.components import nonlinear
from lrip_models.solvers.highs import solve_here
from lrip_models.solvers.job import Matrix, Settings

FEW_TERMS = 30_000  # a model so small takes less time than starting a process for it


def solve_submodel(
    rules: Sequence[Any],
    cost: Any,
    magnitude: float,
    seconds: float,
    stopped: Callable[[], bool] = lambda: False,
) -> bool | None:
    """Return whether the rules can be kept, or None if that is not known. Set the best values.

    The rules are constraints and special ordered sets. `magnitude` is the size of the whole cost.
    """
    rows = [rule for rule in rules if rule.ctype is pyo.Constraint]
    if any(is_fixed(row.body) and constraint_violation(row) for row in rows):
        return False
    part = pyo.ConcreteModel()
    part.cost = pyo.Objective(expr=cost)
    if rows := [row for row in rows if not is_fixed(row.body)]:
        part.rows = pyo.Reference(rows, ctype=pyo.Constraint)
    part.binaries = pyo.VarList(domain=pyo.Binary)
    part.added = pyo.ConstraintList()
    for sos in (rule for rule in rules if rule.ctype is pyo.SOSConstraint):
        add_special_ordered_set(part, sos.model(), sos)
    solver = "scip" if any(True for _ in nonlinear([*rows, part.cost])) else "highs"
    job = prepare(part, solver, False, magnitude or math.inf)
    found = list[list[float]]()
    try:
        if isinstance(job.data, Matrix) and 0 < len(job.data.values) <= FEW_TERMS:
            feasible, values = solve_here(job.data, seconds)
            found += [values] if feasible else []
        else:
            outcome = job.solve(Settings(seconds), stopped, found.append, lambda bound: None)
            feasible = True if found else False if outcome.status == "infeasible" else None
    except SolverError:
        return None
    if found:
        job.load(found[-1])
    return feasible
