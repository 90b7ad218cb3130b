"""Bound the concave cost of safety stock from below, by chords and by polymatroid cuts.

A node holds the solutions in which each depot's variance lies in a range, and the root lies above
its chord there. Outside the range it lies below, so no row need keep the LP within it.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.risk import most_variance, shares_of_the_root
from lrip_models.branch_cut_price.cuts import Cut, risk_cut
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.problem import RouteProblem
from lrip_models.branch_cut_price.separation import assignment

CORE = 0.5  # of the customers that a depot serves most, who share their part evenly
UNIT, SMALLEST_UNIT = 0.1, 1e-6  # of a row: in its deviations, and in the largest one
LEAST_VIOLATION = 2e-7  # in units; an LP would not see less
NEARLY_WHOLE = 1e-4
FEW_FRACTIONAL = (
    0.2  # of the customers; with more, polymatroid cuts are weaker than chords, and many
)
MARGIN = 0.1  # of a range, within which a split would gain too little


class Shortfall(NamedTuple):
    """What the LP charges too little for safety stock, and where to split for the most of it."""

    cost: float
    risk: int
    variance: float


def variance_ranges(problem: RouteProblem, node: Node) -> Floats:
    """Narrow the node's ranges by what the other depots can take, and must."""
    risks = problem.side.risks
    may_open = node.upper[problem.side.open] > 0.5
    depots = [risk.depot for risk in risks]
    unit = np.array([risk.unit for risk in risks])
    low, high = (node.variances * unit[:, None]).T
    high = high * may_open[depots]
    variance = risks[0].variance * unit[0]
    total = variance.sum()
    room = problem.supply * may_open
    elsewhere = np.array(
        [most_variance(problem.demand, variance, room.sum() - room[j]) for j in depots]
    )
    if may_open[depots].sum() == may_open.sum():
        elsewhere = np.minimum(elsewhere, high.sum() - high)
    low = np.maximum(low, total - elsewhere - 1e-12 * total)
    high = np.minimum(high, total - (low.sum() - low) + 1e-12 * total)
    high = np.maximum(high, 0.0)
    return np.asarray(np.column_stack([np.minimum(low, high), high]) / unit[:, None])


def risk_cuts(master: Master, lp: Relaxation, worth: float) -> list[Cut]:
    """Cut at each depot where that raises the cost of its safety stock by more than `worth`.

    Where no assignment is left to branch on, any rise is worth a cut.
    """
    problem = master.problem
    if not problem.side.risks:
        return []
    found = []
    served = problem.by_depot(assignment(problem, lp))
    fractional = (np.abs(served - served.round()) > NEARLY_WHOLE).any(axis=0).mean()
    if not lp.artificial and not fractional:
        worth = 0.0
    ranges = variance_ranges(problem, master.node)
    for risk, (low, high) in zip(problem.side.risks, np.sqrt(ranges).tolist(), strict=True):
        own = served[risk.depot]
        slope = (1 - 1e-13) / max(low + high, 1e-9)
        lines = [(low * high * slope, risk.variance * slope)]
        if fractional <= FEW_FRACTIONAL and high:
            lines.append((0.0, _deepest_shares(problem, risk.depot, risk.variance, own, high**2)))
        height, shares = max(lines, key=lambda line: line[0] + line[1] @ own)
        shares = np.minimum(shares, 1.0)
        deviation = height + float(shares @ own)
        short = deviation - max(lp.side[risk.variable], _charged(master, risk.variable, own))
        unit = max(UNIT * deviation, SMALLEST_UNIT)
        if (
            short > LEAST_VIOLATION * unit
            and short * problem.side.matrix.cost[risk.variable] > worth
        ):
            found.append(risk_cut(problem, risk, height, shares, unit))
    return found


def _deepest_shares(
    problem: RouteProblem, depot: int, variance: Floats, served: Floats, most: float
) -> Floats:
    """Order the customers as the LP serves them (Atamtürk and Narayanan 2008).

    Among equals, those who are likeliest to leave come last, and so save least by leaving.
    """
    level = served.round(6)
    order = np.lexsort((problem.remoteness[depot], -level))
    return shares_of_the_root(variance, order, int(CORE * (level == level.max()).sum()), most)


def _charged(master: Master, variable: int, served: Floats) -> float:
    """The LP may leave a cut violated within its tolerance, and a copy of it would not help."""
    sides = (
        (cut.weights[:-1] @ served - cut.upper) / -cut.side[variable]
        for cut in master.cuts.items
        if cut.weights is not None and variable in cut.side
    )
    return float(max(sides, default=0.0))


def shortfall(problem: RouteProblem, node: Node, lp: Relaxation) -> Shortfall | None:
    risks = problem.side.risks
    if not risks:
        return None
    served = problem.by_depot(assignment(problem, lp))
    pooled = np.array([risk.variance @ served[risk.depot] for risk in risks])
    variables = [risk.variable for risk in risks]
    low, high = variance_ranges(problem, node).T
    short = problem.side.matrix.cost[variables] * (np.sqrt(pooled) - lp.side[variables])
    short = np.where((low < pooled) & (pooled < high), np.maximum(short, 0.0), 0.0)
    n = int(short.argmax())
    margin = MARGIN * (high[n] - low[n])
    return Shortfall(
        float(short.sum()), n, float(np.clip(pooled[n], low[n] + margin, high[n] - margin))
    )


def split_variance(node: Node, risk: int, variance: float) -> tuple[Node, Node]:
    less, more = node.child(), node.child()
    less.variances, more.variances = node.variances.copy(), node.variances.copy()
    less.variances[risk, 1] = more.variances[risk, 0] = variance
    return less, more
