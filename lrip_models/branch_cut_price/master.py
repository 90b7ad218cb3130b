"""A node's restricted master problem, as a linear program in HiGHS.

Columns, in order: the side variables, the artificial ones, the routes.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_cut_price.cuts import Cut, CutList, Kind
from lrip_models.branch_cut_price.duals import Duals
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows, Sparse
from lrip_models.runtime.profiler import Profiler
from lrip_models.solvers.highs import Status, load_matrix, run_here, start_afresh
from lrip_models.solvers.job import cost_scale

PRIMAL = 4
DUAL = 1
LARGEST_PENALTY_FACTOR = 1e5
# The LP sees no cost above so many times the magnitude. Any duals give a bound, so that is safe.
DEAREST = 1e6
NO_LIMIT = 2**31 - 1


class UnsolvedError(Exception):
    """HiGHS ran out of time, or into numerical trouble."""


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
        self.rows = rows
        self.node = node
        self.problem = rows.problem
        self._seconds = seconds
        self.profiler = profiler
        self._scale = cost_scale(magnitude)
        self._magnitude = magnitude
        artificials = self.problem.customers + rows.tied + 1
        self._artificials = rows.variables + np.arange(artificials, dtype=np.int32)
        self._first_route = rows.variables + artificials
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._highs.setOptionValue(name, value)
        later = node.cuts[node.cuts_in_basis :]
        node.cuts = node.cuts[: node.cuts_in_basis]
        self.cuts = CutList(node.cuts, self.problem)
        self._load()
        self._keys = node.routes.keys(self.problem.symmetric)
        self._allowed = np.ones(len(node.routes), np.bool_)
        if node.basis is not None:
            self._highs.setBasis(node.basis)
        self.add_cuts(later)
        self.apply_restrictions()

    def _load(self) -> None:
        rows = self.rows
        node = self.node
        matrix = rows.milp(node.routes, self.cuts, node.lower, node.upper)
        shape = len(matrix.row_lower), len(matrix.cost)
        columns = sparse.csc_array((matrix.values, matrix.rows, matrix.starts), shape)
        artificials = sparse.vstack(
            [self._artificial_block(), self._artificials_in_cuts(self.cuts)], format="csc"
        )
        split = rows.variables
        columns = sparse.hstack([columns[:, :split], artificials, columns[:, split:]], format="csc")
        added = self._first_route - split + len(node.routes)
        own = self._scaled(matrix.cost)
        costs = own[:split], self._penalties() * self._scale, own[split:]
        linear = replace(
            matrix,
            cost=np.concatenate(costs),
            offset=0.0,
            lower=np.append(node.lower, np.zeros(added)),
            upper=np.append(node.upper, np.full(added, np.inf)),
            integer=np.zeros(split + added, np.bool_),
            starts=columns.indptr.astype(np.int32),
            rows=columns.indices.astype(np.int32),
            values=columns.data,
        )
        load_matrix(self._highs, linear)

    def _scaled(self, costs: Floats) -> Floats:
        return np.minimum(costs, DEAREST * self._magnitude) * self._scale

    def _value(self) -> float:
        return float(
            self._highs.getObjectiveValue() / self._scale + self.problem.side.matrix.offset
        )

    def _artificial_block(self) -> Sparse:
        """Two artificials for each customer, up and down, and one for each other tied row."""
        rows = self.rows
        customers = self.problem.customers
        places = np.append(np.arange(customers), np.arange(rows.tied))
        signs = np.append(-np.ones(customers), np.ones(rows.tied))
        entries = signs, (places, np.arange(len(places)))
        return sparse.csc_array(entries, (rows.fixed, len(self._artificials)))

    def _artificials_in_cuts(self, cuts: CutList) -> Sparse:
        """The last artificial serves all cuts that need routes."""
        places = np.flatnonzero(cuts.demand_routes())
        entries = np.ones(len(places)), (places, np.full(len(places), len(self._artificials) - 1))
        return sparse.csc_array(entries, (len(cuts), len(self._artificials)))

    def _penalties(self) -> Floats:
        boxstep = self.node.boxstep
        others = self.rows.tied - self.problem.customers + 1
        penalty = np.full(others, self._magnitude * self.node.penalty_factor)
        return np.concatenate(
            [boxstep.width - boxstep.centre, boxstep.width + boxstep.centre, penalty]
        )

    def raise_penalties(self, lp: Relaxation) -> bool:
        """Charge more for the artificials in use. Return False if that would upset the LP."""
        node = self.node
        node.boxstep = node.boxstep.moved(lp.duals[: self.problem.customers])
        node.penalty_factor = max(node.penalty_factor, node.boxstep.width / self._magnitude)
        if lp.penalised:
            node.penalty_factor *= 5
        self._charge_penalties()
        return node.penalty_factor < LARGEST_PENALTY_FACTOR

    def settle_box(self, lp: Relaxation) -> None:
        self.node.boxstep = self.node.boxstep.settled(lp.duals[: self.problem.customers])
        self._charge_penalties()

    def _charge_penalties(self) -> None:
        costs = self._penalties() * self._scale
        self._highs.changeColsCost(len(costs), self._artificials, costs)
        self._strategy = PRIMAL

    def duals(self, values: Floats) -> Duals:
        return Duals(self.rows, self.cuts, self.node, values)

    def solve(self, cutoff: float) -> Relaxation | None:
        """Return None if the LP is infeasible, and its dual ray raises the bound to the cutoff."""
        status = self._run(NO_LIMIT)
        if status not in (Status.kOptimal, Status.kTimeLimit):
            start_afresh(self._highs)  # believe bad news only from a fresh start
            self._strategy = DUAL
            status = self._run(NO_LIMIT)
        if status == Status.kInfeasible and self._ray_reaches(cutoff):
            return None
        if status != Status.kOptimal:
            raise UnsolvedError
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        used = np.flatnonzero(values[self._first_route :] > 1e-7)
        return Relaxation(
            value=self._value(),
            duals=np.array(solution.row_dual) / self._scale,
            side=values[: self.rows.variables],
            routes=self.node.routes[used],
            weights=values[self._first_route + used],
            artificial=bool(values[self._artificials].max() > 1e-7),
            penalised=bool(values[self._artificials[2 * self.problem.customers :]].max() > 1e-7),
        )

    def _ray_reaches(self, cutoff: float) -> bool:
        """Go along the dual ray. The artificials keep it from paying any route (Farkas' lemma)."""
        _, found, ray = self._highs.getDualRay()
        if not found or not np.any(ray):
            return False
        ray = np.where(self.rows.with_routes(self.cuts), np.minimum(ray, 0.0), ray)
        for length in self._magnitude * np.logspace(1, 19, 7):
            self.node.raise_bound(*self.duals(length * ray).bound_without_pricing())
            if self.node.bound >= cutoff:
                return True
        return False

    def _run(self, iterations: int) -> Status:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.setOptionValue("time_limit", highs.getRunTime() + min(self._seconds(), 1e6))
        with self.profiler.timing("LP" if iterations == NO_LIMIT else "branching"):
            run_here(highs)
        return highs.getModelStatus()

    def estimate(self, child: Node, iterations: int) -> float:
        """Return the child's LP value after a few pivots and no pricing. This is no bound."""
        highs = self._highs
        basis = self._highs.getBasis()
        extra = child.cuts[len(self.cuts) :]
        self._add_rows(extra)
        self._set_bounds(child, self._allowed & child.allows(self.problem, self.node.routes))
        infeasible = self._run(iterations) == Status.kInfeasible
        value = np.inf if infeasible else self._value()
        if extra:
            added = self.rows.fixed + len(self.cuts) + np.arange(len(extra), dtype=np.int32)
            highs.deleteRows(len(added), added)
        self._set_bounds(self.node, self._allowed)
        highs.setBasis(basis)
        return float(value)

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
        self._highs.changeColsBounds(len(indices), indices.astype(np.int32), lower, upper)
        self._strategy = DUAL

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new, and return how many."""
        known = {
            key for key, allowed in zip(self._keys, self._allowed.tolist(), strict=True) if allowed
        }
        keys = routes.keys(self.problem.symmetric)
        fresh = {key: index for index, key in enumerate(keys) if key not in known}
        if not fresh:
            return 0
        routes = routes[np.array(list(fresh.values()))]
        columns = self.rows.route_columns(routes, self.cuts)
        zeros = np.zeros(len(routes))
        costs = self._scaled(routes.costs(self.problem.cost))
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._highs.addCols(len(routes), costs, zeros, zeros + np.inf, *entries)
        self.node.routes = self.node.routes.joined(routes)
        self._keys += fresh
        self._allowed = np.append(self._allowed, zeros == 0)
        self._strategy = PRIMAL
        return len(routes)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            self._add_rows(cuts)
            self._set_cuts([*self.cuts.items, *cuts])

    def _add_rows(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        new = CutList(cuts, self.problem)
        counts = sparse.csc_array(new.coefficients(self.node.routes).T)
        parts = self.rows.side_in_cuts(new), self._artificials_in_cuts(new), counts
        block = sparse.hstack(parts, format="csr", dtype=np.float64)
        entries = block.nnz, block.indptr[:-1], block.indices, block.data
        self._highs.addRows(len(new), new.lower, new.upper, *entries)
        self._strategy = DUAL

    def _set_cuts(self, cuts: Sequence[Cut]) -> None:
        self.node.cuts = tuple(cuts)
        self.cuts = CutList(cuts, self.problem)

    def _basic(self) -> tuple[Flags, Flags]:
        """Flag the basic routes, and the cuts whose slack is basic."""
        basic = np.asarray(self._highs.getBasicVariables()[1])
        columns = np.zeros(self._first_route + len(self._keys), np.bool_)
        rows = np.zeros(self.rows.fixed + len(self.cuts), np.bool_)
        columns[basic[basic >= 0]] = True
        rows[-1 - basic[basic < 0]] = True
        return columns[self._first_route :], rows[self.rows.fixed :]

    def shrink(self, most_routes: int, kinds: Collection[Kind]) -> Flags:
        """Drop the dearest routes, and slack cuts of these kinds. Flag the rows that stay.

        Call this only straight after `solve`.
        """
        solution, (basic_routes, slack_cuts) = self._highs.getSolution(), self._basic()
        merit = np.where(self._allowed, np.array(solution.col_dual)[self._first_route :], np.inf)
        keep = basic_routes.copy()
        keep[np.argsort(merit)[: min(most_routes, self._allowed.sum())]] = True
        gone = (self._first_route + np.flatnonzero(~keep)).astype(np.int32)
        if len(gone):
            self._highs.deleteCols(len(gone), gone)
            self.node.routes = self.node.routes[keep]
            self._allowed = self._allowed[keep]
            self._keys = [key for key, kept in zip(self._keys, keep.tolist(), strict=True) if kept]
        slack_cuts &= np.array([cut.kind in kinds for cut in self.cuts.items], np.bool_)
        self.drop_cuts(slack_cuts)
        return np.append(np.ones(self.rows.fixed, np.bool_), ~slack_cuts)

    def drop_cuts(self, dropped: Flags) -> None:
        gone = (self.rows.fixed + np.flatnonzero(dropped)).astype(np.int32)
        if len(gone):
            self._highs.deleteRows(len(gone), gone)
            self._set_cuts(
                [cut for cut, out in zip(self.cuts.items, dropped, strict=True) if not out]
            )

    def save_basis(self) -> None:
        basis = self._highs.getBasis()
        self.node.basis = basis if basis.valid else None
        self.node.cuts_in_basis = len(self.cuts)
