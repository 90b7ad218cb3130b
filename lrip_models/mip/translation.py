"""A Pyomo model in, solutions and an outcome out, whichever the solver."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import identify_variables, is_fixed, polynomial_degree
from pyomo.repn.plugins.nl_writer import NLWriter

from lrip_models.core.formulation import Component, Expression, Model
from lrip_models.errors import InputError, SolverError
from lrip_models.mip.binary_forms import Choice, add_special_ordered_set, exclude
from lrip_models.mip.matrix import compile_matrix
from lrip_models.mip.model_check import constraint_violation, objective_in, variable_violation
from lrip_models.mip.objective import ScaledObjective
from lrip_models.mip.solver_choice import job_for
from lrip_models.solvers.job import OWN_ADAPTERS, Algebra, Matrix, NlFile, Outcome, Settings
from lrip_models.solvers.process import run_job
from lrip_models.solvers.pyomo_models import algebra_of


@dataclass(frozen=True)
class PreparedModel:
    """A model as its solver reads it. `data` is None if a constant constraint is false."""

    solver: str
    data: Matrix | NlFile | Algebra | None
    variables: list[Component]
    start: list[float] | None
    objective: ScaledObjective
    view: Model = None  # it owns the variables that were added for the solver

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
        """Run the solver in a process of its own. Bounds are reported for the true objective."""
        if self.data is None:
            return Outcome("infeasible", math.inf, start_accepted=False)
        if not self.variables:  # all are fixed, which solvers handle badly
            on_solution([])
            return Outcome("optimal", self.objective.bound(0.0, exact=True), None)
        heading = f"--- {self.solver}{self.objective.scaling_note()}\n"
        job = job_for(self.solver, self.data, self.start, replace(settings, log_heading=heading))
        unscaled = self.objective.bound
        outcome = run_job(job, stopped, on_solution, lambda bound: on_bound(unscaled(bound)))
        return replace(outcome, bound=unscaled(outcome.bound))


def prepare(
    model: Model,
    solver: str,
    warm: bool,
    known: float = math.inf,
    excluded: Sequence[Choice] = (),
    watched: bool = False,
) -> PreparedModel:
    """Translate the model, scaled for the `known` value. If `warm`, it holds the start.

    Where a user watches the log or sets options, the costs keep their size if that is safe.
    """
    scaled = ScaledObjective(objective_in(model).expr, known, watched)
    try:
        view = _view_of(model, scaled.expression, excluded)
        if not len(view.rows) + len(view.added) and not list(identify_variables(scaled.expression)):
            return PreparedModel(solver, NlFile("", 0, None), [], None, scaled)
        data, variables = _translated(model, view, solver, warm)
    except InfeasibleConstraintException:
        return PreparedModel(solver, None, [], None, scaled)
    start = [float(variable.value) for variable in variables] if warm else None
    return PreparedModel(solver, data, variables, start, scaled, view)


def _translated(
    model: Model, view: Model, solver: str, warm: bool
) -> tuple[Matrix | NlFile | Algebra, list[Component]]:
    """Return the model in the form that the solver reads, and the variable of each column."""
    if solver == "highs":
        return compile_matrix(view)
    if solver in OWN_ADAPTERS:
        return _nl_file(model, view, warm)
    rows = list(view.component_data_objects(pyo.Constraint, active=True))
    bodies = (view.objective.expr, *(row.body for row in rows))
    if all(polynomial_degree(body) in (0, 1) for body in bodies):
        return compile_matrix(view)
    return algebra_of(view.objective.expr, rows)


def _view_of(model: Model, objective: Expression, excluded: Sequence[Choice]) -> Model:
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
    view.binaries = pyo.VarList(domain=pyo.Binary)
    view.added = pyo.ConstraintList()
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        add_special_ordered_set(view, model, sos)
    for choice in excluded:
        exclude(view, choice)
    return view


def _nl_file(model: Model, view: Model, warm: bool) -> tuple[NlFile, list[Component]]:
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


def require_options(solver: str, options: Mapping[str, object]) -> None:
    """Let the solver itself judge the options, on a model that takes it no time."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 3))
    model.row = pyo.Constraint(expr=2 * model.x[0] + 3 * model.x[1] >= 4)
    model.cost = pyo.Objective(expr=3 * model.x[0] + 4 * model.x[1])
    settings = Settings(30.0, options=options)
    try:
        prepare(model, solver, False).solve(settings, lambda: False, lambda _: None, lambda _: None)
    except SolverError as error:
        cause = str(error).partition(" failed: ")[2]
        given = ", ".join(f"{name}={value}" for name, value in options.items())
        raise InputError(f"the solver {solver} refuses the options {given}: {cause}") from None
