"""Evaluate every constraint, bound and domain of a Pyomo model at its variables' values."""

from collections.abc import Iterable, Iterator

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from lrip_models.core.formulation import Component, Expression, Model
from lrip_models.core.report import Violation
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.mip.binary_forms import members_of
from lrip_models.mip.pyomo_tools import bounds_of

TOLERANCE = 1e-6  # of the solvers, on real variables


def model_violations(
    model: Model, constraints: Iterable[Component] | None = None
) -> Iterator[Violation]:
    """Yield what is broken, of all constraints unless some are given.

    A component's `doc` is its equation number in the paper.
    """
    if constraints is None:
        constraints = model.component_data_objects(pyo.Constraint, active=True)
    yield from filter(None, map(variable_violation, model.component_data_objects(pyo.Var)))
    yield from filter(None, map(constraint_violation, constraints))
    special = model.component_data_objects(pyo.SOSConstraint, active=True)
    yield from filter(None, map(sos_violation, special))


def sos_violation(sos: Component) -> Violation | None:
    used = [n for n, member in enumerate(members_of(sos)) if abs(member.value or 0) > TOLERANCE]
    if used and used[-1] - used[0] >= sos.level:
        return _violation(sos, None, "has members above zero that are not neighbours")
    return None


def variable_violation(variable: Component, tolerance: float = TOLERANCE) -> Violation | None:
    if (value := variable.value) is None:
        return _violation(variable, None, "has no value")
    if (amount := _outside(value, variable)) > tolerance * max(1.0, abs(value)):
        return _violation(variable, amount, f"is {amount:.6g} outside its bounds")
    if variable.is_integer() and (amount := abs(value - round(value))) > TOLERANCE:
        return _violation(variable, amount, f"is {value:.6g}, not a whole number")
    return None


def constraint_violation(constraint: Component, tolerance: float = TOLERANCE) -> Violation | None:
    if (value := pyo.value(constraint.body, exception=False)) is None:
        return _violation(constraint, None, "cannot be evaluated")
    amount = _outside(value, constraint)
    if amount > tolerance and amount > _allowance(constraint.body, tolerance):
        return _violation(constraint, amount, f"is violated by {amount:.6g}")
    return None


def objective_in(model: Model) -> Component:
    return next(model.component_data_objects(pyo.Objective, active=True))


def objective_of(model: Model) -> float:
    return float(pyo.value(objective_in(model)))


def _outside(value: float, part: Component) -> float:
    lower, upper = bounds_of(part)
    return float(max(0.0, lower - value, value - upper))


def _allowance(body: Expression, tolerance: float) -> float:
    """Whole variables are exact, so only the other terms are as rough as a solver leaves them."""
    terms = generate_standard_repn(body, quadratic=False)
    rough = 0.0 if terms.nonlinear_expr is None else abs(pyo.value(terms.nonlinear_expr))
    exact = abs(terms.constant)
    for factor, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
        size = abs(factor * variable.value)
        exact += size
        rough += size * (not variable.is_integer())
    return float(tolerance * rough + 2 * LIMIT_TOLERANCE * exact)


def _violation(part: Component, amount: float | None, message: str) -> Violation:
    family = part.parent_component()
    return Violation(
        rule=family.local_name, where=part.name, amount=amount, equation=family.doc, message=message
    )
