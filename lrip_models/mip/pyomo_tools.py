"""Move values and routes in and out of indexed Pyomo variables."""

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

from lrip_models.core.formulation import Component, Expression, Index, Model

VehicleIndex = tuple[str, int]  # a type of vehicle, and a number from one


def assign(variable: Component, values: Mapping[Index, float], default: float = 0) -> None:
    """Set every member of a variable. Raise LookupError for an index that it lacks."""
    for index in values:
        if index not in variable:
            raise LookupError(f"{variable.name} has no index {index!r}")
    for index, member in variable.items():
        member.set_value(values.get(index, default), skip_validation=True)


def set_values(variables: Sequence[Component], values: Sequence[float | None]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)


@contextlib.contextmanager
def keeping_values(variables: Sequence[Component]) -> Iterator[None]:
    values = [variable.value for variable in variables]
    try:
        yield
    finally:
        set_values(variables, values)


def bounds_of(part: Component) -> tuple[float, float]:
    """Return a variable's or a constraint's bounds, which are infinite where it has none."""
    return -math.inf if part.lb is None else part.lb, math.inf if part.ub is None else part.ub


def unit_for(largest: float) -> float:
    """Return 1, or a power of ten that brings numbers far from it into the solvers' range."""
    if not largest or 1 <= largest < 1000:
        return 1.0
    return 10.0 ** (math.floor(math.log10(largest)) - 1)


def tour_arcs(home: str, stops: Iterable[str]) -> list[tuple[str, str]]:
    return list(itertools.pairwise([home, *stops, home]))


def numbered_vehicles(types: Iterable[str]) -> Iterator[VehicleIndex]:
    """Give each vehicle the next number of its type."""
    used = Counter[str]()
    for name in types:
        used[name] += 1
        yield name, used[name]


def loads_on_board(
    home: str, stops: Sequence[str], need: Mapping[str, float]
) -> dict[tuple[str, str], float]:
    """Return each arc of a route, with what the vehicle still carries on it."""
    left = itertools.accumulate((need[stop] for stop in reversed(stops)), initial=0.0)
    return dict(zip(tour_arcs(home, stops), reversed(list(left)), strict=True))


def row(relation: Expression) -> Expression:
    """Return a constraint's rule also where its sums are empty, and Python has decided it."""
    if isinstance(relation, bool):
        from pyomo.environ import Constraint

        return Constraint.Skip if relation else Constraint.Infeasible
    return relation


def follow(successor: Mapping[str, str], first: str | None, ends: Container[str]) -> list[str]:
    """Return the stops from the first one up to an end. A cycle is cut where it closes."""
    stops: dict[str, None] = {}
    while first is not None and first not in ends and first not in stops:
        stops[first] = None
        first = successor.get(first)
    return list(stops)


def stops_of(vehicle: VehicleIndex, arcs: Iterable[Index], home: str) -> list[str]:
    """Trace one vehicle's route among arcs whose indices end in their vehicle."""
    onward = {i: j for i, j, *own in arcs if tuple(own) == vehicle}
    return follow(onward, onward.get(home), [home])


def chosen(variable: Component) -> list[Index]:
    """Return the indices at which a binary variable is one."""
    return [index for index, member in variable.items() if (member.value or 0) > 0.5]


def is_users(model: Model) -> bool:
    """Say whether a model was handed out, so that it may have rules that we know nothing of."""
    return hasattr(model, "lrip_snapshot")
