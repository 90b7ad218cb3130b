"""Cuts under the concave cost of safety stock (Atamtürk and Narayanan 2008).

The root of a sum is submodular. So what each customer adds to it, in any order, is a share that no
set of customers exceeds together. In the order of an LP's assignments, it is the deepest such cut.
"""

import numpy as np

from lrip_heuristics.routing.risk import shares_of_the_root
from lrip_models.branch_cut_price.cuts import Cut, polymatroid_cut
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.separation import assignment

CORE = 0.5  # of the customers that a depot serves most, who share their part evenly
UNIT, SMALLEST_UNIT = 0.1, 1e-6  # of a row: in its deviations, and in the largest one
NEARLY_WHOLE = 1e-4
LEAST_VIOLATION = 2e-7  # in units; an LP would not see less


def polymatroid_cuts(master: Master, lp: Relaxation, worth: float) -> list[Cut]:
    """Cut at each depot whose safety stock the LP charges more than `worth` too little for.

    Where no assignment is left to branch on, any shortfall is worth a cut.
    """
    problem = master.problem
    if not problem.side.risks:
        return []
    found = []
    served = problem.by_depot(assignment(problem, lp))
    if not lp.artificial and np.abs(served - served.round()).max() < NEARLY_WHOLE:
        worth = 0.0
    for risk in problem.side.risks:
        own = served[risk.depot]
        level = own.round(9)
        # Among equals, those who are likeliest to leave come last, and so save least by leaving.
        order = np.lexsort((problem.remoteness[risk.depot], -level))
        core = int(CORE * (level == level.max()).sum())
        shares = np.minimum(shares_of_the_root(risk.variance, order, core, 1.0), 1.0)
        deviation = float(shares @ own)
        # The LP may leave a cut violated within its tolerance, and a copy would not help.
        present = (cut for cut in master.cuts.items if risk.variable in cut.side)
        charged = [
            c.weights[:-1] @ own / -c.side[risk.variable] for c in present if c.weights is not None
        ]
        short = deviation - max([lp.side[risk.variable], *charged])
        unit = max(UNIT * deviation, SMALLEST_UNIT)
        if (
            short > LEAST_VIOLATION * unit
            and short * problem.side.matrix.cost[risk.variable] > worth
        ):
            found.append(polymatroid_cut(problem, risk, shares, unit))
    return found
