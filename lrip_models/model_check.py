"""Evaluate every constraint, bound and domain of a Pyomo model at its variables' values."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from lrip_models.problem import Model
from lrip_models.report import Violation

TOLERANCE = 1e-6


def model_violations(model: Model) -> Iterator[Violation]:
    """Yield what is broken. A component's `doc` is its equation number in the paper."""
    for variable in model.component_data_objects(pyo.Var):
        value = variable.value
        if value is None:
            yield _violation(variable, None, "has no value")
        elif amount := _outside(value, variable.lb, variable.ub):
            yield _violation(variable, amount, f"is {amount:.6g} outside its bounds")
        elif variable.is_integer() and (amount := abs(value - round(value))) > TOLERANCE:
            yield _violation(variable, amount, f"is {value:.6g}, not a whole number")
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        value = pyo.value(constraint.body, exception=False)
        if value is None:
            yield _violation(constraint, None, "cannot be evaluated")
        elif amount := _outside(value, constraint.lb, constraint.ub):
            yield _violation(constraint, amount, f"is violated by {amount:.6g}")


def objective_of(model: Model) -> float:
    return float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))


def _outside(value: float, lower: float | None, upper: float | None) -> float:
    below = 0.0 if lower is None else lower - value
    above = 0.0 if upper is None else value - upper
    amount = max(below, above)
    return amount if amount > TOLERANCE * max(1.0, abs(value)) else 0.0


def _violation(part: Any, amount: float | None, message: str) -> Violation:
    family = part.parent_component()
    return Violation(
        rule=family.local_name, where=part.name, amount=amount, equation=family.doc, message=message
    )
