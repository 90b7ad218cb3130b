"""What both formulations are written in. Each product is counted in a unit that suits a solver."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from lrip_models.core.limits import Limit, Widened, set_to
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.mip.pyomo_tools import tour_arcs, unit_for
from lrip_models.problems.crossdock.arrays import Arrays, fleet_of
from lrip_models.problems.crossdock.instance import CrossdockInstance, Vehicle
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution

MEASURES = ("weight", "volume")
SPLIT_ROOM = 1 + SPLIT_TOLERANCE  # what supplies, weights and volumes are multiplied by
SPARE_VEHICLES = 100  # a user's model has a whole fleet of up to so many

Loads = dict[str, dict[str, float]]  # by site and product


def totals(loads: Loads) -> dict[str, float]:
    products = dict.fromkeys(product for load in loads.values() for product in load)
    return {p: math.fsum(load.get(p, 0.0) for load in loads.values()) for p in products}


@dataclass(frozen=True)
class Side:
    """The pickups or the deliveries of one dock."""

    dock: str
    kind: str
    most: Loads  # where its routes may call, and the most that they move there

    @property
    def key(self) -> tuple[str, str]:
        return self.dock, self.kind


def sides_of(instance: CrossdockInstance, plan: CrossdockSolution | None) -> list[Side]:
    """Without a plan, every dock may serve everyone."""
    if plan is not None:
        sides = {(dock, kind): Side(dock, kind, {}) for dock in plan.open_docks() for kind in SIDES}
        for x in plan.shipments:
            load = sides[x.dock, "pickup"].most.setdefault(x.supplier, {})
            load[x.product] = load.get(x.product, 0.0) + x.quantity
        for customer in (c for c in instance.customers if c.id in plan.assignment):
            sides[plan.assignment[customer.id], "delivery"].most[customer.id] = customer.demand
        return [side for side in sides.values() if side.most]
    demand = {customer.id: customer.demand for customer in instance.customers}
    total = totals(demand)
    supply = {
        supplier.id: {p: min(SPLIT_ROOM * q, total.get(p, 0.0)) for p, q in supplier.supply.items()}
        for supplier in instance.suppliers
    }
    loads = dict(zip(SIDES, (supply, demand), strict=True))
    return [Side(dock.id, kind, loads[kind]) for dock in instance.docks for kind in SIDES]


def vehicle_limit(
    instance: CrossdockInstance, side: Side, vehicle: Vehicle, widened: Widened
) -> int:
    """At a vertex of the loads, no more vehicles are short of full than there are amounts."""
    total = totals(side.most)
    full = sum(
        getattr(product, measure) * total.get(product.id, 0.0) / limit
        for measure in MEASURES
        if (limit := getattr(vehicle, f"max_{measure}"))
        for product in instance.products
    )
    enough = math.ceil(full) + sum(map(len, side.most.values()))
    enough = max(enough, int(widened.get("vehicles") or 0))
    return enough if vehicle.count is None else min(vehicle.count, enough)


def fleet_limit(
    instance: CrossdockInstance,
    count: Callable[[Side, Vehicle], int],
    indifferent_to: str,
    allows_lowering: str = "",
) -> Limit:
    """`count` gives the number of vehicles of a type that a formulation has for a side."""
    fleets = [(side, v) for side in sides_of(instance, None) for v in fleet_of(instance, side.kind)]
    cut = [count(side, v) for side, v in fleets if count(side, v) != v.count] or [0]
    most = f"{min(cut)} to {max(cut)}" if min(cut) < max(cut) else cut[0]
    return Limit(
        "vehicles",
        f"a dock has at most {most} vehicles of a type",
        "whole",
        set_to("vehicles", 2 * max(cut) or 1),
        any(cut),
        indifferent_to,
        allows_lowering,
    )


class Symbols:
    def __init__(self, instance: CrossdockInstance, widened: Widened | None = None) -> None:
        """Scale the demands and supplies. No supply counts for more than the total demand."""
        self.widened = widened or {}
        self.instance = instance
        arrays = Arrays(instance)
        self._data = arrays.data
        self._index = arrays.index
        self.products = arrays.products
        largest = self._data.demand.max(axis=0).tolist()
        self.unit = {p: unit_for(q) for p, q in zip(self.products, largest, strict=True)}
        self.demand = self.scaled({c.id: c.demand for c in instance.customers})
        self.total = {
            p: sum(self.demand[c.id, p] for c in instance.customers) for p in self.products
        }
        supply = self.scaled({s.id: s.supply for s in instance.suppliers})
        self.supply = {(s, p): min(SPLIT_ROOM * q, self.total[p]) for (s, p), q in supply.items()}
        self.dock = {dock.id: dock for dock in instance.docks}
        self.inbound = {
            (s.id, d, p): fee
            for s, d, p in itertools.product(instance.suppliers, self.dock, self.products)
            if (fee := instance.inbound(s.id, d, p)) is not None
        }

    def scaled(self, loads: Loads) -> dict[tuple[str, str], float]:
        return {
            (i, p): own.get(p, 0.0) / self.unit[p]
            for i, own in loads.items()
            for p in self.products
        }

    def room(self, dock: str, product: str) -> float:
        return min(self.dock[dock].room(product) / self.unit[product], self.total[product])

    def penalty(self, dock: str, product: str) -> float:
        return self.dock[dock].overflow_penalty.get(product, 0.0) * self.unit[product]

    def fleet(self, kind: str) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in fleet_of(self.instance, kind)}

    def fill(self, vehicle: Vehicle, measure: str) -> dict[str, float]:
        """Return the share of a vehicle that one unit of each product takes."""
        limit = SPLIT_ROOM * (getattr(vehicle, f"max_{measure}") or math.inf)
        return {p.id: getattr(p, measure) * self.unit[p.id] / limit for p in self.instance.products}

    def cost(self, a: str, b: str) -> float:
        return float(self._data.cost[self._index[a], self._index[b]])

    def price(self, kind: str, dock: str, vehicle: str, stops: Iterable[str]) -> float:
        legs = tour_arcs(dock, stops)
        return self.fleet(kind)[vehicle].fixed_cost + sum(self.cost(*leg) for leg in legs)

    def time(self, a: str, b: str) -> float:
        """Return the time from the start of service at one site to the arrival at the next."""
        return float(self._data.time[self._index[a], self._index[b]])

    def window(self, site: str) -> tuple[float, float]:
        number = self._index[site]
        return float(self._data.earliest[number]), float(self._data.latest[number])

    def starts(self, dock: str, stops: Iterable[str]) -> dict[str, float]:
        clock = 0.0
        times = {}
        for a, b in itertools.pairwise([dock, *stops]):
            clock = times[b] = max(clock + self.time(a, b), self.window(b)[0])
        return times
