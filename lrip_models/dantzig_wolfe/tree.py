"""Branch and price on the model's whole sums. Branching changes only rows, never the pricing."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_cut_price.master import UnsolvedError
from lrip_models.dantzig_wolfe.master import Master, Relaxation
from lrip_models.dantzig_wolfe.model import Duals, Priced

Pricing = Callable[[Duals, bool], Priced]  # the flag asks for an exact round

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
    _open: list[tuple[float, int, Node]] = field(default_factory=list)
    _busy: dict[int, Node] = field(default_factory=dict)
    _leaves: float = math.inf  # the least bound of the nodes that cannot be split

    def __post_init__(self) -> None:
        self._changed = threading.Condition()
        self._tickets = itertools.count()
        # Pseudo-costs, down and up. They start from a share of the model's guess.
        self._gain_sums = np.tile(0.2 * self.master.model.step_cost, (2, 1))
        self._trials = np.full(self._gain_sums.shape, 0.2)
        self._gain_sums *= self._trials
        self._masters = [self.master]  # one for each thread
        self._push(self.root)

    @property
    def bound(self) -> float:
        with self._changed:
            waiting = [node.bound for node in self._busy.values()] + [e[0] for e in self._open[:1]]
            return min(self._leaves, self.cutoff(), *waiting, math.inf)

    @property
    def finished(self) -> bool:
        """Say whether more work could not raise the bound."""
        return not self._open or self._open[0][0] >= min(self._leaves, self.cutoff())

    def solve_root(self, clock: Callable[[], float], on_bound: Callable[[float], None]) -> None:
        """`clock` gives the seconds that are left, and zero to stop."""
        # HiGHS fails on a thread where a user's own solve has set another number of threads.
        with ThreadPoolExecutor(1) as worker:
            worker.submit(self._work, self.master, clock, on_bound, 1).result()

    def branch(
        self, threads: int, clock: Callable[[], float], on_bound: Callable[[float], None]
    ) -> None:
        while len(self._masters) < threads and clock() > 0.5 and not self.finished:
            self._masters.append(self.master.copy())
        masters = self._masters
        with ThreadPoolExecutor(len(masters)) as workers:
            list(workers.map(lambda own: self._work(own, clock, on_bound, MOST_NODES), masters))

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._tickets), node))

    def _take(self, clock: Callable[[], float]) -> Node | None:
        with self._changed:
            while clock() > 0:
                if not self.finished:
                    node = heapq.heappop(self._open)[2]
                    self._busy[id(node)] = node
                    return node
                if not self._busy:
                    break
                self._changed.wait(0.05)
        return None

    def _work(
        self,
        master: Master,
        clock: Callable[[], float],
        on_bound: Callable[[float], None],
        nodes: int,
    ) -> None:
        while (nodes := nodes - 1) >= 0 and (node := self._take(clock)):
            children = []
            started = time.perf_counter()
            try:
                lp = self._generate(master, node, clock, lambda: on_bound(self.bound))
                children = self._split(
                    master, node, lp, 0.5 * (time.perf_counter() - started), clock
                )
            except UnsolvedError:
                children = [] if clock() > 0 else [node]
            finally:
                with self._changed:
                    del self._busy[id(node)]
                    if not children:
                        self._leaves = min(self._leaves, node.bound)
                    for child in children:
                        self._push(child)
                    self._changed.notify_all()
            on_bound(self.bound)

    def _generate(
        self, master: Master, node: Node, clock: Callable[[], float], raised: Callable[[], None]
    ) -> Relaxation:
        """Generate columns until the node's bound is near the value of its LP."""
        master.restrict(node.sides)
        centre: Floats | None = None
        due = time.perf_counter() + min(BOUND_INTERVAL, 0.5 * clock())
        values = []
        while clock() > 0:
            lp = master.solve(clock())
            master.shrink(self.routes_to_keep)
            if master.add_violated_rows(lp):
                continue
            values.append(lp.value)
            if lp.value < self.cutoff() and not lp.artificial.any():
                self.latest = lp
            enough = CLOSE_ENOUGH * (self.cutoff() - lp.value)
            stalled = len(values) > 4 and values[-5] - lp.value < enough
            exact = not lp.artificial.any() and (stalled or time.perf_counter() > due)
            own = master.duals(lp.duals)
            # Until one gives routes: smoothed duals, the LP's own, and those with exact pricing.
            rounds = [(own, False)] * (not exact) + [(own, True)]
            if centre is not None:
                smoothed = master.duals(own.values + WENTGES_WEIGHT * (centre - own.values))
                rounds.insert(0, (smoothed, exact))
            for duals, thorough in rounds:
                boxed_in = lp.value < self.cutoff() and thorough and not exact
                if boxed_in and master.raise_penalties(
                    lp, 1.5
                ):  # that gains more than pricing harder
                    break
                started = time.perf_counter()
                priced = self.price(duals, thorough)
                if thorough:
                    now = time.perf_counter()
                    due = now + max(min(BOUND_INTERVAL, 0.5 * clock()), 3 * (now - started))
                    values.clear()
                if priced.bound > node.bound:
                    node.bound = priced.bound
                    node.duals = duals if node is self.root else None
                    raised()
                near = lp.value - node.bound < enough and not lp.artificial.any()
                if node.bound >= self.cutoff() or near:
                    return lp
                if added := master.add_routes(priced.columns, own):
                    centre = duals.values
                    if added < FEW_ROUTES or len(values) % 3 == 0:
                        master.raise_penalties(lp, 1.1)
                    break
            else:
                if not master.raise_penalties(lp, 3.0):
                    return lp
        raise UnsolvedError

    def _split(
        self, master: Master, node: Node, lp: Relaxation, seconds: float, clock: Callable[[], float]
    ) -> list[Node]:
        with self._changed:
            if node.branch:
                row, direction, moved = node.branch
                gain = min(lp.value, self.cutoff()) - node.parent_value
                self._gain_sums[direction, row] += max(gain, 0.0) / max(moved, 0.05)
                self._trials[direction, row] += 1
            down, up = self._gain_sums / self._trials
        part = lp.activity - np.floor(lp.activity)
        lower, upper = master.lower, master.upper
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

    def _trial(self, master: Master, child: Node, clock: Callable[[], float]) -> float:
        """Strong branching: solve a child's LP with the routes at hand."""
        master.restrict(child.sides)
        return min(master.solve(clock()).value, self.cutoff())
