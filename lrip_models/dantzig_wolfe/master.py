"""The restricted master problem, as a linear program in HiGHS. It only suggests duals."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_cut_price.master import DUAL, PRIMAL, UnsolvedError
from lrip_models.dantzig_wolfe.model import Column, Duals, Model
from lrip_models.solvers.highs import run_here, start_afresh
from lrip_models.solvers.job import cost_scale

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
        self.model = model
        self._magnitude = magnitude
        self._scale = cost_scale(magnitude)
        self.lower, self.upper = model.lower.copy(), model.upper.copy()
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self._highs.setOptionValue(name, value)
        self._penalty = np.minimum(model.likely_dual, magnitude)
        self._rows = np.empty(0, np.int64)
        self._active_matrix = model.matrix[:0]
        self._kinds = np.empty(0, np.int64)
        self._routes: list[Column | None] = []
        self._amounts = sparse.csc_array((len(model.cost), 0))  # variables by LP columns
        self._strategy = DUAL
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
        rows = self._rows
        places = np.arange(len(self._rows), dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), places, self.lower[rows], self.upper[rows])
        self.add_rows(np.array(list(sides), np.int64))

    def add_rows(self, rows: Any) -> None:
        rows = np.setdiff1d(rows, self._rows)
        if len(rows):
            block = sparse.csr_array(self.model.matrix[rows] @ self._amounts)
            self._highs.addRows(len(rows), self.lower[rows], self.upper[rows], *_entries(block))
            self._set_rows(np.append(self._rows, rows))
        # With an artificial for each row that zero does not satisfy, the LP is always feasible.
        places = np.flatnonzero((self.lower[self._rows] > 0) & ~np.isin(self._rows, self._kinds))
        if count := len(places):
            shape = len(self._rows), count
            block = sparse.csc_array((np.ones(count), places, np.arange(count + 1)), shape)
            nothing = sparse.csc_array((len(self.model.cost), count))
            own = self._rows[places]
            self._append(own, self._penalty[own], nothing, np.full(count, np.inf), block)
        self._strategy = DUAL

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
        if duals is not None:  # beyond the LP's tolerance, so that no route comes twice
            kept = np.flatnonzero((own + amounts.T @ duals.costs) * self._scale < -1e-5)
        if count := len(kept):
            costs = (own + amounts.T @ self.model.cost)[kept]
            self._append(np.full(count, ROUTE), costs, amounts[:, kept], np.full(count, np.inf))
            self._routes[-count:] = [routes[number] for number in kept.tolist()]
            self._strategy = PRIMAL
        return count

    def raise_penalties(self, lp: Relaxation, factor: float) -> bool:
        """Charge more for the artificials in use. Return False if there is none left to raise."""
        raised = lp.artificial & (self._penalty < DEAREST * self._magnitude)
        self._penalty[raised] *= factor
        if raised.any():
            self._charge_penalties()
        return bool(raised.any())

    def solve(self, seconds: float) -> Relaxation:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        for strategy in self._strategy, DUAL:
            highs.setOptionValue("simplex_strategy", strategy)
            run_here(highs)
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                break
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise UnsolvedError
            start_afresh(highs)
        else:
            raise UnsolvedError
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        duals = np.zeros(len(self.lower))
        duals[self._rows] = np.array(solution.row_dual) / self._scale
        artificial = np.zeros(len(duals), np.bool_)
        artificial[self._kinds[(self._kinds >= 0) & (values > 1e-7)]] = True
        value = highs.getObjectiveValue() / self._scale
        values = self._amounts @ values
        return Relaxation(value, duals, self.model.matrix @ values, values, artificial)

    def shrink(self, most_routes: int) -> None:
        """If there are twice too many routes, drop the dearest, and slack rows. Solve first."""
        routes = np.flatnonzero(self._kinds == ROUTE)
        if len(routes) <= 2 * most_routes:
            return
        basic = np.asarray(self._highs.getBasicVariables()[1])
        reduced = np.array(self._highs.getSolution().col_dual)[routes]
        gone = np.setdiff1d(routes[np.argsort(reduced, kind="stable")[most_routes:]], basic)
        self._highs.deleteCols(len(gone), gone.astype(np.int32))
        kept = np.delete(np.arange(len(self._kinds)), gone)
        self._kinds = self._kinds[kept]
        self._amounts = self._amounts[:, kept]
        self._routes = [self._routes[column] for column in kept]
        slack = np.sort(-1 - basic[basic < 0])
        rows = self._rows[slack]
        model = self.model
        usual = (self.lower[rows] == model.lower[rows]) & (self.upper[rows] == model.upper[rows])
        slack = slack[model.lazy[rows] & usual & ~np.isin(rows, self._kinds)]
        self._highs.deleteRows(len(slack), slack.astype(np.int32))
        self._set_rows(np.delete(self._rows, slack))

    def _set_rows(self, rows: Any) -> None:
        self._rows = rows
        self._active_matrix = sparse.csc_array(self.model.matrix[rows])

    def _append(
        self, kinds: Any, costs: Floats, amounts: Any, most: Floats, block: Any = None
    ) -> None:
        if block is None:
            block = sparse.csc_array(self._active_matrix @ amounts)
        count = len(kinds)
        costs = self._scaled(costs)
        self._highs.addCols(count, costs, np.zeros(count), most, *_entries(block))
        self._kinds = np.append(self._kinds, kinds)
        self._amounts = sparse.hstack([self._amounts, amounts], format="csc")
        self._routes += [None] * count

    def _scaled(self, costs: Floats) -> Floats:
        return np.minimum(costs, DEAREST * self._magnitude) * self._scale

    def _charge_penalties(self) -> None:
        columns = np.flatnonzero(self._kinds >= 0).astype(np.int32)
        costs = self._scaled(self._penalty[self._kinds[columns]])
        self._highs.changeColsCost(len(columns), columns, costs)
        self._strategy = PRIMAL


def _entries(block: Any) -> tuple[int, Any, Any, Floats]:
    starts = block.indptr[:-1].astype(np.int32)
    places = block.indices.astype(np.int32)
    return block.nnz, starts, places, np.clip(block.data, -LARGEST_ENTRY, LARGEST_ENTRY)
