"""Improve an area's routes: by the shared ruin and recreate where it fits, and else by PyVRP."""

from collections.abc import Callable, Sequence

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.data import Area, relaxed_network
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.search import Search


def is_plain(area: Area) -> bool:
    """Say whether capacity is the only limit."""
    unlimited = len(area.available) == 1 and area.available[0] >= len(area.volume)
    return bool(unlimited and not area.timed and np.all(area.volume > 0))


def improve(
    area: Area,
    start: Sequence[Route],
    effort: Effort,
    seed: int,
    threads: int,
    report: Callable[[list[Route]], None],
) -> list[Route]:
    """Report each gain, and return other good routes that were seen."""
    if not is_plain(area):
        from lrip_heuristics.multilevel import with_pyvrp

        with_pyvrp.improve(area, start, effort, seed, report)
        return []
    search = Search(relaxed_network(area), seed, threads, report)
    search.adopt(start) if start else search.construct()
    search.intensify(effort.share(0.5))
    search.breed(effort.share(0.5))
    return search.pooled_routes(3 * len(area.volume))
