"""The primal-dual hybrid gradient method for an LP, with the steps of Pock and Chambolle (2011).

It factorises nothing, goes on from any point, and is roughly right after a few dozen passes.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Longs, Singles, kernel, step

LEAST_ROW_SUM = 20.0  # a row with less still takes short steps, as pricing will add columns


class Program(NamedTuple):
    """Least cost, with each row at least `least`, or equal to it among the first `equations`.

    The matrix is by columns. The first columns are depots, between `lower` and `upper` and with a
    sum within `total`. The others are only not negative.
    """

    start: Longs
    row: Ints
    value: Singles
    cost: Floats
    least: Floats
    equations: int
    lower: Floats
    upper: Floats
    total: tuple[float, float]


@kernel
def iterate(
    program: Program, primal: Floats, dual: Floats, iterations: int, balance: float
) -> Floats:
    """Move both solutions in place, and return the reduced costs.

    `balance` is the scale of the duals against that of the columns.
    """
    primal_step = np.zeros(len(primal))
    dual_step = np.zeros(len(dual))
    for column in range(len(primal)):
        for place in range(program.start[column], program.start[column + 1]):
            primal_step[column] += abs(program.value[place])
            dual_step[program.row[place]] += abs(program.value[place])
        primal_step[column] = 1.0 / (balance * max(primal_step[column], 1.0))
    for row in range(len(dual)):
        dual_step[row] = balance / max(dual_step[row], LEAST_ROW_SUM)
    depots = len(program.lower)
    moved = np.empty(len(primal))
    activity = np.empty(len(dual))
    for _ in range(iterations):
        for column in range(depots):
            moved[column] = primal[column] - primal_step[column] * _reduced(program, dual, column)
        _project(program, moved, primal_step)
        for row in range(len(dual)):
            activity[row] = 0.0
        for column in range(len(primal)):
            new = moved[column]
            if column >= depots:
                new = max(
                    primal[column] - primal_step[column] * _reduced(program, dual, column), 0.0
                )
            ahead = 2.0 * new - primal[column]
            primal[column] = new
            if ahead != 0.0:
                first, last = np.uint64(program.start[column]), np.uint64(program.start[column + 1])
                for place in range(first, last):
                    activity[np.uint32(program.row[place])] += ahead * program.value[place]
        for row in range(len(dual)):
            new = dual[row] + dual_step[row] * (program.least[row] - activity[row])
            dual[row] = new if row < program.equations else max(new, 0.0)
    for column in range(len(primal)):
        moved[column] = _reduced(program, dual, column)
    return moved


@step
def _reduced(program: Program, dual: Floats, column: int) -> float:
    """Return a column's reduced cost."""
    cost = program.cost[column]
    for place in range(np.uint64(program.start[column]), np.uint64(program.start[column + 1])):
        cost -= program.value[place] * dual[np.uint32(program.row[place])]
    return float(cost)


@step
def _project(program: Program, moved: Floats, steps: Floats) -> None:
    """Bring the depots within their bounds and their count, by bisection on a common shift."""
    depots = len(program.lower)
    widest = 0.0
    for depot in range(depots):
        widest = max(widest, (abs(moved[depot]) + 1.0) / steps[depot])
    low, high = -widest, widest
    shift = 0.0
    for _ in range(40):
        total = 0.0
        for depot in range(depots):
            shifted = moved[depot] + shift * steps[depot]
            total += min(max(shifted, program.lower[depot]), program.upper[depot])
        if shift == 0.0 and program.total[0] <= total <= program.total[1]:
            break
        if total < program.total[0] if shift >= 0.0 else total < program.total[1]:
            low = shift
        else:
            high = shift
        shift = (low + high) / 2
    for depot in range(depots):
        shifted = moved[depot] + shift * steps[depot]
        moved[depot] = min(max(shifted, program.lower[depot]), program.upper[depot])
