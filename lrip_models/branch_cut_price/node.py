"""One part of the search tree, with all that is needed to take it up on any thread."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_heuristics.routing.data import nearest_customers
from lrip_models.branch_cut_price.cuts import Cut
from lrip_models.branch_cut_price.problem import RouteProblem
from lrip_models.branch_cut_price.proof import DualProof, ProofNode
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.simplex.basis import Statuses
from lrip_models.branch_cut_price.stabilisation import Boxstep

FIRST_MEMORY = 8


@dataclass
class Node:
    """Its arrays are shared with other nodes, so they are replaced and never changed in place."""

    bound: float
    lower: Floats  # of the side variables
    upper: Floats
    packed_arcs: tuple[NDArray[np.uint8], ...]  # for each source, the arcs that it may drive
    ng_members: Ints
    routes: Routes
    boxstep: Boxstep
    variances: Floats  # for each risk, the range that holds it
    cuts: tuple[Cut, ...] = ()
    proof_node: ProofNode | None = None
    depth: int = 0
    labels: int = 0  # the most that a source needed in the last exact round
    basis: Statuses | None = None
    cuts_in_basis: int = 0
    pool: Routes | None = None  # once enumerated, the only routes that matter here
    penalty_factor: float = 1.0
    takes_rank_one: bool = True
    directed: bool = False  # a branch tells a route from its reverse
    stalled: bool = False
    fixed_at_gap: float = math.inf
    magnitude: float = math.inf  # of the costs, when the box was made
    lp_values: tuple[float, ...] = ()  # the LP's value before each round of cuts

    @staticmethod
    def root(problem: RouteProblem, routes: Routes, boxstep: Boxstep, bound: float) -> "Node":
        arcs = tuple(np.packbits(problem.possible_arcs(k)) for k in range(problem.sources))
        cost = problem.cost.min(axis=0)
        members = nearest_customers(cost, cost.T, problem.customers, FIRST_MEMORY)
        side = problem.side.matrix
        variances = np.tile([0.0, 1.0], (len(problem.side.risks), 1))
        return Node(bound, side.lower, side.upper, arcs, members, routes, boxstep, variances)

    def child(self) -> "Node":
        below = self.proof_node and ProofNode(self.proof_node.proof)
        return replace(self, lp_values=(), stalled=False, depth=self.depth + 1, proof_node=below)

    def raise_bound(self, bound: float, proof: DualProof | None) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.proof_node:
                self.proof_node.proof = proof

    def arcs(self, source: int) -> Flags:
        nodes = self.routes.depot + 1
        bits = np.unpackbits(self.packed_arcs[source], count=nodes * nodes)
        return bits.reshape(nodes, nodes).view(np.bool_)

    def restrict(self, source: int, usable: Flags) -> None:
        packed = list(self.packed_arcs)
        packed[source] = packed[source] & np.packbits(usable)
        self.packed_arcs = tuple(packed)

    def set_range(self, variable: int, lower: float, upper: float) -> None:
        self.lower, self.upper = self.lower.copy(), self.upper.copy()
        self.lower[variable] = lower
        self.upper[variable] = upper

    def active_sources(self, problem: RouteProblem) -> list[int]:
        may_open = self.upper[problem.side.open] > 0.5
        usable = may_open[problem.depot_of] & (self.upper[problem.side.routes] > 0.5)
        return np.flatnonzero(usable).tolist()

    def allows(self, problem: RouteProblem, routes: Routes) -> Flags:
        allowed = np.zeros(len(routes), np.bool_)
        tails, heads = routes.arcs()
        for source in self.active_sources(problem):
            arcs = self.arcs(source)
            own = routes.source == source
            arcs[-1, -1] = True  # the padding
            allowed[own] = arcs[tails[own], heads[own]].all(axis=1)
        return allowed

    @property
    def nbytes(self) -> int:
        """Overestimate the memory that the node holds."""
        arcs = sum(packed.nbytes for packed in self.packed_arcs)
        cuts = len(self.cuts) * (self.routes.depot + 100)
        return 2 * self.routes.nbytes + arcs + cuts + (self.pool.nbytes if self.pool else 0)
