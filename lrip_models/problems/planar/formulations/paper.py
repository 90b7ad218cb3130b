"""The paper's non-convex MINLP, (1) to (21). The first vehicles are trunk vehicles."""

import itertools

import pyomo.environ as pyo

from lrip_models.core.formulation import Component, Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit
from lrip_models.mip.cones import SmoothedNorms
from lrip_models.mip.pyomo_tools import assign, chosen, follow, loads_on_board
from lrip_models.problems.planar import keys
from lrip_models.problems.planar.formulations.symbols import (
    Symbols,
    box_limit,
    counts_of,
    depots_limit,
    load_positions,
    model_with_positions,
    norm,
    offset,
    solution_with,
    stated_positions,
    symbols_of,
)
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution, Route


def limits(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> list[Limit]:
    s = symbols_of(instance, scope)
    return [box_limit(s, "t u y B"), depots_limit(instance, s, "B")]


def terms(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> int:
    counts = counts_of(instance, scope)
    customers = len(instance.customers)
    delivery = counts.routes * customers * (customers + 2 * counts.depots)
    return delivery * (14 + counts.depots) + 14 * counts.trunks * counts.depots**2


def build(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> Model:
    """Write the three-index model, whose objective multiplies each arc by its variable length."""
    s = symbols_of(instance, scope)
    m = model_with_positions(instance, s)
    m.K1 = pyo.RangeSet(s.counts.trunks, doc="trunk vehicles")
    m.K2 = pyo.RangeSet(s.counts.trunks + 1, s.counts.trunks + s.counts.routes)
    arcs = [(a, b, k) for a, b in itertools.permutations([s.factory, *s.depots], 2) for k in m.K1]
    arcs += [(a, b, k) for a, b in s.delivery_arcs() for k in m.K2]
    m.arcs = pyo.Set(initialize=arcs, dimen=3)
    m.t = pyo.Var(m.arcs, domain=pyo.Binary, doc="(21)")
    m.u = pyo.Var(m.I, m.J, domain=pyo.Binary, doc="(21)")
    m.y = pyo.Var(m.arcs, bounds=(0, s.trunk_capacity), doc="(20)")
    m.B = pyo.Var(m.I, m.K1, bounds=(0, s.trunk_capacity), doc="(20)")
    _add_flows(m, s)
    _add_trunk_routes(m, s)
    _add_delivery_routes(m, s)
    _add_objective(m, instance, s)
    return m


def _into(m: Model, variable: Component, site: str, k: int) -> Expression:
    sites = (m.symbols.factory, *m.I, *m.J)
    return sum(variable[a, site, k] for a in sites if (a, site, k) in m.arcs)


def _out_of(m: Model, variable: Component, site: str, k: int) -> Expression:
    sites = (m.symbols.factory, *m.I, *m.J)
    return sum(variable[site, b, k] for b in sites if (site, b, k) in m.arcs)


def _add_flows(m: Model, s: Symbols) -> None:
    """Keep routes connected, and let the load flow along the driven arcs of both echelons."""
    calls = [*itertools.product([s.factory, *m.I], m.K1), *itertools.product([*m.I, *m.J], m.K2)]

    @m.Expression(m.I)
    def depot_load(m: Model, i: str) -> Expression:
        return sum(s.d[j] * m.u[i, j] for j in m.J)

    @m.Constraint(calls, doc="(4)")
    def leave_where_you_enter(m: Model, site: str, k: int) -> Expression:
        return _into(m, m.t, site, k) == _out_of(m, m.t, site, k)

    @m.Constraint(m.arcs, doc="(13)")
    def carry_only_where_you_drive(m: Model, a: str, b: str, k: int) -> Expression:
        return (
            m.y[a, b, k] <= (s.trunk_capacity if k in m.K1 else s.delivery_capacity) * m.t[a, b, k]
        )

    @m.Constraint(m.J, doc="(14)")
    def unload_the_demand(m: Model, j: str) -> Expression:
        return sum(_into(m, m.y, j, k) - _out_of(m, m.y, j, k) for k in m.K2) == s.d[j]

    @m.Constraint(m.I, doc="(15)")
    def unload_at_the_depot(m: Model, i: str) -> Expression:
        return sum(_into(m, m.y, i, k) - _out_of(m, m.y, i, k) for k in m.K1) == m.depot_load[i]


def _add_trunk_routes(m: Model, s: Symbols) -> None:
    """Let one trunk vehicle bring each depot its whole load, within the vehicle's capacity."""

    @m.Constraint(m.I, doc="(3)")
    def one_trunk_vehicle_per_depot(m: Model, i: str) -> Expression:
        return sum(_into(m, m.t, i, k) for k in m.K1) <= 1

    @m.Constraint(m.K1, doc="(6)")
    def leave_the_factory_once(m: Model, k: int) -> Expression:
        return _out_of(m, m.t, s.factory, k) <= 1

    @m.Constraint(m.I, m.K1, doc="(8)")
    def deliver_only_where_you_call(m: Model, i: str, k: int) -> Expression:
        return m.B[i, k] <= s.trunk_capacity * _out_of(m, m.t, i, k)

    @m.Constraint(m.I, doc="(9)")
    def depot_gets_its_load(m: Model, i: str) -> Expression:
        return sum(m.B[i, k] for k in m.K1) == m.depot_load[i]

    @m.Constraint(m.K1, doc="(10)")
    def trunk_capacity(m: Model, k: int) -> Expression:
        return sum(m.B[i, k] for i in m.I) <= s.trunk_capacity

    @m.Constraint(m.K1, doc="(18)")
    def leave_the_factory_loaded(m: Model, k: int) -> Expression:
        return _out_of(m, m.y, s.factory, k) == sum(m.B[i, k] for i in m.I)


def _add_delivery_routes(m: Model, s: Symbols) -> None:
    """Serve each customer once, from its own depot, within both capacities."""

    @m.Expression(m.J, m.K2)
    def visits(m: Model, j: str, k: int) -> Expression:
        return _into(m, m.t, j, k)

    @m.Constraint(m.J, doc="(2)")
    def visit_once(m: Model, j: str) -> Expression:
        return sum(m.visits[j, k] for k in m.K2) == 1

    @m.Constraint(m.K2, doc="(5)")
    def leave_a_depot_once(m: Model, k: int) -> Expression:
        return sum(_out_of(m, m.t, i, k) for i in m.I) <= 1

    @m.Constraint(m.K2, doc="(7)")
    def vehicle_capacity(m: Model, k: int) -> Expression:
        return sum(s.d[j] * m.visits[j, k] for j in m.J) <= s.delivery_capacity

    @m.Constraint(m.J, doc="(11)")
    def one_depot_per_customer(m: Model, j: str) -> Expression:
        return sum(m.u[i, j] for i in m.I) == 1

    @m.Constraint(m.I, doc="(12)")
    def depot_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= s.depot_capacity

    @m.Constraint(m.I, m.J, m.K2, doc="(16)")
    def route_assigns_its_stops(m: Model, i: str, j: str, k: int) -> Expression:
        return sum(m.t[i, h, k] for h in m.J) + m.visits[j, k] <= 1 + m.u[i, j]

    @m.Constraint(m.K2, doc="(17)")
    def leave_the_depot_loaded(m: Model, k: int) -> Expression:
        leaving = sum(_out_of(m, m.y, i, k) for i in m.I)
        return leaving == sum(s.d[j] * m.visits[j, k] for j in m.J)


def _add_objective(m: Model, instance: PlanarInstance, s: Symbols) -> None:
    driven: dict[tuple[str, str], list[Component]] = {}
    for a, b, k in m.arcs:
        driven.setdefault((min(a, b), max(a, b)), []).append(m.t[a, b, k])
    travel = sum(sum(uses) * norm(m, *offset(m, a, b)) for (a, b), uses in driven.items())
    depots = sum(_out_of(m, m.t, i, k) for i in m.I for k in m.K1)
    trunks = sum(_out_of(m, m.t, s.factory, k) for k in m.K1)
    routes = sum(_out_of(m, m.t, i, k) for i in m.I for k in m.K2)
    fixed = instance.depot_cost * depots + instance.trunk.fixed_cost * trunks
    m.cost = pyo.Objective(
        expr=s.c * travel + fixed + instance.delivery.fixed_cost * routes, doc="(1)"
    )


def load(model: Model, instance: PlanarInstance, solution: PlanarSolution) -> None:
    """Set every variable from a solution, giving its routes to the vehicles in their order."""
    s = model.symbols
    solution = load_positions(model, solution)
    if len(solution.trunk_routes) > len(model.K1) or len(solution.routes) > len(model.K2):
        raise LookupError("the model has fewer vehicles than the solution")
    assign(model.u, {(route.depot, j): 1 for route in solution.routes for j in route.stops})
    need = s.d | {i: pyo.value(model.depot_load[i]) for i in model.I}
    trunks = [
        (k, s.factory, r.stops) for k, r in zip(model.K1, solution.trunk_routes, strict=False)
    ]
    routes = [(k, r.depot, r.stops) for k, r in zip(model.K2, solution.routes, strict=False)]
    flows = {
        (a, b, k): carried
        for k, home, stops in trunks + routes
        for (a, b), carried in loads_on_board(home, stops, need).items()
    }
    assign(model.t, dict.fromkeys(flows, 1))
    assign(model.y, flows)
    assign(model.B, {(i, k): need[i] for k, _, stops in trunks for i in stops})


def read(model: Model, instance: PlanarInstance) -> PlanarSolution:
    arcs = chosen(model.t)
    factory = model.symbols.factory
    trunks = []
    routes = []
    for home, first, k in arcs:
        onward = {a: b for a, b, vehicle in arcs if vehicle == k}
        if home == factory:
            trunks.append(follow(onward, first, [factory]))
        elif home in model.I and k in model.K2:
            routes.append(Route(depot=home, stops=follow(onward, first, model.I)))
    return solution_with(model, trunks, routes)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=False,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    rounds=SmoothedNorms,
    determined_variables=("t", "y", "u", "B"),
    stated_members=stated_positions,
)
