"""The paper's binary program, (1) to (17), with one block for each area.

A vehicle k is a type and a number. The arc from the depot to itself is the way to its end copy.
"""

import networkx as nx
import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Model, Relaxation, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.mip.pyomo_tools import (
    VehicleIndex,
    assign,
    chosen,
    loads_on_board,
    numbered_vehicles,
    stops_of,
    tour_arcs,
)
from lrip_models.problems.multilevel import keys
from lrip_models.problems.multilevel.formulations.symbols import Symbols, model_with_areas
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution, Route


def limits(instance: MultilevelInstance, scope: Scope) -> list[Limit]:
    waiting = scope.widened.get("waiting") or 0.0
    return [
        Limit(
            "waiting",
            f"a vehicle can count on no more than {waiting:.6g} units of time for waiting",
            "real",
            set_to("waiting", 2 * waiting or 100),
            indifferent_to="area.X area.Y area.Z area.tokens",
            allows_lowering="area.W area.U",
        )
    ]


def terms(instance: MultilevelInstance, scope: Scope) -> int:
    total = 0
    for area in instance.areas:
        stops = len(area.stops)
        vehicles = sum(stops if v.count is None else min(v.count, stops) for v in area.fleet)
        total += vehicles * stops * (10 * (stops + 1) + 3 * len(instance.products))
    return total


def build(instance: MultilevelInstance, scope: Scope) -> Model:
    """Write each area's block. For just an optimum, `SubtourRounds` adds (12) as needed."""
    m = model_with_areas(instance, scope)
    for b in m.area.values():
        s = b.symbols
        _add_variables(b, s, [product.id for product in instance.products])
        _add_routes(b, s)
        _add_times(b, s)
        _add_loads(b, s)
        b.cuts_in_rounds = scope.optimum
        if b.cuts_in_rounds:
            b.subtours = pyo.Set(dimen=1)
            b.no_subtour = pyo.Constraint(b.subtours, doc="(12)")
        else:
            _add_all_subtour_constraints(b, s)
    travel = (
        b.symbols.cost[kind][i, j] * b.X[i, j, kind, number]
        for b in m.area.values()
        for i, j, kind, number in b.X
        if i != j
    )
    m.cost = pyo.Objective(expr=sum(travel), doc="(1)")
    return m


def _add_variables(b: Model, s: Symbols, products: list[str]) -> None:
    b.E = pyo.Set(initialize=products)
    b.K = pyo.Set(initialize=[(t, n + 1) for t in s.types for n in range(s.count[t])], dimen=2)
    b.arcs = pyo.Set(initialize=[*s.time, (s.depot, s.depot)], dimen=2)
    b.X = pyo.Var(b.arcs, b.K, domain=pyo.Binary, doc="(13)")
    b.Y = pyo.Var(b.I, b.K, domain=pyo.Binary, doc="(17)")
    b.Z = pyo.Var(b.I, b.E, b.K, domain=pyo.Binary)
    b.W = pyo.Var(b.I, b.K, domain=pyo.NonNegativeReals, doc="(14)")
    b.U = pyo.Var(b.K, bounds=(0, max(s.ready.values()) + s.waiting))


