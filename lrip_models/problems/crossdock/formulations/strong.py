"""One binary for each assignment, and for routing a count of vehicles for each set of stops.

Loads are real numbers, so the vehicles of one type on one tour can share theirs evenly. That
leaves no vehicle index, no arcs and no times in the model.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Index, Model, Scope
from lrip_models.core.limits import Limit, Widened
from lrip_models.mip.pyomo_tools import assign, row
from lrip_models.problems.crossdock import keys
from lrip_models.problems.crossdock.arrays import fleet_of
from lrip_models.problems.crossdock.formulations.assembly import (
    Blocks,
    LocationNames,
    RoutingTask,
    call_at,
    location_cost,
    plan_in,
)
from lrip_models.problems.crossdock.formulations.cuts import (
    ALL_CUTS_UP_TO,
    add_cuts,
    load_clienteles,
)
from lrip_models.problems.crossdock.formulations.symbols import (
    MEASURES,
    SPARE_VEHICLES,
    Side,
    Symbols,
    fleet_limit,
    sides_of,
    vehicle_limit,
)
from lrip_models.problems.crossdock.instance import CrossdockInstance, Vehicle
from lrip_models.problems.crossdock.relaxation.tours import cheapest_tours
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution, Route

SLIGHT = 1e-4  # in a product's unit; a solver's tolerance could let a smaller amount vanish

Tour = tuple[str, ...]


def limits(instance: CrossdockInstance, scope: Scope[CrossdockSolution]) -> list[Limit]:
    """List the cap on a dock's vehicles, and that each set of stops has only its cheapest order."""
    of_location = "open assigned listed quantity overflow clientele"
    return [
        fleet_limit(
            instance,
            lambda side, vehicle: _fleet_size(instance, side, vehicle, scope.widened),
            of_location,
            allows_lowering="side.vehicles",
        ),
        Limit(
            "tour_order",
            "a vehicle visits its stops in their cheapest order",
            "fixed",
            'formulation="paper"',
            in_force=max(len(instance.suppliers), len(instance.customers)) > 1,
            indifferent_to=of_location,
        ),
    ]


def _fleet_size(instance: CrossdockInstance, side: Side, vehicle: Vehicle, widened: Widened) -> int:
    if vehicle.count is not None and vehicle.count <= SPARE_VEHICLES:
        return vehicle.count
    return vehicle_limit(instance, side, vehicle, widened)


def side_terms(instance: CrossdockInstance, side: Side, widened: Widened) -> int:
    stops = min(len(side.most), 60)
    types = len(fleet_of(instance, side.kind))
    cuts = 2**stops if stops <= ALL_CUTS_UP_TO else stops**2
    return int(2**stops * types * (stops * (3 * len(instance.products) + 2) + cuts))


def terms(instance: CrossdockInstance, scope: Scope[CrossdockSolution]) -> int:
    links = len(instance.docks) * (len(instance.suppliers) + len(instance.customers))
    location = 6 * links * len(instance.products)
    if scope.stage == 1 or (scope.stage == 2 and scope.solution is None):
        return location
    if scope.solution and not (scope.optimum or scope.stage):  # only its own tours are needed
        calls = sum(len(r.stops) for side in SIDES for r in scope.solution.routes(side))
        return 2 * location + 20 * calls * len(instance.products)
    if not scope.stage and len(instance.customers) <= ALL_CUTS_UP_TO:
        sets = 2 ** len(instance.customers)
        location += len(instance.docks) * sets * (sets + min(len(instance.suppliers), 16) ** 2)
    sides = sides_of(instance, plan_in(scope))
    return location + sum(side_terms(instance, side, scope.widened) for side in sides)


