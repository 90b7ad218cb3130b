"""The restricted master problem, as a linear program in HiGHS. It only suggests duals."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_and_bound.linear_program import DUAL, Indices, LinearProgram, UnsolvedError
from lrip_models.dantzig_wolfe.model import Column, Duals, Model
from lrip_models.solvers.highs import Status

SIDE, ROUTE = -2, -1  # kinds of LP columns; that of an artificial one is its row
DEAREST = 1e3  # the LP sees no cost above so many times the magnitude
LARGEST_ENTRY = 1e7
VIOLATION = 1e-3
MOST_NEW_ROWS = 300


class Relaxation(NamedTuple):
    value: float
    duals: Floats  # of all the model's rows
    activity: Floats  # likewise
    values: Floats  # of all its variables
    artificial: Flags  # the rows that lean on their artificial variable


class Master:
    """Carried variables are not in the LP: routes stand in the rows in their place."""

    def __init__(self, model: Model, magnitude: float) -> None:
        """Start with the variables that routes do not carry, and the rows that are not lazy."""
        self.model = model
        self._magnitude = magnitude
        self.lower, self.upper = model.lower.copy(), model.upper.copy()
        self._lp = LinearProgram(magnitude)
        self._penalty = np.minimum(model.likely_dual, magnitude)
        self._rows: Indices = np.empty(0, np.int64)
        self._active_matrix = model.matrix[:0]
        self._kinds: Indices = np.empty(0, np.int64)
        self._routes: list[Column | None] = []
        self._amounts = sparse.csc_array((len(model.cost), 0))  # variables by LP columns
        side = np.flatnonzero(~model.carried)
        amounts = sparse.eye_array(len(model.cost), format="csc")[:, side]
        self._append(np.full(len(side), SIDE), model.cost[side], amounts, model.most[side])
        self.add_rows(np.flatnonzero(~model.lazy))

    def copy(self) -> "Master":
        other = Master(self.model, self._magnitude)
        other._penalty = self._penalty.copy()
        other._charge_penalties()
        other.add_rows(self._rows)
        other.add_routes([route for route in self._routes if route])
        return other

    def duals(self, values: Floats) -> Duals:
        return Duals(self.model, self.lower, self.upper, values)

    def restrict(self, sides: Mapping[int, tuple[float, float]]) -> None:
        """Give these rows other sides, and all the rest the model's own."""
        self.lower, self.upper = self.model.lower.copy(), self.model.upper.copy()
        for row, (lower, upper) in sides.items():
            self.lower[row] = lower
            self.upper[row] = upper
        self._lp.set_row_bounds(self.lower[self._rows], self.upper[self._rows])
        self.add_rows(np.array(list(sides), np.int64))

    def add_rows(self, rows: Indices) -> None:
        """Put these rows of the model into the LP, unless they are in it already."""
        rows = np.setdiff1d(rows, self._rows)
        if len(rows):
            block = sparse.csr_array(self.model.matrix[rows] @ self._amounts)
            self._lp.add_rows(self.lower[rows], self.upper[rows], _clipped(block))
            self._set_rows(np.append(self._rows, rows))
        # With an artificial for each row that zero does not satisfy, the LP is always feasible.
        places = np.flatnonzero((self.lower[self._rows] > 0) & ~np.isin(self._rows, self._kinds))
        if count := len(places):
            shape = len(self._rows), count
            block = sparse.csc_array((np.ones(count), places, np.arange(count + 1)), shape)
            nothing = sparse.csc_array((len(self.model.cost), count))
            own = self._rows[places]
            self._append(own, self._penalty[own], nothing, np.full(count, np.inf), block)
        self._lp.method = DUAL

    def add_violated_rows(self, lp: Relaxation) -> bool:
        excess = np.maximum(self.lower - lp.activity, lp.activity - self.upper)
        excess[self._rows] = 0.0
        rows = np.flatnonzero(excess > VIOLATION)
        if len(rows):
            self.add_rows(rows[np.argsort(-excess[rows], kind="stable")[:MOST_NEW_ROWS]])
        return bool(len(rows))

    def add_routes(self, routes: Sequence[Column], duals: Duals | None = None) -> int:
        """Add those that improve on the duals, if any are given. Return how many."""
        starts = np.cumsum([0, *(len(route.carried) for route in routes)])
        values = [amount for route in routes for amount in route.carried.values()]
        places = np.array([place for route in routes for place in route.carried], np.int64)
        shape = len(self.model.cost), len(routes)
        amounts = sparse.csc_array((np.array(values, np.float64), places, starts), shape)
        own = np.array([route.cost for route in routes])
        kept = np.arange(len(routes))
        if duals:  # beyond the LP's tolerance, so that no route comes twice
            kept = np.flatnonzero((own + amounts.T @ duals.costs) * self._lp.scale < -1e-5)
        if count := len(kept):
            costs = (own + amounts.T @ self.model.cost)[kept]
            self._append(np.full(count, ROUTE), costs, amounts[:, kept], np.full(count, np.inf))
            self._routes[-count:] = [routes[number] for number in kept.tolist()]
        return count

    def raise_penalties(self, lp: Relaxation, factor: float) -> bool:
        """Charge more for the artificials in use. Return False if there is none left to raise."""
        raised = lp.artificial & (self._penalty < DEAREST * self._magnitude)
        self._penalty[raised] *= factor
        if any_raised := bool(raised.any()):
            self._charge_penalties()
        return any_raised

    def solve(self, seconds_left: Callable[[], float]) -> Relaxation:
        """Solve the LP, and restate its solution in all the model's variables and rows."""
        if (status := self._lp.solve(seconds_left)) != Status.kOptimal:
            if status != Status.kTimeLimit:
                self._lp.start_afresh()  # for the next node
            raise UnsolvedError
        duals = np.zeros(len(self.lower))
        values, duals[self._rows] = self._lp.solution()
        artificial = np.zeros(len(duals), np.bool_)
        artificial[self._kinds[(self._kinds >= 0) & (values > 1e-7)]] = True
        values = self._amounts @ values
        return Relaxation(self._lp.value(), duals, self.model.matrix @ values, values, artificial)

    def shrink(self, most_routes: int) -> None:
        """If there are twice too many routes, drop the dearest, and slack rows. Solve first."""
        routes = np.flatnonzero(self._kinds == ROUTE)
        if len(routes) <= 2 * most_routes:
            return
        basic, slack_rows = self._lp.basic()
        reduced = self._lp.scaled_reduced_costs()[routes]
        dearest = routes[np.argsort(reduced, kind="stable")[most_routes:]]
        gone = np.sort(dearest[~basic[dearest]])
        self._lp.delete_columns(gone)
        kept = np.delete(np.arange(len(self._kinds)), gone)
        self._kinds = self._kinds[kept]
        self._amounts = self._amounts[:, kept]
        self._routes = [self._routes[column] for column in kept]
        usual = (self.lower == self.model.lower) & (self.upper == self.model.upper)
        needless = (self.model.lazy & usual)[self._rows] & ~np.isin(self._rows, self._kinds)
        slack = np.flatnonzero(slack_rows & needless)
        self._lp.delete_rows(slack)
        self._set_rows(np.delete(self._rows, slack))

    def _set_rows(self, rows: Indices) -> None:
        self._rows = rows
        self._active_matrix = sparse.csc_array(self.model.matrix[rows])

    def _append(
        self,
        kinds: Indices,
        costs: Floats,
        amounts: sparse.csc_array,
        most: Floats,
        block: sparse.csc_array | None = None,
    ) -> None:
        """Add LP columns. Their entries follow from their amounts, unless a block is given."""
        if block is None:
            block = sparse.csc_array(self._active_matrix @ amounts)
        self._lp.add_columns(self._capped(costs), most, _clipped(block))
        self._kinds = np.append(self._kinds, kinds)
        self._amounts = sparse.hstack([self._amounts, amounts], format="csc")
        self._routes += [None] * len(kinds)

    def _capped(self, costs: Floats) -> Floats:
        return np.minimum(costs, DEAREST * self._magnitude)

    def _charge_penalties(self) -> None:
        columns = np.flatnonzero(self._kinds >= 0)
        self._lp.set_costs(columns, self._capped(self._penalty[self._kinds[columns]]))


def _clipped(block: sparse.sparray) -> sparse.sparray:
    block.data = np.clip(block.data, -LARGEST_ENTRY, LARGEST_ENTRY)
    return block
