"""Each source's arcs, times and budgets. A source is a type of vehicle at a depot."""

from collections.abc import Iterator

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_heuristics.routing.data import Network
from lrip_models.branch_cut_price.pricing.budgets import Budget
from lrip_models.branch_cut_price.pricing.resources import Timing


def _sources(network: Network) -> Iterator[tuple[int, int, Ints]]:
    """Yield each source's type, its depot, and the sites that are its nodes."""
    customers = np.arange(len(network.demand), dtype=np.int32)
    for vehicle in range(len(network.fleet.types) if network.fleet else 1):
        for j in range(len(network.depots)):
            yield vehicle, j, np.append(customers, len(customers) + j)


def _on_both_arcs(of_nodes: Floats) -> Floats:
    """Put half of a node's amount on the way in, and half on the way out."""
    return np.asarray(of_nodes[:, None] / 2 + of_nodes / 2)


def arc_costs(network: Network) -> Floats:
    """A customer's arcs carry what buying costs beyond the cheapest depot, a depot's the type's."""
    unit = network.depots["unit"]
    fleet = network.fleet
    sources = list(_sources(network))
    cost = np.empty((len(sources), *[len(network.demand) + 1] * 2))
    for own, (vehicle, j, sites) in zip(cost, sources, strict=True):
        dispatch = fleet.types["dispatch"][vehicle] if fleet else 0.0
        own[:] = _on_both_arcs(np.append(network.demand * (unit[j] - unit.min()), dispatch))
        if fleet:
            own += fleet.types["rate"][vehicle] * fleet.length[np.ix_(sites, sites)]
        else:
            own += network.cost[np.ix_(sites, sites)]
    return cost


def usable_arcs(network: Network) -> Flags | None:
    rules = network.rules
    fleet = network.fleet
    if (
        rules.forbidden_cost == np.inf
        and not rules.barred.any()
        and not (fleet and fleet.refused.any())
    ):
        return None
    allowed = network.cost < rules.forbidden_cost
    usable = []
    for vehicle, j, sites in _sources(network):
        served = np.ones(len(sites), np.bool_)
        if len(rules.barred):
            served[:-1] &= ~rules.barred[j]
        if fleet and len(fleet.refused):
            served[:-1] &= ~fleet.refused[:, vehicle]
        usable.append(allowed[np.ix_(sites, sites)] & np.outer(served, served))
    return np.array(usable)


def timings(network: Network) -> list[Timing] | None:
    windows = network.rules.windows
    fleet = network.fleet
    found = []
    for vehicle, _, sites in _sources(network) if len(windows) else ():
        travel = fleet.travel[fleet.types["pace"][vehicle]] if fleet else network.rules.travel
        ends = windows["earliest"][sites], windows["latest"][sites]
        found.append(Timing(travel[np.ix_(sites, sites)], *ends, fleet.shift if fleet else np.inf))
    return found or None


def budgets(network: Network) -> list[list[Budget]] | None:
    if not (fleet := network.fleet):
        return None
    customers = len(network.demand)
    volume = _on_both_arcs(np.append(fleet.volume, 0.0))
    stops = _on_both_arcs(np.append(np.ones(customers), 0.0))
    found = []
    for vehicle, _, sites in _sources(network):
        own = []
        if (room := float(fleet.types["volume"][vehicle])) < np.inf and fleet.volume.any():
            own.append(Budget(volume, room))
        if fleet.most_stops < np.iinfo(np.int32).max:
            own.append(Budget(stops, float(fleet.most_stops)))
        if fleet.longest < np.inf:
            own.append(Budget(fleet.length[np.ix_(sites, sites)], fleet.longest))
        found.append(own)
    return found
