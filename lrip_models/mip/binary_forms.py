"""Rules that not every solver takes, written with binary variables into a view of a model."""

import itertools
import math
from collections.abc import Iterator, Sequence

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from lrip_models.core.formulation import Component, Model
from lrip_models.errors import InputError
from lrip_models.mip.pyomo_tools import bounds_of

Choice = Sequence[tuple[Component, int]]  # a value for each integer variable


def _new_binary(view: Model, value: bool) -> Component:
    binary = view.binaries.add()
    binary.set_value(int(value))
    return binary


def exclude(view: Model, choice: Choice) -> None:
    """Add a no-good cut: some variable must take another value."""
    differences = []
    for variable, value in choice:
        if value in (variable.lb, variable.ub):
            differences.append(variable - value if value == variable.lb else value - variable)
        else:
            now = value if variable.value is None else variable.value
            below, above = _new_binary(view, now < value), _new_binary(view, now > value)
            view.added.add(variable <= value - 1 + (variable.ub - value + 1) * (1 - below))
            view.added.add(variable >= value + 1 - (value + 1 - variable.lb) * (1 - above))
            differences += [below, above]
    view.added.add(sum(differences) >= 1)


def members_of(sos: Component) -> list[Component]:
    """Return the variables of a special ordered set in the order of their weights."""
    return [variable for variable, _ in sorted(sos.get_items(), key=lambda item: item[1])]


def add_special_ordered_set(view: Model, model: Model, sos: Component) -> None:
    """Choose one window of neighbours. The members outside it are zero."""
    members = members_of(sos)
    width = sos.level
    if len(members) <= width:
        return
    used = [place for place, member in enumerate(members) if abs(member.value or 0) > 1e-9]
    first = min(min(used, default=0), len(members) - width)
    windows = [_new_binary(view, start == first) for start in range(len(members) - width + 1)]
    view.added.add(sum(windows) == 1)
    for place, (lower, upper) in enumerate(ranges_of(model, sos)):
        inside = sum(windows[max(0, place - width + 1) : place + 1])
        view.added.add(members[place] <= max(upper, 0) * inside)
        view.added.add(members[place] >= min(lower, 0) * inside)


def ranges_of(model: Model, sos: Component) -> list[tuple[float, float]]:
    """Return each member's bounds: its own, or those that one linear constraint implies."""
    members = members_of(sos)
    ranges = {id(member): _range_of(member) for member in members}
    if not all(map(math.isfinite, itertools.chain(*ranges.values()))):
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if any(id(variable) in ranges for variable in identify_variables(row.body)):
                for key, lower, upper in _implied_ranges(row):
                    if key in ranges:
                        ranges[key] = max(ranges[key][0], lower), min(ranges[key][1], upper)
    for member in members:
        if not all(map(math.isfinite, ranges[id(member)])):
            raise InputError(
                f"the model's SOS constraint {sos.name} needs finite bounds on {member.name}"
            )
    return [ranges[id(member)] for member in members]


def _range_of(variable: Component) -> tuple[float, float]:
    return (variable.value,) * 2 if variable.fixed else bounds_of(variable)


def _implied_ranges(row: Component) -> Iterator[tuple[int, float, float]]:
    """Yield each variable's id, with the bounds that a linear row and its other variables imply."""
    terms = generate_standard_repn(row.body, quadratic=False)
    if terms.nonlinear_expr is not None:
        return
    pairs = list(zip(terms.linear_coefs, terms.linear_vars, strict=True))
    spans = [sorted(factor * end for end in _range_of(variable)) for factor, variable in pairs]
    lower, upper = (side - terms.constant for side in bounds_of(row))
    for place, (factor, variable) in enumerate(pairs):
        others = spans[:place] + spans[place + 1 :]
        ends = lower - sum(span[1] for span in others), upper - sum(span[0] for span in others)
        low, high = sorted(end / factor for end in ends)
        yield id(variable), low, high
