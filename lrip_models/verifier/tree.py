"""Walk a certificate's tree. The least bound of its leaves holds for every solution."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

from lrip_models.verifier import work
from lrip_models.verifier.bound import Bounds
from lrip_models.verifier.certificate import Part
from lrip_models.verifier.limits import MOST_DEPTH, Budget
from lrip_models.verifier.model import Model
from lrip_models.verifier.refusal import at, require
from lrip_models.verifier.region import Decision, Region, Root


class Tree:
    """A tree whose leaves cover all solutions, and each of whose leaves has its proof above it."""

    def __init__(self, part: Part, root: Root) -> None:
        """Check the nodes depth first, and group the leaves by the proof that bounds them."""
        self._part = part
        self._root = root
        self._above: dict[int, tuple[int, Decision]] = {}  # each node's parent
        self.leaves: dict[int | None, list[int]] = defaultdict(list)  # by their proof
        self.path_work = {0: 0}  # of applying the branches above each node
        path: dict[int, None] = {}
        waiting = [(0, 0)]
        while waiting:
            number, depth = waiting.pop()
            while len(path) > depth:
                path.popitem()
            path[number] = None
            with at(f"node {number}"):
                require(len(path) <= MOST_DEPTH, "the tree is too deep")
                waiting += [(child, depth + 1) for child in self._visit(number, path)]

    def region(self, number: int) -> Region:
        return Region(self._root, self._decisions(number))

    def _decisions(self, number: int) -> Iterator[Decision]:
        while number:
            number, decision = self._above[number]
            yield decision

    def _visit(self, number: int, path: dict[int, None]) -> tuple[int, ...]:
        """Check and record a node, and return its children."""
        node = self._part.nodes[number]
        proofs = self._part.proofs
        if node.branch is None:
            if node.proof is not None:
                require(node.proof < len(proofs), "there is no such proof")
                is_above = proofs[node.proof].node in path
                require(is_above, "its proof must be that of itself, or of a node above it")
            self.leaves[node.proof].append(number)
            return ()
        require(len(node.children) == 2, "a branch needs both of its children")
        self._root.require_valid(node.branch)
        for child, is_first in zip(node.children, (True, False), strict=True):
            require(child < len(self._part.nodes), "a child is missing")
            require(child not in self.path_work, "a child is the root, or has two parents")
            self._above[child] = number, (node.branch, is_first)
            self.path_work[child] = self.path_work[number] + work.for_branch(node.branch)
        return node.children


def derived_bound(
    model: Model, part: Part, budget: Budget, threads: int, on_proof: Callable[[], None]
) -> Fraction | None:
    """Return a lower bound on the model's solutions, or None if it has none."""
    budget.spend_operations(work.for_bands(model, part) + work.for_nodes(part))
    bounds = Bounds(model, part, budget)
    tree = Tree(part, bounds.root)
    _spend_operations(tree, model, part, bounds, budget)

    def least_of_its_leaves(number: int | None) -> Fraction | None:
        prices = None
        if number is not None:
            proof = part.proofs[number]
            with at(f"node {proof.node}, proof {number}"):
                prices = bounds.priced(proof, tree.region(proof.node))
            on_proof()
        return _least(bounds.at(tree.region(leaf), prices) for leaf in tree.leaves[number])

    workers = ThreadPoolExecutor(threads)
    try:
        proofs = sorted(tree.leaves, key=lambda number: -1 if number is None else number)
        least = _least(workers.map(least_of_its_leaves, proofs))
    finally:
        workers.shutdown(cancel_futures=True)
    if least is None or least > model.dearest():
        return None
    least = max(least, model.constant)  # no cost is negative
    step = model.cost_step()
    return least if step is None else step * math.ceil(least / step)


def _spend_operations(tree: Tree, model: Model, part: Part, bounds: Bounds, budget: Budget) -> None:
    for_leaf = work.for_leaf(bounds.bands)
    for number, leaves in tree.leaves.items():
        budget.spend_operations(sum(for_leaf + tree.path_work[leaf] for leaf in leaves))
        if number is not None:
            proof = part.proofs[number]
            branches = tree.path_work[proof.node] * len(model.sources)
            budget.spend_operations(work.for_proof(model, part, proof) + branches)


def _least(bounds: Iterator[Fraction | None]) -> Fraction | None:
    return min((bound for bound in bounds if bound is not None), default=None)
