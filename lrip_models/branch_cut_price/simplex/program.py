"""The master's linear program. It only suggests duals: no bound rests on its value or verdict.

A master has a few hundred rows, and its bases have dense inverses. An explicit inverse then makes
a pivot several times cheaper than in a sparse solver, and a change to the LP nearly free. HiGHS
takes over where that fails, and where the LP is too large for it.
"""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_and_bound.linear_program import Indices, LinearProgram
from lrip_models.branch_cut_price.simplex.basis import (
    AT_LOWER,
    BASIC,
    Basis,
    Bounded,
    Columns,
    Statuses,
    border,
    new_inverse,
)
from lrip_models.branch_cut_price.simplex.entries import NO_ENTRIES, Entries
from lrip_models.branch_cut_price.simplex.pivoting import OPTIMAL, new_work
from lrip_models.branch_cut_price.simplex.probing import Prober
from lrip_models.branch_cut_price.simplex.solving import optimise
from lrip_models.solvers.highs import Status
from lrip_models.solvers.job import Matrix, cost_scale

MOST_ROWS = 2500
MOST_ENTRIES = 700_000  # in the rows of the inverse that a pivot changes; beyond, HiGHS is quicker
PIVOTS_FOR_A_ROW = 30  # with more, the method is taken to cycle


