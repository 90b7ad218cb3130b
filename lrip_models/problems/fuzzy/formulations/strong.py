"""Legs by depot and type of vehicle, along which loads and the three times flow. No big-M is left.

Its objective is `cost`; `tardiness` is the other.
"""

import itertools
from collections import Counter

import numpy as np
import pyomo.environ as pyo

from lrip_heuristics.packing import fewest_bins
from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit
from lrip_models.mip.pyomo_tools import assign, chosen, follow, loads_on_board
from lrip_models.problems.fuzzy import keys
from lrip_models.problems.fuzzy.formulations.symbols import (
    Leg,
    PathMeasure,
    Symbols,
    legs_of,
    load_arrivals,
    model_with_tardiness,
    solution_with,
    trunks_limit,
    vehicle_count,
)
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk

Group = tuple[str, str]  # a depot and a type of vehicle


def limits(instance: FuzzyInstance, scope: Scope) -> list[Limit]:
    others = "open serves first last direct reload place on_board a late clock final"
    return [trunks_limit(instance, scope, others, allows_lowering="trunks")]


def terms(instance: FuzzyInstance, scope: Scope) -> int:
    customers = len(instance.customers)
    groups = len(instance.depots) * len(instance.delivery_fleet)
    return 60 * customers**2 * groups


def build(instance: FuzzyInstance, scope: Scope) -> Model:
    """Write the model in which a customer is reached first, directly, or after a reload."""
    m = model_with_tardiness(instance, scope)
    s: Symbols = m.symbols
    m.T = pyo.Set(initialize=list(s.vehicles))
    m.G = pyo.Set(initialize=list(itertools.product(m.I, m.T)), doc="a depot and a type")
    m.serves = pyo.Var(m.J, m.G, domain=pyo.Binary)
    m.first = pyo.Var(m.J, m.G, domain=pyo.Binary)
    m.last = pyo.Var(m.J, m.G, domain=pyo.Binary)
    m.direct = pyo.Var(m.pairs, m.G, domain=pyo.Binary)
    m.reload = pyo.Var(m.pairs, m.G, domain=pyo.Binary, bounds=(0, int(instance.reloads)))
    _add_routes(m, instance, s)
    add_depots(m, s)
    _add_loads(m, s)
    _add_times(m, s)
    _add_cuts(m, s)
    fixed = m.depots_cost + sum(s.vehicles[t].fixed_cost * m.first[j, i, t] for j, i, t in m.first)
    travel = sum(
        s.vehicles[t].cost_per_distance
        * (_reaching(m, j, (i, t), s.length) + s.length(j, i) * m.last[j, i, t])
        for j, i, t in m.first
    )
    m.total_cost = pyo.Expression(expr=fixed + travel)
    m.cost = pyo.Objective(expr=m.total_cost)
    return m


def _reaching(m: Model, h: str, g: Group, measure: PathMeasure) -> Expression:
    """Return the length or the time of the leg that reaches a customer."""
    return measure(g[0], h) * m.first[h, g] + sum(
        measure(j, h) * m.direct[j, h, g] + measure(j, g[0], h) * m.reload[j, h, g]
        for j in m.J
        if j != h
    )


def _add_routes(m: Model, instance: FuzzyInstance, s: Symbols) -> None:
    """Enter and leave each customer once, in a vehicle of the same depot and type."""
    m.place = pyo.Var(m.J, bounds=(0, len(m.J) - 1))

    @m.Constraint(m.J, m.G)
    def arrive_in_that_vehicle(m: Model, j: str, *g: *Group) -> Expression:
        return _reaching(m, j, g, lambda *path: 1) == m.serves[j, g]

    @m.Expression(m.pairs)
    def follows(m: Model, j: str, h: str) -> Expression:
        return sum(m.direct[j, h, g] + m.reload[j, h, g] for g in m.G)

    @m.Constraint(m.J)
    def visit_once(m: Model, j: str) -> Expression:
        return sum(m.serves[j, g] for g in m.G) == 1

    @m.Constraint(m.J, m.G)
    def leave_in_the_same_vehicle(m: Model, j: str, *g: *Group) -> Expression:
        onward = sum(m.direct[j, h, g] + m.reload[j, h, g] for h in m.J if h != j)
        return onward + m.last[j, g] == m.serves[j, g]

    @m.Constraint(m.T)
    def fleet_size(m: Model, t: str) -> Expression:
        sent = sum(m.first[j, i, t] for j in m.J for i in m.I)
        return sent <= vehicle_count(instance, s.vehicles[t])

    # Miller–Tucker–Zemlin
    @m.Constraint(m.pairs)
    def no_subtours_even_in_no_time(m: Model, j: str, h: str) -> Expression:
        return m.place[h] >= m.place[j] + 1 - len(m.J) * (1 - m.follows[j, h])


