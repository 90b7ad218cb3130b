"""What the tree keeps of its work, so that a certificate can be written from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lrip_heuristics.compiled import Floats, Ints
from lrip_models.branch_cut_price.cuts import Cut

Decision = tuple[Any, ...]  # a kind of split, and what it is on


class Evidence(NamedTuple):
    """Duals, and what pricing found with them at a node."""

    at: "Trail"
    values: Floats
    cuts: tuple[Cut, ...]
    ng_members: Ints
    rates: Mapping[int, float]  # each source's least reduced cost for a unit of load
    least: float  # or, where that gives the better bound, the least of any route


@dataclass(eq=False)
class Trail:
    """A node of the tree. If it has no children, its evidence gives its bound."""

    evidence: Evidence | None = None
    decision: Decision = ()
    children: tuple["Trail", ...] = ()

    def narrowed(self, variable: int, most: int, below: bool, evidence: Evidence) -> "Trail":
        """A variable's fixing is a branch whose other child the evidence closes at once."""
        kept = Trail(self.evidence)
        closed = Trail(evidence)
        self.decision = ("count", variable, most)
        self.children = (kept, closed) if below else (closed, kept)
        return kept
