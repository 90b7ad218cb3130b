"""Estimate what one more row would add to an LP's optimum, as strong branching asks."""

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, copy_into, kernel, vectorised
from lrip_models.branch_cut_price.simplex.basis import (
    BASIC,
    Basis,
    Bounded,
    Columns,
    border,
    new_inverse,
)
from lrip_models.branch_cut_price.simplex.pivoting import (
    Work,
    dual_simplex,
    list_movable,
    new_work,
    weigh_dual_edges,
)
from lrip_models.branch_cut_price.simplex.solving import COST_SHIFT, shift_costs


class Prober:
    """It keeps a copy of an LP and its optimal basis, with a spare row at the end."""

    def __init__(
        self, columns: Columns, bounds: Bounded, basis: Basis, scale: float, stop: Flags
    ) -> None:
        """Give the spare row its own variable, and an entry at the end of each column."""
        rows = len(basis.head)
        ends = columns.starts[rows:].astype(np.int64)
        self._columns = Columns(
            np.append(columns.starts[: rows + 1], ends + 1 + np.arange(len(ends))).astype(
                np.uint32
            ),
            np.insert(columns.rows, ends, rows),
            np.insert(columns.values, ends, -1.0),
        )
        self._bounds = Bounded(*(np.insert(part, rows, 0.0) for part in bounds))
        inverse = new_inverse(rows + 1)
        border(basis.inverse, np.zeros((1, rows)), inverse)
        self._basis = Basis(
            np.insert(basis.status, rows, BASIC),
            np.append(basis.head + (basis.head >= rows), rows).astype(np.int32),
            inverse,
            np.insert(basis.x, rows, 0.0),
            np.insert(basis.reduced, rows, 0.0),
            basis.duals,
        )
        self._scale = scale
        self._stop = stop

    def rises(self, forms: Floats, most: Floats, pivots: int, enough: float) -> Floats:
        """Return, for each linear form, the rise with it at most `most` and with it one more.

        The dual method ends after so many pivots, or once the rise is enough. Any thread may ask.
        """
        basis = self._basis
        columns = self._columns._replace(values=self._columns.values.copy())
        bounds = Bounded(*(part.copy() for part in self._bounds))
        trial = Basis(*map(np.empty_like, basis))._replace(inverse=new_inverse(len(basis.head)))
        work = new_work(len(basis.head), len(basis.status), pivots, self._stop)
        rises = np.empty((len(forms), 2))
        _probe(columns, bounds, basis, trial, work, forms, most, enough * self._scale, rises)
        return rises / self._scale


@vectorised
def _with_form(columns: Columns, basis: Basis, trial: Basis, form: Floats, basic: Floats) -> None:
    """Copy a basis, and let the LP's last row, whose variable is basic, be this linear form."""
    rows = len(basis.head)
    last = rows - 1
    copy_into(trial.x, basis.x)
    copy_into(trial.reduced, basis.reduced)
    copy_into(trial.head, basis.head)
    for j in range(len(basis.status)):
        trial.status[j] = basis.status[j]
    trial.x[last] = 0.0
    for column in range(len(form)):
        columns.values[columns.starts[rows + column + 1] - 1] = form[column]
        trial.x[last] += form[column] * basis.x[rows + column]
    for place in range(rows):
        basic[place] = form[basis.head[place] - rows] if basis.head[place] >= rows else 0.0
    for row in range(last):
        total = 0.0
        for place in range(len(basic)):
            trial.inverse[row, place] = basis.inverse[row, place]
            total += basic[place] * basis.inverse[row, place]
        trial.inverse[row, last] = total
    for place in range(rows):
        trial.inverse[last, place] = basis.inverse[last, place]


@kernel
def _probe(
    columns: Columns,
    bounds: Bounded,
    basis: Basis,
    trial: Basis,
    work: Work,
    forms: Floats,
    most: Floats,
    enough: float,
    rises: Floats,
) -> None:
    """Note what the dual method gains with each form at most `most`, and at least one more.

    The basis is optimal. The last row is a spare, which is free and has an entry in each column.
    """
    last = len(basis.head) - 1
    pivots = work.pivots[0]
    original = np.empty(len(work.weights))
    weigh_dual_edges(basis.inverse, original)
    for number in range(len(forms)):
        for side in range(2):
            _with_form(columns, basis, trial, forms[number], work.scratch)
            copy_into(work.weights, original)
            bounds.lower[last] = most[number] + 1 if side else -np.inf
            bounds.upper[last] = np.inf if side else most[number]
            work.pivots[0] = pivots
            count = list_movable(bounds, trial, work, np.inf)
            shift_costs(trial, work, count, COST_SHIFT)
            rises[number, side] = dual_simplex(columns, bounds, trial, work, count, enough)[1]
