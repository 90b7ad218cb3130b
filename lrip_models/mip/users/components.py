"""Whether every part of a user's model can be obeyed."""

from collections.abc import Iterable, Iterator

import pyomo.environ as pyo
from pyomo.core import expr

from lrip_models.core.formulation import Component, Expression, Model
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError
from lrip_models.mip.binary_forms import ranges_of
from lrip_models.mip.model_check import objective_in
from lrip_models.mip.users.changes import Changes, snapshot_of

_OBEYED = {
    *("Block", "BuildAction", "BuildCheck", "Constraint", "Expression", "Objective", "Param"),
    *("Piecewise", "RangeSet", "SOSConstraint", "Set", "SetOf", "Suffix", "Var"),
    "BooleanVar",  # it binds only through logical constraints, which are refused
}
_TRANSFORMATIONS = {
    **dict.fromkeys(("Disjunct", "Disjunction"), "gdp.bigm"),
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_nonlinear",
}
_SOS_SUFFIXES = ("sosno", "ref", "sos", "sosref")
_FUNCTIONS = ("abs", "cos", "exp", "log", "log10", "sin", "sqrt")  # that SCIP and Couenne both read
_OPERATORS = (
    *(expr.SumExpression, expr.ProductExpression, expr.DivisionExpression),
    *(expr.PowExpression, expr.NegationExpression),
)


def changes_to(model: Model, instance: Instance) -> Changes:
    """Return what the user has changed in a model of whole solutions, if all can be obeyed."""
    snapshot = snapshot_of(model, instance)
    if snapshot.stage:
        raise InputError("the model of one stage has no whole solution; solve the integrated one")
    changes = Changes(model, snapshot)
    require_own_variables(changes)
    require_obeyed(model, changes.added_rows)
    return changes


def require_obeyed(model: Model, added: Iterable[Component]) -> None:
    """Refuse, by its name, any component that a solver would pass over or could not read."""
    for block in model.block_data_objects(active=True):
        for kind in block.collect_ctypes(active=True, descend_into=False):
            if kind.__name__ not in _OBEYED:
                for part in block.component_data_objects(kind, active=True, descend_into=False):
                    raise InputError(_refusal(kind.__name__, part.name))
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name in _SOS_SUFFIXES and len(suffix):
            raise InputError(f"the model's Suffix {suffix.name} is not read; use an SOSConstraint")
    for variable in model.component_data_objects(pyo.Var):
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(
                f"the model's variable {variable.name} must be real or whole, not in a set"
            )
        if variable.fixed and variable.value is None:
            raise InputError(f"the model's variable {variable.name} is fixed, but has no value")
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        ranges_of(model, sos)
    _require_one_minimum(model)
    for part in nonlinear([*added, objective_in(model)]):
        if unread := next(_unread_operations(_body(part)), None):
            raise InputError(
                f"the model's {part.name} uses {unread}, which the solvers cannot read; they take "
                f"arithmetic, powers, {', '.join(_FUNCTIONS)}"
            )


def require_own_variables(changes: Changes) -> None:
    """Refuse a variable of another model, or of none. A solver would take it for a free one."""
    model = changes.model
    own = set(map(id, changes.variables))
    if any(id(variable) not in own for variable, _ in changes.snapshot.ranges):
        raise InputError("a variable of the formulation was deleted; fix it at a value instead")
    rewritten = [part for part, expression in changes.snapshot.parts if part.expr is not expression]
    objectives = model.component_data_objects(pyo.Objective, active=True)
    parts = (part for part in (*changes.added_rows, *rewritten, *objectives) if part.model())
    members = [(part, expr.identify_variables(part.expr)) for part in parts]
    members += [(special_set, special_set.variables) for special_set in changes.special_sets]
    for part, variables in members:
        for variable in variables:
            if id(variable) not in own:
                raise InputError(
                    f"the model's {part.name} uses {variable.name}, which is not a variable of "
                    "this model; it may be one of another model, or of a clone"
                )


def nonlinear(parts: Iterable[Component]) -> Iterator[Component]:
    """Yield those of these constraints and objectives that are not linear."""
    return (part for part in parts if expr.polynomial_degree(_body(part)) not in (0, 1))


def _body(part: Component) -> Expression:
    return part.body if part.ctype is pyo.Constraint else part.expr


def _refusal(kind: str, name: str) -> str:
    advice = "write it with Constraint and Var"
    if kind in _TRANSFORMATIONS:
        advice = f'first run pyo.TransformationFactory("{_TRANSFORMATIONS[kind]}").apply_to(model)'
    return f"the model's {kind} {name} cannot be given to a solver; {advice}"


def _require_one_minimum(model: Model) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        names = " and ".join(objective.name for objective in objectives) or "none"
        fault = f"{names} is maximised" if len(objectives) == 1 else f"it has {names}"
        raise InputError(f"the model must have one active objective, and minimise it; {fault}")


def _unread_operations(node: Expression) -> Iterator[str]:
    if expr.is_fixed(node) or not node.is_expression_type():
        return
    if (
        isinstance(node, _OPERATORS)
        or node.is_named_expression_type()
        or node.getname() in _FUNCTIONS
    ):
        for argument in node.args:
            yield from _unread_operations(argument)
    else:
        yield node.getname()
