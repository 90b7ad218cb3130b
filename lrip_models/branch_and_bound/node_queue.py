"""The nodes of a best-first search that several threads work on."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar


class Bounded(Protocol):
    bound: float


Node = TypeVar("Node", bound=Bounded)


class NodeQueue(Generic[Node]):
    """The lowest bound comes first, and among equals the newest node.

    Hold `changed` to push, take or finish a node.
    """

    def __init__(self, changed: threading.Condition, cutoff: Callable[[], float]) -> None:
        self.changed = changed
        self.open: list[tuple[float, int, Node]] = []
        self.busy: dict[int, Node] = {}
        self.closed_bound = math.inf  # on all that was neither pruned nor put back
        self._cutoff = cutoff
        self._pushes = itertools.count()

    @property
    def lowest(self) -> float:
        """Return the bound of the node that is next, or infinity if none is open."""
        with self.changed:
            return self.open[0][0] if self.open else math.inf

    @property
    def bound(self) -> float:
        """Bound every solution. What was pruned costs at least a cutoff, and cutoffs never rise."""
        with self.changed:
            busy = [node.bound for node in self.busy.values()]
            return min(self.closed_bound, self._cutoff(), *busy, self.lowest)

    def push(self, node: Node) -> None:
        heapq.heappush(self.open, (node.bound, -next(self._pushes), node))

    def take(self) -> Node:
        """Return the next node. It counts towards `bound` until it is finished."""
        node = heapq.heappop(self.open)[2]
        self.busy[id(node)] = node
        return node

    def finish(self, node: Node, remaining: Iterable[Node], rest: float) -> None:
        """Replace a node by those that remain of it. `rest` bounds whatever else it held."""
        del self.busy[id(node)]
        self.closed_bound = min(self.closed_bound, rest)
        for child in remaining:
            self.push(child)
        self.changed.notify_all()
