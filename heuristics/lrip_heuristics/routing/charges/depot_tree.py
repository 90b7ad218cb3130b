"""Branch on whether depots open, with the route charges as each node's bound."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_heuristics.routing.charges.bound import RouteCharges
from lrip_heuristics.routing.charges.master import Master

NODE_ROUNDS = 12
MOST_IN_DOUBT = 12  # depots at the root. With more, a branch is too local to move the bound.
MOST_CUSTOMERS_IN_NODES = 500_000  # each takes a few hundred bytes


@dataclass
class Node:
    """The solutions within the master's limits on its depots."""

    master: Master
    bound: float
    is_priced: bool


class DepotTree:
    """`bound` holds at every moment. It goes on from the root that the charges have worked on."""

    def __init__(self, charges: RouteCharges) -> None:
        self._charges = charges
        self._nodes = [Node(copy.copy(charges.master), charges.bound, True)]

    @property
    def bound(self) -> float:
        return min(node.bound for node in self._nodes)

    def favoured_sets(self) -> list[Flags]:
        """Return the sets of depots that the nodes open, best bound first, if they have room."""
        masters = [node.master for node in sorted(self._nodes.copy(), key=lambda node: node.bound)]
        sets = {own.tobytes(): own for own in (m.depots["opened"] > 0.4 for m in masters)}
        room = masters[0].depots["room"]
        return [own for own in sets.values() if room[own].sum() >= masters[0].load.sum()]

    def grow(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        """Work on the node with the least bound, until that has no depot to branch on."""
        charges = self._charges
        if (_doubt(charges.master) > charges.scale).sum() > MOST_IN_DOUBT:
            return
        most_nodes = MOST_CUSTOMERS_IN_NODES // len(charges.master.load)
        while charges.has_time(seconds_left) and len(self._nodes) < most_nodes:
            node = min(self._nodes, key=lambda node: node.bound)
            if not node.is_priced:
                yield from charges.take_rounds(node.master, NODE_ROUNDS, seconds_left)
                node.bound = max(node.bound, charges.take_pass(node.master, 0.2, seconds_left))
                node.is_priced = True
                yield
            elif node.bound >= charges.target() or not self._split(node):
                return

    def _split(self, node: Node) -> bool:
        """Branch on the depot with the most fixed cost in doubt. Return False if there is none."""
        depots = node.master.depots
        doubt = _doubt(node.master)
        if doubt[depot := int(doubt.argmax())] <= self._charges.scale:
            return False
        closed = copy.copy(node.master)
        closed.close(np.arange(len(depots)) == depot)
        if closed.has_room():
            self._nodes.append(Node(closed, node.bound, False))
        depots["lower"][depot] = 1.0
        node.is_priced = False
        return True


def _doubt(master: Master) -> Floats:
    """Return each depot's fixed cost, times how far it is from being open or closed."""
    depots = master.depots
    doubt = depots["fixed"] * np.minimum(depots["opened"], 1 - depots["opened"])
    return np.where(depots["lower"] < depots["upper"], doubt, 0.0)
