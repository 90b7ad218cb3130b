"""The primal and the dual simplex method, with steepest edges (Forrest and Goldfarb 1992).

Both use the ratio test of Harris (1973), which prefers large pivots within the tolerance.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, as_int, inlined, step, vectorised
from lrip_models.branch_cut_price.simplex.basis import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    LEAST_PIVOT,
    Basis,
    Bounded,
    Columns,
    exchange,
    exchange_for_primal,
    padded,
    product,
    solve_column,
)

OPTIMAL, UNFINISHED, INFEASIBLE, UNSTABLE = range(4)
TOLERANCE = 1e-7


class Work(NamedTuple):
    """Scratch space. The first three have a place for each variable, the next for each row."""

    movable: Ints  # the variables that are neither basic nor fixed
    row: Floats  # their entries in the pivot row
    edges: Floats  # the squared lengths of their edges
    weights: Floats  # and those of the dual edges
    column: Floats
    scratch: Floats
    pairs: Floats
    pivots: Ints  # how many are still allowed
    stop: Flags  # another thread may set this


def new_work(rows: int, variables: int, pivots: int, stop: Flags) -> Work:
    return Work(
        movable=np.empty(variables, np.int32),
        row=np.empty(variables),
        edges=np.empty(variables),
        weights=np.zeros(padded(rows)),
        column=np.zeros(padded(rows)),
        scratch=np.zeros(padded(rows)),
        pairs=np.empty((rows, 2)),
        pivots=np.array([pivots], np.int32),
        stop=stop,
    )


@step
def list_movable(bounds: Bounded, basis: Basis, work: Work, dearest: float) -> int:
    """Leave out those with a reduced cost above `dearest`, and return how many there are."""
    count = 0
    for j in range(len(basis.status)):
        work.movable[count] = j
        is_free = basis.status[j] != BASIC and bounds.lower[j] < bounds.upper[j]
        count += is_free and basis.status[j] * basis.reduced[j] <= dearest
    return count


@vectorised
def weigh_dual_edges(inverse: Floats, weights: Floats) -> None:
    for place in range(len(weights)):
        weights[place] = 0.0
    for row in range(len(inverse)):
        for place in range(len(weights)):
            weights[place] += inverse[row, place] * inverse[row, place]


@inlined
def _swap(
    bounds: Bounded, basis: Basis, work: Work, count: int, rank: int, place: int, side: int
) -> int:
    """Let the movable variable of this rank enter the basis. Return how many are then movable."""
    entering = work.movable[rank]
    leaving = basis.head[place]
    basis.head[place] = entering
    basis.status[entering] = BASIC
    basis.status[leaving] = side
    basis.reduced[entering] = 0.0
    basis.x[leaving] = bounds.lower[leaving] if side == AT_LOWER else bounds.upper[leaving]
    work.pivots[0] -= 1
    is_fixed = bounds.lower[leaving] == bounds.upper[leaving]
    work.movable[rank] = work.movable[count - 1] if is_fixed else leaving
    return count - 1 if is_fixed else count


@inlined
def _move(basis: Basis, column: Floats, entering: int, length: float) -> None:
    basis.x[entering] += length
    for place in range(len(basis.head)):
        basis.x[np.uint32(basis.head[place])] -= length * column[place]


@step
def most_infeasible(bounds: Bounded, basis: Basis, weights: Floats) -> int:
    """Return the place whose variable is furthest out of bounds for its weight, or -1."""
    best = 0.0
    chosen = -1
    for place in range(len(basis.head)):
        j = np.uint32(basis.head[place])
        excess = max(bounds.lower[j] - basis.x[j], basis.x[j] - bounds.upper[j])
        if excess > TOLERANCE and excess * excess > best * weights[place]:
            best = excess * excess / weights[place]
            chosen = place
    return chosen


@step
def _dual_ratio_test(columns: Columns, basis: Basis, work: Work, count: int, side: int) -> int:
    """Compute the pivot row from `work.scratch`. Return the entering variable's rank, or -1."""
    longest = np.inf
    for rank in range(count):
        j = as_int(np.uint32(work.movable[rank]))
        work.row[rank] = entry = product(columns, j, work.scratch)
        rate = -side * basis.status[j] * entry
        room = max(basis.status[j] * basis.reduced[j], 0.0) + TOLERANCE / 2
        if room < longest * rate and rate > LEAST_PIVOT:
            longest = room / rate
    largest = LEAST_PIVOT
    chosen = -1
    for rank in range(count):
        j = as_int(np.uint32(work.movable[rank]))
        rate = -side * basis.status[j] * work.row[rank]
        if (basis.status[j] * basis.reduced[j] <= longest * rate) & (rate > largest):
            largest = rate
            chosen = rank
    return chosen


