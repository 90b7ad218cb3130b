"""The area that a front dominates, and a bound on that of the true front."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

from lrip_models.core.front import Front, Hypervolume, Point, no_later
from lrip_models.core.schema import SolutionT

MARGIN = 0.1  # of the reference front's ranges, beyond its worst values
STRIPS = 2000  # of equal width, besides those that end where the bound has a step


def corner_of(reference: Iterable[Iterable[float]]) -> tuple[float, float]:
    """Return the cost and tardiness up to which areas count, from non-dominated pairs of both."""
    cost, tardiness = (
        float(max(values) + MARGIN * (max(values) - min(values) or 1.0))
        for values in zip(*reference, strict=True)
    )
    return cost, tardiness


def hypervolume_of(
    given: Sequence[Point[SolutionT]], known: Front[SolutionT], bound: float
) -> Hypervolume:
    """Hold a front against one that includes it, and all that is proven about that one.

    No solution with the tardiness t costs less than `known.least_cost(t)`. So the true front
    dominates no more than the area between that curve and the corner.
    """
    corner = corner_of((point.cost, point.tardiness) for point in known.points)
    steps = [point.tardiness for point in (*given, *known.points)]
    steps += [line.up_to for line in known.lines]
    strips = (corner[1] * number / STRIPS for number in range(STRIPS))
    edges = sorted({*strips, *(step for step in steps if step < corner[1]), corner[1]})

    def area(least_cost: Callable[[float, float], float]) -> float:
        pairs = itertools.pairwise(edges)
        return math.fsum((b - a) * max(0.0, corner[0] - least_cost(a, b)) for a, b in pairs)

    def cheapest(points: Sequence[Point[SolutionT]], tardiness: float) -> float:
        return next((p.cost for p in points if no_later(p.tardiness, tardiness)), math.inf)

    def proven(start: float, end: float) -> float:
        """Within a strip no point is listed, and lines only fall."""
        unlisted = min(cheapest(known.points, start), known.proven_up_to)
        return max(bound, unlisted, *(line.at(end) for line in known.lines))

    own = area(lambda start, _: cheapest(given, start))
    best = area(lambda start, _: cheapest(known.points, start))
    most = max(best, area(proven))
    gap = max(0.0, 1 - own / most)
    limit = most if most < math.inf else None
    return Hypervolume(corner=corner, area=own, best_known=best, upper_bound=limit, gap=gap)
