"""Derive a part's bound: the least bound of its leaves holds for every solution."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

from lrip_models.verifier import work
from lrip_models.verifier.bound import Bounds, Prices
from lrip_models.verifier.certificate import Part
from lrip_models.verifier.limits import Budget
from lrip_models.verifier.model import Model
from lrip_models.verifier.refusal import at
from lrip_models.verifier.route_prices import Pools, RoutePrices
from lrip_models.verifier.tree import Tree

Bound = Fraction | None  # None is infinity


def derived_bound(
    model: Model, part: Part, budget: Budget, threads: int, on_proof: Callable[[], None]
) -> Bound:
    """Return a lower bound on the model's solutions, or None if it has none."""
    budget.spend_operations(work.for_bands(model, part) + work.for_nodes(part))
    bounds = Bounds(model, part, budget)
    tree = Tree(part, bounds.root)
    _spend_operations(tree, model, part, bounds, budget)
    workers = ThreadPoolExecutor(threads)
    try:
        jobs = _Leaves(part, tree, bounds, on_proof).jobs()
        least = _least(workers.map(lambda job: job(), jobs))
    finally:
        workers.shutdown(cancel_futures=True)
    if least is None or least > model.dearest():
        return None
    least = max(least, model.constant)  # no cost is negative
    step = model.cost_step()
    return least if step is None else step * math.ceil(least / step)


class _Leaves:
    def __init__(
        self, part: Part, tree: Tree, bounds: Bounds, on_proof: Callable[[], None]
    ) -> None:
        self._part = part
        self._tree = tree
        self._bounds = bounds
        self._on_proof = on_proof
        self._largest_gain = {
            number: max((own.gain for own in map(tree.requirement, leaves) if own), default=0.0)
            for number, leaves in tree.leaves.items()
        }
        self._proofs_at = defaultdict[int, list[int]](list)
        for number in sorted(number for number in tree.leaves if number is not None):
            self._proofs_at[part.proofs[number].node].append(number)

    def jobs(self) -> Iterator[Callable[[], Bound]]:
        """Yield functions that each bound some leaves, and together bound all."""
        yield lambda: _least(self._bound(leaf, None) for leaf in self._tree.leaves.get(None, ()))
        for node, numbers in self._proofs_at.items():
            if node not in self._tree.pooled:
                yield from (partial(self._by_proof, number, None) for number in numbers)
        for node in self._tree.first_pooled:
            yield partial(_least, self._below(node))

    def _route_prices(self, number: int) -> RoutePrices:
        proof = self._part.proofs[number]
        region = self._tree.region(proof.node)
        return self._bounds.route_prices(proof, region, self._largest_gain[number])

    def _by_proof(self, number: int, pools: Pools | None) -> Bound:
        proof = self._part.proofs[number]
        with at(f"node {proof.node}, proof {number}"):
            routes = self._route_prices(number)
            prices = self._bounds.priced(proof, routes, self._tree.region(proof.node), pools)
        self._on_proof()
        return _least(self._bound(leaf, prices) for leaf in self._tree.leaves[number])

    def _bound(self, leaf: int, prices: Prices | None) -> Bound:
        bound = self._bounds.at(region := self._tree.region(leaf), prices)
        branch = self._tree.requirement(leaf)
        gain = Fraction(0)
        if branch and prices and prices.routes:
            with at(f"node {leaf}"):
                gain = prices.routes.gain(region, branch)
        return None if bound is None else bound + gain

    def _below(self, top: int) -> Iterator[Bound]:
        """List the routes of a node, and take them down to each proof at or below it."""
        pools: Pools = {}
        waiting = [(top, 0)]
        while waiting:
            node, depth = waiting.pop()
            for pool in pools.values():
                pool.return_to(depth)
            if node in self._tree.dropping:
                pools = self._after_dropping(node, pools, depth)
            yield from (self._by_proof(number, pools) for number in self._proofs_at.get(node, ()))
            if self._part.nodes[node].branch:
                waiting += [(child, depth + 1) for child in self._part.nodes[node].children]

    def _after_dropping(self, node: int, pools: Pools, depth: int) -> Pools:
        branch, number = self._tree.dropping[node]
        with at(f"node {node}, proof {number}"):
            routes = self._route_prices(number)
            if not depth:
                return routes.pools(self._tree.region(node), branch)
            routes.drop_from(pools, self._tree.region(node), branch, depth)
        return pools


def _spend_operations(tree: Tree, model: Model, part: Part, bounds: Bounds, budget: Budget) -> None:
    for_leaf = work.for_leaf(model, bounds.bands)
    budget.spend_operations(5 * len(tree.pooled) * len(model.sources))
    for number, leaves in tree.leaves.items():
        budget.spend_operations(sum(for_leaf + tree.path_work[leaf] for leaf in leaves))
        if number is not None:
            proof = part.proofs[number]
            for_proof = work.for_proof(model, part, proof)
            for node in proof.node, *filter(tree.requirement, leaves):
                budget.spend_operations(for_proof + tree.path_work[node] * len(model.sources))


def _least(bounds: Iterable[Bound]) -> Bound:
    return min((bound for bound in bounds if bound is not None), default=None)
