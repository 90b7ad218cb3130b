"""A mixed-integer second-order cone model, with two-index arcs and single-commodity flows.

A customer has one arc in and one arc out. If either joins a depot, its vector is a copy of that
depot's offset from the customer, and otherwise it is zero. So one cone serves all depots.
"""

import itertools
import math

import pyomo.environ as pyo

from lrip_heuristics.planar.counts import fewest
from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.mip.cones import OuterPolyhedra
from lrip_models.mip.pyomo_tools import assign, chosen, follow, loads_on_board
from lrip_models.problems.planar import keys
from lrip_models.problems.planar.arrays import Arrays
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
    """List the box around the depots, their number, and the two rules that break symmetry."""
    s = symbols_of(instance, scope)
    depot_order = Limit(
        "depot_order",
        "the depots are numbered in the order of their first customers",
        "removable",
        set_to("depot_order", None),
        in_force=s.orders_depots and len(s.depots) > 1,
        symmetries=[{a: b, b: a} for a, b in itertools.pairwise(s.depots)],
    )
    route_direction = Limit(
        "route_direction",
        "each route starts with the earlier of its two ends in the list of customers or depots",
        "removable",
        set_to("route_direction", None),
        in_force=s.orients_routes,
        indifferent_to="open serves X Y",
    )
    box = box_limit(s, "open serves drive flow closes")
    return [box, depots_limit(instance, s, "open"), depot_order, route_direction]


