"""Areas as instances of their own, and in the arrays that the heuristics take."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.routing.data import Route
from lrip_models.core.distance_matrix import distance_matrix, scaled_or_own
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.multilevel import solution as files
from lrip_models.problems.multilevel.instance import MultilevelInstance, Vehicle


def single_areas(instance: MultilevelInstance) -> list[MultilevelInstance]:
    """Return an instance for each area with stops, whose demands are all that they need."""
    sites = instance.sites_by_id()
    needs = _needs(instance)
    singles = []
    for area in instance.areas:
        if area.stops:
            own = [sites[stop].model_copy(update={"demand": needs[stop]}) for stop in area.stops]
            depot = sites[area.depot].model_copy(update={"demand": {}})
            singles.append(instance.model_copy(update={"sites": (*own, depot), "areas": (area,)}))
    return singles


def _needs(instance: MultilevelInstance) -> dict[str, dict[str, float]]:
    """Pass each site's demand up to every depot above it."""
    above = {stop: area.depot for area in instance.areas for stop in area.stops}
    parts: dict[str, dict[str, list[float]]] = {s.id: defaultdict(list) for s in instance.sites}
    for site in instance.sites:
        name = site.id
        while name in above:
            for product, quantity in site.demand.items():
                parts[name][product].append(quantity)
            name = above[name]
    return {name: {p: math.fsum(q) for p, q in own.items()} for name, own in parts.items()}


def fleet_of(single: MultilevelInstance) -> list[Vehicle]:
    return [vehicle for vehicle in single.areas[0].fleet if vehicle.count != 0]


def travel_times(single: MultilevelInstance, lengths: Floats) -> Floats:
    """Return the times from the arrival at one site to that at the next."""
    travel = scaled_or_own(lengths, single.time_per_distance, single.travel_time, single.sites)
    travel[:-1] += np.array([site.service_time for site in single.sites[:-1]])[:, None]
    return travel


def area_of(single: MultilevelInstance) -> Area:
    """Tabulate an instance of one area. Without deadlines it gets no travel times."""
    sites = single.sites
    fleet = fleet_of(single)
    stops = sites[:-1]
    lengths = distance_matrix(single.distance, sites)
    deadline = ROOM * np.array([np.inf if s.deadline is None else s.deadline for s in stops])
    travel = travel_times(single, lengths) if np.isfinite(deadline).any() else np.empty((0, 0))
    sizes = {product.id: product.volume for product in single.products}
    volume = np.array([math.fsum(sizes[p] * q for p, q in site.demand.items()) for site in stops])
    return Area(
        cost=np.array(
            [scaled_or_own(lengths, v.cost_per_distance, v.arc_cost, sites) for v in fleet]
        ),
        travel=travel,
        deadline=deadline,
        volume=volume,
        capacity=ROOM * np.array([min(v.capacity or np.inf, volume.sum() or 1.0) for v in fleet]),
        available=np.array([min(v.count or len(stops), len(stops)) for v in fleet], np.int32),
        ready=np.array([vehicle.ready_time for vehicle in fleet], np.float64),
    )


def solution_of(single: MultilevelInstance, routes: Iterable[Route]) -> files.MultilevelSolution:
    area = single.areas[0]
    fleet = fleet_of(single)
    return files.MultilevelSolution(
        routes=[
            files.Route(area=area.id, vehicle=fleet[kind].id, stops=[area.stops[i] for i in stops])
            for kind, stops in sorted(routes)
        ]
    )


def routes_of(single: MultilevelInstance, solution: files.MultilevelSolution) -> list[Route]:
    kind = {vehicle.id: index for index, vehicle in enumerate(fleet_of(single))}
    stop = {name: index for index, name in enumerate(single.areas[0].stops)}
    return [Route(kind[r.vehicle], tuple(stop[name] for name in r.stops)) for r in solution.routes]
