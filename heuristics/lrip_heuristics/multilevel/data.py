"""The data of one area. Nodes are the stops and then the depot; a route's `depot` is its type."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_heuristics.routing.data import DEPOT, Network, build_network

TINY_VOLUME = 1e-15  # of the smallest vehicle, shared among the stops that need no room


class Area(NamedTuple):
    cost: Floats  # types by nodes by nodes
    travel: Floats  # nodes by nodes, with the service at the first; empty without deadlines
    deadline: Floats
    volume: Floats
    capacity: Floats  # of each type, as are the next two
    available: Ints
    ready: Floats

    @property
    def timed(self) -> bool:
        return bool(len(self.travel))


def with_positive_volumes(area: Area) -> Area:
    """Give each empty stop a tiny volume, and each vehicle room for them all: a relaxation."""
    empty = area.volume == 0
    if not empty.any():
        return area
    room = TINY_VOLUME * float(area.capacity.min())
    volume = np.where(empty, room / empty.sum(), area.volume)
    return area._replace(volume=volume, capacity=area.capacity + 2 * room)


def relaxed_network(area: Area) -> Network:
    """Return the area with no deadlines, and any number of one vehicle that is best at all."""
    area = with_positive_volumes(area)
    depot = np.zeros(1, DEPOT)
    depot["capacity"] = 2 * area.volume.sum()
    return build_network(area.cost.min(axis=0), area.volume, float(area.capacity.max()), depot)