def add_depots(m: Model, s: Symbols) -> None:
    """Add the depots and their trunk vehicles, given the model's `serves` and `first`."""
    m.T1 = pyo.Set(initialize=list(s.trunks))
    m.open = pyo.Var(m.I, domain=pyo.Binary)
    m.trunks = pyo.Var(m.I, m.T1, domain=pyo.Integers, bounds=lambda _, i, t: (0, s.trunk_count[t]))
    fixed = sum(s.depot_cost[i] * m.open[i] for i in m.I)
    fixed += sum(s.trunk_cost[i][t] * m.trunks[i, t] for i, t in m.trunks)
    m.depots_cost = pyo.Expression(expr=fixed)

    @m.Expression(m.I)
    def depot_load(m: Model, i: str) -> Expression:
        return sum(s.d[j] * m.serves[j, i, t] for j in m.J for t in m.T)

    @m.Constraint(m.I, m.J)
    def only_open_depots_serve(m: Model, i: str, j: str) -> Expression:
        return sum(m.serves[j, i, t] for t in m.T) <= m.open[i]

    @m.Constraint(m.I)
    def open_depot_has_a_vehicle(m: Model, i: str) -> Expression:
        return sum(m.first[j, i, t] for j in m.J for t in m.T) >= m.open[i]

    @m.Constraint(m.I)
    def open_depot_has_a_trunk(m: Model, i: str) -> Expression:
        return sum(m.trunks[i, t] for t in m.T1) >= m.open[i]

    @m.Constraint(m.I)
    def depot_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= s.depot_capacity[i] * m.open[i]

    @m.Constraint(m.I)
    def trunk_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= sum(s.trunk_capacity[t] * m.trunks[i, t] for t in m.T1)

    @m.Constraint(m.T1)
    def trunk_fleet_size(m: Model, t: str) -> Expression:
        return sum(m.trunks[i, t] for i in m.I) <= s.trunk_count[t]


def _add_loads(m: Model, s: Symbols) -> None:
    """Let the load flow along direct legs. Each trip may start with a full vehicle."""
    m.on_board = pyo.Var(m.pairs, bounds=(0, max(s.capacity.values())))  # on a direct leg

    @m.Constraint(m.J)
    def unload_the_demand(m: Model, h: str) -> Expression:
        others = [j for j in m.J if j != h]
        loaded = sum(
            s.capacity[g[1]] * (m.first[h, g] + sum(m.reload[j, h, g] for j in others)) for g in m.G
        )
        return loaded + sum(m.on_board[j, h] - m.on_board[h, j] for j in others) >= s.d[h]

    @m.Constraint(m.pairs)
    def carry_only_on_direct_legs(m: Model, j: str, h: str) -> Expression:
        return m.on_board[j, h] <= sum((s.capacity[g[1]] - s.d[j]) * m.direct[j, h, g] for g in m.G)

    @m.Constraint()
    def enough_trips(m: Model) -> Expression:
        needed = fewest_bins(np.array(list(s.d.values())), max(s.capacity.values()))
        return sum(m.first.values()) + sum(m.reload.values()) >= needed


def _add_times(m: Model, s: Symbols) -> None:
    """A leg that is driven carries the time of arrival at its start."""
    m.clock = pyo.Var(m.pairs, m.C, bounds=(0, s.horizon))
    m.final = pyo.Var(m.J, m.C, bounds=(0, s.horizon))

    @m.Constraint(m.J, m.C)
    def time_passes(m: Model, h: str, c: str) -> Expression:
        leg = sum(_reaching(m, h, g, lambda *path: s.time(c, *path)) for g in m.G)
        return m.a[h, c] == leg + sum(m.clock[j, h, c] for j in m.J if j != h)

    @m.Constraint(m.J, m.C)
    def time_is_handed_on(m: Model, j: str, c: str) -> Expression:
        return m.a[j, c] == m.final[j, c] + sum(m.clock[j, h, c] for h in m.J if j != h)

    @m.Constraint(m.pairs, m.C)
    def time_only_on_driven_legs(m: Model, j: str, h: str, c: str) -> Expression:
        return m.clock[j, h, c] <= s.horizon * m.follows[j, h]

    @m.Constraint(m.J, m.C)
    def work_time(m: Model, j: str, c: str) -> Expression:
        return m.final[j, c] <= sum((s.horizon - s.time(c, j, g[0])) * m.last[j, g] for g in m.G)