@step
def dual_simplex(
    columns: Columns, bounds: Bounded, basis: Basis, work: Work, count: int, enough: float
) -> tuple[int, float]:
    """Return the outcome, and what the objective has gained. End once that is enough."""
    gain = 0.0
    weights = work.weights
    column = work.column
    while True:
        place = most_infeasible(bounds, basis, weights)
        if place < 0:
            return OPTIMAL, gain
        if work.pivots[0] <= 0 or work.stop[0] or gain >= enough:
            return UNFINISHED, gain
        leaving = basis.head[place]
        side = AT_LOWER if basis.x[leaving] < bounds.lower[leaving] else AT_UPPER
        weight = 0.0
        for row in range(len(basis.head)):
            work.scratch[row] = basis.inverse[row, place]
            weight += work.scratch[row] ** 2
        rank = _dual_ratio_test(columns, basis, work, count, as_int(side))
        if rank < 0:
            return INFEASIBLE, np.inf
        entering = as_int(work.movable[rank])
        solve_column(columns, basis.inverse, entering, column)
        pivot = column[place]
        if not abs(pivot - work.row[rank]) < 1e-6 * abs(pivot):
            return UNSTABLE, gain
        own = basis.reduced[entering] if basis.status[entering] * basis.reduced[entering] > 0 else 0
        for other in range(count):
            basis.reduced[np.uint32(work.movable[other])] -= own / pivot * work.row[other]
        basis.reduced[leaving] = -own / pivot
        target = bounds.lower[leaving] if side == AT_LOWER else bounds.upper[leaving]
        length = (basis.x[leaving] - target) / pivot
        gain += length * own
        _move(basis, column, entering, length)
        exchange(basis.inverse, place, column, work.scratch)
        reciprocal = 1 / pivot
        for other in range(len(weights)):
            ratio = column[other] * reciprocal
            changed = weights[other] + ratio * (ratio * weight - 2 * work.scratch[other])
            weights[other] = max(changed, 1e-6)
        weights[place] = weight / pivot**2
        count = _swap(bounds, basis, work, count, rank, place, as_int(side))


@step
def steepest(basis: Basis, work: Work, count: int) -> int:
    """Return the rank of the movable variable whose edge gains most for its length, or -1."""
    best = 0.0
    chosen = -1
    for rank in range(count):
        j = np.uint32(work.movable[rank])
        gain = -basis.status[j] * basis.reduced[j]
        if (gain > TOLERANCE) & (gain * gain > best * work.edges[j]):
            best = gain * gain / work.edges[j]
            chosen = rank
    return chosen


@step
def _primal_ratio_test(bounds: Bounded, basis: Basis, work: Work, direction: int) -> int:
    """Return the place that leaves the basis, or -1. `work.scratch` gets each one's room."""
    rooms = work.scratch
    column = work.column
    for place in range(len(basis.head)):
        j = np.uint32(basis.head[place])
        falls = direction * column[place] > 0
        below = basis.x[j] - bounds.lower[j]
        above = bounds.upper[j] - basis.x[j]
        room = max(below if falls else above, 0.0)
        rooms[place] = room if abs(column[place]) > LEAST_PIVOT else np.inf
    longest = np.inf
    for place in range(len(basis.head)):
        longest = min(longest, (rooms[place] + TOLERANCE / 2) / abs(column[place]))
    largest = 0.0
    chosen = -1
    for place in range(len(basis.head)):
        size = abs(column[place]) * (rooms[place] <= longest * abs(column[place]))
        if size > largest:
            largest = size
            chosen = place
    return chosen if longest < np.inf else -1


@vectorised
def _update_edges(
    columns: Columns, basis: Basis, work: Work, count: int, pivot: float, edge: float, own: float
) -> None:
    """Carry the reduced costs and the edges' lengths over a primal pivot."""
    for rank in range(count):
        j = np.uint32(work.movable[rank])
        entry = 0.0
        overlap = 0.0
        for index in range(columns.starts[j], columns.starts[j + 1]):
            row = columns.rows[np.uint32(index)]
            entry += columns.values[np.uint32(index)] * work.pairs[row, 0]
            overlap += columns.values[np.uint32(index)] * work.pairs[row, 1]
        ratio = entry / pivot
        basis.reduced[j] -= ratio * own
        work.edges[j] = max(work.edges[j] + ratio * (ratio * edge - 2 * overlap), 1 + ratio * ratio)


@step
def primal_simplex(columns: Columns, bounds: Bounded, basis: Basis, work: Work, count: int) -> int:
    """Go from a feasible basis to an optimal one, and return the outcome."""
    column = work.column
    for rank in range(count):
        j = as_int(work.movable[rank])
        work.edges[j] = 1 + solve_column(columns, basis.inverse, j, column)
    while True:
        rank = steepest(basis, work, count)
        if rank < 0:
            return OPTIMAL
        if work.pivots[0] <= 0 or work.stop[0]:
            return UNFINISHED
        entering = as_int(work.movable[rank])
        direction = as_int(basis.status[entering])
        edge = 1 + solve_column(columns, basis.inverse, entering, column)
        place = _primal_ratio_test(bounds, basis, work, direction)
        length = work.scratch[place] / abs(column[place]) if place >= 0 else np.inf
        span = bounds.upper[entering] - bounds.lower[entering]
        if min(length, span) == np.inf:
            return UNSTABLE
        _move(basis, column, entering, direction * min(length, span))
        if span <= length:
            basis.status[entering] = -direction
            work.pivots[0] -= 1
            continue
        pivot = column[place]
        own = basis.reduced[entering]
        exchange_for_primal(basis, place, column, work.pairs)
        _update_edges(columns, basis, work, count, pivot, edge, own)
        basis.reduced[basis.head[place]] = -own / pivot
        work.edges[basis.head[place]] = edge / pivot**2
        side = AT_LOWER if direction * pivot > 0 else AT_UPPER
        count = _swap(bounds, basis, work, count, rank, place, as_int(side))
