"""Types of vehicle, and the limits on a route's volume, stops and length, in the strong model."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np
import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Model
from lrip_models.core.tolerances import ROOM
from lrip_models.mip.pyomo_tools import assign, chosen
from lrip_models.problems.lrip.fleet import fleet_of, vehicles_by_id
from lrip_models.problems.lrip.formulations.symbols import Arc, arcs_of, vehicle_load_limit
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution, Route
from lrip_models.problems.lrip.times import lengths_and_times

BUDGETS = "route_volume", "route_stops", "route_length"


def by_type(m: Model, a: str, b: str) -> list[tuple[str | None, Expression]]:
    """Return each type with whether it drives an arc."""
    if (types := m.component("vehicle_types")) is None:
        return [(None, m.drive[a, b])]
    return [(t, types.drive[a, b, t]) for t in types.T]


def _lengths(instance: LripInstance) -> dict[Arc, float]:
    ids = [site.id for site in (*instance.customers, *instance.depots)]
    lengths = np.nan_to_num(lengths_and_times(instance)[0], posinf=0.0)
    return dict(zip(itertools.product(ids, ids), lengths.ravel().tolist(), strict=True))


def add(m: Model, instance: LripInstance) -> None:
    """Add a block for each of these rules that the instance uses."""
    fleet = fleet_of(instance)
    if instance.vehicle_types:
        _add_types(m, instance)
    volume = {customer.id: customer.volume for customer in instance.customers}
    total = math.fsum(volume.values())
    rooms = {own.id: min(own.volume_capacity, total) for own in fleet}
    if min(rooms.values()) < total:
        _add_budget(m, "route_volume", lambda arc: volume.get(arc[1], 0.0), rooms)
    if stops := instance.max_stops:
        most = dict.fromkeys(rooms, min(stops, len(volume)))
        _add_budget(m, "route_stops", lambda arc: float(arc[1] in volume), most)
    if (longest := instance.max_route_length) is not None:
        lengths = _lengths(instance)
        _add_budget(m, "route_length", lengths.__getitem__, dict.fromkeys(rooms, longest))


def _add_types(m: Model, instance: LripInstance) -> None:
    """Each arc is driven by one type, and a type that comes to a customer also leaves."""
    m.vehicle_types = b = pyo.Block()
    fleet = {own.id: own for own in fleet_of(instance)}
    vc = vehicle_load_limit(instance)
    share = {customer.id: customer.demand / vc for customer in instance.customers}
    room = {t: min(own.capacity / vc, 1.0) for t, own in fleet.items()}
    sites = [*m.I, *m.J]
    b.T = pyo.Set(initialize=list(fleet), doc="types of vehicle")
    b.drive = pyo.Var(m.arcs, b.T, domain=pyo.Binary)
    b.calls = pyo.Var(b.T, m.I, domain=pyo.Binary)
    b.routes = pyo.Var(b.T, m.J, domain=pyo.Integers, bounds=(0, len(m.I)))

    @b.Constraint(m.arcs)
    def one_type_drives(b: Model, a: str, i: str) -> Expression:
        return sum(b.drive[a, i, t] for t in b.T) == m.drive[a, i]

    @b.Constraint(b.T, m.I)
    def type_enters(b: Model, t: str, i: str) -> Expression:
        return sum(b.drive[a, i, t] for a in sites if a != i) == b.calls[t, i]

    @b.Constraint(b.T, m.I)
    def type_leaves(b: Model, t: str, i: str) -> Expression:
        return sum(b.drive[i, h, t] for h in sites if h != i) == b.calls[t, i]

    @b.Constraint(b.T, m.J)
    def type_starts(b: Model, t: str, j: str) -> Expression:
        return sum(b.drive[j, i, t] for i in m.I) == b.routes[t, j]

    @b.Constraint(m.loaded_arcs)
    def capacity(b: Model, a: str, i: str) -> Expression:
        return m.flow[a, i] <= sum((room[t] - share.get(a, 0)) * b.drive[a, i, t] for t in b.T)

    counts = {t: own.count for t, own in fleet.items() if own.count is not None}

    @b.Constraint(list(counts))
    def available(b: Model, t: str) -> Expression:
        return sum(b.routes[t, j] for j in m.J) <= counts[t]

    away = [
        (t, j)
        for t, own in fleet.items()
        for j in m.J
        if j not in (m.J if own.depots is None else own.depots)
    ]
    b.not_based_there = pyo.Constraint(away, rule=lambda b, t, j: b.routes[t, j] == 0)
    refused = [(t, c.id) for t in fleet for c in instance.customers if not fleet[t].may_call(c)]
    b.refused = pyo.Constraint(refused, rule=lambda b, t, i: b.calls[t, i] == 0)


def cost_of_types(m: Model, instance: LripInstance) -> Expression:
    """Return what the types cost in a period, for their routes and their driving."""
    b = m.vehicle_types
    length = _lengths(instance)
    return sum(
        own.dispatch_cost * sum(b.routes[own.id, j] for j in m.J)
        + sum(own.cost_per_distance * length[a, i] * b.drive[a, i, own.id] for a, i in m.arcs)
        for own in fleet_of(instance)
    )


def _add_budget(
    m: Model, name: str, use: Callable[[Arc], float], limits: Mapping[str | None, float]
) -> None:
    """What a route has used flows along its arcs, as a share of the largest limit."""
    m.add_component(name, b := pyo.Block())
    unit = max(limits.values())
    b.shares = {arc: min(use(arc) / unit, 2.0) if unit else float(use(arc) > 0) for arc in m.arcs}
    room = {t: ROOM * own / (unit or 1.0) for t, own in limits.items()}
    sites = [*m.I, *m.J]
    b.used = pyo.Var(m.arcs, bounds=(0, ROOM))  # at the arc's end

    @b.Constraint(m.J, m.I)
    def starts(b: Model, j: str, i: str) -> Expression:
        return b.used[j, i] == b.shares[j, i] * m.drive[j, i]

    @b.Constraint(m.I)
    def grows(b: Model, i: str) -> Expression:
        others = [a for a in sites if a != i]
        added = sum(b.shares[i, h] * m.drive[i, h] for h in others)
        return sum(b.used[i, a] - b.used[a, i] for a in others) == added

    @b.Constraint(m.arcs)
    def within_the_limit(b: Model, a: str, i: str) -> Expression:
        return b.used[a, i] <= sum(room[t] * driven for t, driven in by_type(m, a, i))


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    if instance.vehicle_types:
        b = model.vehicle_types
        vehicles = vehicles_by_id(instance)
        typed = [(vehicles[route.vehicle].id, route) for route in solution.routes]
        assign(b.drive, {(*arc, t): 1 for t, route in typed for arc in arcs_of(route)})
        assign(b.calls, {(t, i): 1 for t, route in typed for i in route.stops})
        assign(b.routes, Counter((t, route.depot) for t, route in typed))
    for b in (own for name in BUDGETS if (own := model.component(name)) is not None):
        used = dict[Arc, float]()
        for arcs in map(arcs_of, solution.routes):
            used |= zip(arcs, itertools.accumulate(b.shares[arc] for arc in arcs), strict=True)
        assign(b.used, used)


def with_vehicles(model: Model, routes: list[Route]) -> list[Route]:
    if (types := model.component("vehicle_types")) is None:
        return routes
    vehicle = {i: t for t, i in chosen(types.calls)}
    return [route.model_copy(update={"vehicle": vehicle.get(route.stops[0])}) for route in routes]
