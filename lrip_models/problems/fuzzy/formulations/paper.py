"""The paper's position-indexed MILP, (1) to (22), with the objectives `cost` and `tardiness`.

A vehicle k is a type and a number. A primed name of the paper ends in 1 here.
"""

import itertools

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.mip.pyomo_tools import VehicleIndex, assign, chosen, numbered_vehicles
from lrip_models.problems.fuzzy import keys
from lrip_models.problems.fuzzy.formulations.symbols import (
    Leg,
    PathMeasure,
    Symbols,
    legs_of,
    load_arrivals,
    model_with_tardiness,
    solution_with,
    trunk_count,
    trunks_limit,
    vehicle_count,
)
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk


def limits(instance: FuzzyInstance, scope: Scope) -> list[Limit]:
    s = Symbols(instance, scope)
    horizon = s.horizon * s.time_unit
    of_routes = "z x y w u v Dr Ir q"
    waiting = Limit(
        "waiting",
        f"no vehicle waits so long that it arrives after the time {horizon:.6g}",
        "real",
        set_to("waiting", horizon or 100),
        s.cuts_the_day,
        indifferent_to=f"{of_routes} y1",
        allows_lowering="a late",
    )
    return [trunks_limit(instance, scope, f"{of_routes} a late"), waiting]


def terms(instance: FuzzyInstance, scope: Scope) -> int:
    customers, depots = len(instance.customers), len(instance.depots)
    vehicles = sum(vehicle_count(instance, vehicle) for vehicle in instance.delivery_fleet)
    trunks = sum(trunk_count(instance, vehicle, scope) for vehicle in instance.trunk_fleet)
    return depots * vehicles * customers**2 * (5 * customers + 30) + 4 * depots * trunks


def build(instance: FuzzyInstance, scope: Scope) -> Model:
    """Write the model in which x puts a customer at a position of a vehicle's day."""
    m = model_with_tardiness(instance, scope)
    s: Symbols = m.symbols
    fleet = [(t, n + 1) for t, v in s.vehicles.items() for n in range(vehicle_count(instance, v))]
    trunks = [(t, n + 1) for t, count in s.trunk_count.items() for n in range(count)]
    m.K = pyo.Set(initialize=fleet, dimen=2)
    m.K1 = pyo.Set(initialize=trunks, dimen=2)
    m.L = pyo.RangeSet(len(m.J), doc="positions")
    m.z = pyo.Var(m.I, domain=pyo.Binary, doc="(22)")
    m.x = pyo.Var(m.I, m.J, m.K, m.L, domain=pyo.Binary, doc="(22)")
    m.y = pyo.Var(m.K, m.I, domain=pyo.Binary, doc="(22)")
    m.y1 = pyo.Var(m.K1, m.I, domain=pyo.Binary, doc="(22)")
    m.w = pyo.Var(m.I, m.J, m.K, domain=pyo.Binary, doc="(22)")
    m.u = pyo.Var(m.I, m.pairs, m.K, domain=pyo.Binary, doc="(22)")
    m.v = pyo.Var(
        m.I, m.pairs, m.K, domain=pyo.Binary, bounds=(0, int(instance.reloads)), doc="(22)"
    )
    m.Dr = pyo.Var(m.pairs, domain=pyo.Binary, doc="(22)")
    m.Ir = pyo.Var(m.pairs, domain=pyo.Binary, doc="(22)")
    _add_assignment(m, s)
    _add_sequence(m)
    _add_loads(m, s)
    _add_times(m, s)
    fixed = sum(s.vehicles[k[0]].fixed_cost * m.y[k, i] for k in m.K for i in m.I)
    fixed += sum(s.trunk_cost[i][k[0]] * m.y1[k, i] for k in m.K1 for i in m.I)
    fixed += sum(s.depot_cost[i] * m.z[i] for i in m.I)
    travel = sum(s.vehicles[k[0]].cost_per_distance * _along(m, k, s.length) for k in m.K)
    m.total_cost = pyo.Expression(expr=fixed + travel)
    m.cost = pyo.Objective(expr=m.total_cost, doc="(1)")
    return m


def _along(m: Model, k: VehicleIndex, measure: PathMeasure) -> Expression:
    """Sum a length or a time over a vehicle's route."""
    ends = sum(
        measure(i, j) * m.x[i, j, k, 1] + measure(j, i) * m.w[i, j, k] for i in m.I for j in m.J
    )
    return ends + sum(
        measure(j, h) * m.u[i, j, h, k] + measure(j, i, h) * m.v[i, j, h, k]
        for i in m.I
        for j, h in m.pairs
    )


