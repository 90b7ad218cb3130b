"""A Pyomo model in, solutions and an outcome out, whichever the solver."""

import importlib.util
import io
import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import identify_variables, is_fixed
from pyomo.repn.plugins.nl_writer import NLWriter

from lrip_models.errors import InputError
from lrip_models.mip.binary_forms import Choice, add_special_ordered_set, exclude
from lrip_models.mip.matrix import compile_matrix
from lrip_models.mip.model_check import constraint_violation, variable_violation
from lrip_models.mip.objective import ScaledObjective
from lrip_models.solvers.job import Job, Matrix, NlFile, Outcome, Settings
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
    objective: ScaledObjective
    view: Any = None  # it owns the variables that were added for the solver

    @property
    def is_fragile(self) -> bool:
        wide = isinstance(self.data, Matrix) and self.data.spans_many_orders()
        return wide or self.objective.is_capped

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
        if not self.variables:  # all are fixed, which no solver takes kindly
            on_solution([])
            return Outcome("optimal", self.objective.bound(0.0, exact=True), None)
        program = shutil.which("couenne") if self.solver == "couenne" else None
        job = Job(
            self.solver, self.data, self.start, settings, program and str(Path(program).absolute())
        )
        true = self.objective.bound
        outcome = run_job(job, stopped, on_solution, lambda bound: on_bound(true(bound)))
        return replace(outcome, bound=true(outcome.bound))


def prepare(
    model: Any, solver: str, warm: bool, known: float = math.inf, excluded: Sequence[Choice] = ()
) -> PreparedModel:
    """Translate the model, scaled for the `known` value. If `warm`, it holds the start."""
    data: Matrix | NlFile
    objective = next(model.component_data_objects(pyo.Objective, active=True)).expr
    scaled = ScaledObjective(objective, known)
    try:
        view = _view_of(model, scaled.expression, excluded)
        if not len(view.rows) + len(view.added) and not list(identify_variables(scaled.expression)):
            return PreparedModel(solver, NlFile("", 0, None), [], None, scaled)
        data, variables = compile_matrix(view) if solver == "highs" else _nl_file(model, view, warm)
    except InfeasibleConstraintException:
        return PreparedModel(solver, None, [], None, scaled)
    start = [float(variable.value) for variable in variables] if warm else None
    return PreparedModel(solver, data, variables, start, scaled, view)


def _view_of(model: Any, objective: Any, excluded: Sequence[Choice]) -> Any:
    """Gather what the solver is to see in a model apart, so that the user's stays as it is."""
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    if fixed := [v for v in model.component_data_objects(pyo.Var) if v.fixed]:
        # Pyomo's writers judge a constant row with no tolerance, and a fixed value not at all.
        constant = [row for row in rows if is_fixed(row.body)]
        if any(map(constraint_violation, constant)) or any(map(variable_violation, fixed)):
            raise InfeasibleConstraintException
        rows = [row for row in rows if not is_fixed(row.body)]
    view = pyo.ConcreteModel()
    view.objective = pyo.Objective(expr=objective)
    view.rows = pyo.Reference(rows, ctype=pyo.Constraint) if rows else pyo.ConstraintList()
    view.binaries, view.added = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        add_special_ordered_set(view, model, sos)
    for choice in excluded:
        exclude(view, choice)
    return view


def _nl_file(model: Any, view: Any, warm: bool) -> tuple[NlFile, list[Any]]:
    if not warm:  # the file would pass leftover values on as a start
        for variable in (*model.component_data_objects(pyo.Var), *view.binaries.values()):
            if not variable.fixed:
                variable.set_value(None)
    text = io.StringIO()
    info = NLWriter().write(
        view, text, linear_presolve=False, scale_model=False, export_defined_variables=False
    )
    value = float(pyo.value(view.objective)) if warm else None
    linear = text.getvalue().split("\n", 3)[2].split()[:2] == ["0", "0"]  # by the file's header
    return NlFile(text.getvalue(), len(info.variables), value, linear), list(info.variables)
