"""Record a model as it was built, and tell later what its user has changed."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.formulation import Component, Expression, Model, Scope
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError
from lrip_models.mip.model_check import objective_in
from lrip_models.mip.pyomo_tools import bounds_of

Terms = list[tuple[Component, float]]  # variables and their coefficients
NOISE = 1e-12  # by which a coefficient may differ in an objective that was written anew


class Range(NamedTuple):
    lower: float
    upper: float
    whole: bool


def range_of(variable: Component) -> Range:
    """A value that is fixed outside the bounds gives an empty range."""
    lower, upper = bounds_of(variable)
    if variable.fixed and variable.value is not None:
        lower, upper = max(lower, variable.value), min(upper, variable.value)
    return Range(lower, upper, variable.is_integer())


class Split(NamedTuple):
    """An expression's linear terms, its constant, and the rest as text."""

    terms: Terms
    constant: float
    nonlinear: str | None


def split(expression: Expression) -> Split:
    parts = generate_standard_repn(expression, quadratic=False)
    terms = list(zip(parts.linear_vars, map(float, parts.linear_coefs), strict=True))
    rest = None if parts.nonlinear_expr is None else str(parts.nonlinear_expr)
    return Split(terms, float(parts.constant), rest)


@contextlib.contextmanager
def with_fixed(variables: Iterable[Component], fixed: bool) -> Iterator[None]:
    changed = [variable for variable in variables if variable.fixed != fixed]
    for variable in changed:
        variable.fixed = fixed
    try:
        yield
    finally:
        for variable in changed:
            variable.fixed = not fixed


class Snapshot:
    """It holds the parts themselves, and not their ids, so that a clone of the model keeps it.

    Pyomo never changes an expression, but replaces it.
    """

    def __init__(self, model: Model, instance: Instance, formulation: str, scope: Scope) -> None:
        self.formulation = formulation
        self.stage = scope.stage
        self.instance = fingerprint(instance)
        self.limits = problem_of(instance).formulation(formulation).limits(instance, scope)
        self.widened = set(scope.widened)
        kinds = pyo.Constraint, pyo.Expression
        self.parts = [(p, p.expr) for p in model.component_data_objects(kinds, active=True)]
        self.ranges = [(v, range_of(v)) for v in model.component_data_objects(pyo.Var)]
        self.parameters = [(p, _values_of(p)) for p in model.component_objects(pyo.Param)]
        with with_fixed((variable for variable, _ in self.ranges), False):
            self.objective = split(objective_in(model).expr)


def _values_of(parameter: Component) -> list[object]:
    return [pyo.value(member) for member in parameter.values()]


def path_of(variable: Component) -> str:
    """Name a variable's component within its blocks, and without indices: "timetable.start"."""
    names = []
    while (block := variable.parent_block()) is not None:
        names.append(variable.parent_component().local_name)
        variable = block
    return ".".join(reversed(names))


def snapshot_of(model: Model, instance: Instance) -> Snapshot:
    if not isinstance(snapshot := getattr(model, "lrip_snapshot", None), Snapshot):
        raise InputError("the model must come from build_model")
    if snapshot.instance != fingerprint(instance):
        raise InputError(f"the model was built for another instance than {instance.name}")
    return snapshot


class Changes:
    """How a model differs from its snapshot."""

    def __init__(self, model: Model, snapshot: Snapshot) -> None:
        """Sort the constraints and variables into those as built, added, narrowed and loosened."""
        self.model = model
        self.snapshot = snapshot
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        as_built = {id(part) for part, expression in snapshot.parts if part.expr is expression}
        self.built_rows = [row for row in rows if id(row) in as_built]
        self.added_rows = [row for row in rows if id(row) not in as_built]
        self.special_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        self.variables = list(model.component_data_objects(pyo.Var))
        built = {id(variable) for variable, _ in snapshot.ranges}
        self.added_variables = [v for v in self.variables if id(v) not in built]
        # The variables with other bounds or a fixed value, each with its range as built.
        self.narrowed = [(v, was) for v, was in snapshot.ranges if range_of(v) != was]
        self._loosened = list(self._loosened_parts(as_built))
        self.loosened = self._loosened[0][0] if self._loosened else None

    def _loosened_parts(self, as_built: set[int]) -> Iterator[tuple[str, list[Expression]]]:
        """Name the parts of ours that no longer hold as we built them, each with its terms."""
        active = set(map(id, self.built_rows))
        for part, expression in self.snapshot.parts:
            if part.ctype is pyo.Constraint:
                if id(part) not in active:
                    yield part.name if part.model() else "a deleted constraint", [expression]
            elif id(part) not in as_built and not part.name.endswith("_cost"):
                yield part.name, [expression, part.expr]  # it stands in constraints
        for variable, was in self.narrowed:
            now = range_of(variable)
            if now.lower < was.lower or now.upper > was.upper or now.whole != was.whole:
                yield variable.name, [variable]
        for parameter, values in self.snapshot.parameters:
            if _values_of(parameter) != values:
                yield parameter.name, self.variables

    def loosened_variables(self) -> Iterator[Component]:
        for _, expressions in self._loosened:
            for expression in expressions:
                yield from identify_variables(expression)

    def added_costs(self) -> Split:
        """Return what the objective counts beyond ours. `nonlinear` is None if that is linear."""
        with with_fixed(self.variables, False):
            now = split(objective_in(self.model).expr)
            was = self.snapshot.objective
        before = {id(variable): factor for variable, factor in was.terms}
        after = {id(variable): factor for variable, factor in now.terms}
        terms = []
        for key, variable in {id(v): v for v, _ in (*was.terms, *now.terms)}.items():
            difference = after.get(key, 0.0) - before.get(key, 0.0)
            if abs(difference) > NOISE * abs(before.get(key, 0.0)):
                terms.append((variable, difference))
        rest = None if now.nonlinear == was.nonlinear else now.nonlinear or was.nonlinear
        return Split(terms, now.constant - was.constant, rest)

    def any(self) -> bool:
        parts = self.added_rows, self.special_sets, self.added_variables, self.narrowed
        return any((*parts, self.loosened)) or any(self.added_costs())
