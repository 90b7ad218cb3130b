"""Branch and price on the model's whole sums. Branching changes only rows, never the pricing."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_and_bound.node_queue import NodeQueue
from lrip_models.dantzig_wolfe.master import Master, Relaxation
from lrip_models.dantzig_wolfe.model import Column, Duals, Priced

Pricing = Callable[[Duals, bool], Priced]  # the flag asks for an exact round
Clock = Callable[[], float]  # gives the seconds that are left, and zero to stop
OnBound = Callable[[float], None]

WENTGES_WEIGHT = 0.7
CLOSE_ENOUGH = 0.07  # of the node's gap
FEW_ROUTES = 10
BOUND_INTERVAL = 4.0  # seconds without an exact round before one is due
MOST_TRIALS = 20
MOST_NODES = 200_000


@dataclass
class Node:
    sides: dict[int, tuple[float, float]]
    bound: float = -math.inf
    duals: Duals | None = None  # those that prove the root's bound
    branch: tuple[int, int, float] | None = None  # the row, the direction, and how far it moved
    parent_value: float = 0.0


@dataclass
class Tree:
    """`bound` is valid at every moment. It comes from duals and exact pricing alone."""

    master: Master
    price: Pricing
    routes_to_keep: int
    cutoff: Callable[[], float]
    root: Node
    latest: Relaxation | None = None  # a recent LP solution, for searches to go by

    def __post_init__(self) -> None:
        self._queue = NodeQueue[Node](threading.Condition(), self.cutoff)
        # Pseudo-costs, down and up. They start from a share of the model's guess.
        self._trials = np.full((2, len(self.master.lower)), 0.2)
        self._gain_sums = 0.2 * self.master.model.step_cost * self._trials
        self._masters = [self.master]  # one for each thread
        self._queue.push(self.root)

    @property
    def bound(self) -> float:
        return self._queue.bound

    @property
    def finished(self) -> bool:
        """Say whether more work could not raise the bound."""
        return self._queue.lowest >= min(self._queue.closed_bound, self.cutoff())

    def solve_root(self, clock: Clock, on_bound: OnBound) -> None:
        # HiGHS fails on a thread where a user's own solve has set another number of threads.
        with ThreadPoolExecutor(1) as worker:
            worker.submit(self._work, self.master, clock, on_bound, 1).result()

    def branch(self, threads: int, clock: Clock, on_bound: OnBound) -> None:
        while len(self._masters) < threads and clock() > 0.5 and not self.finished:
            self._masters.append(self.master.copy())
        with ThreadPoolExecutor(len(self._masters)) as workers:
            list(workers.map(lambda own: self._work(own, clock, on_bound), self._masters))

    def _take(self, clock: Clock) -> Node | None:
        with self._queue.changed:
            while clock() > 0:
                if not self.finished:
                    return self._queue.take()
                if not self._queue.busy:
                    break
                self._queue.changed.wait(0.05)
        return None

    def _work(self, master: Master, clock: Clock, report: OnBound, nodes: int = MOST_NODES) -> None:
        """Solve and split up to so many nodes. One that is not split keeps its own bound."""
        while (nodes := nodes - 1) >= 0 and (node := self._take(clock)):
            children = []
            started = time.perf_counter()
            try:
                lp = _ColumnGeneration(self, master, node, clock, report).run()
                seconds = 0.5 * (time.perf_counter() - started)
                children = self._split(master, node, lp, seconds, clock)
            except UnsolvedError:
                children = [] if clock() > 0 else [node]
            finally:
                with self._queue.changed:
                    self._queue.finish(node, children, math.inf if children else node.bound)
            report(self.bound)

    def _pseudo_costs(self, node: Node, lp: Relaxation) -> Floats:
        """Learn from the branch that made this node. Return each row's mean gain, down and up."""
        with self._queue.changed:
            if node.branch:
                row, direction, moved = node.branch
                gain = min(lp.value, self.cutoff()) - node.parent_value
                self._gain_sums[direction, row] += max(gain, 0.0) / max(moved, 0.05)
                self._trials[direction, row] += 1
            return np.asarray(self._gain_sums / self._trials)

    def _split(
        self, master: Master, node: Node, lp: Relaxation, seconds: float, clock: Clock
    ) -> list[Node]:
        """Strong branching, for so many seconds, on the rows with the best pseudo-costs."""
        down, up = self._pseudo_costs(node, lp)
        part = lp.activity - np.floor(lp.activity)
        lower, upper = master.lower, master.upper  # the node's; each trial replaces them
        within = (lp.activity > lower) & (lp.activity < upper)
        rows = np.flatnonzero((master.model.step_cost > 0) & within & (abs(part - 0.5) < 0.4999))
        if node.bound >= self.cutoff() or not len(rows):
            return []
        least = 1e-3 * abs(self.cutoff() - lp.value)
        scores = np.maximum((down * part)[rows], least) * np.maximum((up * (1 - part))[rows], least)
        end = time.perf_counter() + seconds
        best = -math.inf
        children = []
        for number, row in enumerate(rows[np.argsort(-scores)[:MOST_TRIALS]].tolist()):
            if number and time.perf_counter() > end:
                break
            below = math.floor(lp.activity[row])
            sides = (lower[row], below), (below + 1, upper[row])
            pair = [
                Node(node.sides | {row: sides[way]}, node.bound, None, (row, way, moved), lp.value)
                for way, moved in enumerate((part[row], 1 - part[row]))
            ]
            gains = [self._trial(master, child, clock) - lp.value for child in pair]
            # Without pricing a trial overstates the gain, so the pseudo-costs keep a say.
            score = max(min(gains), least) ** 2 * max(*gains, least) * scores[rows == row][0]
            if score > best:
                best, children = score, pair
        return children

    def _trial(self, master: Master, child: Node, clock: Clock) -> float:
        """Solve a child's LP with the routes at hand."""
        master.restrict(child.sides)
        return min(master.solve(clock).value, self.cutoff())


