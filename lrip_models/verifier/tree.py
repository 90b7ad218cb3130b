"""The shape of a certificate's tree: its leaves must cover all solutions."""

from collections import defaultdict
from collections.abc import Iterator

from lrip_models.verifier import work
from lrip_models.verifier.certificate import Branch, Part
from lrip_models.verifier.limits import MOST_DEPTH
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
        # For the first child of each branch that drops routes: that branch, and its proof.
        self.dropping: dict[int, tuple[Branch, int]] = {}
        self.pooled: set[int] = set()  # those children, and all nodes below them
        self.first_pooled: list[int] = []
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

    def requirement(self, leaf: int) -> Branch | None:
        """Return the parent's branch, if the leaf has the solutions with what that drops."""
        branch, is_first = next(self._decisions(leaf), (None, True))
        return branch if branch and branch.kind.startswith("drop") and not is_first else None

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
        if number in self.pooled:
            self.pooled.update(node.children)
        if node.branch.kind == "drop routes":
            self._note_dropping(node.branch, *node.children)
        return node.children

    def _note_dropping(self, branch: Branch, first: int, second: int) -> None:
        leaf = self._part.nodes[second]
        proof = None if leaf.branch else leaf.proof
        require(proof is not None, "its second child must be a leaf with a proof")
        self.dropping[first] = branch, proof or 0
        if first not in self.pooled:
            self.pooled.add(first)
            self.first_pooled.append(first)
