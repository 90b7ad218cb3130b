"""Arcs by type of vehicle, along which volume, time and a count of stops flow. No big-M is left."""

import numpy as np
import pyomo.environ as pyo

from lrip_heuristics.packing import fewest_bins
from lrip_models.core.formulation import Component, Expression, Formulation, Index, Model, Scope
from lrip_models.core.limits import Limit
from lrip_models.mip.pyomo_tools import assign, chosen, follow, loads_on_board, tour_arcs
from lrip_models.problems.multilevel import keys
from lrip_models.problems.multilevel.formulations.symbols import Symbols, model_with_areas
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution, Route


def limits(instance: MultilevelInstance, scope: Scope) -> list[Limit]:
    return []


def terms(instance: MultilevelInstance, scope: Scope) -> int:
    return sum((len(a.stops) + 1) ** 2 * (8 * len(a.fleet) + 14) for a in instance.areas)


def build(instance: MultilevelInstance, scope: Scope) -> Model:
    """Write each area's block, with the flows of time and of stops only where it needs them."""
    m = model_with_areas(instance, scope)
    for b in m.area.values():
        s = b.symbols
        b.T = pyo.Set(initialize=s.types, doc="types of vehicle")
        b.arcs = pyo.Set(initialize=list(s.time), dimen=2)
        b.drive = pyo.Var(b.arcs, b.T, domain=pyo.Binary)
        b.driven = pyo.Expression(b.arcs, rule=lambda b, i, j: sum(b.drive[i, j, t] for t in b.T))
        _add_routes(b, s)
        _add_volumes(b, s)
        if s.timed:
            _add_times(b, s)
        if s.has_small_stop:
            _add_count_of_stops(b, s)
    travel = (
        b.symbols.cost[t][i, j] * b.drive[i, j, t] for b in m.area.values() for i, j, t in b.drive
    )
    m.cost = pyo.Objective(expr=sum(travel))
    return m


def _net_inflow(b: Model, flow: Component, j: str) -> Expression:
    return sum(flow[i, j] - flow[j, i] for i in b.N if i != j)


def _add_routes(b: Model, s: Symbols) -> None:
    """Add degree constraints by type, the fleet's size, and a bin-packing bound on the routes."""

    @b.Constraint(b.I)
    def visit_once(b: Model, j: str) -> Expression:
        return sum(b.driven[i, j] for i in b.N if i != j) == 1

    @b.Constraint(b.I, b.T)
    def leave_in_the_same_type(b: Model, j: str, t: str) -> Expression:
        return sum(b.drive[i, j, t] - b.drive[j, i, t] for i in b.N if i != j) == 0

    @b.Constraint(b.T)
    def fleet_size(b: Model, t: str) -> Expression:
        return sum(b.drive[s.depot, j, t] for j in b.I) <= s.count[t]

    @b.Constraint()
    def enough_routes(b: Model) -> Expression:
        needed = max(1, fewest_bins(np.array(list(s.volume.values())), 1.0))
        return sum(b.driven[s.depot, j] for j in b.I) >= needed


def _add_volumes(b: Model, s: Symbols) -> None:
    """Let the volume flow from the depot (Gavish and Graves), within capacities and supplies."""
    b.on_board = pyo.Var(b.arcs, bounds=lambda _, i, j: (0, int(j != s.depot)))

    @b.Constraint(b.I)
    def unload_the_need(b: Model, j: str) -> Expression:
        return _net_inflow(b, b.on_board, j) == s.volume[j]

    @b.Constraint(b.arcs)
    def capacity(b: Model, i: str, j: str) -> Expression:
        room = sum((s.capacity[t] - s.volume.get(i, 0)) * b.drive[i, j, t] for t in b.T)
        return b.on_board[i, j] <= room

    @b.Constraint(b.arcs)
    def carry_the_next_need(b: Model, i: str, j: str) -> Expression:
        return b.on_board[i, j] >= s.volume.get(j, 0) * b.driven[i, j]

    @b.Constraint(list(s.supply))
    def supply(b: Model, e: str) -> Expression:
        sent = sum(s.share[j, e] * b.driven[i, j] for i, j in b.arcs if j in b.I)
        return sent <= s.supply[e]


def _add_times(b: Model, s: Symbols) -> None:
    """An arc that is driven carries the time of arrival at its tail."""
    b.clock = pyo.Var(b.I, b.N, bounds=lambda _, i, j: (0, s.deadline[i] * (i != j)))

    @b.Constraint(b.I)
    def time_passes(b: Model, j: str) -> Expression:
        first = sum(s.ready[t] * b.drive[s.depot, j, t] for t in b.T)
        legs = sum(s.time[i, j] * b.driven[i, j] for i in b.N if i != j)
        before = sum(b.clock[i, j] for i in b.I)
        return sum(b.clock[j, h] for h in b.N) == first + before + legs

    @b.Constraint(b.I, b.N)
    def deadline(b: Model, i: str, j: str) -> Expression:
        if i == j:
            return pyo.Constraint.Skip
        latest = min(s.deadline[i], s.deadline[j] - s.time[i, j]) if j in b.I else s.deadline[i]
        return b.clock[i, j] <= latest * b.driven[i, j]


def _add_count_of_stops(b: Model, s: Symbols) -> None:
    b.stops_ahead = pyo.Var(b.arcs, bounds=(0, len(s.stops)))

    @b.Constraint(b.I)
    def one_stop_fewer(b: Model, j: str) -> Expression:
        return _net_inflow(b, b.stops_ahead, j) == 1

    @b.Constraint(b.arcs)
    def count_only_where_you_drive(b: Model, i: str, j: str) -> Expression:
        return b.stops_ahead[i, j] <= len(s.stops) * b.driven[i, j]


def load(model: Model, instance: MultilevelInstance, solution: MultilevelSolution) -> None:
    """Set each area's arcs from a solution, and those flows that its block has."""
    for name, b in model.area.items():
        s = b.symbols
        drive, clock, on_board, ahead = (dict[Index, float]() for _ in range(4))
        for route in (route for route in solution.routes if route.area == name):
            arcs = tour_arcs(s.depot, route.stops)
            drive |= {(*arc, route.vehicle): 1 for arc in arcs}
            arrivals = s.arrivals(route.vehicle, route.stops)
            clock |= {(i, j): arrivals[i] for i, j in arcs[1:]}
            on_board |= loads_on_board(s.depot, route.stops, s.volume)
            ahead |= loads_on_board(s.depot, route.stops, dict.fromkeys(s.stops, 1.0))
        assign(b.drive, drive)
        if s.timed:
            assign(b.clock, clock)
        assign(b.on_board, on_board)
        if s.has_small_stop:
            assign(b.stops_ahead, ahead)


def read(model: Model, instance: MultilevelInstance) -> MultilevelSolution:
    routes = []
    for name, b in model.area.items():
        arcs = chosen(b.drive)
        depot = b.symbols.depot
        onward = {i: j for i, j, _ in arcs}
        for i, j, vehicle in arcs:
            if i == depot:
                routes.append(Route(area=name, vehicle=vehicle, stops=follow(onward, j, [depot])))
    return MultilevelSolution(routes=routes)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    determined_variables=("area.drive",),
)
