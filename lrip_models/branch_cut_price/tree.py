"""The search tree: threads take the open nodes with the lowest bounds."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_heuristics.routing.data import Route
from lrip_models.branch_and_bound.node_queue import NodeQueue
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.processing import process
from lrip_models.branch_cut_price.proof import ProofNode
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.stabilisation import Boxstep
from lrip_models.branch_cut_price.writing import Data, PartWriter

MOST_THREADS = 8  # each holds a workspace, and they share Python's lock


class Tree:
    """`bound` is valid at every moment, and `run` may be called again to go on."""

    def __init__(
        self,
        context: Context,
        best: Sequence[Route],
        others: Sequence[Route],
        bound: float,
        closed: Flags | None = None,
    ) -> None:
        """Make the root from known routes. `best` is a solution, or empty, and `bound` is true.

        No solution below the cutoff has a `closed` depot.
        """
        self._context = context
        self._problem = context.rows.problem
        self._changed = context.workers.changed
        self._queue = NodeQueue[Node](self._changed, context.cutoff)
        self._bytes = 0  # of the open nodes
        self._source_sets: dict[bytes, tuple[float, Flags]] = {}
        customers = self._problem.customers
        boxstep = Boxstep.around(self._problem, Routes.of(best, customers), context.magnitude())
        routes = Routes.of(sorted({*best, *others}), customers)
        bound = max(bound, self._problem.side.matrix.offset)
        root = Node.root(self._problem, routes, boxstep, bound)
        for depot in () if closed is None else np.flatnonzero(closed):
            root.set_range(int(self._problem.side.open[depot]), 0.0, 0.0)
        self._proof_root = root.proof_node = ProofNode() if context.certifying else None
        self._count_bytes([root])
        self._queue.push(root)

    def certificate_part(self) -> Data:
        assert self._proof_root
        return PartWriter(self._context.rows).written(self._proof_root)

    @property
    def finished(self) -> bool:
        with self._changed:
            return not self._queue.open and not self._queue.busy

    @property
    def bound(self) -> float:
        """Return a lower bound on every solution; infinity if there is none."""
        bound = self._queue.bound
        if bound >= self._problem.ceiling:
            return math.inf
        if (step := self._problem.cost_step) and math.isfinite(bound):
            return max(bound, step * math.ceil((bound - 1e-9 * abs(bound)) / step - 1e-6))
        return bound

    def favoured_sources(self) -> list[Flags]:
        """Return the sets of sources that relaxations opened, best bound first."""
        with self._changed:
            ranked = sorted(self._source_sets.values(), key=lambda entry: entry[0])
        return [sources for bound, sources in ranked if bound < self._context.cutoff()]

    def run(
        self,
        seconds: float,
        threads: int,
        stopped: Callable[[], bool],
        on_bound: Callable[[float], None],
    ) -> None:
        """Work on nodes until none is left or a limit is reached, and report the bound often."""
        context = self._context
        threads = min(threads, MOST_THREADS)
        context.restart(seconds, stopped)
        with ThreadPoolExecutor(threads) as executor:
            workers = [executor.submit(self._work) for _ in range(threads)]
            try:
                while not wait(workers, 0.02, "FIRST_COMPLETED").done:
                    on_bound(self.bound)
                    if context.stopped():
                        break
            finally:
                with self._changed:
                    context.stop[0] = True
                    self._changed.notify_all()
        for worker in workers:
            worker.result()
        on_bound(self.bound)

    def _count_bytes(self, opened: Sequence[Node]) -> None:
        if opened:
            self._bytes += sum(node.nbytes for node in opened)
            self._context.short_of_memory = self._bytes > self._context.limits.tree_bytes / 2

    def _take(self) -> Node | None:
        """Return the next node below the cutoff. While there is none, search or help to price."""
        context = self._context
        with self._changed:
            while not context.stopped() and self._bytes <= context.limits.tree_bytes:
                if self._queue.open:
                    node = self._queue.take()
                    self._bytes -= node.nbytes
                    if node.bound < context.cutoff():
                        return node
                    self._queue.finish(node, (), math.inf)
                elif not self._queue.busy:
                    break
                elif not self._searched_instead():
                    context.workers.help_or_wait()
        return None

    def _searched_instead(self) -> bool:
        """Call this holding the lock. Return False if there is still nothing to do but wait."""
        self._changed.release()
        try:
            helps = self._problem.sources > 1 and self._context.pricing_dominates()
            searched = self._context.run_heuristics(not helps)
        finally:
            self._changed.acquire()
        return searched or bool(self._queue.open) or not self._queue.busy or self._context.stopped()

    def _work(self) -> None:
        while (node := self._take()) is not None:
            should_yield = partial(self._is_far_above, node)
            outcome = process(self._context, node, should_yield, partial(self._note, node))
            with self._changed:
                self._count_bytes(outcome.nodes)
                self._queue.finish(node, outcome.nodes, outcome.rest)

    def _is_far_above(self, node: Node) -> bool:
        """Time spent on a node that is well above the lowest does not raise the tree's bound."""
        return node.bound - self._queue.lowest > 0.2 * (self._context.cutoff() - node.bound)

    def _note(self, node: Node, side: Floats) -> None:
        """Remember the sources that a relaxation opens, if they can supply the demand."""
        sources = side[self._problem.side.open] > 0.4
        if self._problem.supply[sources].sum() >= self._problem.demand.sum():
            with self._changed:
                self._source_sets[sources.tobytes()] = node.bound, sources