def terms(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> int:
    depots = counts_of(instance, scope).depots
    customers = len(instance.customers)
    return customers**2 * (20 + 5 * depots) + 60 * depots * (customers + depots)


def build(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> Model:
    """Assemble both echelons. Arcs between customers have fixed lengths, and the others cones."""
    s = symbols_of(instance, scope)
    m = model_with_positions(instance, s)
    m.arcs = pyo.Set(initialize=s.delivery_arcs())
    m.trunk_arcs = pyo.Set(initialize=list(itertools.permutations([s.factory, *s.depots], 2)))
    m.open = pyo.Var(m.I, domain=pyo.Binary)
    m.serves = pyo.Var(m.I, m.J, domain=pyo.Binary)
    m.drive = pyo.Var(m.arcs | m.trunk_arcs, domain=pyo.Binary)
    m.flow = pyo.Var(m.arcs | m.trunk_arcs, bounds=(0, s.trunk_capacity))
    m.routes = pyo.Expression(expr=sum(m.drive[i, j] for i in m.I for j in m.J))
    m.trunks = pyo.Expression(expr=sum(m.drive[s.factory, i] for i in m.I))
    _add_counts(m, instance, s)
    _add_assignment(m, s)
    _add_delivery_routes(m, s)
    _add_trunk_routes(m, s)
    _add_lengths(m, s)
    _add_closing_edges(m, s)
    among = itertools.permutations(m.J, 2)
    between = sum(math.dist(s.at[a], s.at[b]) * m.drive[a, b] for a, b in among)
    m.problem_cost = pyo.Expression(
        expr=s.c * (between + sum(m.cone_length.values()))
        + instance.depot_cost * sum(m.open.values())
        + instance.trunk.fixed_cost * m.trunks
        + instance.delivery.fixed_cost * m.routes
    )
    m.cost = pyo.Objective(expr=m.problem_cost)
    return m


def _add_counts(m: Model, instance: PlanarInstance, s: Symbols) -> None:
    depots, trunks, routes = fewest(Arrays(instance).data)
    m.enough_depots = pyo.Constraint(expr=sum(m.open.values()) >= depots)
    m.enough_trunks = pyo.Constraint(expr=m.trunks >= trunks)
    m.enough_routes = pyo.Constraint(expr=m.routes >= routes)
    m.few_trunks = pyo.Constraint(expr=m.trunks <= s.counts.trunks)
    m.few_routes = pyo.Constraint(expr=m.routes <= s.counts.routes)


def _add_assignment(m: Model, s: Symbols) -> None:
    """Assign all stops of a route to one open depot, within that depot's capacity."""

    @m.Expression(m.I)
    def depot_load(m: Model, i: str) -> Expression:
        return sum(s.d[j] * m.serves[i, j] for j in m.J)

    @m.Constraint(m.J)
    def one_depot_per_customer(m: Model, j: str) -> Expression:
        return sum(m.serves[i, j] for i in m.I) == 1

    @m.Constraint(m.I)
    def depot_capacity(m: Model, i: str) -> Expression:
        return m.depot_load[i] <= s.depot_capacity * m.open[i]

    @m.Constraint(m.I, m.J)
    def only_open_depots_serve(m: Model, i: str, j: str) -> Expression:
        return m.serves[i, j] <= m.open[i]

    @m.Constraint(s.depots[1:] if s.orders_depots else [], m.J)
    def depots_in_the_order_of_their_first_customers(m: Model, i: str, j: str) -> Expression:
        earlier = s.customers[: s.customers.index(j)]
        return m.serves[i, j] <= sum(m.serves[m.I.prev(i), h] for h in earlier)

    @m.Constraint(m.arcs, m.I)
    def neighbours_share_a_depot(m: Model, a: str, b: str, i: str) -> Expression:
        if a in s.d and b in s.d:
            return m.drive[a, b] + m.drive[b, a] + m.serves[i, a] - m.serves[i, b] <= 1
        if i in (a, b):
            return m.drive[a, b] <= m.serves[i, b if a == i else a]
        return pyo.Constraint.Skip


def _net_inflow(m: Model, site: str, others: list[str]) -> Expression:
    return sum(m.flow[a, site] - m.flow[site, a] for a in others if a != site)


def _add_delivery_routes(m: Model, s: Symbols) -> None:
    """Add degree constraints and a single-commodity flow (Gavish and Graves) from the depots."""
    sites = s.depots + s.customers

    @m.Constraint(m.J)
    def enter_once(m: Model, j: str) -> Expression:
        return sum(m.drive[a, j] for a in sites if a != j) == 1

    @m.Constraint(m.J)
    def leave_once(m: Model, j: str) -> Expression:
        return sum(m.drive[j, b] for b in sites if b != j) == 1

    @m.Constraint(m.I)
    def routes_return(m: Model, i: str) -> Expression:
        return sum(m.drive[i, j] - m.drive[j, i] for j in m.J) == 0

    @m.Constraint(m.I)
    def load_leaves_the_depot(m: Model, i: str) -> Expression:
        return sum(m.flow[i, j] for j in m.J) == m.depot_load[i]

    @m.Constraint(m.J)
    def unload_the_demand(m: Model, j: str) -> Expression:
        return _net_inflow(m, j, sites) == s.d[j]

    @m.Constraint(m.arcs)
    def vehicle_capacity(m: Model, a: str, b: str) -> Expression:
        room = s.delivery_capacity - s.d.get(a, 0) if b in s.d else 0
        return m.flow[a, b] <= room * m.drive[a, b]

    @m.Constraint(m.arcs)
    def carry_the_next_demand(m: Model, a: str, b: str) -> Expression:
        return m.flow[a, b] >= s.d.get(b, 0) * m.drive[a, b]


def _add_trunk_routes(m: Model, s: Symbols) -> None:
    """Visit each open depot once, with a single-commodity flow from the factory."""
    sites = [s.factory, *s.depots]

    @m.Constraint(m.I)
    def trunk_enters_an_open_depot(m: Model, i: str) -> Expression:
        return sum(m.drive[a, i] for a in sites if a != i) == m.open[i]

    @m.Constraint(m.I)
    def trunk_leaves_an_open_depot(m: Model, i: str) -> Expression:
        return sum(m.drive[i, b] for b in sites if b != i) == m.open[i]

    @m.Constraint(m.I)
    def unload_at_the_depot(m: Model, i: str) -> Expression:
        return _net_inflow(m, i, sites) == m.depot_load[i]

    @m.Constraint()
    def trunks_start_with_their_earlier_end(m: Model) -> Expression:
        turned = (m.I.ord(i) * (m.drive[s.factory, i] - m.drive[i, s.factory]) for i in m.I)
        return sum(turned) <= 0 if s.orients_routes else pyo.Constraint.Skip

    @m.Constraint(m.trunk_arcs)
    def trunk_capacity(m: Model, a: str, b: str) -> Expression:
        return m.flow[a, b] <= (s.trunk_capacity if b in m.I else 0) * m.drive[a, b]


def _add_lengths(m: Model, s: Symbols) -> None:
    """Give each arc at a depot a vector, which is zero unless the arc is driven."""
    loose = [(a, b) for a, b in m.drive if a in m.I or b in m.I]
    m.loose = pyo.Set(initialize=loose, dimen=2)
    m.vector = pyo.Var(m.loose, range(2), bounds=(-s.farthest(), s.farthest()))

    @m.Constraint(m.loose, range(2), (-1, 1), (False, True))
    def vector_is_the_offset_if_driven(
        m: Model, a: str, b: str, axis: int, sign: int, driven: bool
    ) -> Expression:
        (a_low, a_high), (b_low, b_high) = (
            s.box[axis] if site in m.I else (s.at[site][axis],) * 2 for site in (a, b)
        )
        low, high = sorted((sign * (a_low - b_high), sign * (a_high - b_low)))
        vector = sign * m.vector[a, b, axis]
        whole = sign * offset(m, a, b)[axis]
        return vector <= (whole - low * (1 - m.drive[a, b]) if driven else high * m.drive[a, b])

    groups = {("in", b): [(a, b) for a in m.I if a != b] for b in m.J}
    groups |= {("out", a): [(a, b) for b in m.I] for a in m.J}
    groups |= {("in", b): [(a, b) for a in (s.factory, *m.I) if a != b] for b in m.I}
    groups |= {("out", a): [(a, s.factory)] for a in m.I}
    m.cones = pyo.Set(initialize=list(groups), dimen=2)
    m.cone_x = pyo.Var(m.cones, bounds=(-s.farthest(), s.farthest()))
    m.cone_y = pyo.Var(m.cones, bounds=(-s.farthest(), s.farthest()))
    m.cone_length = pyo.Var(m.cones, bounds=(0, s.farthest()))

    @m.Constraint(m.cones, range(2))
    def sum_of_vectors(m: Model, side: str, site: str, axis: int) -> Expression:
        total = sum(m.vector[a, b, axis] for a, b in groups[side, site])
        return (m.cone_y if axis else m.cone_x)[side, site] == total

    @m.Constraint(m.cones)
    def cone(m: Model, *index: str) -> Expression:
        return norm(m, m.cone_x[index], m.cone_y[index]) <= m.cone_length[index]


def _add_closing_edges(m: Model, s: Symbols) -> None:
    """The way from a route's last stop through its depot to its first is no shortcut.

    Of a route's two directions, this keeps the one that starts with the earlier customer.
    """
    falling = itertools.combinations_with_replacement(s.customers[::-1], 2)
    pairs = falling if s.orients_routes else itertools.product(s.customers, repeat=2)
    m.pairs = pyo.Set(initialize=list(pairs))
    m.closes = pyo.Var(m.pairs, bounds=(0, 1))

    @m.Constraint(m.J)
    def close_from_each_last_stop(m: Model, a: str) -> Expression:
        is_last = sum(m.drive[a, i] for i in m.I)
        return sum(m.closes[a, b] for b in m.J if (a, b) in m.pairs) == is_last

    @m.Constraint(m.J)
    def close_to_each_first_stop(m: Model, b: str) -> Expression:
        is_first = sum(m.drive[i, b] for i in m.I)
        return sum(m.closes[a, b] for a in m.J if (a, b) in m.pairs) == is_first

    @m.Constraint()
    def detours_are_not_negative(m: Model) -> Expression:
        direct = sum(math.dist(s.at[a], s.at[b]) * m.closes[a, b] for a, b in m.pairs)
        return sum(m.cone_length[side, j] for side in ("in", "out") for j in m.J) >= direct


def load(model: Model, instance: PlanarInstance, solution: PlanarSolution) -> None:
    """Set every variable from a solution, with each cone's length at its vector's norm."""
    s = model.symbols
    solution = load_positions(model, solution)
    assign(model.open, {depot.id: 1 for depot in solution.depots})
    assign(model.serves, {(route.depot, j): 1 for route in solution.routes for j in route.stops})
    assign(model.closes, {(route.stops[-1], route.stops[0]): 1 for route in solution.routes})
    need = s.d | {i: pyo.value(model.depot_load[i]) for i in model.I}
    flows: dict[tuple[str, str], float] = {}
    for route in solution.routes:
        flows |= loads_on_board(route.depot, route.stops, need)
    for trunk in solution.trunk_routes:
        flows |= loads_on_board(s.factory, trunk.stops, need)
    assign(model.drive, dict.fromkeys(flows, 1))
    assign(model.flow, flows)
    vectors = {arc: [*map(pyo.value, offset(model, *arc))] for arc in flows if arc in model.loose}
    assign(model.vector, {(*arc, axis): v[axis] for arc, v in vectors.items() for axis in (0, 1)})
    cones = {
        ("out", a) if b == s.factory or a in s.d else ("in", b): v for (a, b), v in vectors.items()
    }
    assign(model.cone_x, {index: vector[0] for index, vector in cones.items()})
    assign(model.cone_y, {index: vector[1] for index, vector in cones.items()})
    assign(model.cone_length, {index: math.hypot(*vector) for index, vector in cones.items()})


def read(model: Model, instance: PlanarInstance) -> PlanarSolution:
    arcs = chosen(model.drive)
    factory = model.symbols.factory
    upper = {a: b for a, b in arcs if (a, b) in model.trunk_arcs}
    lower = {a: b for a, b in arcs if a in model.J}
    trunks = [follow(upper, b, [factory]) for a, b in arcs if a == factory]
    starts = [(a, b) for a, b in arcs if a in model.I and b in model.J]
    routes = [Route(depot=a, stops=follow(lower, b, model.I)) for a, b in starts]
    return solution_with(model, trunks, routes)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=False,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    rounds=OuterPolyhedra,
    determined_variables=("drive", "flow", "open", "serves"),
    stated_members=stated_positions,
)
