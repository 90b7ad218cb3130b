"""What both formulations are written in. Loads and times are in units that suit a solver."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import pyomo.environ as pyo

from lrip_heuristics.compiled import Floats
from lrip_models.core.formulation import Expression, Model, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.core.schema import CORNERS
from lrip_models.mip.pyomo_tools import assign, is_users, unit_for
from lrip_models.problems.fuzzy.arrays import available, data_of
from lrip_models.problems.fuzzy.instance import FuzzyInstance, Vehicle
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk

WEIGHTS = dict(zip(CORNERS, (1 / 6, 4 / 6, 1 / 6), strict=True))
OPPOSITE = dict(zip(CORNERS, reversed(CORNERS), strict=True))

PathMeasure = Callable[..., float]  # the length or the time of a path, given as its sites


class Leg(NamedTuple):
    """How a customer is reached: from the depot, or from another, directly or by a reload."""

    before: str | None
    customer: str
    reloads: bool


def legs_of(route: Route) -> Iterator[Leg]:
    starts = {trip[0] for trip in route.trips[1:]}
    for before, customer in itertools.pairwise([None, *route.stops()]):
        yield Leg(before, customer or "", customer in starts)


def trunk_count(instance: FuzzyInstance, vehicle: Vehicle, scope: Scope) -> int:
    """More than this many cannot be of use. A small fleet is taken whole."""
    total = sum(customer.demand for customer in instance.customers)
    useful = len(instance.depots) + math.floor(total / (vehicle.capacity or math.inf))
    most = max(useful, int(scope.widened.get("trunks") or 0))
    return most if vehicle.count is None or vehicle.count > max(most, 2 * useful) else vehicle.count


def trunks_limit(
    instance: FuzzyInstance, scope: Scope, indifferent_to: str, allows_lowering: str = ""
) -> Limit:
    """Describe the cap on trunk vehicles. It is in force where a fleet is not taken whole."""
    counts = [(v, trunk_count(instance, v, scope)) for v in available(instance.trunk_fleet)]
    cut = {vehicle.id: count for vehicle, count in counts if count != vehicle.count}
    most = " and ".join(f"{count} of the type {name}" for name, count in cut.items())
    return Limit(
        "trunks",
        f"the trunk vehicles number at most {most}",
        "whole",
        set_to("trunks", 2 * max(cut.values(), default=1)),
        bool(cut),
        indifferent_to,
        allows_lowering,
    )


def vehicle_count(instance: FuzzyInstance, vehicle: Vehicle) -> int:
    most = len(instance.customers)
    return most if vehicle.count is None else min(most, vehicle.count)


class Symbols:
    def __init__(self, instance: FuzzyInstance, scope: Scope) -> None:
        """Scale the data, and end the day at a time that only a route with waiting could pass."""
        self._data = data = data_of(instance)
        self.customers = [customer.id for customer in instance.customers]
        self.depots = [depot.id for depot in instance.depots]
        self._index = {name: number for number, name in enumerate(self.customers + self.depots)}
        self.vehicles = {vehicle.id: vehicle for vehicle in available(instance.delivery_fleet)}
        self.trunks = {vehicle.id: vehicle for vehicle in available(instance.trunk_fleet)}
        count = len(self.customers)
        load_unit = unit_for(float(data.demand.max()))
        high = data.time[:, :, 2]
        longest = high[:, :count].max(axis=0).sum() + high[:count, count:].max(axis=1).sum()
        longest += count * data.reload.max() + (scope.widened.get("waiting") or 0.0)
        horizon = min(data.max_work_time, float(longest))
        self.cuts_the_day = horizon < data.max_work_time
        self.trunk_count = {t: trunk_count(instance, v, scope) for t, v in self.trunks.items()}
        self.time_unit = unit_for(horizon)
        self.horizon = horizon / self.time_unit

        def named(names: Iterable[str], values: Floats, unit: float = 1.0) -> dict[str, float]:
            return dict(zip(names, (values / unit).tolist(), strict=True))

        self.d = named(self.customers, data.demand, load_unit)
        self.capacity = named(self.vehicles, data.vehicles["capacity"], load_unit)
        self.trunk_capacity = named(self.trunks, data.trunks["capacity"], load_unit)
        self.depot_capacity = named(self.depots, data.depot_capacity, load_unit)
        self.depot_cost = named(self.depots, data.depot_cost)
        self.trunk_cost = {
            i: named(self.trunks, row) for i, row in zip(self.depots, data.trunk_cost, strict=True)
        }
        self.weight = named(self.customers, data.weight)
        self.due = {
            j: named(CORNERS, row, self.time_unit)
            for j, row in zip(self.customers, data.due, strict=True)
        }

    def length(self, *path: str) -> float:
        legs = itertools.pairwise(map(self._index.__getitem__, path))
        return float(sum(self._data.length[leg] for leg in legs))

    def time(self, corner: str, *path: str) -> float:
        """Return the time from arriving at the first site to arriving at the last."""
        sites = [self._index[site] for site in path]
        which = CORNERS.index(corner)
        total = sum(self._data.time[a, b, which] for a, b in itertools.pairwise(sites))
        total += sum(self._data.reload[site - len(self.customers), which] for site in sites[1:-1])
        # Any longer time is as impossible.
        return min(float(total) / self.time_unit, 2 * self.horizon + 1)

    def arrivals(self, route: Route) -> dict[tuple[str, str], float]:
        times = {}
        for corner in CORNERS:
            clock = 0.0
            for before, j, reloads in legs_of(route):
                path = [before or route.depot, *[route.depot] * reloads, j]
                clock = times[j, corner] = clock + self.time(corner, *path)
        return times

    def tardiness(self, route: Route) -> float:
        delays = (
            self.weight[j] * WEIGHTS[corner] * max(0.0, time - self.due[j][OPPOSITE[corner]])
            for (j, corner), time in self.arrivals(route).items()
        )
        return self.time_unit * sum(delays)


def model_with_tardiness(instance: FuzzyInstance, scope: Scope) -> Model:
    """Start a model with the arrivals `a`, and the second objective that follows from them."""
    m = pyo.ConcreteModel(name=instance.name)
    m.symbols = s = Symbols(instance, scope)
    m.I = pyo.Set(initialize=s.depots, doc="depots")
    m.J = pyo.Set(initialize=s.customers, doc="customers")
    m.C = pyo.Set(initialize=CORNERS, doc="the corners of a fuzzy time")
    m.pairs = pyo.Set(initialize=list(itertools.permutations(s.customers, 2)), dimen=2)
    m.a = pyo.Var(m.J, m.C, bounds=(0, s.horizon), doc="(14)")
    m.late = pyo.Var(m.J, m.C, bounds=(0, s.horizon))

    @m.Constraint(m.J, m.C, doc="(20)")
    def late_is_arrival_less_due(m: Model, j: str, corner: str) -> Expression:
        return m.late[j, corner] >= m.a[j, corner] - s.due[j][OPPOSITE[corner]]

    delays = (s.weight[j] * WEIGHTS[corner] * m.late[j, corner] for j, corner in m.late)
    m.tardiness = pyo.Expression(expr=s.time_unit * sum(delays), doc="(2), (21)")
    return m


def load_arrivals(model: Model, solution: FuzzySolution) -> None:
    s: Symbols = model.symbols
    times = {key: time for route in solution.routes for key, time in s.arrivals(route).items()}
    assign(model.a, times)
    late = {(j, c): max(0.0, time - s.due[j][OPPOSITE[c]]) for (j, c), time in times.items()}
    assign(model.late, late)


def solution_with(model: Model, trunks: list[Trunk], routes: list[Route]) -> FuzzySolution:
    """Leave out the trunk vehicles that a solver sends only because they are free."""
    s: Symbols = model.symbols
    spare = dict.fromkeys(s.depots, 0.0)
    for trunk in trunks:
        spare[trunk.depot] += s.trunk_capacity[trunk.vehicle]
    for route in routes:
        spare[route.depot] -= sum(s.d[j] for j in route.stops()) * (1 + 1e-13)
    needed = []
    for trunk in trunks:
        if is_users(model) or spare[trunk.depot] < s.trunk_capacity[trunk.vehicle] * (1 - 1e-14):
            needed.append(trunk)
        else:
            spare[trunk.depot] -= s.trunk_capacity[trunk.vehicle]
    return FuzzySolution(trunks=needed, routes=routes)
