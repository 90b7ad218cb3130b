"""A two-index model with a single-commodity flow, which forbids subtours and overloads together.

Loads are in full vehicles, which keeps the coefficients near one however large the demands are.
"""

from collections import Counter
from collections.abc import Sequence

import pyomo.environ as pyo

from lrip_models.core.formulation import Component, Expression, Formulation, Model, Scope
from lrip_models.core.keys import uses
from lrip_models.core.limits import Limit
from lrip_models.mip.pyomo_tools import assign, chosen, loads_on_board
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.formulations import fleets, planning_rules, safety_stock, times
from lrip_models.problems.lrip.formulations.meanings import Meaning
from lrip_models.problems.lrip.formulations.symbols import (
    Arc,
    Symbols,
    arc_count,
    arcs_of,
    depot_load_limit,
    depot_loads,
    fewest_depots,
    fewest_routes,
    follow_arcs,
    multiple_limit,
    multiples_of,
    symbols_of,
    vehicle_load_limit,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.solution import LripSolution

MEANINGS = {
    "open": Meaning.OPEN,
    "routes": Meaning.ROUTES,
    "depot_load": Meaning.LOAD,
    "serves": Meaning.SERVES,
    "drive": Meaning.DRIVES,
    "orders": Meaning.ORDERS,
    "load_at": Meaning.LOAD_AT_MULTIPLE,
    "vehicle_types.drive": Meaning.TYPE_DRIVES,
    "vehicle_types.calls": Meaning.TYPE_CALLS,
    "vehicle_types.routes": Meaning.TYPE_ROUTES,
}
FOLLOW_FROM_ROUTES = (
    *("vehicle_types.drive", "vehicle_types.calls", "vehicle_types.routes"),
    *(f"{block}.used" for block in fleets.BUDGETS),
)


def limits(instance: LripInstance, scope: Scope[LripSolution]) -> list[Limit]:
    instance = in_parts(instance)
    of_routes = " ".join(
        [
            "open routes depot_load serves drive flow visit_order.rank safety_stock.deviation",
            *FOLLOW_FROM_ROUTES,
        ]
    )
    return [
        multiple_limit(instance, scope, f"{of_routes} timetable.start shifts.departure"),
        times.waiting_limit(instance, scope, f"{of_routes} orders load_at"),
    ]


def terms(instance: LripInstance, scope: Scope[LripSolution]) -> int:
    instance = in_parts(instance)
    multiples = sum(map(len, multiples_of(instance, scope).values()))
    same_depot = 5 * len(instance.customers) ** 2 * len(instance.depots)
    limited = instance.max_stops, instance.max_route_length, instance.max_shift
    blocks = sum(limit is not None for limit in limited) + uses(instance, "customers.volume")
    each = 16 + 8 * (instance.limits_time + blocks)
    each += len(instance.vehicle_types or ()) * (5 + 2 * instance.limits_time + blocks)
    return each * arc_count(instance) + same_depot + 12 * multiples


def build(instance: LripInstance, scope: Scope[LripSolution]) -> Model:
    """Assemble the depots, inventory, routes, flow, assignment and planning rules."""
    instance = in_parts(instance)
    s = symbols_of(instance)
    m = pyo.ConcreteModel(name=instance.name)
    m.I = pyo.Set(initialize=s.customers, doc="customers")
    m.J = pyo.Set(initialize=s.depots, doc="candidate depots")
    m.arcs = pyo.Set(initialize=list(s.tc), dimen=2)
    m.loaded_arcs = pyo.Set(initialize=[(a, i) for a, i in s.tc if i in s.d], dimen=2)

    m.drive = pyo.Var(m.arcs, domain=pyo.Binary)
    m.serves = pyo.Var(m.J, m.I, domain=pyo.Binary)
    m.flow = pyo.Var(m.loaded_arcs, bounds=(0, 1))  # the share of the vehicle that is full
    _add_depots(m, instance, s)
    _add_inventory(m, s, multiples_of(instance, scope))
    _add_routes(m, s)
    _add_flow(m, s)
    _add_assignment(m, s)
    planning_rules.add(m, instance, s)
    fleets.add(m, instance)
    times.add(m, instance, scope)

    m.inventory_cost.expr += safety_stock.add(m, instance)
    dispatch = sum(s.depot[j].dispatch_cost * m.routes[j] for j in m.J)
    if instance.vehicle_types:
        travel = fleets.cost_of_types(m, instance)
    else:
        travel = sum(s.tc[arc] * m.drive[arc] for arc in m.arcs)
    m.routing_cost = pyo.Expression(expr=s.q * (dispatch + travel))
    m.cost = pyo.Objective(expr=m.location_cost + m.routing_cost + m.inventory_cost)
    return m


def _add_depots(m: Model, instance: LripInstance, s: Symbols) -> None:
    vc = vehicle_load_limit(instance)
    limit = {depot.id: depot_load_limit(instance, depot) / vc for depot in instance.depots}
    m.open = pyo.Var(m.J, domain=pyo.Binary)
    m.routes = pyo.Var(m.J, domain=pyo.Integers, bounds=(0, len(m.I)))
    m.depot_load = pyo.Var(m.J, bounds=lambda _, j: (0, limit[j]))

    @m.Constraint(m.J)
    def open_depot_has_a_route(m: Model, j: str) -> Expression:
        return pyo.Constraint.Skip if s.depot[j].status == "open" else m.routes[j] >= m.open[j]

    m.enough_routes = pyo.Constraint(expr=sum(m.routes.values()) >= fewest_routes(instance))
    m.enough_depots = pyo.Constraint(expr=sum(m.open.values()) >= fewest_depots(instance))
    m.location_cost = pyo.Expression(expr=sum(s.depot[j].fixed_cost * m.open[j] for j in m.J))


def _add_inventory(m: Model, s: Symbols, values: dict[str, Sequence[int]]) -> None:
    """Give each order multiple a binary and a load of its own. Then no big-M is needed."""
    m.multiples = pyo.Set(initialize=[(j, n) for j in m.J for n in values[j]], dimen=2)
    m.orders = pyo.Var(m.multiples, domain=pyo.Binary)  # the depot orders for n periods at a time
    m.load_at = pyo.Var(m.multiples, bounds=lambda m, j, _: (0, m.depot_load[j].ub))

    @m.Constraint(m.J)
    def one_multiple_if_open(m: Model, j: str) -> Expression:
        orders = sum(m.orders[j, n] for n in values[j])
        return orders <= m.open[j] if planning_rules.may_be_empty(s, j) else orders == m.open[j]

    @m.Constraint(m.J)
    def load_is_at_that_multiple(m: Model, j: str) -> Expression:
        return sum(m.load_at[j, n] for n in values[j]) == m.depot_load[j]

    @m.Constraint(m.multiples)
    def storage_and_throughput(m: Model, j: str, n: int) -> Expression:
        room = m.depot_load[j].ub
        if n > 1:
            room = min(room, s.storage(j, values[j][-1]) / (n - 1) / s.vc)
        return m.load_at[j, n] <= room * m.orders[j, n]

    load_at = {(j, n): s.vc * m.load_at[j, n] for j, n in m.multiples}
    ordering = sum(s.depot[j].order_cost * s.q / n * m.orders[j, n] for j, n in m.multiples)
    holding = sum(s.depot[j].holding_cost * (n - 1) / 2 * load_at[j, n] for j, n in m.multiples)
    purchase = sum(s.depot[j].unit_cost * s.q * s.vc * m.depot_load[j] for j in m.J)
    m.inventory_cost = pyo.Expression(expr=ordering + holding + purchase)


def _add_routes(m: Model, s: Symbols) -> None:
    """Add the degree constraints: one arc in and out of a customer, one per route at a depot."""
    sites = s.customers + s.depots

    @m.Constraint(m.I)
    def enter_once(m: Model, i: str) -> Expression:
        return sum(m.drive[a, i] for a in sites if a != i) == 1

    @m.Constraint(m.I)
    def leave_once(m: Model, i: str) -> Expression:
        return sum(m.drive[i, b] for b in sites if b != i) == 1

    @m.Constraint(m.J)
    def routes_leave(m: Model, j: str) -> Expression:
        return sum(m.drive[j, i] for i in m.I) == m.routes[j]

    @m.Constraint(m.J)
    def routes_return(m: Model, j: str) -> Expression:
        return sum(m.drive[i, j] for i in m.I) == m.routes[j]


def _add_flow(m: Model, s: Symbols) -> None:
    """Let the load flow from the depots along the driven arcs, as Gavish and Graves do."""
    share = {i: s.d[i] / s.vc for i in m.I}

    @m.Constraint(m.I)
    def unload_the_demand(m: Model, i: str) -> Expression:
        arriving = sum(m.flow[a, i] for a in s.customers + s.depots if a != i)
        return arriving - sum(m.flow[i, h] for h in m.I if h != i) == share[i]

    @m.Constraint(m.loaded_arcs)
    def vehicle_capacity(m: Model, a: str, i: str) -> Expression:
        return m.flow[a, i] <= (1 - share.get(a, 0)) * m.drive[a, i]

    @m.Constraint(m.loaded_arcs)
    def carry_the_next_demand(m: Model, a: str, i: str) -> Expression:
        return m.flow[a, i] >= share[i] * m.drive[a, i]

    @m.Constraint(m.J)
    def load_leaves_the_depot(m: Model, j: str) -> Expression:
        return sum(m.flow[j, i] for i in m.I) == m.depot_load[j]

    @m.Constraint(m.J)
    def load_is_the_demand_served(m: Model, j: str) -> Expression:
        return sum(share[i] * m.serves[j, i] for i in m.I) == m.depot_load[j]


def _add_assignment(m: Model, s: Symbols) -> None:
    """Assign all stops of a route to one open depot, so that it ends where it starts."""

    @m.Constraint(m.I)
    def one_depot_per_customer(m: Model, i: str) -> Expression:
        return sum(m.serves[j, i] for j in m.J) == 1

    @m.Constraint(m.J, m.I)
    def only_open_depots_serve(m: Model, j: str, i: str) -> Expression:
        return m.serves[j, i] <= m.open[j]

    @m.Constraint(m.J, m.I)
    def first_stop_is_served(m: Model, j: str, i: str) -> Expression:
        return m.drive[j, i] <= m.serves[j, i]

    @m.Constraint(m.J, m.I)
    def last_stop_is_served(m: Model, j: str, i: str) -> Expression:
        return m.drive[i, j] <= m.serves[j, i]

    @m.Constraint(m.J, m.I, m.I)
    def neighbours_share_a_depot(m: Model, j: str, i: str, h: str) -> Expression:
        if i == h:
            return pyo.Constraint.Skip
        return m.drive[i, h] + m.drive[h, i] + m.serves[j, i] - m.serves[j, h] <= 1


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    """Set every variable from a solution. A depot with the status open is so without a route."""
    instance = in_parts(instance)
    vc = vehicle_load_limit(instance)
    n = solution.order_multiples
    share = {customer.id: customer.demand / vc for customer in instance.customers}
    loads = {j: load / vc for j, load in depot_loads(instance, solution).items()}
    flow: dict[Arc, float] = {}
    for route in solution.routes:
        flow |= loads_on_board(route.depot, route.stops, share)
    assign(model.drive, {arc: 1 for route in solution.routes for arc in arcs_of(route)})
    assign(model.serves, {(route.depot, i): 1 for route in solution.routes for i in route.stops})
    assign(model.flow, {(a, i): carried for (a, i), carried in flow.items() if i in share})
    kept = [depot.id for depot in instance.depots if depot.status == "open"]
    assign(model.open, dict.fromkeys([*loads, *kept], 1))
    assign(model.routes, Counter(route.depot for route in solution.routes))
    assign(model.depot_load, loads)
    assign(model.orders, {(j, n[j]): 1 for j, load in loads.items() if load})
    assign(model.load_at, {(j, n[j]): load for j, load in loads.items() if load})
    for rules in planning_rules, fleets, times:
        rules.load(model, instance, solution)
    safety_stock.load(model)


def read(model: Model, instance: LripInstance) -> LripSolution:
    routes = fleets.with_vehicles(model, follow_arcs(chosen(model.drive), model.open))
    return LripSolution(routes=routes, order_multiples=dict(chosen(model.orders)))


def _stated_orders(model: Model, solution: LripSolution) -> list[Component]:
    return [model.orders[j, n] for j, n in model.multiples if j in solution.order_multiples]


FORMULATION = Formulation(
    obeys=keys.ALL_RULES,
    is_linear=True,
    has_cones=safety_stock.has_cones,
    rounds=safety_stock.PolymatroidRounds,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    routing_variables=("drive", "flow"),
    adjustable_variables=("orders", "load_at"),
    determined_variables=(
        "drive",
        "flow",
        "open",
        "routes",
        "serves",
        "depot_load",
        *FOLLOW_FROM_ROUTES,
    ),
    stated_members=_stated_orders,
)
