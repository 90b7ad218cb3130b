"""What both formulations are written in, with limits on the counts that keep an optimum."""

import itertools
import math
from dataclasses import dataclass

import pyomo.environ as pyo

from lrip_heuristics.planar.counts import fewest
from lrip_heuristics.planar.data import cost_of
from lrip_models.core.formulation import Component, Expression, Model, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.mip.pyomo_tools import unit_for
from lrip_models.problems.planar.arrays import Arrays, depot_names
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import Depot, PlanarSolution, Route, TrunkRoute

Point = tuple[float, float]


@dataclass(frozen=True)
class Counts:
    depots: int
    trunks: int
    routes: int


def counts_of(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> Counts:
    """An optimum leaves no depot or vehicle idle, and costs no more than a known solution."""
    given = scope.solution
    arrays = Arrays(instance)
    data = arrays.data
    most = max(1, data.max_depots)
    if wanted := scope.widened.get("depots"):
        most = max(most, min(int(wanted), instance.max_depots or int(wanted)))
    counts = [most, most, len(instance.customers)]
    if given is None:
        return Counts(*counts)
    own = [max(1, len(part)) for part in (given.depots, given.trunk_routes, given.routes)]
    if not scope.optimum:
        return Counts(min(own[0], instance.max_depots or own[0]), *own[1:])
    prices = (data.depot_cost, data.trunk_cost, data.vehicle_cost)
    least = fewest(data)
    spare = cost_of(data, arrays.layout_of(given)) * (1 + 1e-9)
    spare -= sum(price * count for price, count in zip(prices, least, strict=True))
    for kind, price in enumerate(prices):
        if price > 0:
            counts[kind] = min(counts[kind], least[kind] + math.floor(spare / price))
    depots = min(counts[0], counts[2])
    return Counts(*map(max, (depots, min(counts[1], depots), counts[2]), own))


@dataclass(frozen=True)
class Symbols:
    """Quantities and coordinates are in units that suit a solver's tolerances."""

    customers: list[str]
    depots: list[str]
    factory: str
    counts: Counts
    at: dict[str, Point]  # of the customers and the factory
    box: tuple[Point, Point]  # the ranges of x and of y
    origin: Point
    length_unit: float
    c: float
    d: dict[str, float]
    delivery_capacity: float
    depot_capacity: float
    trunk_capacity: float
    orders_depots: bool  # whether they are numbered by their first customers
    orients_routes: bool  # whether each starts with its earlier end

    def farthest(self) -> float:
        """Return the box's diagonal, which no arc is longer than."""
        return math.dist(*zip(*self.box, strict=True))

    def delivery_arcs(self) -> list[tuple[str, str]]:
        pairs = itertools.permutations(self.depots + self.customers, 2)
        return [(a, b) for a, b in pairs if a in self.d or b in self.d]

    def scaled(self, x: float, y: float) -> Point:
        return (x - self.origin[0]) / self.length_unit, (y - self.origin[1]) / self.length_unit


def symbols_of(instance: PlanarInstance, scope: Scope[PlanarSolution]) -> Symbols:
    """Scale the instance, and confine the depots to the box around its sites."""
    counts = counts_of(instance, scope)
    data = Arrays(instance).data
    at = {site.id: (site.x, site.y) for site in instance.customers}
    factory = next(name for n in itertools.count() if (name := "factory" + "_" * n) not in at)
    at[factory] = instance.factory.x, instance.factory.y
    # Moving a depot into the hull of the sites shortens all its edges. A given one may lie outside.
    points = [
        *at.values(),
        *((d.x, d.y) for d in (scope.solution.depots if scope.solution else ())),
    ]
    ranges = [(min(values), max(values)) for values in zip(*points, strict=True)]
    unit = unit_for(max(high - low for low, high in ranges))
    far_out = max(abs(end) for ends in ranges for end in ends) > 1e4 * unit
    ox, oy = at[factory] if far_out else (0.0, 0.0)
    margin = scope.widened.get("box") or 0.0
    (left, right), (bottom, top) = ((low - margin, high + margin) for low, high in ranges)
    quantity = unit_for(float(data.demand.max()))
    return Symbols(
        customers=[customer.id for customer in instance.customers],
        depots=list(itertools.islice(depot_names(instance), counts.depots)),
        factory=factory,
        counts=counts,
        at={name: ((x - ox) / unit, (y - oy) / unit) for name, (x, y) in at.items()},
        box=(((left - ox) / unit, (right - ox) / unit), ((bottom - oy) / unit, (top - oy) / unit)),
        origin=(ox, oy),
        length_unit=unit,
        c=instance.rate * unit,
        d={customer.id: customer.demand / quantity for customer in instance.customers},
        delivery_capacity=data.vehicle_capacity / quantity,
        depot_capacity=data.depot_capacity / quantity,
        trunk_capacity=data.trunk_capacity / quantity,
        orders_depots="depot_order" not in scope.widened,
        orients_routes="route_direction" not in scope.widened,
    )


def box_limit(s: Symbols, indifferent_to: str) -> Limit:
    (left, right), (bottom, top) = (
        [origin + s.length_unit * end for end in ends]
        for origin, ends in zip(s.origin, s.box, strict=True)
    )
    return Limit(
        "box",
        f"every depot lies in the box around the sites, with x from {left:.6g} to {right:.6g} "
        f"and y from {bottom:.6g} to {top:.6g}",
        "real",
        set_to("box", max(right - left, top - bottom) or 1),
        indifferent_to=indifferent_to,
    )


def depots_limit(instance: PlanarInstance, s: Symbols, allows_lowering: str) -> Limit:
    """A further depot would have no customer."""
    most = s.counts.depots
    return Limit(
        "depots",
        f"at most {most} depots are open, even without a customer",
        "whole",
        set_to("depots", 2 * most),
        in_force=instance.max_depots is None or instance.max_depots > most,
        indifferent_to="serves u X Y",
        allows_lowering=allows_lowering,
    )


def model_with_positions(instance: PlanarInstance, s: Symbols) -> Model:
    m = pyo.ConcreteModel(name=instance.name)
    m.symbols = s
    m.I = pyo.Set(initialize=s.depots, doc="depots")
    m.J = pyo.Set(initialize=s.customers, doc="customers")
    m.X = pyo.Var(m.I, bounds=s.box[0], doc="(19)")
    m.Y = pyo.Var(m.I, bounds=s.box[1], doc="(19)")
    m.smoothing = pyo.Param(initialize=0.0, mutable=True)
    return m


def norm(m: Model, x: Expression, y: Expression) -> Expression:
    return pyo.sqrt(x**2 + y**2 + m.smoothing**2) - m.smoothing


def offset(m: Model, a: str, b: str) -> tuple[Expression, Expression]:
    """Return the vector between two sites, either of which may be a depot."""
    (ax, ay), (bx, by) = ((m.X[v], m.Y[v]) if v in m.I else m.symbols.at[v] for v in (a, b))
    return ax - bx, ay - by


def load_positions(model: Model, solution: PlanarSolution) -> PlanarSolution:
    """Set the coordinates, and return the solution in the model's names.

    Depots are numbered by their first customers, and those not in use stand at the factory.
    Each route is turned to start with its earlier end. Neither is done once that rule is lifted.
    """
    s: Symbols = model.symbols
    if len(solution.depots) > len(s.depots):
        raise LookupError("the model has fewer depots than the solution")
    place = {name: index for index, name in enumerate(s.customers)}
    first: dict[str, int] = {}
    for route in sorted(solution.routes, key=lambda r: min(map(place.__getitem__, r.stops))):
        first.setdefault(route.depot, len(first))
    depots = sorted(solution.depots, key=lambda depot: first.get(depot.id, math.inf))
    name = {depot.id: new for depot, new in zip(depots, s.depots, strict=False)}
    if not s.orders_depots and name.keys() <= set(s.depots):
        name = {own: own for own in name}
    positions = {name[depot.id]: s.scaled(depot.x, depot.y) for depot in depots}
    for i in model.I:
        x, y = positions.get(i, s.at[s.factory])
        model.X[i].set_value(x, skip_validation=True)
        model.Y[i].set_value(y, skip_validation=True)
    place |= {i: index for index, i in enumerate(s.depots)}

    def rising(stops: list[str]) -> list[str]:
        is_turned = s.orients_routes and place[stops[0]] > place[stops[-1]]
        return stops[::-1] if is_turned else stops

    return PlanarSolution(
        depots=[depot.model_copy(update={"id": name[depot.id]}) for depot in depots],
        trunk_routes=[
            TrunkRoute(stops=rising([name[i] for i in r.stops])) for r in solution.trunk_routes
        ],
        routes=[
            Route(depot=name[route.depot], stops=rising(route.stops)) for route in solution.routes
        ],
    )


def stated_positions(model: Model, solution: PlanarSolution) -> list[Component]:
    """Return the coordinates of the solution's depots. The other depots may lie anywhere."""
    used = load_positions(model, solution).depots
    return [axis[depot.id] for axis in (model.X, model.Y) for depot in used]


def solution_with(model: Model, trunks: list[list[str]], routes: list[Route]) -> PlanarSolution:
    s: Symbols = model.symbols
    depots = [
        Depot(
            id=i,
            x=s.origin[0] + s.length_unit * (model.X[i].value or 0.0),
            y=s.origin[1] + s.length_unit * (model.Y[i].value or 0.0),
        )
        for i in model.I
        if any(i in stops for stops in trunks)
    ]
    trunk_routes = [TrunkRoute(stops=stops) for stops in trunks]
    return PlanarSolution(depots=depots, trunk_routes=trunk_routes, routes=routes)