def _add_assignment(m: Model, s: Symbols) -> None:
    """Serve each customer once, from an open depot, and give each vehicle at most one depot."""

    @m.Expression(m.I, m.J, m.K)
    def serves(m: Model, i: str, j: str, *k: *VehicleIndex) -> Expression:
        return sum(m.x[i, j, k, place] for place in m.L)

    @m.Constraint(m.J, doc="(3)")
    def visit_once(m: Model, j: str) -> Expression:
        return sum(m.serves[i, j, k] for i in m.I for k in m.K) == 1

    @m.Constraint(m.I, m.K, doc="(4)")
    def serve_from_your_own_depot(m: Model, i: str, *k: *VehicleIndex) -> Expression:
        return sum(m.serves[i, j, k] for j in m.J) <= len(m.J) * m.y[k, i]

    @m.Constraint(m.K, doc="(4)")
    def one_depot_per_vehicle(m: Model, *k: *VehicleIndex) -> Expression:
        return sum(m.y[k, i] for i in m.I) <= 1

    @m.Constraint(m.K1, doc="(9)")
    def one_depot_per_trunk_vehicle(m: Model, *k: *VehicleIndex) -> Expression:
        return sum(m.y1[k, i] for i in m.I) <= 1

    @m.Constraint(m.I, doc="(10)")
    def only_open_depots_serve(m: Model, i: str) -> Expression:
        return sum(m.serves[i, j, k] for j in m.J for k in m.K) <= len(m.J) * m.z[i]


def _add_sequence(m: Model) -> None:
    """Fill a vehicle's positions in order, and derive its legs and last stop from them."""
    inner = list(m.L)[:-1]

    @m.Constraint(m.I, m.L, m.K, doc="(5)")
    def one_customer_per_position(m: Model, i: str, place: int, *k: *VehicleIndex) -> Expression:
        return sum(m.x[i, j, k, place] for j in m.J) <= 1

    @m.Constraint(m.I, m.J, m.L, m.K, doc="(11)")
    def last_if_none_follows(m: Model, i: str, j: str, place: int, *k: *VehicleIndex) -> Expression:
        following = sum(m.x[i, h, k, place + 1] for h in m.J if h != j and place in inner)
        return m.x[i, j, k, place] - following <= m.w[i, j, k]

    @m.Constraint(m.I, m.pairs, inner, m.K, doc="(12)")
    def follow_directly_or_reload(
        m: Model, i: str, j: str, h: str, place: int, *k: *VehicleIndex
    ) -> Expression:
        return (
            m.x[i, j, k, place] + m.x[i, h, k, place + 1] <= 1 + m.u[i, j, h, k] + m.v[i, j, h, k]
        )

    @m.Constraint(m.I, inner, m.K, doc="(13)")
    def fill_positions_in_order(m: Model, i: str, place: int, *k: *VehicleIndex) -> Expression:
        return sum(m.x[i, j, k, place + 1] - m.x[i, j, k, place] for j in m.J) <= 0

    @m.Constraint(m.pairs, doc="(18)")
    def mark_direct_legs(m: Model, j: str, h: str) -> Expression:
        return sum(m.u[i, j, h, k] for i in m.I for k in m.K) <= m.Dr[j, h]

    @m.Constraint(m.pairs, doc="(19)")
    def mark_reloads(m: Model, j: str, h: str) -> Expression:
        return sum(m.v[i, j, h, k] for i in m.I for k in m.K) <= m.Ir[j, h]


def _add_loads(m: Model, s: Symbols) -> None:
    """Keep the capacities. A trip's load adds up in the manner of Miller, Tucker and Zemlin."""
    largest = max(s.capacity.values())
    m.q = pyo.Var(m.J, bounds=lambda _, j: (s.d[j], None), doc="(8)")  # the trip's load up to j

    @m.Expression(m.I)
    def depot_load(m: Model, i: str) -> Expression:
        return sum(s.d[j] * m.serves[i, j, k] for j in m.J for k in m.K)

    @m.Constraint(m.I, doc="(6)")
    def depot_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= s.depot_capacity[i]

    @m.Constraint(m.I, doc="(7)")
    def trunk_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= sum(s.trunk_capacity[k[0]] * m.y1[k, i] for k in m.K1)

    @m.Constraint(m.pairs, doc="(8)")
    def load_adds_up_on_a_trip(m: Model, j: str, h: str) -> Expression:
        return m.q[h] >= m.q[j] + s.d[h] - largest * (1 - m.Dr[j, h])

    @m.Constraint(m.J, doc="(8)")
    def vehicle_capacity(m: Model, j: str) -> Expression:
        return m.q[j] <= sum(s.capacity[k[0]] * m.serves[i, j, k] for i in m.I for k in m.K)