def _add_cuts(m: Model, s: Symbols) -> None:
    """The flows forbid subtours and overloads only in whole numbers. These also do in fractions."""

    @m.Constraint(m.pairs, m.G)
    def no_way_back(m: Model, j: str, h: str, *g: *Group) -> Expression:
        both_ways = sum(m.direct[leg, g] + m.reload[leg, g] for leg in ((j, h), (h, j)))
        return both_ways <= m.serves[j, g]

    @m.Constraint(m.G)
    def trips_hold_the_load(m: Model, *g: *Group) -> Expression:
        trips = sum(m.first[j, g] for j in m.J) + sum(m.reload[pair, g] for pair in m.pairs)
        return sum(s.d[j] * m.serves[j, g] for j in m.J) <= s.capacity[g[1]] * trips

    @m.Constraint(m.G)
    def days_hold_the_work(m: Model, *g: *Group) -> Expression:
        out = sum(_reaching(m, j, g, lambda *path: s.time("high", *path)) for j in m.J)
        back = sum(s.time("high", j, g[0]) * m.last[j, g] for j in m.J)
        return out + back <= s.horizon * sum(m.first[j, g] for j in m.J)


def takes(model: Model, depot: str, leg: Leg) -> Expression:
    """Return what is one if the leg is driven, whatever the vehicle."""
    if leg.before is None:
        return sum(model.first[leg.customer, depot, t] for t in model.T)
    legs = model.reload if leg.reloads else model.direct
    return sum(legs[leg.before, leg.customer, depot, t] for t in model.T)


def load(model: Model, instance: FuzzyInstance, solution: FuzzySolution) -> None:
    """Set every variable from a solution, with each arrival as early as it can be."""
    s = model.symbols
    routes = solution.routes
    load_arrivals(model, solution)
    legs = [
        (*leg, r.depot, r.vehicle) for r in routes for leg in legs_of(r) if leg.before is not None
    ]
    assign(model.open, {route.depot: 1 for route in routes})
    assign(model.trunks, Counter((trunk.depot, trunk.vehicle) for trunk in solution.trunks))
    assign(model.serves, {(j, r.depot, r.vehicle): 1 for r in routes for j in r.stops()})
    assign(model.first, {(r.trips[0][0], r.depot, r.vehicle): 1 for r in routes})
    assign(model.last, {(r.trips[-1][-1], r.depot, r.vehicle): 1 for r in routes})
    assign(model.direct, {(j, h, i, t): 1 for j, h, reloads, i, t in legs if not reloads})
    assign(model.reload, {(j, h, i, t): 1 for j, h, reloads, i, t in legs if reloads})
    assign(model.place, {j: place for route in routes for place, j in enumerate(route.stops())})
    carried = (loads_on_board(r.depot, trip, s.d) for r in routes for trip in r.trips)
    assign(model.on_board, {a: q for own in carried for a, q in own.items() if a in model.pairs})
    assign(model.clock, {(j, h, c): model.a[j, c].value for j, h, *_ in legs for c in model.C})
    ends = [route.trips[-1][-1] for route in routes]
    assign(model.final, {(j, c): model.a[j, c].value for j in ends for c in model.C})


def read(model: Model, instance: FuzzyInstance) -> FuzzySolution:
    reloads = {j: h for j, h, *_ in chosen(model.reload)}
    onward = {j: h for j, h, *_ in chosen(model.direct)} | reloads
    routes = []
    for first, depot, vehicle in chosen(model.first):
        trips: list[list[str]] = [[]]
        for stop in follow(onward, first, ()):
            trips[-1].append(stop)
            trips += [[]] if stop in reloads else []
        routes.append(Route(vehicle=vehicle, depot=depot, trips=trips))
    return solution_with(model, read_trunks(model), routes)


def read_trunks(model: Model) -> list[Trunk]:
    sent = (key for key, count in model.trunks.items() for _ in range(round(count.value or 0)))
    return [Trunk(vehicle=t, depot=i) for i, t in sent]


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    determined_variables=("trunks", "serves", "first", "last", "direct", "reload"),
)
