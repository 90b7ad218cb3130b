"""The strong formulation with a binary for each whole multi-trip route, in place of its legs.

Only the routes that are non-dominated in cost and tardiness are listed. That keeps the Pareto
front, but not every solution, so it serves the package's own solves, for a few customers.
"""

from collections import Counter, defaultdict

import numpy as np
import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.front import no_later
from lrip_models.core.keys import unobeyed
from lrip_models.errors import InternalError
from lrip_models.mip.pyomo_tools import assign, chosen, row
from lrip_models.problems.fuzzy import keys
from lrip_models.problems.fuzzy.arrays import data_of
from lrip_models.problems.fuzzy.dynamic_programme.completion import completion_bounds
from lrip_models.problems.fuzzy.dynamic_programme.labelling import list_routes, trips_of
from lrip_models.problems.fuzzy.formulations import strong
from lrip_models.problems.fuzzy.formulations.symbols import (
    Leg,
    Symbols,
    legs_of,
    solution_with,
    vehicle_count,
)
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route

MOST_CUSTOMERS = 8
MOST_GROUPS = 40


def suits(instance: FuzzyInstance) -> bool:
    groups = len(instance.depots) * len(instance.delivery_fleet)
    small = len(instance.customers) <= MOST_CUSTOMERS and groups <= MOST_GROUPS
    return small and not unobeyed(instance, FORMULATION.obeys)


def _columns(instance: FuzzyInstance, s: Symbols) -> list[tuple[Route, float, float]]:
    """List the non-dominated routes of each depot and type, with their cost and tardiness."""
    data = data_of(instance)
    columns = []
    bounds = completion_bounds(data, np.array([[np.inf, -1.0]]))
    for depot, name in enumerate(s.depots):
        for kind, vehicle in enumerate(s.vehicles):
            if (listed := list_routes(data, bounds, depot, kind, lambda: False)) is None:
                raise InternalError("the routes of a few customers have outgrown their memory")
            for column in listed:
                trips = [[s.customers[stop] for stop in trip] for trip in trips_of(column)]
                route = Route(vehicle=vehicle, depot=name, trips=trips)
                columns.append((route, float(column["cost"]), float(column["late"])))
    return columns


def build(instance: FuzzyInstance, scope: Scope) -> Model:
    """Write the set-partitioning model over the listed routes, with the strong model's depots."""
    m = pyo.ConcreteModel(name=instance.name)
    m.symbols = s = Symbols(instance, scope)
    m.I = pyo.Set(initialize=s.depots)
    m.J = pyo.Set(initialize=s.customers)
    m.T = pyo.Set(initialize=list(s.vehicles))
    m.columns = _columns(instance, s)
    m.driven = pyo.Var(range(len(m.columns)), domain=pyo.Binary)
    through = defaultdict(list)
    starting = defaultdict(list)
    for (route, _, _), driven in zip(m.columns, m.driven.values(), strict=True):
        starting[route.trips[0][0], route.depot, route.vehicle].append(driven)
        for stop in route.stops():
            through[stop, route.depot, route.vehicle].append(driven)
    m.serves = pyo.Expression(m.J, m.I, m.T, rule=lambda _, *key: sum(through[key]))
    m.first = pyo.Expression(m.J, m.I, m.T, rule=lambda _, *key: sum(starting[key]))

    @m.Constraint(m.J)
    def visit_once(m: Model, j: str) -> Expression:
        return row(sum(column for i in m.I for t in m.T for column in through[j, i, t]) == 1)

    @m.Constraint(m.T)
    def fleet_size(m: Model, t: str) -> Expression:
        columns = sum(column for j in m.J for i in m.I for column in starting[j, i, t])
        return row(columns <= vehicle_count(instance, s.vehicles[t]))

    strong.add_depots(m, s)
    cost, late = (
        sum(column[part] * m.driven[n] for n, column in enumerate(m.columns)) for part in (1, 2)
    )
    m.total_cost = pyo.Expression(expr=m.depots_cost + cost)
    m.tardiness = pyo.Expression(expr=late)
    m.cost = pyo.Objective(expr=m.total_cost)
    return m


def takes(model: Model, depot: str, leg: Leg) -> Expression:
    routes = enumerate(route for route, _, _ in model.columns)
    return sum(model.driven[n] for n, r in routes if r.depot == depot and leg in legs_of(r))


def load(model: Model, instance: FuzzyInstance, solution: FuzzySolution) -> None:
    """Each route gives way to the cheapest listed one with the same stops that is no later."""
    driven = {}
    for given in solution.routes:
        own = (given.depot, given.vehicle, set(given.stops()))
        late = model.symbols.tardiness(given)
        options = (
            (not no_later(its_late, late), cost, number)
            for number, (route, cost, its_late) in enumerate(model.columns)
            if (route.depot, route.vehicle, set(route.stops())) == own
        )
        driven[min(options)[2]] = 1
    assign(model.driven, driven)
    assign(model.open, {route.depot: 1 for route in solution.routes})
    assign(model.trunks, Counter((trunk.depot, trunk.vehicle) for trunk in solution.trunks))


def read(model: Model, instance: FuzzyInstance) -> FuzzySolution:
    routes = [model.columns[number][0] for number in chosen(model.driven)]
    return solution_with(model, strong.read_trunks(model), routes)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=strong.limits,
    terms=strong.terms,
    build=build,
    load=load,
    read=read,
)
