"""The points of a Pareto front of cost against tardiness, and the choice of one of them."""

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple

from pydantic import SerializeAsAny

from lrip_models.core.schema import Schema, SolutionT, SolutionT_co
from lrip_models.core.tolerances import COST_TOLERANCE, TARDINESS_TOLERANCE
from lrip_models.errors import InputError, unknown_choice

PICKS = ("cheapest", "punctual", "knee")


class Point(Schema, Generic[SolutionT_co]):
    """A non-dominated solution: none that is known is both cheaper and more punctual.

    Attributes:
        cost: Its cost.
        tardiness: Its tardiness.
        solution: The solution, which has passed the plain check.
        proven: Whether it is proven that no solution at all dominates it.
        supported: Whether it is best for some weighted sum of the two; None if that is not known.
        lower_bound: No solution that is at most as late costs less than this.
        gap: (cost - lower_bound) / cost.
    """

    cost: float
    tardiness: float
    solution: SerializeAsAny[SolutionT_co]
    proven: bool = False
    supported: bool | None = None
    lower_bound: float | None = None
    gap: float | None = None


class Hypervolume(Schema):
    """The area of costs and tardinesses that a front dominates, and how much more the true one may.

    Attributes:
        corner: The cost and the tardiness up to which areas count. It lies a tenth of the ranges
            beyond the worst values of the best front that is known.
        area: That of the given front.
        best_known: That of the given front and the points that were found, together.
        upper_bound: The true front's is no larger. It is None if there is no bound on the cost.
        gap: The share of the true front's area that the given one lacks, at most.
    """

    corner: tuple[float, float]
    area: float
    best_known: float
    upper_bound: float | None
    gap: float


class Line(NamedTuple):
    """No solution with a tardiness t of at most `up_to` costs less than intercept - slope * t."""

    intercept: float
    slope: float = 0.0
    up_to: float = math.inf

    def at(self, tardiness: float) -> float:
        if not no_later(tardiness, self.up_to):
            return -math.inf
        return self.intercept - self.slope * latest(tardiness)


def latest(tardiness: float) -> float:
    """Return a tardiness beyond all that count as no later than this one."""
    return tardiness * (1 + 2 * TARDINESS_TOLERANCE) + 1e-12


def no_dearer(cost: float, limit: float) -> bool:
    return cost <= limit + COST_TOLERANCE * abs(limit)


def no_later(tardiness: float, limit: float) -> bool:
    return tardiness <= limit + TARDINESS_TOLERANCE * limit + 1e-13


class Front(Generic[SolutionT]):
    """The non-dominated points so far, by rising cost, and how much of the true front they are."""

    def __init__(self) -> None:
        self.points: list[Point[SolutionT]] = []
        self.proven_up_to = -math.inf  # every true point that costs no more is among the points
        self.lines: list[Line] = []
        self.winners: list[
            Point[SolutionT]
        ] = []  # those that a solver has proven best for some weights

    @property
    def complete(self) -> bool:
        return self.proven_up_to == math.inf

    def prove_below(self, cost: float) -> None:
        """A point at this very cost, even at zero, may yet be beaten in tardiness."""
        below = cost if cost == math.inf else math.nextafter(cost, -math.inf)
        self.proven_up_to = max(self.proven_up_to, below)

    def add(self, point: Point[SolutionT]) -> bool:
        """Keep the point unless another is as good in both objectives."""
        reach = point.cost + COST_TOLERANCE * abs(point.cost)
        place = bisect.bisect_right(self.points, reach, key=lambda other: other.cost)
        if place and no_later(self.points[place - 1].tardiness, point.tardiness):
            return False
        kept = [
            other
            for other in self.points
            if not (
                no_dearer(point.cost, other.cost) and no_later(point.tardiness, other.tardiness)
            )
        ]
        bisect.insort(kept, point, key=lambda other: other.cost)
        self.points = kept
        return True

    def least_cost(self, tardiness: float, bound: float) -> float:
        """Return a bound on the solutions that are no later. `bound` holds for all solutions."""
        # One that costs at most `proven_up_to` would be listed, or dominated by a listed one.
        listed = (point.cost for point in self.points if no_later(point.tardiness, tardiness))
        unlisted = min(next(listed, math.inf), self.proven_up_to)
        return max(bound, unlisted, *(line.at(tardiness) for line in self.lines))

    def marked(self, bound: float) -> list[Point[SolutionT]]:
        """Return the points, each with what is known about it. `bound` holds for all solutions."""
        points = []
        on_hull = _on_hull(self.points)
        for index, point in enumerate(self.points):
            won = any(point is winner for winner in self.winners)
            # More points can only lower the hull, so a point above it stays so.
            supported = (self.complete or None) if index in on_hull else False
            least = min(point.cost, self.least_cost(point.tardiness, max(bound, 0.0)))
            least = point.cost if won else least
            marks = {
                "proven": won or point.cost <= self.proven_up_to,
                "supported": won or supported,
                "lower_bound": least,
                "gap": (point.cost - least) / point.cost if point.cost else 0.0,
            }
            points.append(point.model_copy(update=marks))
        return points


def farthest_first(
    points: Sequence[Point[SolutionT]], chosen: Sequence[Point[SolutionT]]
) -> Iterator[Point[SolutionT]]:
    """Yield again and again the point that is farthest from those chosen and those yielded."""
    first = points[0]
    last = points[-1]

    def apart(a: Point, b: Point) -> float:
        cost = abs(a.cost - b.cost) / (last.cost - first.cost or 1.0)
        return cost + abs(a.tardiness - b.tardiness) / (first.tardiness - last.tardiness or 1.0)

    nearest = [min(apart(point, other) for other in chosen) for point in points]
    while (farthest := max(nearest)) > 0:
        yield (new := points[nearest.index(farthest)])
        nearest = [min(own, apart(p, new)) for own, p in zip(nearest, points, strict=True)]


def _on_hull(points: Sequence[Point]) -> set[int]:
    hull: list[int] = []
    for index, point in enumerate(points):
        while len(hull) > 1 and _depth(points[hull[-2]], points[hull[-1]], point) < -1e-9:
            hull.pop()
        hull.append(index)
    return set(hull)


def _depth(first: Point, point: Point, last: Point) -> float:
    """Return how far a point is below the line between two others, in shares of their ranges."""
    cost = (point.cost - first.cost) / (last.cost - first.cost)
    return 1 - cost - (point.tardiness - last.tardiness) / (first.tardiness - last.tardiness)


def pick(
    points: Sequence[Point[SolutionT_co]], choice: str | int | None, budget: float | None
) -> Point[SolutionT_co]:
    """Return the point that a name, a number from 1 or a budget chooses."""
    if (choice is None) == (budget is None):
        raise InputError(f"give either --point ({', '.join(PICKS)} or a number) or --budget")
    if budget is not None:
        if not (within := [point for point in points if point.cost <= budget + 1e-9 * abs(budget)]):
            raise InputError(
                f"no point is within the budget {budget:g}; the cheapest costs "
                f"{points[0].cost:.12g}"
            )
        return within[-1]
    if str(choice).isdecimal() and 1 <= int(str(choice)) <= len(points):
        return points[int(str(choice)) - 1]
    if choice not in PICKS:
        raise unknown_choice("point", choice, [*PICKS, f"1 to {len(points)}"])
    if choice == "knee" and len(points) > 2:
        return max(points, key=lambda point: _depth(points[0], point, points[-1]))
    return points[-1 if choice == "punctual" else 0]
