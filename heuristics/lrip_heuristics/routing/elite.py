"""The best solutions so far, kept apart from one another, and their crossing."""

import itertools
from collections.abc import Sequence

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_heuristics.routing.anneal import Annealed
from lrip_heuristics.routing.data import Network, Route, depots_of

ELITE_SIZE = 10
WORST_RATIO = 1.015  # of a member's cost to the best
LEAST_DIFFERENCE = 0.08  # the share of edges that makes two solutions worth crossing


class Elite:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._members: list[Annealed] = []

    def __len__(self) -> int:
        return len(self._members)

    def routes(self) -> list[Route]:
        return [route for member in self._members for route in member.routes]

    def admit(self, run: Annealed) -> None:
        """Of solutions that are nearly the same, keep only the best."""
        edges = _edges(run.routes)
        others = []
        for member in self._members:
            if len(edges - _edges(member.routes)) >= LEAST_DIFFERENCE * len(edges):
                others.append(member)
            elif member.cost <= run.cost:
                return
        best, *rest = sorted([*others, run], key=lambda member: member.cost)[:ELITE_SIZE]
        self._members = [best, *(other for other in rest if other.cost < WORST_RATIO * best.cost)]

    def child(self, generator: np.random.Generator) -> tuple[Flags, list[Route]]:
        """Cross two members, favouring a good host. Return the child's depots and routes."""
        host = self._members[generator.integers(len(self), size=2).min()]
        donors = [member for member in self._members if member is not host]
        donor = donors[generator.integers(len(donors))]
        routes = _exchange_routes(self._network, host.routes, donor.routes, generator)
        allowed = host.allowed.copy()
        allowed[depots_of(self._network, routes)] = True
        return allowed, routes


def _edges(routes: Sequence[Route]) -> set[tuple[int, int]]:
    paths = ((~source, *stops, ~source) for source, stops in routes)
    return {(a, b) if a < b else (b, a) for path in paths for a, b in itertools.pairwise(path)}


def _exchange_routes(
    network: Network, host: Sequence[Route], donor: Sequence[Route], generator: np.random.Generator
) -> list[Route]:
    """Put the donor's routes near a random customer into the host. Some stops may drop out."""
    distance = network.cost[generator.integers(len(network.demand))]
    nearest = sorted(donor, key=lambda route: distance[list(route.stops)].mean())
    given = nearest[: max(1, int(len(donor) * generator.uniform(0.15, 0.5)))]
    taken = {stop for route in given for stop in route.stops}
    left = [Route(source, tuple(s for s in stops if s not in taken)) for source, stops in host]
    # As many routes go as came: those that lost the largest part of their stops.
    order = sorted(range(len(host)), key=lambda r: len(left[r].stops) / len(host[r].stops))
    return given + [left[r] for r in order[len(given) :] if left[r].stops]
