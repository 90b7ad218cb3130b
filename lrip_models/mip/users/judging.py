"""Hold a given solution against a user's model: which rules it breaks, and what it costs there.

A solution does not settle every variable: think of waiting times, or of the user's own variables.
It keeps a rule if any values of those do, and its cost is the least that they allow.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Generic

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from lrip_models.core.formulation import Component, Model
from lrip_models.core.problem import problem_of
from lrip_models.core.report import Report, Violation, with_models_cost
from lrip_models.core.schema import Instance, InstanceT, SolutionT, SolutionT_co
from lrip_models.errors import InputError, some_of
from lrip_models.mip import model_check
from lrip_models.mip.pyomo_tools import keeping_values, set_values
from lrip_models.mip.users.changes import path_of
from lrip_models.mip.users.components import changes_to
from lrip_models.mip.users.conflict import bounds_as_rows, quickxplain
from lrip_models.mip.users.loading import STRICT, SolutionLoader

SETTLING_SECONDS = 30.0
NOISE = 1e-7  # of the cost, which a solver's tolerances may save
LIMITS_ADVICE = "build_model can widen the model's limits"


class UnsettledError(InputError):
    """The variables that a solution leaves open could not be solved for."""


@contextlib.contextmanager
def judging(
    model: Model, instance: Instance[SolutionT_co]
) -> Iterator["Judge[Instance[SolutionT_co], SolutionT_co]"]:
    """Give a judge for the model, whose variables have their values back afterwards."""
    changes = changes_to(model, instance)
    with keeping_values(changes.variables):
        yield Judge(SolutionLoader(changes, problem_of(instance), instance), SETTLING_SECONDS)


class Judge(Generic[InstanceT, SolutionT]):
    def __init__(self, loader: SolutionLoader[InstanceT, SolutionT], seconds: float) -> None:
        """Each solve for what a solution leaves open gets so many seconds."""
        self._loader = loader
        self._seconds = seconds
        self._changes = loader.changes
        self._model = loader.model
        self.is_changed = self._changes.any()
        self._own = [variable for variable in self._changes.added_variables if not variable.fixed]

    def judge(self, solution: SolutionT) -> tuple[SolutionT, Report]:
        """Return the solution with what it left open, and its report. The model then holds it."""
        report = self._loader.problem.check(self._loader.instance, solution)
        if not self.is_changed:
            return solution, report
        report = report.model_copy(update={"scope": "model"})
        if report.objective is None:
            return solution, report
        fixed = [variable for variable in self._changes.variables if variable.fixed]
        with keeping_values(fixed), bounds_as_rows(self._changes) as bounds:
            outside = self._load(solution, report.feasible)
            if outside is not None:
                return solution, _with_violations(report, outside if report.feasible else [], None)
            return self._judge_loaded(solution, report, bounds)

    def _load(self, solution: SolutionT, is_feasible: bool) -> list[Violation] | None:
        """Set our variables. If the model's limits leave the solution out, return how."""
        loader = self._loader
        try:
            whole = loader.problem.complete(loader.instance, solution)
            loader.formulation.load(self._model, loader.instance, whole)
        except LookupError as error:
            message = f"cannot hold this solution: {error.args[0]}; {LIMITS_ADVICE}"
            return [Violation(rule="model_limit", where="the model", message=message)]
        if not is_feasible:
            return None
        ours = (variable for variable, _ in self._changes.snapshot.ranges)
        found = [*filter(None, map(model_check.variable_violation, ours))]
        found += filter(None, map(model_check.constraint_violation, self._changes.built_rows))
        advice = f"; {LIMITS_ADVICE}" * (not self._changes.loosened)
        return [own.model_copy(update={"message": own.message + advice}) for own in found] or None

    def _judge_loaded(
        self, solution: SolutionT, report: Report, bounds: Mapping[Component, str]
    ) -> tuple[SolutionT, Report]:
        """First keep our variables as they were loaded. Only if that may matter, free some."""
        changes = self._changes
        unsettled = self._unsettled(solution)
        rules = [*bounds, *changes.added_rows, *changes.special_sets]
        flexible = _having(rules, [*self._own, *unsettled])
        is_flexible = set(map(id, flexible))
        rigid = (rule for rule in rules if id(rule) not in is_flexible)
        violations = [*filter(None, (_violation(rule, bounds) for rule in rigid))]
        if not report.feasible:  # our own rows fail then, so they say nothing about what is open
            unknown = set(map(id, _having(flexible, unsettled)))
            flexible = [rule for rule in flexible if id(rule) not in unknown]
        size = abs(report.objective or 0.0)
        shortfall = self._shortfall(report)
        free, ours = self._own, []
        kept = self._settle(free, flexible, size)
        if report.feasible and self._may_matter(unsettled, flexible, kept):
            free, ours = [*self._own, *unsettled], _having(changes.built_rows, unsettled)
            if self._improves(free, [*flexible, *ours], size, kept):
                kept = True
                if self._loader.formulation.adjustable_variables:
                    solution = self._loader.formulation.read(self._model, self._loader.instance)
                    report = self._loader.problem.check(self._loader.instance, solution)
        if not kept:
            violations += self._conflict(free, ours, flexible, bounds)
        known = kept or not self._own
        cost = model_check.objective_of(self._model) + shortfall if known else None
        return solution, _with_violations(report, violations, cost)

    def _unsettled(self, solution: SolutionT) -> list[Component]:
        """Return those of our variables to which this solution gives no one value."""
        formulation = self._loader.formulation
        if (determined := formulation.determined_variables) is None:
            return []
        stated = set(map(id, formulation.stated_members(self._model, solution)))
        ours = (variable for variable, _ in self._changes.snapshot.ranges)
        return [v for v in ours if path_of(v) not in determined and id(v) not in stated]

    def _shortfall(self, report: Report) -> float:
        """Return what the model saves by holding a route in a better order than the given one."""
        if not report.feasible or report.objective is None:
            return 0.0
        loader = self._loader
        held = loader.formulation.read(self._model, loader.instance)
        cost = loader.problem.check(loader.instance, held).objective
        saved = 0.0 if cost is None else report.objective - cost
        return saved if saved > NOISE * report.objective else 0.0

    def _may_matter(
        self, unsettled: Sequence[Component], rules: Sequence[Component], kept: bool
    ) -> bool:
        """Say whether other values of these variables could keep more rules, or cost less."""
        costs = self._changes.added_costs()
        if _having(rules, unsettled):
            return not kept or bool(costs.terms or costs.nonlinear)
        priced = {id(variable) for variable, _ in costs.terms}
        return kept and any(costs.nonlinear or id(variable) in priced for variable in unsettled)

    def _improves(
        self, free: Sequence[Component], rules: Sequence[Component], size: float, kept: bool
    ) -> bool:
        """Solve for the free variables. Leave them as they were, unless that helps."""
        before = model_check.objective_of(self._model) if kept else math.inf
        values = [variable.value for variable in free]
        if (
            self._settle(free, rules, size)
            and model_check.objective_of(self._model) < before - NOISE * size
        ):
            return True
        set_values(free, values)
        return False

    def _settle(self, free: Sequence[Component], rules: Sequence[Component], size: float) -> bool:
        """Give the free variables their best values. Return whether those keep the rules."""
        solved = _having(rules, free)
        is_solved = set(map(id, solved))
        if any(_violation(rule, {}) for rule in rules if id(rule) not in is_solved):
            return False
        feasible = self._loader.solve_for(free, solved, size, self._seconds)
        if feasible is None:
            raise UnsettledError(
                "no best values were found for the variables that the solution leaves open, such "
                f"as {free[0].name}: the objective has no lower limit, or it takes over "
                f"{self._seconds:.0f} s"
            )
        return feasible and not any(_violation(rule, {}, model_check.TOLERANCE) for rule in solved)

    def _conflict(
        self,
        free: Sequence[Component],
        ours: Sequence[Component],
        rules: list[Component],
        bounds: Mapping[Component, str],
    ) -> list[Violation]:
        """Name a few of the user's rules that no values of the free variables keep together."""

        def conflicts(chosen: list[Component]) -> bool:
            with keeping_values(free):
                return self._loader.solve_for(free, [*ours, *chosen], None, self._seconds) is False

        conflict = quickxplain(conflicts, [], rules)
        labels = [_label(rule, bounds) for rule in conflict]
        found = []
        for rule, label in zip(conflict, labels, strict=True):
            others = [other for other in labels if other != label]
            message = "cannot be kept" + f" together with {some_of(others)}" * bool(others)
            message += ", whatever the values of the variables that the solution leaves open"
            family = _family(rule, bounds)
            found.append(Violation(rule=family, where=label, message=message))
        return found


