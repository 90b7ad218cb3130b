"""Improve an area's routes: by the shared ruin and recreate where it fits, and else by PyVRP."""

from collections.abc import Callable, Sequence

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.data import Area, relaxed_network
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.search import Search


def is_plain(area: Area) -> bool:
    """Say whether there is one type of vehicle, and no deadline."""
    return bool(len(area.available) == 1 and not area.timed and np.all(area.volume > 0))


class AreaSearch:
    """`report` hears of each gain."""

    def __init__(
        self, area: Area, seed: int, threads: int, report: Callable[[list[Route]], None]
    ) -> None:
        """Set up the shared search if the area is plain, with a limited fleet as a depot's rule."""
        self._area = area
        self._seed = seed
        self._report = report
        self._threads = threads
        self._own: Search | None = None
        if is_plain(area):
            network = relaxed_network(area)
            if area.available[0] < len(area.volume):
                network.rules.depots["vehicles"] = area.available[0]
                barred = np.zeros((1, len(area.volume)), np.bool_)
                network = network._replace(rules=network.rules._replace(barred=barred))
            self._own = Search(network, seed, threads, report)

    def improve(self, start: Sequence[Route], effort: Effort, threads: int) -> None:
        if (search := self._own) is None:
            from lrip_heuristics.multilevel import with_pyvrp

            self._seed += 1
            with_pyvrp.improve(self._area, start, effort, self._seed, self._report)
            return
        search.threads = min(threads, self._threads)
        search.adopt(start) if start else search.construct()
        search.intensify(effort.share(0.55))
        search.breed(effort.share(0.45))

    def complete(self, routes: Sequence[Route], effort: Effort) -> None:
        if self._own:
            self._own.threads = 1
            self._own.complete(routes, effort.share(0.6))
            self._own.breed(effort.share(0.4))

    def good_routes(self) -> list[Route]:
        return self._own.good_routes() if self._own else []
