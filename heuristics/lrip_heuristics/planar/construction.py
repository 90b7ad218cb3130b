"""First layouts: by a sweep, and by packing the demand into few depots and trunk vehicles."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from lrip_heuristics.compiled import Floats, Longs
from lrip_heuristics.effort import Effort
from lrip_heuristics.planar import counts
from lrip_heuristics.planar.data import Depot, Layout, PlanarData
from lrip_heuristics.planar.rerouting import COLD, HOT, rerouted, tidied

PACKING_ROUNDS = 5


def swept(data: PlanarData) -> Layout:
    """Fill vehicles and depots by a sweep around the factory. Return none if depots run out."""
    routes = _next_fit(np.argsort(np.angle(data.points)), data.demand, data.vehicle_capacity)
    loads = np.array([data.demand[list(route)].sum() for route in routes])
    groups = _next_fit(np.arange(len(routes)), loads, data.depot_capacity)
    if len(groups) > data.max_depots:
        return []
    own = [tuple(routes[index] for index in group) for group in groups]
    return tidied(data, [(Depot(complex(data.points[r[0][0]]), r),) for r in own])


def _next_fit(order: Longs, sizes: Floats, capacity: float) -> list[tuple[int, ...]]:
    groups: list[list[int]] = []
    load = math.inf
    for item in order.tolist():
        if load + sizes[item] > capacity:
            groups.append([])
            load = 0.0
        groups[-1].append(item)
        load += sizes[item]
    return [tuple(group) for group in groups]


def targets(data: PlanarData) -> Iterator[tuple[int, int]]:
    """Yield numbers of depots and trunk vehicles, from the cheapest that might suffice."""
    for option in sorted(found for _, found in itertools.islice(counts.by_depots(data), 8)):
        yield option.depots, option.trunks
        if option.trunks < option.depots:
            yield option.depots, min(option.depots, option.trunks + 1 + option.depots // 10)


def spread(data: PlanarData, depots: int, trunks: int, generator: np.random.Generator) -> Layout:
    """Put the depots at the centres of equal loads, found by recursive bisection."""

    def centres(members: Longs, count: int) -> list[complex]:
        """Cut across the members' principal axis, which is turned a little at random."""
        points = data.points[members]
        if count == 1 or len(members) < 2:
            return [complex(points.mean())] * count
        moment = ((points - points.mean()) ** 2).sum()
        axis = np.exp(-0.5j * np.angle(moment) + 0.4j * generator.normal())
        members = members[np.argsort((points * axis).real)]
        loads = np.cumsum(data.demand[members])
        cut = np.clip(np.searchsorted(loads, loads[-1] * (count // 2) / count), 1, len(loads) - 1)
        return centres(members[:cut], count // 2) + centres(members[cut:], count - count // 2)

    positions = np.array(centres(np.arange(len(data.points)), depots))
    return [tuple(Depot(at, ()) for at in g.tolist()) for g in np.array_split(positions, trunks)]


def packed(
    data: PlanarData, layout: Layout, effort: Effort, generator: np.random.Generator
) -> Layout:
    """Route and place in turn while cooling. Return the last feasible layout, if there was one."""
    best: Layout = []
    share = effort.share(1 / PACKING_ROUNDS)
    for heat in itertools.pairwise(np.geomspace(HOT, COLD, PACKING_ROUNDS + 1).tolist()):
        layout, feasible = rerouted(data, layout, heat, share, generator)
        best = tidied(data, layout) if feasible else best
        if effort.stopped():
            break
    return best