@dataclass
class _ColumnGeneration:
    """Column generation at one node, with Wentges smoothing."""

    tree: Tree
    master: Master
    node: Node
    clock: Clock
    on_bound: OnBound

    def run(self) -> Relaxation:
        """Add rows and routes until the node's bound is near the value of its LP."""
        self.master.restrict(self.node.sides)
        self._centre: Floats | None = None  # the last duals that gave routes
        self._values: list[float] = []  # of the LP, since the last exact round
        self._put_off_exact_round(0.0)
        while self.clock() > 0:
            lp = self.master.solve(self.clock)
            self.master.shrink(self.tree.routes_to_keep)
            if self.master.add_violated_rows(lp):
                continue
            self._values.append(lp.value)
            if lp.value < self.tree.cutoff() and not lp.artificial.any():
                self.tree.latest = lp
            if not self._improve(lp):
                return lp
        raise UnsolvedError

    def _improve(self, lp: Relaxation) -> bool:
        """Add routes, or charge more for the artificials. Return False if the node is done."""
        master = self.master
        cutoff = self.tree.cutoff
        feasible = not lp.artificial.any()
        enough = CLOSE_ENOUGH * (cutoff() - lp.value)
        stalled = len(self._values) > 4 and self._values[-5] - lp.value < enough
        due = feasible and (stalled or time.perf_counter() > self._due)
        own = master.duals(lp.duals)
        for duals, exact in self._rounds(own, due):
            if lp.value < cutoff() and exact and not due and master.raise_penalties(lp, 1.5):
                return True  # that gains more than pricing harder
            routes = self._price(duals, exact)
            if self.node.bound >= cutoff() or (feasible and lp.value - self.node.bound < enough):
                return False
            if added := master.add_routes(routes, own):
                self._centre = duals.values
                if added < FEW_ROUTES or len(self._values) % 3 == 0:
                    master.raise_penalties(lp, 1.1)
                return True
        return master.raise_penalties(lp, 3.0)

    def _rounds(self, own: Duals, exact: bool) -> Iterator[tuple[Duals, bool]]:
        """Yield what to price, in turn: smoothed duals, the LP's own, and its own exactly."""
        if self._centre is not None:
            smoothed = own.values + WENTGES_WEIGHT * (self._centre - own.values)
            yield self.master.duals(smoothed), exact
        if not exact:
            yield own, False
        yield own, True

    def _price(self, duals: Duals, exact: bool) -> list[Column]:
        """Return the routes that pricing finds, and raise the node's bound to what it proves."""
        started = time.perf_counter()
        routes, bound = self.tree.price(duals, exact)
        if exact:
            self._put_off_exact_round(3 * (time.perf_counter() - started))
            self._values.clear()
        if bound > self.node.bound:
            self.node.bound = bound
            self.node.duals = duals if self.node is self.tree.root else None
            self.on_bound(self.tree.bound)
        return routes

    def _put_off_exact_round(self, least: float) -> None:
        self._due = time.perf_counter() + max(min(BOUND_INTERVAL, 0.5 * self.clock()), least)
