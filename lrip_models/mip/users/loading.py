"""Put a solution into a user's model, and give the best values to what the solution leaves open."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic, NamedTuple

from pyomo.core.expr import identify_variables

from lrip_models.core.problem import Problem
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.mip import model_check
from lrip_models.mip.users.changes import Changes, split, with_fixed
from lrip_models.mip.users.components import nonlinear
from lrip_models.mip.users.submodel import solve_submodel

STRICT = 1e-9  # tighter than any LP's tolerance, so that no bound leaves out what is accepted
COMPLETING_SECONDS = 2.0


class Loaded(NamedTuple, Generic[SolutionT]):
    solution: SolutionT
    objective: float


def any_value(variable: Any) -> float:
    lower, upper = variable.bounds
    if lower is not None and lower > 0:
        return math.ceil(lower) if variable.is_integer() else float(lower)
    if upper is not None and upper < 0:
        return math.floor(upper) if variable.is_integer() else float(upper)
    return 0


def fill_in(variables: Sequence[Any]) -> None:
    """A variable that stands in no row gets no value from a solver."""
    for variable in variables:
        if variable.value is None:
            variable.set_value(any_value(variable), skip_validation=True)


class SolutionLoader(Generic[InstanceT, SolutionT]):
    """One thread at a time may use the model, so all of them come through here."""

    def __init__(
        self, changes: Changes, problem: Problem[InstanceT, SolutionT], instance: InstanceT
    ) -> None:
        self.changes = changes
        self.model = changes.model
        self.instance = instance
        self.problem = problem
        self.formulation = self.problem.formulation(changes.snapshot.formulation)
        self._fixed = [(v, v.value) for v in changes.variables if v.fixed]
        self._lock = threading.Lock()

    def load(self, solution: SolutionT) -> list[Any]:
        """Set our variables. Return the fixed ones that the solution would have changed.

        Raise LookupError if the model has no variable for some part of it.
        """
        try:
            whole = self.problem.complete(self.instance, solution)
            self.formulation.load(self.model, self.instance, whole)
            return [v for v, value in self._fixed if not math.isclose(v.value, value, abs_tol=1e-9)]
        finally:
            for variable, value in self._fixed:
                variable.set_value(value, skip_validation=True)

    def complete(self, free: Sequence[Any], rows: Sequence[Any], magnitude: float) -> bool | None:
        """Solve for the free variables. `rows` are those of our constraints that they stand in."""
        rules = [*self.changes.added_rows, *rows, *self.changes.special_sets]
        return self.solve_for(free, rules, magnitude, COMPLETING_SECONDS)

    def solve_for(
        self, free: Sequence[Any], rules: Sequence[Any], magnitude: float | None, seconds: float
    ) -> bool | None:
        """Keep the rules by the free variables alone, at the least cost unless it has no magnitude.

        Return whether that can be done, or None if it is not known.
        """
        free = [variable for variable in free if not variable.fixed]
        chosen = set(map(id, free))
        feasible: bool | None = True
        with with_fixed((v for v in self.changes.variables if id(v) not in chosen), True):
            if free:
                cost = 0.0 if magnitude is None else model_check.objective_in(self.model).expr
                cost = cost - split(cost).constant
                feasible = solve_submodel(rules, cost, magnitude or 0.0, seconds)
        fill_in(free)
        return feasible

    def load_and_complete(self, solution: SolutionT) -> Loaded[SolutionT] | None:
        """Return the solution as the model holds it, or None if it is not shown to satisfy it.

        What its routes leave open, such as an order multiple, may change for that.
        """
        free, rows = self._adjustable
        with self._lock:
            try:
                overruled = self.load(solution)
            except LookupError:
                return None
            if not set(map(id, overruled)) <= set(map(id, free)):
                return None
            size = self.problem.check(self.instance, solution).objective or 0.0
            if not self.complete([*self.changes.added_variables, *free], rows, size):
                return None
            if self._is_broken(rows):
                return None
            objective = model_check.objective_of(self.model)
            if free or not math.isclose(objective, size):  # the model may hold a better variant
                solution = self.formulation.read(self.model, self.instance)
            return Loaded(solution, objective)

    @cached_property
    def _adjustable(self) -> tuple[list[Any], list[Any]]:
        """Return the formulation's adjustable variables and their rows, if a change has any."""
        changes = self.changes
        names = self.formulation.adjustable_variables
        free = [v for name in names for v in self.model.component(name).values()]
        ids = set(map(id, free))

        def has_any(expression: Any) -> bool:
            return any(id(variable) in ids for variable in identify_variables(expression))

        costs = changes.added_costs()
        named = [variable for variable, _ in (*changes.narrowed, *costs.terms)]
        if any(id(v) in ids for v in named) or any(has_any(r.body) for r in changes.added_rows):
            return free, [row for row in changes.built_rows if has_any(row.body)]
        return [], []

    def _is_broken(self, rows: Sequence[Any]) -> bool:
        """A plain solution keeps our other constraints, unless their parts have changed."""
        changes = self.changes
        rows = [*changes.added_rows, *(changes.built_rows if changes.loosened else rows)]
        rough = any(True for _ in nonlinear([*rows, model_check.objective_in(self.model)]))
        tolerance = model_check.TOLERANCE if rough and changes.added_variables else STRICT
        narrowed = (*changes.added_variables, *(variable for variable, _ in changes.narrowed))
        return (
            any(model_check.variable_violation(variable, tolerance) for variable in narrowed)
            or any(model_check.constraint_violation(row, tolerance) for row in rows)
            or any(map(model_check.sos_violation, changes.special_sets))
        )
