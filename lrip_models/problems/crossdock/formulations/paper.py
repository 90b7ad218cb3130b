"""The paper's two MIPs, (1) to (13) and (14) to (41), with the products of variables removed."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Index, Model, Scope
from lrip_models.core.limits import Limit, Widened, set_to
from lrip_models.mip.pyomo_tools import (
    VehicleIndex,
    assign,
    chosen,
    numbered_vehicles,
    row,
    stops_of,
    tour_arcs,
)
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
from lrip_models.problems.crossdock.formulations.symbols import (
    MEASURES,
    Side,
    Symbols,
    fleet_limit,
    sides_of,
    vehicle_limit,
)
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import CrossdockSolution, Route


def limits(instance: CrossdockInstance, scope: Scope[CrossdockSolution]) -> list[Limit]:
    """List the cap on a dock's vehicles, and the horizon of the times."""
    of_location = "Z x y H H_out overflow"
    waiting = scope.widened.get("waiting")
    ends = (
        "end soon after the last window" if waiting is None else f"allow {waiting:.6g} for waiting"
    )
    return [
        fleet_limit(
            instance,
            lambda side, vehicle: vehicle_limit(instance, side, vehicle, scope.widened),
            of_location,
        ),
        Limit(
            "waiting",
            f"the times of calls {ends}",
            "real",
            set_to("waiting", 2 * (waiting or 50)),
            indifferent_to=f"{of_location} side.x side.Y side.order",
        ),
    ]


def side_terms(instance: CrossdockInstance, side: Side, widened: Widened) -> int:
    fleet = fleet_of(instance, side.kind)
    vehicles = sum(vehicle_limit(instance, side, vehicle, widened) for vehicle in fleet)
    return vehicles * (len(side.most) + 1) ** 2 * (14 + 6 * len(instance.products))


def terms(instance: CrossdockInstance, scope: Scope[CrossdockSolution]) -> int:
    sides = [] if scope.stage == 1 else sides_of(instance, plan_in(scope))
    links = len(instance.docks) * (len(instance.suppliers) + len(instance.customers))
    return 10 * links * len(instance.products) + sum(
        side_terms(instance, side, scope.widened) for side in sides
    )


def _add_location(m: Model, s: Symbols) -> None:
    """Add the first stage, (1) to (13): open docks, assign customers, and choose shipments."""
    m.Z = pyo.Var(m.O, domain=pyo.Binary, doc="(13)")
    m.x = pyo.Var(m.links, domain=pyo.Binary, doc="(13)")
    m.y = pyo.Var(m.O, m.M, m.R, domain=pyo.Binary, doc="(13)")
    m.H = pyo.Var(m.links, domain=pyo.NonNegativeReals, doc="(13)")
    m.H_out = pyo.Var(m.O, m.M, m.R, domain=pyo.NonNegativeReals, doc="(13)")
    m.overflow = pyo.Var(m.O, m.R, bounds=lambda _, p, r: (0, s.total[r]))
    m.assigned = pyo.Expression(m.O, m.M, rule=lambda m, p, c: m.y[p, c, m.R.first()])

    @m.Expression(m.O, m.R)
    def inflow(m: Model, p: str, r: str) -> Expression:
        return sum(m.H[i, p, r] for i in m.N if (i, p, r) in m.links)

    @m.Constraint(m.R, doc="(2)")
    def enough_supply(m: Model, r: str) -> Expression:
        return sum(m.H_out[p, c, r] for p in m.O for c in m.M) <= sum(s.supply[i, r] for i in m.N)

    @m.Constraint(m.M, m.R, doc="(3)")
    def one_dock_per_customer(m: Model, c: str, r: str) -> Expression:
        return sum(m.y[p, c, r] for p in m.O) == 1

    @m.Constraint(m.O, m.M, doc="(4)")
    def one_dock_for_all_products(m: Model, p: str, c: str) -> Expression:
        if len(m.R) == 1:
            return pyo.Constraint.Skip
        return sum(m.y[p, c, r] for r in m.R) == len(m.R) * m.assigned[p, c]

    fixed = sum(s.dock[p].fixed_cost * m.Z[p] for p in m.O)
    if (budget := s.instance.budget) is not None:
        m.budget = pyo.Constraint(
            rule=lambda _: row(fixed / (budget or 1) <= bool(budget) * 1), doc="(5)"
        )

    @m.Constraint(m.O, m.R, doc="(6)")
    def dock_keeps_nothing(m: Model, p: str, r: str) -> Expression:
        return m.inflow[p, r] == sum(m.H_out[p, c, r] for c in m.M)

    @m.Constraint(m.M, m.R, doc="(7)")
    def meet_the_demand(m: Model, c: str, r: str) -> Expression:
        return sum(m.H_out[p, c, r] for p in m.O) == s.demand[c, r]

    @m.Constraint(m.N, m.R, doc="(8)")
    def supply(m: Model, i: str, r: str) -> Expression:
        return row(sum(m.H[i, p, r] for p in m.O if (i, p, r) in m.links) <= s.supply[i, r])

    @m.Constraint(m.links, doc="(9)")
    def ship_only_if_listed(m: Model, i: str, p: str, r: str) -> Expression:
        return m.H[i, p, r] <= s.supply[i, r] * m.x[i, p, r]

    @m.Constraint(m.O, m.M, m.R, doc="(10)")
    def send_only_if_assigned(m: Model, p: str, c: str, r: str) -> Expression:
        return m.H_out[p, c, r] == s.demand[c, r] * m.y[p, c, r]

    @m.Constraint(m.links, doc="(11)")
    def ship_only_to_open_docks(m: Model, i: str, p: str, r: str) -> Expression:
        return m.x[i, p, r] <= m.Z[p]

    @m.Constraint(m.O, m.M, m.R, doc="(12)")
    def send_only_from_open_docks(m: Model, p: str, c: str, r: str) -> Expression:
        return m.y[p, c, r] <= m.Z[p]

    @m.Constraint(m.O, m.R, doc="(1)")
    def overflow_is_the_excess(m: Model, p: str, r: str) -> Expression:
        return m.overflow[p, r] >= m.inflow[p, r] - s.room(p, r)

    m.location_cost = pyo.Expression(expr=location_cost(m, s, fixed, m.x), doc="(1)")


