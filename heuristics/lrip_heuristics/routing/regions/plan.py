"""A large plan, from which regions are taken out, improved apart and put back."""

import itertools
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from lrip_heuristics.compiled import Flags, Longs
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.regions.region import Outside, Territory

ADJACENT = 8  # a customer's neighbours whose routes lie beside its own


class Plan:
    """Feasible routes. Call its methods from one thread at a time."""

    def __init__(self, territory: Territory, routes: Sequence[Route]) -> None:
        self._network = network = territory.sparse
        self._counts = territory.counts
        self._in_use = np.zeros_like(territory.counts)
        self._numbers = itertools.count()
        self.routes: dict[int, Route] = {}
        self._route_of = np.zeros(len(network.demand), np.int64)
        self._at_depot: list[set[int]] = [set() for _ in network.depots]
        self._loads: dict[int, float] = {}
        self._variances: dict[int, float] = {}
        self._taken: set[int] = set()
        for route in routes:
            self._add(route)

    def depot_of(self, route: Route) -> int:
        return route.source % len(self._at_depot)

    def _vehicle_of(self, route: Route) -> int:
        return route.source // len(self._at_depot)

    def take(self, seed: int, size: int) -> list[int]:
        """Reserve routes with about so many stops, spreading out from a customer's.

        A depot that is small beside the region comes whole, so that it can close.
        """
        numbers: list[int] = []
        waiting = deque([int(self._route_of[seed])])
        stops = 0
        while waiting and stops < size:
            if (first := waiting.popleft()) in self._taken:
                continue
            siblings = self._at_depot[self.depot_of(self.routes[first])]
            is_small = len(siblings) * len(self.routes[first].stops) < size / 2
            for number in sorted(siblings - self._taken) if is_small else [first]:
                own = list(self.routes[number].stops)
                self._taken.add(number)
                numbers.append(number)
                stops += len(own)
                beside = self._route_of[self._network.neighbours[own, :ADJACENT]]
                waiting.extend(other for other, _ in Counter(beside.ravel().tolist()).most_common())
            if not (waiting := deque(other for other in waiting if other not in self._taken)):
                waiting.extend(sorted(siblings - self._taken)[:1])
        return numbers

    def outside(self, numbers: list[int], depots: Longs) -> Outside:
        """Return what other routes load and count at these depots, and how many others are open."""
        others = [self._at_depot[depot].difference(numbers) for depot in depots.tolist()]
        load, variance = (
            np.array([sum(each[number] for number in own) for own in others], np.float64)
            for each in (self._loads, self._variances)
        )
        opened = self._opened()
        opened[depots] = False
        vehicles = self._in_use.copy()
        np.subtract.at(vehicles, [self._vehicle_of(self.routes[number]) for number in numbers], 1)
        return Outside(
            load, variance, np.array([len(own) for own in others]), int(opened.sum()), vehicles
        )

    def put_back(self, numbers: list[int], routes: Sequence[Route] | None) -> bool:
        """Free the routes, and replace them if others are given that still fit. Say if they did."""
        self._taken.difference_update(numbers)
        if routes is None:
            return False
        old = [self._remove(number) for number in numbers]
        new = [self._add(route) for route in routes]
        if self._keeps_limits(set(map(self.depot_of, routes))):
            return True
        for number in new:  # another region has used up the same room meanwhile
            self._remove(number)
        for route in old:
            self._add(route)
        return False

    def _keeps_limits(self, depots: set[int]) -> bool:
        network = self._network
        rules = network.rules
        for depot in depots:
            own = self._at_depot[depot]
            is_full = sum(self._loads[number] for number in own) > network.depots["capacity"][depot]
            if is_full or len(own) > rules.depots["vehicles"][depot]:
                return False
        if (self._in_use > self._counts).any():
            return False
        return rules.fewest_depots <= int(self._opened().sum()) <= rules.most_depots

    def _opened(self) -> Flags:
        used = np.array([bool(own) for own in self._at_depot])
        return np.asarray(used | self._network.rules.depots["kept"])

    def _add(self, route: Route) -> int:
        number = next(self._numbers)
        stops = list(route.stops)
        self.routes[number] = route
        self._route_of[stops] = number
        self._loads[number] = float(self._network.demand[stops].sum())
        variance = self._network.variance
        self._variances[number] = float(variance[stops].sum()) if len(variance) else 0.0
        self._at_depot[self.depot_of(route)].add(number)
        self._in_use[self._vehicle_of(route)] += 1
        return number

    def _remove(self, number: int) -> Route:
        route = self.routes.pop(number)
        del self._loads[number], self._variances[number]
        self._at_depot[self.depot_of(route)].remove(number)
        self._in_use[self._vehicle_of(route)] -= 1
        return route