def _add_location(m: Model, s: Symbols) -> None:
    """Add the first stage as a capacitated facility location model with fixed-charge shipments."""
    m.open = pyo.Var(m.O, domain=pyo.Binary)
    m.assigned = pyo.Var(m.O, m.M, domain=pyo.Binary)
    m.listed = pyo.Var(m.links, domain=pyo.Binary)
    m.quantity = pyo.Var(m.links, bounds=lambda _, i, p, r: (0, s.supply[i, r]))
    m.overflow = pyo.Var(m.O, m.R, bounds=lambda _, p, r: (0, s.total[r]))

    @m.Expression(m.O, m.R)
    def need(m: Model, p: str, r: str) -> Expression:
        return sum(s.demand[c, r] * m.assigned[p, c] for c in m.M)

    @m.Constraint(m.M)
    def one_dock_per_customer(m: Model, c: str) -> Expression:
        return sum(m.assigned[p, c] for p in m.O) == 1

    @m.Constraint(m.O, m.M)
    def only_open_docks_serve(m: Model, p: str, c: str) -> Expression:
        return m.assigned[p, c] <= m.open[p]

    @m.Constraint(m.O, m.R)
    def dock_gets_its_need(m: Model, p: str, r: str) -> Expression:
        return sum(m.quantity[i, p, r] for i in m.N if (i, p, r) in m.links) == m.need[p, r]

    @m.Constraint(m.N, m.R)
    def supply(m: Model, i: str, r: str) -> Expression:
        return row(sum(m.quantity[i, p, r] for p in m.O if (i, p, r) in m.links) <= s.supply[i, r])

    @m.Constraint(m.links)
    def ship_only_if_listed(m: Model, i: str, p: str, r: str) -> Expression:
        return m.quantity[i, p, r] <= s.supply[i, r] * m.listed[i, p, r]

    @m.Constraint(m.links)
    def ship_only_to_open_docks(m: Model, i: str, p: str, r: str) -> Expression:
        return m.listed[i, p, r] <= m.open[p]

    @m.Constraint(m.R)
    def enough_shipments(m: Model, r: str) -> Expression:
        held = itertools.accumulate(sorted((s.supply[i, r] for i in m.N), reverse=True), initial=0)
        fewest = sum(amount < s.total[r] * (1 - 1e-12) for amount in held)
        return row(sum(m.listed[link] for link in m.links if link[2] == r) >= fewest)

    @m.Constraint(m.O, [key for key, amount in s.demand.items() if 0 < amount < SLIGHT])
    def even_a_slight_demand_is_shipped(m: Model, p: str, c: str, r: str) -> Expression:
        return sum(m.listed[i, p, r] for i in m.N if (i, p, r) in m.links) >= m.assigned[p, c]

    @m.Constraint(m.O, m.R)
    def only_open_docks_have_room(m: Model, p: str, r: str) -> Expression:
        return m.overflow[p, r] >= m.need[p, r] - s.room(p, r) * m.open[p]

    fixed = sum(s.dock[p].fixed_cost * m.open[p] for p in m.O)
    if (budget := s.instance.budget) is not None:
        m.budget = pyo.Constraint(rule=lambda _: row(fixed / (budget or 1) <= bool(budget) * 1))
    m.location_cost = pyo.Expression(expr=location_cost(m, s, fixed, m.listed))


def _tours(s: Symbols, side: Side) -> list[Tour]:
    """Return, for each set of stops that has one, the cheapest order that keeps the windows."""
    if not side.most:
        return []
    sites = [*side.most, side.dock]
    cost, time = (
        np.array([[f(a, b) for b in sites] for a in sites], float) for f in (s.cost, s.time)
    )
    earliest, latest = np.array([s.window(site) for site in side.most], float).T.copy()
    _, orders = cheapest_tours(cost, time, earliest, latest)
    tours = [[stop for stop in order[::-1] if stop >= 0] for order in orders.tolist()]
    tours.sort(key=lambda tour: (len(tour), sorted(tour)))
    return [tuple(sites[stop] for stop in tour) for tour in tours if tour]


