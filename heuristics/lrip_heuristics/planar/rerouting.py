"""Alternate between routing from given depots and placing the depots for given routes."""

import itertools
from collections.abc import Sequence

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.effort import Effort
from lrip_heuristics.planar.data import (
    Depot,
    Layout,
    PlanarData,
    Trunk,
    depots_of,
    distances,
    loads_of,
    trunks_cost,
    with_trunks,
)
from lrip_heuristics.planar.placement import placed
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing.anneal import anneal, typical_arc
from lrip_heuristics.routing.data import DEPOT, Route, build_network

HOT, WARM, COLD = 1.0, 0.3, 0.02  # in typical arcs


def rerouted(
    data: PlanarData,
    layout: Sequence[Trunk],
    heats: tuple[float, float],
    effort: Effort,
    generator: np.random.Generator,
) -> tuple[Layout, bool]:
    """Return the layout with new routes and positions, and whether it is feasible.

    The given one may leave customers out, and may overload anything.
    """
    depots = depots_of(layout)
    records = np.zeros(len(depots), DEPOT)
    records["dispatch"] = data.vehicle_cost
    records["capacity"] = np.concatenate([_shares(data, trunk, generator) for trunk in layout])
    cost = distances(np.append(data.points, [depot.position for depot in depots]))
    network = build_network(cost, data.demand, data.vehicle_capacity, records)
    start = [Route(j, stops) for j, depot in enumerate(depots) for stops in depot.routes]
    hot, cold = (heat * typical_arc(network) for heat in heats)
    everywhere = np.ones(len(depots), np.bool_)
    run = anneal(network, everywhere, start, (hot, cold), effort, new_random(generator))
    routes: list[list[tuple[int, ...]]] = [[] for _ in depots]
    for depot, stops in run.routes or run.working_routes:
        routes[depot].append(stops)
    new = (Depot(old.position, tuple(own)) for old, own in zip(depots, routes, strict=True))
    trunks = [placed(data, tuple(itertools.islice(new, len(trunk)))) for trunk in layout]
    return trunks, bool(run.routes)


def _shares(data: PlanarData, trunk: Trunk, generator: np.random.Generator) -> Floats:
    """Split a trunk vehicle's capacity among its depots, near to what they hold now."""
    if data.trunk_capacity >= data.demand.sum():
        return np.full(len(trunk), data.depot_capacity)
    shares = np.minimum(loads_of(data, trunk), data.depot_capacity)
    if (spare := data.trunk_capacity - shares.sum()) < 0:
        shares *= data.trunk_capacity / shares.sum()
        if generator.random() < 0.5:  # let one depot give way, so that the others stay full
            shares = np.zeros(len(trunk))
            spare = data.trunk_capacity
            for depot in generator.permutation(len(trunk)):
                shares[depot] = min(spare, data.depot_capacity)
                spare -= shares[depot]
        return shares
    order = np.argsort(np.where(shares > 0, generator.random(len(trunk)), -1.0))
    empty = int((shares == 0).sum())
    for place, depot in enumerate(order):
        added = min(spare / max(1, empty - place), data.depot_capacity - shares[depot])
        shares[depot] += added
        spare -= added
    return shares


def tidied(data: PlanarData, layout: Sequence[Trunk]) -> Layout:
    """Close the depots without routes, and route the trunk vehicles anew if that is cheaper."""
    kept = [used for trunk in layout if (used := tuple(depot for depot in trunk if depot.routes))]
    depots = depots_of(kept)
    fresh = with_trunks(data, depots) if len(depots) > 1 else kept
    if trunks_cost(data, fresh) < trunks_cost(data, kept) * (1 - 1e-9):
        return [placed(data, trunk) for trunk in fresh]
    return kept if len(depots) == len(depots_of(layout)) else [placed(data, t) for t in kept]
