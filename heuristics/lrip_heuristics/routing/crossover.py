"""Combine two solutions by exchanging their routes in one region."""

from collections.abc import Sequence

import numpy as np

from lrip_heuristics.routing.network import Network, Route


def transplant(
    network: Network, host: Sequence[Route], donor: Sequence[Route], generator: np.random.Generator
) -> list[Route]:
    """Put the donor's routes near a random customer into the host. Some stops may drop out."""
    distance = network.cost[generator.integers(len(network.demand))]
    nearest = sorted(donor, key=lambda route: distance[list(route.stops)].mean())
    given = nearest[: max(1, int(len(donor) * generator.uniform(0.15, 0.5)))]
    taken = {stop for route in given for stop in route.stops}
    left = [Route(depot, tuple(s for s in stops if s not in taken)) for depot, stops in host]
    # As many routes go as came: those that lost the largest part of their stops.
    order = sorted(range(len(host)), key=lambda r: len(left[r].stops) / len(host[r].stops))
    return given + [left[r] for r in order[len(given) :] if left[r].stops]