def _load_assignment(m: Model, assignment: dict[str, str]) -> None:
    assign(m.y, {(p, c, r): 1 for c, p in assignment.items() for r in m.R})
    assign(m.H_out, {(p, c, r): m.symbols.demand[c, r] for c, p in assignment.items() for r in m.R})


def _add_routing(b: Model, s: Symbols, side: Side, task: RoutingTask) -> None:
    """Add the second stage for one side of a dock: arcs by vehicle, with split loads."""
    fleet = s.fleet(side.kind)
    dock = side.dock
    most = s.scaled(side.most)
    used = Counter(route.vehicle for route in task.given or ())
    counts = {}
    for name, v in fleet.items():
        useful = 0 if task.only_given else vehicle_limit(s.instance, side, v, s.widened)
        counts[name] = min(max(used[name], useful), math.inf if v.count is None else v.count)
    b.I = pyo.Set(initialize=list(side.most))
    b.V = pyo.Set(initialize=[dock, *side.most])
    b.K = pyo.Set(initialize=[(t, n + 1) for t in fleet for n in range(int(counts[t]))], dimen=2)
    b.arcs = pyo.Set(initialize=list(itertools.permutations(b.V, 2)), dimen=2)
    b.inward = pyo.Set(initialize=[(i, j) for i, j in b.arcs if j != dock], dimen=2)
    b.x = pyo.Var(b.arcs, b.K, domain=pyo.Binary, doc="(41)")
    b.Y = pyo.Var(b.inward, s.products, b.K, domain=pyo.NonNegativeReals, doc="(40)")  # moved at j

    @b.Expression(b.V, b.K)
    def calls(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return sum(b.x[i, j, k] for i in b.V if i != j)

    @b.Constraint(b.I, doc="(15) to (18)")
    def call_where_there_is_a_load(b: Model, j: str) -> Expression:
        r = max(s.products, key=lambda r: most[j, r])
        return row(sum(b.calls[j, k] for k in b.K) >= task.amount(j, r) / (most[j, r] or 1.0))

    @b.Constraint(b.V, b.K, doc="(21), (22)")
    def leave_where_you_enter(b: Model, i: str, *k: *VehicleIndex) -> Expression:
        return b.calls[i, k] == sum(b.x[i, j, k] for j in b.V if i != j)

    @b.Constraint(b.K, doc="(19), (20), (27), (28)")
    def leave_the_dock_once(b: Model, *k: *VehicleIndex) -> Expression:
        return b.calls[dock, k] <= 1

    @b.Constraint(b.I, b.K, doc="(15) to (18)")
    def call_once_at_the_docks_own(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return b.calls[j, k] <= task.may_call(j)

    @b.Constraint(b.I, b.K, doc="(27), (28)")
    def call_only_after_leaving(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return b.calls[j, k] <= b.calls[dock, k]

    @b.Constraint(b.K, MEASURES, doc="(23) to (26)")
    def capacity(b: Model, kind: str, number: int, measure: str) -> Expression:
        fill = s.fill(fleet[kind], measure)
        return sum(fill[r] * b.Y[arc, r, kind, number] for arc in b.inward for r in s.products) <= 1

    @b.Constraint(b.I, s.products, doc="(29), (30)")
    def move_what_is_due(b: Model, j: str, r: str) -> Expression:
        return row(sum(b.Y[i, j, r, k] for i in b.V if i != j for k in b.K) == task.amount(j, r))

    @b.Constraint(b.inward, s.products, b.K, doc="(31), (32)")
    def move_only_where_you_drive(
        b: Model, i: str, j: str, r: str, *k: *VehicleIndex
    ) -> Expression:
        return b.Y[i, j, r, k] <= most[j, r] * b.x[i, j, k]

    _add_times(b, s, side)
    travel = sum(s.cost(i, j) * b.x[i, j, k] for i, j in b.arcs for k in b.K)
    fixed = sum(fleet[k[0]].fixed_cost * b.calls[dock, k] for k in b.K)
    b.cost = pyo.Expression(expr=travel + fixed, doc="(14)")


def _add_times(b: Model, s: Symbols, side: Side) -> None:
    """AT is the start of service. The departure DT follows from it, so it needs no variable."""
    horizon = max(s.window(j)[0] for j in b.I)
    horizon += sum(max(s.time(i, j) for i in b.V if i != j) for j in b.I)
    windows = [s.window(j)[1] for j in b.I if s.window(j)[1] < math.inf]
    if (waiting := s.widened.get("waiting")) is not None:
        horizon += waiting
    elif windows:
        horizon = min(horizon, 2 * max(windows) + 1)  # after the last window, time is of no account
    timed = [j for j in b.I if windows]
    b.horizon = horizon
    b.AT = pyo.Var(timed, b.K, bounds=(0, horizon), doc="(40)")
    b.past = pyo.Var(timed, b.K, domain=pyo.Binary)  # the call comes after every window
    b.order = pyo.Var(b.I, b.K, bounds=(0, len(b.I)))

    @b.Constraint(timed, b.K, doc="(33)")
    def not_too_early(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return b.AT[j, k] >= min(s.window(j)[0], horizon) * b.calls[j, k]

    @b.Constraint(timed, b.K, doc="(33)")
    def not_too_late(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        return b.AT[j, k] <= min(s.window(j)[1], horizon) * b.calls[j, k]

    @b.Constraint(timed, b.K)
    def past_is_the_horizon(b: Model, j: str, *k: *VehicleIndex) -> Expression:
        if s.window(j)[1] == math.inf:
            return b.AT[j, k] >= horizon * b.past[j, k]
        return b.past[j, k] == 0

    @b.Constraint(b.inward if timed else (), b.K, doc="(34) to (37)")
    def start_after_arriving(b: Model, i: str, j: str, *k: *VehicleIndex) -> Expression:
        before = 0 if i == side.dock else b.AT[i, k]
        leg = min(s.time(i, j), horizon + 1)
        return b.AT[j, k] >= before + leg - (horizon + leg) * (1 - b.x[i, j, k] + b.past[j, k])

    # Miller–Tucker–Zemlin, as times of zero would let a subtour through.
    @b.Constraint(b.I, b.I, b.K, doc="(34), (35)")
    def no_subtours(b: Model, i: str, j: str, *k: *VehicleIndex) -> Expression:
        if i == j:
            return pyo.Constraint.Skip
        return b.order[j, k] >= b.order[i, k] + 1 - (len(b.I) + 1) * (1 - b.x[i, j, k])

    @b.Constraint(list(itertools.combinations(b.I, 2)), b.K, doc="(38), (39)")
    def no_way_back(b: Model, i: str, j: str, *k: *VehicleIndex) -> Expression:
        return b.x[i, j, k] + b.x[j, i, k] <= 1


def _load_routing(b: Model, s: Symbols, routes: Sequence[Route]) -> None:
    """Set a routing block's variables, numbering the vehicles of a type in the routes' order."""
    x, moved, starts, order = (dict[Index, float]() for _ in range(4))
    for k, route in zip(numbered_vehicles(route.vehicle for route in routes), routes, strict=True):
        stops = [call.id for call in route.stops]
        arcs = tour_arcs(route.dock, stops)
        x |= {(*arc, *k): 1 for arc in arcs}
        for arc, call in zip(arcs, route.stops, strict=False):
            moved |= {(*arc, r, *k): amount / s.unit[r] for r, amount in call.load.items()}
        starts |= {(j, *k): start for j, start in s.starts(route.dock, stops).items() if len(b.AT)}
        order |= {(j, *k): place for place, j in enumerate(stops)}
    assign(b.x, x)
    assign(b.Y, moved)
    assign(b.AT, {call: min(start, b.horizon) for call, start in starts.items()})
    assign(b.past, {call: 1 for call, start in starts.items() if start > b.horizon})
    assign(b.order, order)


def _read_routing(b: Model, s: Symbols) -> list[Route]:
    arcs = chosen(b.x)
    dock = b.served.dock
    routes = []
    for k in b.K:
        path = itertools.pairwise([dock, *stops_of(k, arcs, dock)])
        calls = [call_at(s, j, {r: b.Y[i, j, r, k].value for r in s.products}) for i, j in path]
        if calls:
            routes.append(Route(dock=dock, vehicle=k[0], stops=calls))
    return routes


BLOCKS = Blocks(
    LocationNames("Z", "x", "H", "overflow"),
    _add_location,
    _load_assignment,
    _add_routing,
    lambda model, symbols: None,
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
    determined_variables=("x", "y", "H", "H_out", "side.x", "side.Y"),
)