def _add_routes(b: Model, s: Symbols) -> None:
    """Give each vehicle one route, which may be empty, and each stop one visit."""

    @b.Expression(b.I, b.K)
    def enters(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return sum(b.X[i, j, k] for i in b.N if i != j)

    @b.Constraint(b.I, doc="(2)")
    def visit_once(b: Model, j: str) -> Expression:
        return sum(b.enters[j, k] for k in b.K) == 1

    @b.Constraint(b.K, doc="(3)")
    def leave_the_depot(b: Model, *k: *VehicleIndex) -> Expression:
        return sum(b.X[s.depot, j, k] for j in b.N) == 1

    @b.Constraint(b.K, doc="(5)")
    def return_to_the_depot(b: Model, *k: *VehicleIndex) -> Expression:
        return sum(b.X[i, s.depot, k] for i in b.N) == 1

    @b.Constraint(b.I, b.K, doc="(6)")
    def leave_where_you_enter(b: Model, i: str, *k: *VehicleIndex) -> Expression:
        return b.enters[i, k] == sum(b.X[i, j, k] for j in b.N if i != j)

    @b.Constraint(b.I, b.K, doc="(15)")
    def route_assigns_its_stops(b: Model, i: str, *k: *VehicleIndex) -> Expression:
        return b.Y[i, k] == b.enters[i, k]


def _add_times(b: Model, s: Symbols) -> None:
    """Carry the arrival times W along the driven arcs by big-M rows, within the deadlines."""

    @b.Constraint(b.I, b.I, b.K, doc="(8)")
    def arrive_after_the_last_stop(b: Model, i: str, j: str, *k: *VehicleIndex) -> Expression:
        if i == j:
            return pyo.Constraint.Skip
        big_m = s.deadline[i] + s.time[i, j]
        return b.W[i, k] + s.time[i, j] - b.W[j, k] <= big_m * (1 - b.X[i, j, k])

    @b.Constraint(b.I, b.K, doc="(9)")
    def deadline(b: Model, i: str, *k: *VehicleIndex) -> Expression:
        return b.W[i, k] <= s.deadline[i] * b.enters[i, k]

    @b.Constraint(b.I, b.K, doc="(11)")
    def arrive_after_leaving(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        soonest = s.ready[k[0]] + s.time[s.depot, j]
        return soonest - b.W[j, k] <= soonest * (1 - b.X[s.depot, j, k])

    @b.Constraint(b.K, doc="(16)")
    def leave_when_ready(b: Model, *k: *VehicleIndex) -> Expression:
        return b.U[k] >= s.ready[k[0]] * sum(b.X[s.depot, j, k] for j in b.I)


def _add_loads(b: Model, s: Symbols) -> None:
    @b.Constraint(b.I, b.E, b.K, doc="(10)")
    def one_call_brings_all_products(b: Model, i: str, e: str, *k: *VehicleIndex) -> Expression:
        return b.Z[i, e, k] == b.Y[i, k]

    @b.Constraint(b.K, doc="(10)")
    def capacity(b: Model, *k: *VehicleIndex) -> Expression:
        load = sum(s.product_volume[i, e] * b.Z[i, e, k] for i in b.I for e in b.E)
        return load <= s.capacity[k[0]]

    @b.Constraint(list(s.supply))
    def supply(b: Model, e: str) -> Expression:
        sent = sum(s.share[i, e] * b.Z[i, e, k] for i in b.I for k in b.K)
        return sent <= s.supply[e]


def _add_all_subtour_constraints(b: Model, s: Symbols) -> None:
    """Whole arcs leave every set with the depot just if they can bring a token to each stop."""
    b.tokens = pyo.Var(list(s.time), bounds=(0, len(s.stops)))

    @b.Constraint(b.I, doc="(12)")
    def leave_a_token(b: Model, j: str) -> Expression:
        return sum(b.tokens[i, j] - b.tokens[j, i] for i in b.N if i != j) == 1

    @b.Constraint(list(s.time), doc="(12)")
    def tokens_follow_the_vehicles(b: Model, i: str, j: str) -> Expression:
        return b.tokens[i, j] <= len(s.stops) * sum(b.X[i, j, k] for k in b.K)


class SubtourRounds(Relaxation):
    """Add those of the constraints (12) that the solver's solutions break."""

    def __init__(self, model: Model, solver: str) -> None:
        super().__init__(model, solver)
        self._found: dict[tuple[str, frozenset[str]], None] = {}

    def notice(self) -> None:
        for name, b in self.model.area.items():
            driven = nx.Graph((i, j) for i, j, *_ in chosen(b.X))
            for part in nx.connected_components(driven):
                if b.symbols.depot not in part and b.cuts_in_rounds:
                    self._found[name, frozenset(part)] = None

    def tighten(self) -> bool:
        found, self._found = self._found, {}
        for name, part in found:
            b = self.model.area[name]
            entering = (b.X[i, j, k] for i, j in b.arcs if i not in part and j in part for k in b.K)
            b.subtours.add(number := len(b.subtours) + 1)
            b.no_subtour[number] = sum(entering) >= 1
        return bool(found)


def load(model: Model, instance: MultilevelInstance, solution: MultilevelSolution) -> None:
    """Set every variable from a solution. A vehicle without a route drives the depot's loop."""
    for name, b in model.area.items():
        s = b.symbols
        driven = [route for route in solution.routes if route.area == name]
        vehicles = numbered_vehicles(route.vehicle for route in driven)
        routes = {k: route.stops for k, route in zip(vehicles, driven, strict=True)}
        tours = {k: tour_arcs(s.depot, routes.get(k, ())) for k in (*b.K, *routes)}
        assign(b.X, {(*arc, *k): 1 for k, arcs in tours.items() for arc in arcs})
        assign(b.Y, {(i, *k): 1 for k, stops in routes.items() for i in stops})
        assign(b.Z, {(i, e, *k): 1 for k, stops in routes.items() for i in stops for e in b.E})
        times = {k: s.arrivals(k[0], stops) for k, stops in routes.items()}
        assign(b.W, {(i, *k): time for k, own in times.items() for i, time in own.items()})
        assign(b.U, {k: s.ready[k[0]] for k in routes})
        if not b.cuts_in_rounds:
            one_each = dict.fromkeys(s.stops, 1.0)
            held = (loads_on_board(s.depot, stops, one_each) for stops in routes.values())
            assign(b.tokens, {arc: count for own in held for arc, count in own.items()})


def read(model: Model, instance: MultilevelInstance) -> MultilevelSolution:
    routes = []
    for name, b in model.area.items():
        arcs = chosen(b.X)
        for k in b.K:
            if stops := stops_of(k, arcs, b.symbols.depot):
                routes.append(Route(area=name, vehicle=k[0], stops=stops))
    return MultilevelSolution(routes=routes)


FORMULATION = Formulation(
    obeys=keys.PAPER,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=read,
    rounds=SubtourRounds,
    determined_variables=("area.X", "area.Y"),
)
