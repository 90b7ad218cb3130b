"""Name a few of a user's rules that cannot all be kept."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.mip.pyomo_tools import keeping_values
from lrip_models.mip.users.changes import Changes, range_of, with_fixed
from lrip_models.mip.users.submodel import solve_submodel
from lrip_models.runtime.run import Run

MOST_SECONDS = 5.0  # for one test. A rule stays in the set unless it is shown to be needless.


def conflict_in(
    changes: Changes, routing: Sequence[str], run: Run[InstanceT, SolutionT]
) -> list[str]:
    """Return the rules' names, or none if the model is infeasible without them.

    `routing` names the variables that make the model hard. It is first tried without those.
    """
    with keeping_values(changes.variables), bounds_as_rows(changes) as names:
        rules = [*names, *changes.added_rows, *changes.special_sets]
        label = {id(row): name for row, name in names.items()}

        def conflicts(ours: Sequence[Any], chosen: Sequence[Any]) -> bool:
            seconds = min(MOST_SECONDS, run.clock.remaining() / 4)
            work = partial(
                solve_submodel, [*ours, *chosen], 0.0, 0.0, seconds, run.clock.out_of_time
            )
            return not run.clock.out_of_time() and work() is False

        for ours in _relaxations(changes, rules, routing):
            if ours is changes.built_rows or conflicts(ours, rules):
                if not rules or conflicts(ours, []):
                    return []
                rules = quickxplain(partial(conflicts, ours), [], rules)
                break
    return [label.get(id(rule), rule.name) for rule in rules]


def quickxplain(
    conflicts: Callable[[list[Any]], bool], kept: list[Any], rules: list[Any]
) -> list[Any]:
    """Return a minimal part of the rules that conflicts with those kept (Junker 2004)."""
    if len(rules) == 1:
        return rules
    first = rules[: len(rules) // 2]
    second = rules[len(rules) // 2 :]
    if conflicts(kept + first):
        return quickxplain(conflicts, kept, first)
    second = quickxplain(conflicts, kept + first, second)
    if conflicts(kept + second):
        return second
    return quickxplain(conflicts, kept + second, first) + second


def _relaxations(changes: Changes, rules: list[Any], routing: Sequence[str]) -> Iterator[list[Any]]:
    """Yield ever more of our constraints. Rules that conflict with some, conflict with all."""

    def families(rule: Any) -> set[str]:
        members = identify_variables(rule.body) if rule.ctype is pyo.Constraint else rule.variables
        return {variable.parent_component().local_name for variable in members}

    named = set[str]().union(*map(families, rules))
    rows = [(row, families(row)) for row in changes.built_rows]
    yield [row for row, own in rows if own <= named]
    if routing:
        yield [row for row, own in rows if own.isdisjoint(routing)]
    yield changes.built_rows


@contextlib.contextmanager
def bounds_as_rows(changes: Changes) -> Iterator[dict[Any, str]]:
    """Within this, our variables have their first ranges, and rows state the narrower ones."""
    holder = pyo.ConcreteModel()
    names = {}
    holder.rows = pyo.ConstraintList()
    bounds = [(v, v.lower, v.upper) for v, _ in changes.narrowed]
    for variable, was in changes.narrowed:
        now = range_of(variable)
        if variable.fixed:
            row = holder.rows.add(variable == variable.value)
            names[row] = f"{variable.name} fixed at {variable.value:.12g}"
        if variable.has_lb() and variable.lb > was.lower:
            names[holder.rows.add(variable >= variable.lb)] = (
                f"{variable.name} >= {variable.lb:.12g}"
            )
        if variable.has_ub() and variable.ub < was.upper:
            names[holder.rows.add(variable <= variable.ub)] = (
                f"{variable.name} <= {variable.ub:.12g}"
            )
        ends = min(now.lower, was.lower), max(now.upper, was.upper)
        variable.bounds = tuple(end if math.isfinite(end) else None for end in ends)
    try:
        with with_fixed((variable for variable, _ in changes.narrowed), False):
            yield names
    finally:
        for variable, lower, upper in bounds:
            variable.bounds = lower, upper
