"""What both formulations are written in. Volumes are in full vehicles, times in a fitting unit."""

import itertools
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from lrip_heuristics.compiled import Floats
from lrip_models.core.distance_matrix import distance_matrix
from lrip_models.core.formulation import Model, Scope
from lrip_models.mip.pyomo_tools import unit_for
from lrip_models.problems.multilevel.arrays import area_of, fleet_of, single_areas, travel_times
from lrip_models.problems.multilevel.instance import MultilevelInstance

Arc = tuple[str, str]

SMALL_VOLUME = 1e-3  # a subtour of smaller stops could hide in a solver's tolerances


@dataclass(frozen=True)
class Symbols:
    depot: str
    stops: list[str]
    types: list[str]
    count: dict[str, int]
    capacity: dict[str, float]
    ready: dict[str, float]
    volume: dict[str, float]
    product_volume: dict[tuple[str, str], float]  # by stop and product
    supply: dict[str, float]  # of each product whose supply is limited, as a share of its need
    share: dict[tuple[str, str], float]  # a stop's part of the need for such a product
    cost: dict[str, dict[Arc, float]]
    time: dict[Arc, float]  # with the service at the tail
    deadline: dict[str, float]  # where a stop has none, one that no route can miss
    timed: bool
    waiting: float  # how long a user lets a vehicle idle

    @property
    def has_small_stop(self) -> bool:
        return min(self.volume.values()) < SMALL_VOLUME

    def arrivals(self, vehicle: str, stops: list[str]) -> dict[str, float]:
        legs = (self.time[arc] for arc in itertools.pairwise([self.depot, *stops]))
        times = list(itertools.accumulate(legs, initial=self.ready[vehicle]))
        return dict(zip(stops, times[1:], strict=True))


def model_with_areas(instance: MultilevelInstance, scope: Scope) -> Model:
    """Start a model with a block for each area, which has its `symbols` and its sites."""
    symbols = {single.areas[0].id: _symbols(single, scope) for single in single_areas(instance)}
    m = pyo.ConcreteModel(name=instance.name)
    m.A = pyo.Set(initialize=list(symbols), doc="areas")
    m.area = pyo.Block(m.A)
    for name, b in m.area.items():
        b.symbols = s = symbols[name]
        b.I = pyo.Set(initialize=s.stops, doc="stops")
        b.N = pyo.Set(initialize=[s.depot, *s.stops])
    return m


def _symbols(single: MultilevelInstance, scope: Scope) -> Symbols:
    """Return one area's symbols. Without a deadline, only a user's rules can need its times."""
    if not fleet_of(single):  # a model needs a type to be infeasible with
        idle = single.areas[0].fleet[0]
        lent = single.areas[0].model_copy(update={"fleet": (idle.model_copy(update={"count": 1}),)})
        symbols = _symbols(single.model_copy(update={"areas": (lent,)}), scope)
        symbols.capacity[idle.id] = -1.0
        return symbols
    area = area_of(single)
    names = [site.id for site in single.sites]
    types = [vehicle.id for vehicle in fleet_of(single)]
    full = float(area.capacity.max())
    travel = area.travel
    ready = area.ready
    if not area.timed and scope.for_users:
        travel = travel_times(single, distance_matrix(single.distance, single.sites))
    elif not area.timed:
        travel = np.zeros(area.cost.shape[1:])
        ready = 0 * ready
    waiting = scope.widened.get("waiting") or 0.0
    deadline = np.minimum(area.deadline, ready.max() + travel.max(axis=0).sum() + waiting)
    unit = unit_for(float(deadline.max()))
    travel = np.minimum(travel, 2 * deadline.max() + unit)  # any longer leg is as impossible

    stock = single.areas[0].supply or {}
    totals = {e.id: sum(i.demand.get(e.id, 0.0) for i in single.sites) for e in single.products}
    needs = {e: total for e, total in totals.items() if stock and total}

    def by_arc(matrix: Floats) -> dict[Arc, float]:
        pairs = itertools.permutations(range(len(names)), 2)
        return {(names[a], names[b]): float(matrix[a, b]) for a, b in pairs}

    return Symbols(
        depot=names[-1],
        stops=names[:-1],
        types=types,
        count=dict(zip(types, area.available.tolist(), strict=True)),
        capacity=dict(zip(types, (area.capacity / full).tolist(), strict=True)),
        ready=dict(zip(types, (ready / unit).tolist(), strict=True)),
        volume=dict(zip(names, (area.volume / full).tolist(), strict=False)),
        product_volume={
            (site.id, product.id): product.volume * site.demand.get(product.id, 0.0) / full
            for site in single.sites[:-1]
            for product in single.products
        },
        supply={e: stock.get(e, 0.0) / need for e, need in needs.items()},
        share={(i.id, e): i.demand.get(e, 0.0) / needs[e] for i in single.sites for e in needs},
        cost={name: by_arc(cost) for name, cost in zip(types, area.cost, strict=True)},
        time=by_arc(travel / unit),
        deadline=dict(zip(names, (deadline / unit).tolist(), strict=False)),
        timed=area.timed,
        waiting=waiting / unit,
    )
