"""A Pyomo model in, solutions and an outcome out, whichever the solver."""

import importlib.util
import io
import math
import shutil
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.nl_writer import NLWriter

from lrip_models.errors import InputError
from lrip_models.solvers.job import Job, Matrix, NlFile, Outcome, Settings, cost_scale, trusted
from lrip_models.solvers.matrix import compile_matrix
from lrip_models.solvers.process import run_job

_PACKAGES = {"highs": "highspy", "scip": "pyscipopt"}


def choose_solver(name: str | None, linear: bool) -> str:
    """Return the solver to use, or say why the one asked for cannot be."""
    name = name or ("highs" if linear else "scip")
    if name == "couenne":
        if shutil.which("couenne") is None:
            raise InputError(
                "couenne is not available: no program of that name is on PATH. Build it from "
                "COIN-OR's source (GitHub: coin-or/Couenne), or take it from AMPL's open-source "
                "solvers. Or use --solver scip, which is installed and solves the same models."
            )
        return name
    if name == "highs" and not linear:
        raise InputError("the solver highs takes only linear models; use scip for this one")
    if importlib.util.find_spec(_PACKAGES[name]) is None:
        raise InputError(f"the solver {name} is not installed; run: pip install {_PACKAGES[name]}")
    return name


@dataclass(frozen=True)
class PreparedModel:
    """A model as its solver reads it. `data` is None if a constant constraint is false."""

    solver: str
    data: Matrix | NlFile | None
    variables: list[Any]
    start: list[float] | None
    scale: float = 1.0  # the solver sees the objective multiplied by this

    def load(self, values: Sequence[float | None]) -> None:
        for variable, value in zip(self.variables, values, strict=True):
            whole = value is not None and variable.is_integer()
            variable.set_value(round(value or 0) if whole else value, skip_validation=True)

    def solve(
        self,
        settings: Settings,
        stopped: Callable[[], bool],
        on_solution: Callable[[list[float]], None],
        on_bound: Callable[[float], None],
    ) -> Outcome:
        if self.data is None:
            return Outcome("infeasible", math.inf, start_accepted=False)
        job = Job(self.solver, self.data, self.start, settings)
        outcome = run_job(job, stopped, on_solution, lambda bound: on_bound(bound / self.scale))
        return replace(outcome, bound=trusted(outcome.bound) / self.scale)


def prepare(model: Any, solver: str, warm: bool) -> PreparedModel:
    """Translate the model. If `warm`, the values of all its variables are the start."""
    data: Matrix | NlFile
    objective = next(model.component_data_objects(pyo.Objective, active=True)).expr
    scale = _objective_scale(objective, warm)
    try:
        if solver == "highs":
            matrix, variables = compile_matrix(model)
            data = matrix.scaled(scale)
        else:
            data, variables = _nl_file(model, scale * objective, warm)
    except InfeasibleConstraintException:
        return PreparedModel(solver, None, [], None)
    start = [float(variable.value) for variable in variables] if warm else None
    return PreparedModel(solver, data, variables, start, scale)


def _objective_scale(objective: Any, warm: bool) -> float:
    """Judge by the start or by a middling cost. The largest may only be there to forbid an arc."""
    typical = abs(pyo.value(objective)) if warm else 0.0
    if not typical:
        costs = generate_standard_repn(objective, quadratic=False).linear_coefs
        typical = 10 * statistics.median_low([abs(cost) for cost in costs if cost] or [1.0])
    return cost_scale(typical)


def _nl_file(model: Any, objective: Any, warm: bool) -> tuple[NlFile, list[Any]]:
    view = pyo.ConcreteModel()  # so that the user's objective stays as it is
    view.objective = pyo.Objective(expr=objective)
    view.rows = pyo.Reference(list(model.component_data_objects(pyo.Constraint, active=True)))
    if not warm:  # the file would pass leftover values on as a start
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.set_value(None)
    text = io.StringIO()
    info = NLWriter().write(
        view, text, linear_presolve=False, scale_model=False, export_defined_variables=False
    )
    value = float(pyo.value(objective)) if warm else None
    return NlFile(text.getvalue(), len(info.variables), value), list(info.variables)