def _add_routing(b: Model, s: Symbols, side: Side, task: RoutingTask) -> None:
    """Add one side of a dock: how many vehicles of each type drive each tour, and their loads."""
    fleet = s.fleet(side.kind)
    most = s.scaled(side.most)
    given = [tuple(call.id for call in route.stops) for route in task.given or ()]
    b.stops = list(dict.fromkeys([*([] if task.only_given else _tours(s, side)), *given]))
    limit = {
        name: min(
            math.inf if v.count is None else v.count,
            max(_fleet_size(s.instance, side, v, s.widened), len(given)),
        )
        for name, v in fleet.items()
    }
    b.I = pyo.Set(initialize=list(side.most))
    b.options = pyo.Set(initialize=list(itertools.product(range(len(b.stops)), fleet)), dimen=2)
    b.calls = pyo.Set(initialize=[(n, t, i) for n, t in b.options for i in b.stops[n]], dimen=3)
    b.vehicles = pyo.Var(b.options, domain=pyo.Integers, bounds=lambda _, n, t: (0, limit[t]))
    b.moved = pyo.Var(b.calls, s.products, bounds=lambda _, n, t, i, r: (0, most.get((i, r), 0)))
    through = defaultdict(list)
    for n, t, i in b.calls:
        through[i].append((n, t))

    @b.Constraint(list(fleet))
    def fleet_size(b: Model, t: str) -> Expression:
        return row(sum(b.vehicles[n, t] for n in range(len(b.stops))) <= limit[t])

    @b.Constraint(b.I, s.products)
    def move_what_is_due(b: Model, i: str, r: str) -> Expression:
        return row(sum(b.moved[option, i, r] for option in through.get(i, ())) == task.amount(i, r))

    @b.Constraint(b.options, MEASURES)
    def capacity(b: Model, n: int, t: str, measure: str) -> Expression:
        fill = s.fill(fleet[t], measure)
        load = sum(fill[r] * b.moved[n, t, i, r] for i in b.stops[n] for r in s.products)
        return load <= b.vehicles[n, t]

    @b.Constraint(b.calls, s.products)
    def move_only_where_you_call(b: Model, n: int, t: str, i: str, r: str) -> Expression:
        return b.moved[n, t, i, r] <= most.get((i, r), 0) * b.vehicles[n, t]

    @b.Constraint([key for key, amount in most.items() if 0 < amount < SLIGHT])
    def even_a_slight_load_needs_a_call(b: Model, i: str, r: str) -> Expression:
        calls = sum(b.vehicles[option] for option in through.get(i, ()))
        return row(calls >= task.amount(i, r) / most[i, r])

    @b.Constraint(list(through))
    def call_only_at_the_docks_own(b: Model, i: str) -> Expression:
        calls = sum(b.vehicles[option] for option in through[i])
        return calls <= sum(limit.values()) * task.may_call(i)

    prices = {(n, t): s.price(side.kind, side.dock, t, b.stops[n]) for n, t in b.options}
    b.cost = pyo.Expression(expr=sum(price * b.vehicles[key] for key, price in prices.items()))
    b.complete = not task.only_given
    b.fleet = sum(limit.values())


def _load_assignment(m: Model, assignment: dict[str, str]) -> None:
    assign(m.assigned, {(dock, customer): 1 for customer, dock in assignment.items()})
    load_clienteles(m, assignment)


def _load_routing(b: Model, s: Symbols, routes: Sequence[Route]) -> None:
    """An order of stops that the model lacks gives way to the cheapest one."""
    by_set = {frozenset(tour): n for n, tour in reversed(list(enumerate(b.stops)))}
    number = {tour: n for n, tour in enumerate(b.stops)}
    vehicles: Counter[tuple[int, str]] = Counter()
    moved: dict[Index, float] = defaultdict(float)
    for route in routes:
        tour = tuple(call.id for call in route.stops)
        if tour not in number and (len(set(tour)) < len(tour) or frozenset(tour) not in by_set):
            raise LookupError(f"it has no tour through {', '.join(tour)}")
        option = number.get(tour, by_set[frozenset(tour)]), route.vehicle
        vehicles[option] += 1
        for call in route.stops:
            for r, amount in call.load.items():
                moved[*option, call.id, r] += amount / s.unit[r]
    assign(b.vehicles, vehicles)
    assign(b.moved, moved)


def _read_routing(b: Model, s: Symbols) -> list[Route]:
    routes = []
    for (n, t), variable in b.vehicles.items():
        if count := round(variable.value or 0):
            shares = {
                i: {r: (b.moved[n, t, i, r].value or 0) / count for r in s.products}
                for i in b.stops[n]
            }
            calls = [call_at(s, i, share) for i, share in shares.items()]
            routes += [Route(dock=b.served.dock, vehicle=t, stops=calls)] * count
    return routes


BLOCKS = Blocks(
    LocationNames("open", "listed", "quantity", "overflow"),
    _add_location,
    _load_assignment,
    _add_routing,
    add_cuts,
    _load_routing,
    _read_routing,
)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=BLOCKS.build,
    load=BLOCKS.load,
    read=BLOCKS.read,
    determined_variables=("assigned", "listed", "quantity", "side.vehicles", "side.moved"),
)
