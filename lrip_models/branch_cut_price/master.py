"""A node's restricted master problem, as a linear program in HiGHS.

Columns, in order: the side variables, the artificial ones, the routes.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_and_bound.linear_program import LinearProgram, UnsolvedError
from lrip_models.branch_cut_price.cuts import Cut, CutList, Kind
from lrip_models.branch_cut_price.duals import Duals
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.runtime.profiler import Profiler
from lrip_models.solvers.highs import Status

LARGEST_PENALTY_FACTOR = 1e5
# The LP sees no cost above so many times the magnitude. Any duals give a bound, so that is safe.
DEAREST = 1e6


@dataclass(frozen=True)
class Relaxation:
    value: float
    duals: Floats
    side: Floats
    routes: Routes  # those in use
    weights: Floats
    artificial: bool
    penalised: bool  # some of those artificials are not the box's


class Master:
    """Changes go to the LP and to the node alike, so the node can be put aside at any time."""

    def __init__(
        self,
        rows: Rows,
        node: Node,
        magnitude: float,
        seconds: Callable[[], float],
        profiler: Profiler,
    ) -> None:
        """Load the LP as it was when the node saved its basis, and add the cuts made since."""
        self.rows = rows
        self.node = node
        self.problem = rows.problem
        self._seconds = seconds
        self.profiler = profiler
        self._magnitude = magnitude
        artificials = self.problem.customers + rows.tied + 1
        self._artificials = rows.variables + np.arange(artificials)
        self._first_route = rows.variables + artificials
        self._lp = LinearProgram(magnitude)
        later = node.cuts[node.cuts_in_basis :]
        node.cuts = node.cuts[: node.cuts_in_basis]
        self.cuts = CutList(node.cuts, self.problem)
        self._load()
        self._keys = node.routes.keys(self.problem.symmetric)
        self._allowed = np.ones(len(node.routes), np.bool_)
        if node.basis is not None:
            self._lp.set_basis(node.basis)
        self.add_cuts(later)
        self.apply_restrictions()

    def _load(self) -> None:
        """Load the linear relaxation of the node's MILP, with the artificials put in."""
        node = self.node
        matrix = self.rows.milp(node.routes, self.cuts, node.lower, node.upper)
        shape = len(matrix.row_lower), len(matrix.cost)
        columns = sparse.csc_array((matrix.values, matrix.rows, matrix.starts), shape)
        artificials = sparse.vstack(
            [self._artificial_block(), self._artificials_in_cuts(self.cuts)], format="csc"
        )
        split = self.rows.variables
        columns = sparse.hstack([columns[:, :split], artificials, columns[:, split:]], format="csc")
        added = self._first_route - split + len(node.routes)
        costs = self._capped(matrix.cost)
        linear = replace(
            matrix,
            cost=np.concatenate([costs[:split], self._penalties(), costs[split:]]),
            lower=np.append(node.lower, np.zeros(added)),
            upper=np.append(node.upper, np.full(added, np.inf)),
            integer=np.zeros(split + added, np.bool_),
            starts=columns.indptr.astype(np.int32),
            rows=columns.indices.astype(np.int32),
            values=columns.data,
        )
        self._lp.load(linear)

    def _capped(self, costs: Floats) -> Floats:
        return np.minimum(costs, DEAREST * self._magnitude)

    def _value(self) -> float:
        return float(self._lp.value() + self.problem.side.matrix.offset)

    def _artificial_block(self) -> sparse.csc_array:
        """Two artificials for each customer, up and down, and one for each other tied row."""
        customers = self.problem.customers
        places = np.append(np.arange(customers), np.arange(self.rows.tied))
        signs = np.append(-np.ones(customers), np.ones(self.rows.tied))
        entries = signs, (places, np.arange(len(places)))
        return sparse.csc_array(entries, (self.rows.fixed, len(self._artificials)))

    def _artificials_in_cuts(self, cuts: CutList) -> sparse.csc_array:
        """The last artificial serves all cuts that need routes."""
        places = np.flatnonzero(cuts.demand_routes())
        entries = np.ones(len(places)), (places, np.full(len(places), len(self._artificials) - 1))
        return sparse.csc_array(entries, (len(cuts), len(self._artificials)))

    def _penalties(self) -> Floats:
        box = self.node.boxstep
        others = self.rows.tied - self.problem.customers + 1
        penalty = np.full(others, self._magnitude * self.node.penalty_factor)
        return np.concatenate([box.width - box.centre, box.width + box.centre, penalty])

    def raise_penalties(self, lp: Relaxation) -> bool:
        """Charge more for the artificials in use. Return False if that would upset the LP."""
        node = self.node
        node.boxstep = node.boxstep.moved(lp.duals[: self.problem.customers])
        node.penalty_factor = max(node.penalty_factor, node.boxstep.width / self._magnitude)
        if lp.penalised:
            node.penalty_factor *= 5
        self._lp.set_costs(self._artificials, self._penalties())
        return node.penalty_factor < LARGEST_PENALTY_FACTOR

    def settle_box(self, lp: Relaxation) -> None:
        self.node.boxstep = self.node.boxstep.settled(lp.duals[: self.problem.customers])
        self._lp.set_costs(self._artificials, self._penalties())

    def duals(self, values: Floats) -> Duals:
        return Duals(self.rows, self.cuts, self.node, values)

    def solve(self, cutoff: float) -> Relaxation | None:
        """Return None if the LP is infeasible, and its dual ray raises the bound to the cutoff."""
        with self.profiler.timing("LP"):
            status = self._lp.solve(self._seconds)
        if status == Status.kInfeasible and self._ray_reaches(cutoff):
            return None
        if status != Status.kOptimal:
            raise UnsolvedError
        values, duals = self._lp.solution()
        used = np.flatnonzero(values[self._first_route :] > 1e-7)
        return Relaxation(
            value=self._value(),
            duals=duals,
            side=values[: self.rows.variables],
            routes=self.node.routes[used],
            weights=values[self._first_route + used],
            artificial=bool(values[self._artificials].max() > 1e-7),
            penalised=bool(values[self._artificials[2 * self.problem.customers :]].max() > 1e-7),
        )

    def _ray_reaches(self, cutoff: float) -> bool:
        """Go along the dual ray. The artificials keep it from paying any route (Farkas' lemma)."""
        if (ray := self._lp.dual_ray()) is None:
            return False
        ray = np.where(self.rows.with_routes(self.cuts), np.minimum(ray, 0.0), ray)
        for length in self._magnitude * np.logspace(1, 19, 7):
            self.node.raise_bound(*self.duals(length * ray).bound_without_pricing())
            if self.node.bound >= cutoff:
                return True
        return False

    def estimate(self, child: Node, pivots: int) -> float:
        """Return the child's LP value after a few pivots and no pricing. This is no bound."""
        basis = self._lp.basis()
        if extra := child.cuts[len(self.cuts) :]:
            self._add_rows(extra)
        self._set_bounds(child, self._allowed & child.allows(self.problem, self.node.routes))
        with self.profiler.timing("branching"):
            infeasible = self._lp.run(self._seconds(), pivots) == Status.kInfeasible
        value = np.inf if infeasible else self._value()
        if extra:
            self._lp.delete_rows(self.rows.fixed + len(self.cuts) + np.arange(len(extra)))
        self._set_bounds(self.node, self._allowed)
        self._lp.set_basis(basis)
        return value

    def apply_restrictions(self, barred: Flags | None = None) -> None:
        """Shut the routes that the node forbids. They stay in the LP, as they may be basic."""
        self._allowed &= self.node.allows(self.problem, self.node.routes)
        if barred is not None:
            self._allowed &= ~barred
        self._set_bounds(self.node, self._allowed)

    def _set_bounds(self, node: Node, allowed: Flags) -> None:
        indices = np.append(np.arange(len(node.lower)), self._first_route + np.arange(len(allowed)))
        lower = np.append(node.lower, np.zeros(len(allowed)))
        upper = np.append(node.upper, np.where(allowed, np.inf, 0.0))
        self._lp.set_column_bounds(indices, lower, upper)

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new, and return how many."""
        known = set(compress(self._keys, self._allowed.tolist()))
        keys = routes.keys(self.problem.symmetric)
        fresh = {key: index for index, key in enumerate(keys) if key not in known}
        if not fresh:
            return 0
        routes = routes[np.array(list(fresh.values()))]
        columns = self.rows.route_columns(routes, self.cuts)
        costs = self._capped(routes.costs(self.problem.cost))
        self._lp.add_columns(costs, np.full(len(routes), np.inf), columns)
        self.node.routes = self.node.routes.joined(routes)
        self._keys += fresh
        self._allowed = np.append(self._allowed, np.ones(len(routes), np.bool_))
        return len(routes)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            self._add_rows(cuts)
            self._set_cuts([*self.cuts.items, *cuts])

    def _add_rows(self, cuts: Sequence[Cut]) -> None:
        new = CutList(cuts, self.problem)
        counts = sparse.csc_array(new.coefficients(self.node.routes).T)
        parts = self.rows.side_in_cuts(new), self._artificials_in_cuts(new), counts
        self._lp.add_rows(new.lower, new.upper, sparse.hstack(parts, "csr", np.float64))

    def _set_cuts(self, cuts: Sequence[Cut]) -> None:
        self.node.cuts = tuple(cuts)
        self.cuts = CutList(cuts, self.problem)

    def shrink(self, most_routes: int, kinds: Collection[Kind]) -> Flags:
        """Drop the dearest routes, and slack cuts of these kinds. Flag the rows that stay.

        Call this only straight after `solve`.
        """
        reduced = self._lp.scaled_reduced_costs()[self._first_route :]
        merit = np.where(self._allowed, reduced, np.inf)
        basic, slack = self._lp.basic()
        keep = basic[self._first_route :]
        keep[np.argsort(merit)[: min(most_routes, self._allowed.sum())]] = True
        if not keep.all():
            self._lp.delete_columns(self._first_route + np.flatnonzero(~keep))
            self.node.routes = self.node.routes[keep]
            self._allowed = self._allowed[keep]
            self._keys = list(compress(self._keys, keep.tolist()))
        slack[: self.rows.fixed] = False
        slack[self.rows.fixed :] &= np.array([c.kind in kinds for c in self.cuts.items], np.bool_)
        self.drop_cuts(slack[self.rows.fixed :])
        return ~slack

    def drop_cuts(self, dropped: Flags) -> None:
        if dropped.any():
            self._lp.delete_rows(self.rows.fixed + np.flatnonzero(dropped))
            self._set_cuts(list(compress(self.cuts.items, ~dropped)))

    def save_basis(self) -> None:
        basis = self._lp.basis()
        self.node.basis = basis if basis.valid else None
        self.node.cuts_in_basis = len(self.cuts)
