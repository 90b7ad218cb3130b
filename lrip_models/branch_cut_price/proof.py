"""What the tree keeps of its work, so that a certificate can be written from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints
from lrip_models.branch_cut_price.cuts import Cut

Decision = tuple[str, *tuple[int, ...]]  # a kind of split, and what it is on


class DualProof(NamedTuple):
    """Duals, and what pricing found with them at a node."""

    at: "ProofNode"
    values: Floats
    cuts: tuple[Cut, ...]
    ng_members: Ints
    rates: Mapping[int, float]  # each source's least reduced cost for a unit of load
    least: float  # or, where that gives the better bound, the least of any route


class Dropped(NamedTuple):
    """The routes whose reduced cost is at least the gap; or some arcs, which only those drive."""

    gap: float
    arcs: Mapping[int, NDArray[np.uint8]] | None = None  # by source, as packed bits


@dataclass(eq=False)
class ProofNode:
    """A node of the tree. If it has no children, its proof gives its bound."""

    proof: DualProof | None = None
    decision: Decision = ("",)
    children: tuple["ProofNode", ...] = ()
    dropped: Dropped | None = None  # in place of a decision

    def narrowed(self, variable: int, most: int, below: bool, proof: DualProof) -> "ProofNode":
        """A variable's fixing is a branch whose other child the proof closes at once."""
        kept = ProofNode(self.proof)
        closed = ProofNode(proof)
        self.decision = ("count", variable, most)
        self.children = (kept, closed) if below else (closed, kept)
        return kept

    def without(self, dropped: Dropped, proof: DualProof) -> "ProofNode":
        """So is dropping arcs or routes: the other child has the solutions that use one of them."""
        self.dropped = dropped
        self.children = ProofNode(self.proof), ProofNode(proof)
        return self.children[0]
