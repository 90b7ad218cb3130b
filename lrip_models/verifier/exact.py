"""An instance's numbers as fractions. What is irrational is rounded down."""

from collections.abc import Sequence
from fractions import Fraction

from lrip_models.core.distance import Distance
from lrip_models.core.exact_distance import as_typed
from lrip_models.core.schema import Site
from lrip_models.core.tolerances import LIMIT_TOLERANCE

Matrix = list[list[Fraction | None]]  # None is an arc that may not be driven

ZERO = Fraction(0)
# The plain check lets a sum pass its limit by a tolerance. Its floating-point sum over a thousand
# stops may also be too low, by less than half of the last term.
TOLERANCE_FACTOR = 1 + as_typed(LIMIT_TOLERANCE) + Fraction(5, 10**13)


def widened(limit: float | None) -> Fraction | None:
    """Return a limit that all which passes the plain check keeps. None is no limit."""
    return None if limit is None else TOLERANCE_FACTOR * as_typed(limit)


def is_above(amount: Fraction, limit: Fraction | None) -> bool:
    return limit is not None and amount > limit


def at_most(amount: Fraction, limit: Fraction | None) -> Fraction:
    return amount if limit is None else min(amount, limit)


def distances(distance: Distance, sites: Sequence[Site]) -> Matrix:
    between = distance.exact_measure()
    if distance.metric == "matrix":
        return [[between(a, b) for b in sites] for a in sites]
    rows: Matrix = []
    for place, site in enumerate(sites):
        rows.append([row[place] for row in rows] + [between(site, b) for b in sites[place:]])
    return rows
