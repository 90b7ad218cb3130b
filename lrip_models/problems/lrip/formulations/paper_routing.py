"""The location and routing part that the paper's MILP and its nonlinear original share.

Each component's `doc` is its equation number in Arkat and Ataei (2016).
"""

import pyomo.environ as pyo

from lrip_models.core.formulation import Component, Expression, Model, Scope
from lrip_models.mip.pyomo_tools import assign, chosen
from lrip_models.problems.lrip.formulations.symbols import (
    Symbols,
    arc_count,
    arcs_of,
    fleet_size,
    follow_arcs,
    quantity_unit,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution

ROUTING = ("R", "M")  # the variables that make the model hard


def routing_terms(instance: LripInstance, scope: Scope[LripSolution]) -> int:
    customers, depots = len(instance.customers), len(instance.depots)
    linking = customers * depots * (2 * customers + depots)
    return fleet_size(instance, scope) * (10 * arc_count(instance) + linking)


def routing_model(instance: LripInstance, s: Symbols, scope: Scope[LripSolution]) -> Model:
    """Start a three-index model, with its location and routing costs and no inventory."""
    m = pyo.ConcreteModel(name=instance.name)
    m.quantity_unit = pyo.Param(initialize=quantity_unit(instance))
    m.I = pyo.Set(initialize=s.customers, doc="customers")
    m.J = pyo.Set(initialize=s.depots, doc="candidate depots")
    m.V = pyo.Set(initialize=s.customers + s.depots, doc="all sites")
    m.K = pyo.RangeSet(fleet_size(instance, scope), doc="vehicles")
    m.arcs = pyo.Set(initialize=list(s.tc), dimen=2)

    m.R = pyo.Var(m.arcs, m.K, domain=pyo.Binary, doc="(14)")  # vehicle k drives the arc
    m.x = pyo.Var(m.J, domain=pyo.Binary, doc="(15)")  # the depot is open
    m.y = pyo.Var(m.J, m.I, domain=pyo.Binary, doc="(15)")  # the depot serves the customer
    m.M = pyo.Var(m.I, m.K, bounds=(0, len(m.I)), doc="(16)")  # the place on the route

    m.load_of = pyo.Expression(m.J, rule=lambda m, j: sum(s.d[i] * m.y[j, i] for i in m.I))
    m.location_cost = pyo.Expression(
        expr=sum(s.depot[j].fixed_cost * m.x[j] for j in m.J), doc="(1)"
    )
    dispatch = sum(s.depot[j].dispatch_cost * m.R[j, i, k] for j in m.J for i in m.I for k in m.K)
    travel = sum(s.tc[a, b] * m.R[a, b, k] for a, b in m.arcs for k in m.K)
    m.routing_cost = pyo.Expression(expr=s.q * (dispatch + travel), doc="(3)")

    _add_routes(m, s)
    _add_assignment(m, s)
    return m


def _into(m: Model, b: str, k: int) -> Expression:
    return sum(m.R[a, b, k] for a in (m.V if b in m.I else m.I) if a != b)


def _out_of(m: Model, a: str, k: int) -> Expression:
    return sum(m.R[a, b, k] for b in (m.V if a in m.I else m.I) if a != b)


def _add_routes(m: Model, s: Symbols) -> None:
    """Give each vehicle at most one route within its capacity, and each customer one visit."""

    @m.Constraint(m.I, doc="(6)")
    def visit_once(m: Model, i: str) -> Expression:
        return sum(_into(m, i, k) for k in m.K) == 1

    @m.Constraint(m.K, doc="(8)")
    def vehicle_capacity(m: Model, k: int) -> Expression:
        return sum(s.d[i] * _into(m, i, k) for i in m.I) <= s.vc

    @m.Constraint(m.V, m.K, doc="(10)")
    def leave_what_you_enter(m: Model, v: str, k: int) -> Expression:
        return _out_of(m, v, k) - _into(m, v, k) == 0

    @m.Constraint(m.K, doc="(11)")
    def one_route_per_vehicle(m: Model, k: int) -> Expression:
        return sum(_out_of(m, j, k) for j in m.J) <= 1

    # Miller–Tucker–Zemlin: the place rises along each arc, so no cycle avoids the depot.
    @m.Constraint(m.I, m.I, m.K, doc="(13)")
    def no_subtours(m: Model, i: str, h: str, k: int) -> Expression:
        if i == h:
            return pyo.Constraint.Skip
        return m.M[i, k] - m.M[h, k] + len(m.I) * m.R[i, h, k] <= len(m.I) - 1


def _add_assignment(m: Model, s: Symbols) -> None:
    """Assign each customer to its route's depot alone, within that depot's throughput."""

    @m.Constraint(m.J, m.I, m.K, doc="(12)")
    def route_implies_assignment(m: Model, j: str, i: str, k: int) -> Expression:
        return _out_of(m, j, k) + _out_of(m, i, k) <= 1 + m.y[j, i]

    # The next two are not in the paper: a repair, and our own addition.
    @m.Constraint(m.I)
    def one_depot_per_customer(m: Model, i: str) -> Expression:
        return sum(m.y[j, i] for j in m.J) == 1

    @m.Constraint(m.J)
    def throughput_capacity(m: Model, j: str) -> Expression:
        limit = s.depot[j].throughput_capacity
        if limit is None or limit >= sum(s.d.values()):
            return pyo.Constraint.Skip
        return m.load_of[j] <= limit


def load_routing(m: Model, solution: LripSolution) -> None:
    routes = list(enumerate(solution.routes, 1))
    assign(m.R, {(a, b, k): 1 for k, route in routes for a, b in arcs_of(route)})
    assign(m.x, {route.depot: 1 for route in solution.routes})
    assign(m.y, {(route.depot, i): 1 for route in solution.routes for i in route.stops})
    assign(m.M, {(i, k): place for k, route in routes for place, i in enumerate(route.stops)})


def stated_multiples(m: Model, solution: LripSolution) -> list[Component]:
    used = {route.depot for route in solution.routes}
    return [m.n[j] for j in m.J if j in used and j in solution.order_multiples]


def read_routing(m: Model, instance: LripInstance) -> LripSolution:
    """Read the routes, and the multiples `n` that both formulations add."""
    routes = follow_arcs(((a, b) for a, b, _ in chosen(m.R)), m.x)
    opened = {route.depot: round(m.n[route.depot].value) for route in routes}
    return LripSolution(routes=routes, order_multiples=opened)
