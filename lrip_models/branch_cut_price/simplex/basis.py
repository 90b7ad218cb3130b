"""A basis with its explicit inverse, and the solution that belongs to it.

The LP is min cost * x, with columns * x = 0 and x between its bounds. The first variables are the
rows' own: each has the column -1 in its row, and so equals the row's activity.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints, as_int, copy_into, inlined, kernel, vectorised

BASIC, AT_LOWER, AT_UPPER = 0, 1, -1  # the direction in which a variable may leave its bound
NEGLIGIBLE = 1e-13  # in the inverse
LEAST_PIVOT = 1e-7
LINE, LANES = 8, 32  # numbers in a cache line, and in one turn of a vectorised loop
Statuses = NDArray[np.int8]


class Columns(NamedTuple):
    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    values: Floats


class Bounded(NamedTuple):
    """The variables' costs and bounds."""

    cost: Floats
    lower: Floats
    upper: Floats


class Basis(NamedTuple):
    status: Statuses  # of each variable
    head: Ints  # the variable at each place of the basis
    inverse: Floats  # rows by places, which is the transpose; see `new_inverse`
    x: Floats
    reduced: Floats  # each variable's reduced cost
    duals: Floats


def padded(places: int) -> int:
    """Loops over places run on to such a length, so that none ends in scalar instructions."""
    return -(-places // LANES) * LANES


def new_inverse(rows: int) -> Floats:
    """Start each row on a cache line, and at a stride that spreads a column over the cache."""
    stride = padded(rows) + LINE
    space = np.zeros(rows * stride + LINE)
    first = -space.ctypes.data // space.itemsize % LINE
    return space[first : first + rows * stride].reshape(rows, stride)


@vectorised
def dot(short: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(short)):
        total += short[place] * other[place]
    return total


@inlined
def product(columns: Columns, j: int, vector: Floats) -> float:
    total = 0.0
    for index in range(columns.starts[j], columns.starts[j + 1]):
        total += columns.values[np.uint32(index)] * vector[columns.rows[np.uint32(index)]]
    return total


@vectorised
def solve_column(columns: Columns, inverse: Floats, j: int, column: Floats) -> float:
    """Express a variable's column in the basis, and return the square of its length."""
    for place in range(len(column)):
        column[place] = 0.0
    for index in range(columns.starts[j], columns.starts[j + 1]):
        row = columns.rows[index]
        value = columns.values[index]
        for place in range(len(column)):
            column[place] += value * inverse[row, place]
    square = 0.0
    for place in range(len(column)):
        square += column[place] * column[place]
    return square


@vectorised
def exchange(inverse: Floats, leaving: int, column: Floats, projection: Floats) -> None:
    """Put a solved column at a place of the basis, by one step of Gauss-Jordan elimination.

    The same pass gives the old inverse times its row of that place, for the dual steepest edge.
    """
    for place in range(len(column)):
        projection[place] = 0.0
    for row in range(len(inverse)):
        entry = inverse[row, leaving]
        factor = entry / column[leaving]
        if abs(entry) > NEGLIGIBLE:
            for place in range(len(column)):
                old = inverse[row, place]
                projection[place] += entry * old
                inverse[row, place] = old - factor * column[place]
        inverse[row, leaving] = factor


@vectorised
def exchange_for_primal(basis: Basis, leaving: int, column: Floats, pairs: Floats) -> None:
    """Do the same. Note each row's old entry at that place, and its product with the column."""
    inverse = basis.inverse
    for place in range(len(inverse)):
        row = basis.head[place]
        if row < len(inverse):  # its own variable is basic, so it is a unit vector
            pairs[row, 0] = 0.0
            pairs[row, 1] = -column[place]
    for row in range(len(inverse)):
        if basis.status[row] == BASIC and row != basis.head[leaving]:
            continue
        entry = inverse[row, leaving]
        factor = entry / column[leaving]
        total = 0.0
        for place in range(len(column)):
            old = inverse[row, place]
            total += old * column[place]
            inverse[row, place] = old - factor * column[place]
        inverse[row, leaving] = factor
        pairs[row, 0] = entry
        pairs[row, 1] = total


@vectorised
def invert(columns: Columns, basis: Basis, column: Floats, scratch: Floats) -> None:
    """Pivot the basic columns in, one by one. The rows' own variables fill any places left."""
    rows = len(basis.head)
    for row in range(rows):
        for place in range(len(column)):
            basis.inverse[row, place] = 0.0
        basis.inverse[row, row] = -1.0
        basis.head[row] = row
    for j in range(rows, len(basis.status)):
        if basis.status[j] != BASIC:
            continue
        solve_column(columns, basis.inverse, as_int(j), column)
        largest = LEAST_PIVOT
        leaving = -1
        for place in range(rows):
            if abs(column[place]) > largest and basis.status[basis.head[place]] != BASIC:
                largest = abs(column[place])
                leaving = place
        if leaving < 0:
            basis.status[j] = AT_LOWER
        else:
            exchange(basis.inverse, as_int(leaving), column, scratch)
            basis.head[leaving] = j
    for place in range(rows):
        basis.status[basis.head[place]] = BASIC


@vectorised
def compute_values(columns: Columns, bounds: Bounded, basis: Basis, residual: Floats) -> float:
    """Set the variables by iterative refinement. Return the residual that the first pass left."""
    status = basis.status
    rows = len(basis.head)
    for j in range(len(status)):
        if status[j] == AT_LOWER and bounds.lower[j] < -1e300:
            status[j] = AT_UPPER
        elif status[j] == AT_UPPER and bounds.upper[j] > 1e300:
            status[j] = AT_LOWER
        basis.x[j] = bounds.lower[j] if status[j] == AT_LOWER else bounds.upper[j]
        if status[j] == BASIC:
            basis.x[j] = 0.0
    error = 0.0
    for _ in range(2):
        for row in range(rows):
            residual[row] = 0.0
        for j in range(len(status)):
            if basis.x[j]:
                for index in range(columns.starts[j], columns.starts[j + 1]):
                    residual[columns.rows[index]] += columns.values[index] * basis.x[j]
        change = basis.duals  # as scratch, since the duals are computed afterwards
        error = 0.0
        for place in range(rows):
            change[place] = 0.0
        for row in range(rows):
            own = residual[row]
            error += abs(own)
            for place in range(rows if own else 0):
                change[place] += own * basis.inverse[row, place]
        for place in range(rows):
            basis.x[basis.head[place]] -= change[place]
    return error


@vectorised
def compute_duals(columns: Columns, cost: Floats, basis: Basis, residual: Floats) -> None:
    """Set the duals by iterative refinement, and the reduced costs from them."""
    rows = len(basis.head)
    for row in range(rows):
        basis.duals[row] = 0.0
    for _ in range(2):
        for place in range(rows):
            j = as_int(basis.head[place])
            residual[place] = cost[j] - product(columns, j, basis.duals)
        for row in range(rows):
            if basis.status[row] != BASIC:  # the rows' own variables cost nothing
                basis.duals[row] += dot(residual[:rows], basis.inverse[row])
    for j in range(len(cost)):
        is_basic = basis.status[j] == BASIC
        basis.reduced[j] = 0.0 if is_basic else cost[j] - product(columns, as_int(j), basis.duals)


@kernel
def border(inverse: Floats, new_rows: Floats, larger: Floats) -> None:
    """Extend an inverse by rows whose own variables are basic. Take their entries by place."""
    old = len(inverse)
    for row in range(old):
        copy_into(larger[row, :old], inverse[row])
        for new in range(len(new_rows)):
            larger[row, old + new] = dot(new_rows[new], inverse[row])
    for row in range(old, len(larger)):
        larger[row, row] = -1.0