def _variables_of(rule: Component) -> Iterator[Component]:
    yield from identify_variables(rule.body) if rule.ctype is pyo.Constraint else rule.variables


def _having(rules: Sequence[Component], variables: Sequence[Component]) -> list[Component]:
    """Return the rules in which any of the variables stands."""
    ids = set(map(id, variables))
    return [rule for rule in rules if ids and any(id(v) in ids for v in _variables_of(rule))]


def _label(rule: Component, bounds: Mapping[Component, str]) -> str:
    return bounds.get(rule) or str(rule.name)


def _family(rule: Component, bounds: Mapping[Component, str]) -> str:
    """A narrowed bound goes by the name of its variable."""
    part = next(_variables_of(rule)) if rule in bounds else rule
    return str(part.parent_component().local_name)


def _violation(
    rule: Component, bounds: Mapping[Component, str], tolerance: float = STRICT
) -> Violation | None:
    if rule.ctype is pyo.Constraint:
        found = model_check.constraint_violation(rule, tolerance)
    else:
        found = model_check.sos_violation(rule)
    if found is None:
        return None
    return found.model_copy(update={"rule": _family(rule, bounds), "where": _label(rule, bounds)})


def _with_violations(report: Report, added: list[Violation], cost: float | None) -> Report:
    violations = [*report.violations, *added]
    update = {"scope": "model", "violations": violations, "feasible": not violations}
    return with_models_cost(report.model_copy(update=update), cost)