class Program:
    """Costs, values and duals are in the caller's units. The solvers see them scaled."""

    def __init__(self, magnitude: float, stop: Flags) -> None:
        self._magnitude = magnitude
        self._scale = cost_scale(magnitude)
        self._stop = stop
        self.rows = 0
        self._entries = NO_ENTRIES
        # These have the rows' own variables first, and then the columns.
        self._bounds = Bounded(np.zeros(0), np.zeros(0), np.zeros(0))
        self.status: Statuses = np.zeros(0, np.int8)
        self._columns: Columns | None = None
        self._inverted: Basis | None = None  # the last basis, while its inverse holds
        self._x = self._reduced = self._duals = np.zeros(0)
        self._ray: Floats | None = None

    def _insert(self, at: int, new: Bounded, status: int) -> None:
        pairs = zip(self._bounds, new, strict=True)
        self._bounds = Bounded(*(np.concatenate([old[:at], own, old[at:]]) for old, own in pairs))
        added = np.full(len(new.cost), status, np.int8)
        self.status = np.concatenate([self.status[:at], added, self.status[at:]])
        self._columns = None

    def _enter(self, block: Entries, first_row: int, first_column: int) -> None:
        old = self._entries
        self._entries = Entries(
            np.concatenate([old.rows, (block.rows + first_row).astype(np.uint32)]),
            np.concatenate([old.columns, block.columns + first_column]),
            np.concatenate([old.values, block.values]),
        )

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, block: Entries) -> None:
        self._enter(block, 0, len(self.status) - self.rows)
        self._insert(len(self.status), Bounded(costs * self._scale, lower, upper), AT_LOWER)

    def add_rows(self, lower: Floats, upper: Floats, block: Entries) -> None:
        if basis := self._inverted:
            self._inverted = self._bordered(basis, len(lower), block)
        self._enter(block, self.rows, 0)
        self._insert(self.rows, Bounded(np.zeros(len(lower)), lower, upper), BASIC)
        self.rows += len(lower)

    def _bordered(self, basis: Basis, count: int, block: Entries) -> Basis:
        rows = self.rows
        place_of = np.full(len(self.status), rows)
        place_of[basis.head] = np.arange(rows)
        by_place = np.zeros((count, rows + 1))
        by_place[block.rows, place_of[rows + block.columns]] = block.values
        inverse = new_inverse(rows + count)
        border(basis.inverse, by_place[:, :rows].copy(), inverse)
        head = np.append(basis.head + count * (basis.head >= rows), rows + np.arange(count))
        return basis._replace(head=head.astype(np.int32), inverse=inverse)

    def keep(self, rows: Flags, columns: Flags) -> None:
        """Delete the rows and columns that are not flagged."""
        kept = np.concatenate([rows, columns])
        old = self._entries
        stays = rows[old.rows] & columns[old.columns]
        self._entries = Entries(
            (np.cumsum(rows) - 1).astype(np.uint32)[old.rows[stays]],
            (np.cumsum(columns) - 1)[old.columns[stays]],
            old.values[stays],
        )
        if basis := self._inverted:
            self._inverted = _narrowed(basis, rows, kept)
        self._bounds = Bounded(*(part[kept] for part in self._bounds))
        self.status = self.status[kept]
        self.rows = int(rows.sum())
        self._columns = None

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._bounds.cost[self.rows + columns] = costs * self._scale

    def set_column_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._bounds.lower[self.rows + columns] = lower
        self._bounds.upper[self.rows + columns] = upper

    def _by_columns(self) -> Columns:
        if self._columns is None:
            order = np.argsort(self._entries.columns, kind="stable")
            rows, columns, values = self._entries
            self._entries = own = Entries(rows[order], columns[order], values[order])
            starts = np.searchsorted(own.columns, np.arange(len(self.status) - self.rows + 1))
            each = np.arange(self.rows, dtype=np.uint32)
            self._columns = Columns(
                np.concatenate([each, (starts + self.rows).astype(np.uint32)]),
                np.concatenate([each, own.rows]),
                np.concatenate([np.full(self.rows, -1.0), own.values]),
            )
        return self._columns

    def _new_basis(self, like: Basis | None) -> Basis:
        rows = self.rows
        status = self.status.copy()
        head = like.head if like else np.empty(rows, np.int32)
        inverse = like.inverse if like else new_inverse(rows)
        return Basis(
            status, head, inverse, np.empty(len(status)), np.empty(len(status)), np.empty(rows)
        )

    def solve(self, seconds_left: Callable[[], float]) -> Status:
        """Go on from the present basis to the end."""
        tight = np.count_nonzero(self.status[: self.rows])
        if tight * self.rows <= MOST_ENTRIES and self._solve_densely():
            return Status.kOptimal
        self._inverted = None
        return self._solve_by_highs(seconds_left)

    def _solve_densely(self) -> bool:
        """Return whether that gave an optimal basis."""
        known, self._inverted = self._inverted, None
        if self.rows > MOST_ROWS or (self._bounds.lower > self._bounds.upper).any():
            return False
        basis = self._new_basis(known)
        work = new_work(self.rows, len(self.status), PIVOTS_FOR_A_ROW * self.rows, self._stop)
        widened = Bounded(self._bounds.cost, *np.empty((2, len(self.status))))
        outcome = optimise(self._by_columns(), self._bounds, widened, basis, work, bool(known))
        if outcome != OPTIMAL:
            return False
        self._inverted = basis
        self.status = basis.status
        self._x = basis.x[self.rows :]
        self._reduced = basis.reduced[self.rows :]
        self._duals = basis.duals
        return True

    def _solve_by_highs(self, seconds_left: Callable[[], float]) -> Status:
        """Hand over the LP and its basis, and take back the optimal basis or a dual ray."""
        if self._stop[0]:
            return Status.kInterrupt
        rows = self.rows
        cost, lower, upper = self._bounds
        starts = (self._by_columns().starts[rows:] - rows).astype(np.int32)
        columns = cost[rows:] / self._scale, 0.0, lower[rows:], upper[rows:]
        entries = starts, self._entries.rows.astype(np.int32), self._entries.values
        integer = np.zeros(len(cost) - rows, np.bool_)
        highs = LinearProgram(self._magnitude)
        highs.load(Matrix(*columns, integer, lower[:rows], upper[:rows], *entries))
        highs.set_statuses(self.status[:rows], self.status[rows:])
        status = highs.solve(seconds_left)
        self._ray = highs.dual_ray() if status == Status.kInfeasible else None
        if status == Status.kOptimal:
            self.status = np.concatenate(highs.statuses())
            self._x, duals = highs.solution()
            self._duals = duals * self._scale
            self._reduced = highs.scaled_reduced_costs()
        return status

    def value(self) -> float:
        """This and the next three answer for the last `solve`, and only until a change."""
        return float((self._bounds.cost[self.rows :] * self._x).sum() / self._scale)

    def solution(self) -> tuple[Floats, Floats]:
        """Return the columns' values and the rows' duals."""
        return self._x, self._duals / self._scale

    def reduced_costs(self) -> Floats:
        return self._reduced / self._scale

    def dual_ray(self) -> Floats | None:
        return self._ray

    def basic(self) -> tuple[Flags, Flags]:
        """Flag the basic columns, and the rows whose slack is basic."""
        return self.status[self.rows :] == BASIC, self.status[: self.rows] == BASIC

    def prober(self) -> Prober | None:
        """Solve the LP. Return None if that leaves no inverse to probe with."""
        if not self._solve_densely() or (basis := self._inverted) is None:
            return None
        return Prober(self._by_columns(), self._bounds, basis, self._scale, self._stop)


def _narrowed(basis: Basis, rows: Flags, kept: Flags) -> Basis | None:
    """An inverse survives if the basic variables that go are just those of the rows that go."""
    stays = kept[basis.head]
    if stays.sum() != rows.sum() or (basis.head[~stays] >= len(rows)).any():
        return None
    inverse = basis.inverse
    if not rows.all():
        inverse = new_inverse(int(rows.sum()))
        inverse[:, : len(inverse)] = basis.inverse[rows].take(np.flatnonzero(stays), axis=1)
    head = (np.cumsum(kept, dtype=np.int32) - 1)[basis.head[stays]]
    return basis._replace(head=head, inverse=inverse)
