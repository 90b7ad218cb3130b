"""Bound the concave cost of safety stock from below, by chords and by polymatroid cuts.

A node holds the solutions in which each depot's variance lies in a range, and the root lies above
its chord there. Outside the range it lies below, so no row need keep the LP within it.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.risk import most_variance, shares_of_the_root
from lrip_models.branch_cut_price.cuts import Cut, RiskLine, risk_cut
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.problem import Risk, RouteProblem
from lrip_models.branch_cut_price.separation import assignment

CORE = 0.5  # of the customers that a depot serves most, who share their part evenly
UNIT, SMALLEST_UNIT = 0.1, 1e-6  # of a row: in its deviations, and in the largest one
LEAST_VIOLATION = 2e-7  # in units; an LP would not see less
NEARLY_WHOLE = 1e-4
FEW_FRACTIONAL = (
    0.2  # of the customers; with more, polymatroid cuts are weaker than chords, and many
)
WORTH_A_SPLIT = 0.25  # of the node's gap, in safety stock that the LP does not charge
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
    for risk, (low, high), if_open in zip(
        problem.side.risks, ranges.tolist(), _least_if_open(problem, master.node), strict=True
    ):
        own = served[risk.depot]
        opened = lp.side[problem.side.open[risk.depot]]
        height, shares = _chord(risk, low, high)
        lines = [RiskLine(height, 0.0, shares)]
        if if_open > low:
            lines.append(RiskLine(0.0, *_chord(risk, min(if_open, high), high)))
        if fractional <= FEW_FRACTIONAL and high:
            shares = _deepest_shares(problem, risk.depot, risk.variance, own, high)
            lines.append(RiskLine(0.0, 0.0, np.minimum(shares, 1.0)))
        values = [line.height + line.if_open * opened + float(line.shares @ own) for line in lines]
        deviation = max(values)
        short = deviation - max(lp.side[risk.variable], _charged(master, lp, risk.variable, own))
        unit = max(UNIT * deviation, SMALLEST_UNIT)
        cost = problem.side.matrix.cost[risk.variable]
        if short > LEAST_VIOLATION * unit and short * cost > worth:
            found.append(risk_cut(problem, risk, lines[values.index(deviation)], unit))
    return found


def _chord(risk: Risk, low: float, high: float) -> tuple[float, Floats]:
    """Return the height at zero, and the customers' shares."""
    slope = (1 - 1e-13) / max(low**0.5 + high**0.5, 1e-9)
    return (low * high) ** 0.5 * slope, np.minimum(risk.variance * slope, 1.0)


def _least_if_open(problem: RouteProblem, node: Node) -> list[float]:
    """Return each depot's least variance if it is one of the few that the node lets open."""
    room = problem.supply * (node.upper[problem.side.open] > 0.5)
    others = max(round(node.upper[problem.side.open_count]) - 1, 0)
    least = []
    for risk in problem.side.risks:
        elsewhere = np.sort(np.delete(room, risk.depot))[::-1][:others].sum()
        most = most_variance(problem.demand, risk.variance, elsewhere)
        least.append(float(risk.variance.sum() * (1 - 1e-12) - most))
    return least


def _deepest_shares(
    problem: RouteProblem, depot: int, variance: Floats, served: Floats, most: float
) -> Floats:
    """Order the customers as the LP serves them (Atamtürk and Narayanan 2008).

    Among equals, those who are likeliest to leave come last, and so save least by leaving.
    """
    level = served.round(6)
    order = np.lexsort((problem.remoteness[depot], -level))
    return shares_of_the_root(variance, order, int(CORE * (level == level.max()).sum()), most)


def _charged(master: Master, lp: Relaxation, variable: int, served: Floats) -> float:
    """The LP may leave a cut violated within its tolerance, and a copy of it would not help."""
    most = 0.0
    for cut in master.cuts.items:
        if cut.weights is not None and variable in cut.side:
            rest = sum(
                own * lp.side[column] for column, own in cut.side.items() if column != variable
            )
            left = float(cut.weights[:-1] @ served + rest - cut.upper)
            most = max(most, left / -cut.side[variable])
    return most


def large_shortfall(
    problem: RouteProblem, node: Node, lp: Relaxation, gap: float
) -> Shortfall | None:
    risks = problem.side.risks
    if not risks:
        return None
    served = problem.by_depot(assignment(problem, lp))
    pooled = np.array([risk.variance @ served[risk.depot] for risk in risks])
    variables = [risk.variable for risk in risks]
    low, high = variance_ranges(problem, node).T
    short = problem.side.matrix.cost[variables] * (np.sqrt(pooled) - lp.side[variables])
    short = np.where((low < pooled) & (pooled < high), np.maximum(short, 0.0), 0.0)
    if short.sum() <= WORTH_A_SPLIT * max(gap, 0.0):
        return None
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
