"""Find violated cuts, by growing a set from each node along the heaviest flows."""

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Floats, Ints, Longs, kernel
from lrip_heuristics.routing.charges.cuts import CAPACITY, EVERY_DEPOT, LINK, SUBTOUR, Cuts, cuts_of
from lrip_heuristics.routing.charges.ragged import Ragged, owners

LEAST_VIOLATION = 0.05
SIZE_HANDICAP = 0.002  # of each member, as small sets are cheaper to keep


class Support:
    """Routes with a share in the LP, as flows between customers and between a depot's visits."""

    def __init__(self, stops: Ragged, depots: Longs, shares: Floats, customers: int) -> None:
        route = owners(stops)
        self._customers = customers
        self._stops = stops.items
        self._shares = shares[route]
        self._arcs = np.flatnonzero(route[:-1] == route[1:])
        pairs, self._pair = np.unique(depots[route] * customers + stops.items, return_inverse=True)
        self._depot, self._customer = np.divmod(pairs, customers)
        self._visits = np.bincount(self._pair, self._shares, len(pairs)).astype(np.float64)

    def links(self, opened: Floats) -> Cuts:
        """Return the links that are violated, or nearly so."""
        tight = self._visits > 0.8 * opened[self._depot]
        members = Ragged(np.arange(tight.sum() + 1), self._customer[tight].astype(np.int32))
        return cuts_of(LINK, self._depot[tight], members)

    def subtour_cuts(self, largest: int, generator: np.random.Generator) -> Cuts:
        start, pairs = self._sets(self._pair, self._visits, np.zeros(0), largest, generator)
        members = Ragged(start, self._customer[pairs].astype(np.int32))
        return cuts_of(SUBTOUR, self._depot[pairs[start[:-1]]], members)

    def capacity_cuts(self, load: Floats, largest: int, generator: np.random.Generator) -> Cuts:
        """`load` is each customer's, in vehicles."""
        visits = np.bincount(self._stops, self._shares, self._customers).astype(np.float64)
        members = self._sets(self._stops, visits, load, largest, generator)
        cuts = cuts_of(CAPACITY, EVERY_DEPOT, members)
        loads = np.add.reduceat(load[members.items], members.start[:-1])
        cuts.rows["least"] = np.maximum(np.ceil(loads * (1 - 1e-9)), 1.0)
        return cuts

    def _sets(
        self,
        nodes: Ints | Longs,
        visits: Floats,
        load: Floats,
        largest: int,
        generator: np.random.Generator,
    ) -> Ragged:
        ends = nodes[self._arcs], nodes[self._arcs + 1]
        flow = sparse.csr_array((self._shares[self._arcs], ends), (len(visits), len(visits)))
        flow = flow + flow.T
        graph = Ragged(flow.indptr.astype(np.int64), flow.indices.astype(np.int32))
        seeds = generator.permutation(np.flatnonzero(visits > LEAST_VIOLATION))
        return _grow_sets(graph, flow.data, visits, load, seeds, largest)


@kernel
def _grow_sets(
    graph: Ragged, flow: Floats, visits: Floats, load: Floats, seeds: Longs, largest: int
) -> Ragged:
    """Return sets that are entered too seldom, each with its most visited member first.

    A set needs a vehicle for its load or, without loads, that member's visits.
    """
    nodes = len(visits)
    sets = Ragged(np.zeros(len(seeds) + 1, np.int64), np.empty(8 * nodes, np.int32))
    pull = np.zeros(nodes)  # the flow between a node and the set, or -1 for a member
    listed = np.empty(nodes, np.int32)  # the members, and then those with a flow to them
    covered = np.zeros(nodes, np.bool_)
    count = 0
    for seed in seeds:
        if covered[seed]:
            continue
        listed[0] = seed
        reached = 1
        size = best_size = busiest = best_busiest = 0
        entered = total = 0.0
        best = LEAST_VIOLATION
        while size < min(reached, largest):
            chosen = size
            for place in range(size + 1, reached):
                if pull[listed[place]] > pull[listed[chosen]]:
                    chosen = place
            node = listed[chosen]
            listed[chosen], listed[size] = listed[size], node
            entered += visits[node] - pull[node]
            pull[node] = -1.0
            busiest = size if visits[node] > visits[listed[busiest]] else busiest
            size += 1
            total += load[node] if len(load) else 0.0
            needed = np.ceil(total - 1e-6) if len(load) else visits[listed[busiest]]
            if needed - entered - SIZE_HANDICAP * size > best and size > 2:
                best = needed - entered - SIZE_HANDICAP * size
                best_size, best_busiest = size, busiest
            for arc in range(graph.start[node], graph.start[node + 1]):
                head = graph.items[arc]
                if pull[head] >= 0.0 and flow[arc] > 0.0:
                    if pull[head] == 0.0:
                        listed[reached] = head
                        reached += 1
                    pull[head] += flow[arc]
        for place in range(reached):
            pull[listed[place]] = 0.0
        if best_size and sets.start[count] + best_size <= len(sets.items):
            listed[0], listed[best_busiest] = listed[best_busiest], listed[0]
            for place in range(best_size):
                sets.items[sets.start[count] + place] = listed[place]
                covered[listed[place]] = True
            sets.start[count + 1] = sets.start[count] + best_size
            count += 1
    return Ragged(sets.start[: count + 1], sets.items[: sets.start[count]])