def _add_times(m: Model, s: Symbols) -> None:
    """Carry each corner of the arrivals along the legs by big-M rows, within the work time."""

    @m.Constraint(m.K, doc="(14)")
    def work_time(m: Model, *k: *VehicleIndex) -> Expression:
        # Repair: the print takes likely times for the legs at a depot, and high ones for the rest.
        return _along(m, k, lambda *path: s.time("high", *path)) <= s.horizon

    @m.Constraint(m.J, m.C, doc="(15)")
    def arrive_from_the_depot(m: Model, j: str, c: str) -> Expression:
        return m.a[j, c] >= sum(s.time(c, i, j) * m.x[i, j, k, 1] for i in m.I for k in m.K)

    @m.Constraint(m.pairs, m.C, doc="(16)")
    def arrive_directly(m: Model, j: str, h: str, c: str) -> Expression:
        leg = s.time(c, j, h)
        return m.a[h, c] >= m.a[j, c] + leg - (s.horizon + leg) * (1 - m.Dr[j, h])

    @m.Constraint(m.pairs, m.C, doc="(17)")
    def arrive_after_a_reload(m: Model, j: str, h: str, c: str) -> Expression:
        leg = sum(s.time(c, j, i, h) * m.v[i, j, h, k] for i in m.I for k in m.K)
        return m.a[h, c] >= m.a[j, c] + leg - s.horizon * (1 - m.Ir[j, h])


def takes(model: Model, depot: str, leg: Leg) -> Expression:
    """Return what is one if the leg is driven, whatever the vehicle."""
    if leg.before is None:
        return sum(model.x[depot, leg.customer, k, 1] for k in model.K)
    return (model.Ir if leg.reloads else model.Dr)[leg.before, leg.customer]


def load(model: Model, instance: FuzzyInstance, solution: FuzzySolution) -> None:
    """Set every variable from a solution, numbering the vehicles of a type in its order."""
    routes = solution.routes
    driven = list(zip(numbered_vehicles(route.vehicle for route in routes), routes, strict=True))
    legs = [(r.depot, *leg, k) for k, r in driven for leg in legs_of(r) if leg.before is not None]
    assign(model.z, {route.depot: 1 for route in routes})
    assign(model.y, {(*k, route.depot): 1 for k, route in driven})
    sent = zip(
        numbered_vehicles(trunk.vehicle for trunk in solution.trunks), solution.trunks, strict=True
    )
    assign(model.y1, {(*k, trunk.depot): 1 for k, trunk in sent})
    assign(model.x, {(r.depot, j, *k, n): 1 for k, r in driven for n, j in enumerate(r.stops(), 1)})
    assign(model.w, {(route.depot, route.trips[-1][-1], *k): 1 for k, route in driven})
    for by_vehicle, by_any, reloading in (model.u, model.Dr, False), (model.v, model.Ir, True):
        assign(
            by_vehicle, {(i, j, h, *k): 1 for i, j, h, reloads, k in legs if reloads == reloading}
        )
        assign(by_any, {(j, h): 1 for _, j, h, reloads, _ in legs if reloads == reloading})
    q: dict[str, float] = {}
    for trip in (trip for route in routes for trip in route.trips):
        q.update(zip(trip, itertools.accumulate(map(model.symbols.d.get, trip)), strict=True))
    assign(model.q, q)
    load_arrivals(model, solution)


def read(model: Model, instance: FuzzyInstance) -> FuzzySolution:
    driven: dict[tuple[str, str, int], list[list[str]]] = {}
    direct = set(chosen(model.u))
    for i, j, kind, number, _ in sorted(chosen(model.x), key=lambda index: index[-1]):
        trips = driven.setdefault((i, kind, number), [])
        if not trips or (i, trips[-1][-1], j, kind, number) not in direct:
            trips.append([])
        trips[-1].append(j)
    return solution_with(
        model,
        [Trunk(vehicle=kind, depot=i) for kind, _, i in chosen(model.y1)],
        [Route(vehicle=kind, depot=i, trips=trips) for (i, kind, _), trips in driven.items()],
    )


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    determined_variables=("x", "y1", "u", "v"),
)
