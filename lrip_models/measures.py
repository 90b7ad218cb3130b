"""Mehdizadeh and Keshavari's eight measures of a front, and its hypervolume.

A front is a result, a list of its points, or pairs of cost and tardiness. A `reference` is the true
front, or the best that is known.
"""

from collections.abc import Iterable

import moocore
import numpy as np
from numpy.typing import NDArray

from lrip_models.core.front import Point
from lrip_models.core.hypervolume import corner_of
from lrip_models.core.result import Result
from lrip_models.core.tolerances import TARDINESS_TOLERANCE
from lrip_models.errors import InputError

__all__ = [
    "all_measures",
    "convergence",
    "hypervolume",
    "maximum_spread",
    "mid",
    "npf",
    "nps",
    "ratio",
    "spacing",
    "spread",
]

Floats = NDArray[np.float64]
FrontLike = Result | Iterable[Point | Iterable[float]]


def _points(front: FrontLike) -> Floats:
    given = front.front or () if isinstance(front, Result) else front
    try:
        pairs = [(p.cost, p.tardiness) if isinstance(p, Point) else tuple(p) for p in given]
        points = np.array(pairs, np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise InputError("a front must have at least one point, each a finite cost and tardiness")
    return points


def _nearest(front: FrontLike, norm: int) -> Floats:
    """Return each point's distance to the nearest other; 0 for a point that is alone."""
    points = _points(front)
    if len(points) == 1:
        return np.zeros(1)
    return np.array([np.partition(np.linalg.norm(points - p, norm, axis=1), 1)[1] for p in points])


def _ranges(points: Floats) -> Floats:
    return np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)


def nps(front: FrontLike) -> int:
    """Count the points.

    Args:
        front: A result, its points, or pairs of cost and tardiness.

    Returns:
        Their number. More is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    return len(_points(front))


def spacing(front: FrontLike) -> float:
    """Measure how evenly the points are spaced.

    Args:
        front: A result, its points, or pairs of cost and tardiness.

    Returns:
        The standard deviation of the city-block distances to the nearest point. Less is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    return float(_nearest(front, 1).std())


def maximum_spread(front: FrontLike) -> float:
    """Measure how far the front reaches.

    Args:
        front: A result, its points, or pairs of cost and tardiness.

    Returns:
        The diagonal of the box around the points. More is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    return float(np.linalg.norm(np.ptp(_points(front), axis=0)))


def npf(front: FrontLike) -> float:
    """Measure the non-uniformity of the front.

    Args:
        front: A result, its points, or pairs of cost and tardiness.

    Returns:
        The coefficient of variation of the distances to the nearest point. Less is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    distances = _nearest(front, 2)
    return float(distances.std(ddof=1) / distances.mean()) if distances.any() else 0.0


def mid(front: FrontLike) -> float:
    """Measure the mean ideal distance.

    Args:
        front: A result, its points, or pairs of cost and tardiness.

    Returns:
        The mean distance to the point (0, 0). Less is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    return float(np.linalg.norm(_points(front), axis=1).mean())


def convergence(front: FrontLike, reference: FrontLike) -> float:
    """Measure how near the front is to the reference.

    Args:
        front: A result, its points, or pairs of cost and tardiness.
        reference: The true front, or the best that is known, in the same form.

    Returns:
        The mean distance to it, in shares of its ranges. Less is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    true = _points(reference)
    ranges = _ranges(true)
    return float(
        np.mean([np.linalg.norm((true - p) / ranges, axis=1).min() for p in _points(front)])
    )


def spread(front: FrontLike, reference: FrontLike) -> float:
    """Measure how uneven the points are, and how far their ends are from the true ones.

    Args:
        front: A result, its points, or pairs of cost and tardiness.
        reference: The true front, or the best that is known, in the same form.

    Returns:
        Zero for even points with the true ends. Less is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    points = _points(front)
    true = _points(reference)
    distances = _nearest(points, 2)
    ends = np.linalg.norm(points[points.argmin(axis=0)] - true[true.argmin(axis=0)], axis=1).sum()
    whole = ends + distances.sum()
    return float((ends + np.abs(distances - distances.mean()).sum()) / whole) if whole else 0.0


def ratio(front: FrontLike, reference: FrontLike) -> float:
    """Measure how much of the front is non-dominated.

    Args:
        front: A result, its points, or pairs of cost and tardiness.
        reference: The true front, or the best that is known, in the same form.

    Returns:
        The share of the points that no point of the reference dominates. More is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    true = _points(reference)

    def is_dominated(point: Floats) -> bool:
        noise = TARDINESS_TOLERANCE * np.abs(point)
        return bool(
            ((true <= point + noise).all(axis=1) & (true < point - noise).any(axis=1)).any()
        )

    return 1 - float(np.mean([is_dominated(point) for point in _points(front)]))


def hypervolume(front: FrontLike, corner: tuple[float, float]) -> float:
    """Measure the area that the points dominate.

    Args:
        front: A result, its points, or pairs of cost and tardiness.
        corner: A cost and a tardiness that are worse than every point's.

    Returns:
        That area, up to the corner. More is better.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    return float(moocore.hypervolume(_points(front), ref=list(corner)))


def all_measures(front: FrontLike, reference: FrontLike) -> dict[str, float]:
    """Compute all nine measures.

    Args:
        front: A result, its points, or pairs of cost and tardiness.
        reference: The true front, or the best that is known, in the same form.

    Returns:
        Each by its name. The hypervolume is a share of the reference's, up to a corner that is a
        tenth of the reference's ranges beyond its worst values.

    Raises:
        InputError: A front is empty, or is not made of finite pairs.
    """
    points = _points(front)
    true = moocore.filter_dominated(_points(reference))
    corner = corner_of(true)
    return {
        **{alone.__name__: alone(points) for alone in (nps, spacing, maximum_spread, npf, mid)},
        **{against.__name__: against(points, true) for against in (convergence, spread, ratio)},
        "hypervolume": hypervolume(points, corner) / hypervolume(true, corner),
    }
