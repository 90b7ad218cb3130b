"""Mehdizadeh and Keshavari's eight measures of a front, and its hypervolume.

A front is a result, a list of its points, or pairs of cost and tardiness. A `reference` is the true
front, or the best that is known.
"""

from collections.abc import Iterable
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

from lrip_models.core.front import Point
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

FrontLike = Result | Iterable[Any]
MARGIN = 0.1  # of the reference front's ranges, beyond its worst values


def _points(front: FrontLike) -> NDArray[np.float64]:
    given = front.front or () if isinstance(front, Result) else front
    try:
        pairs = [(p.cost, p.tardiness) if isinstance(p, Point) else tuple(p) for p in given]
        points = np.array(pairs, np.float64)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise InputError("a front must have at least one point, each a finite cost and tardiness")
    return points


def _nearest(front: FrontLike, norm: int) -> NDArray[np.float64]:
    """Return each point's distance to the nearest other; 0 for a point that is alone."""
    points = _points(front)
    if len(points) == 1:
        return np.zeros(1)
    return np.array([np.partition(np.linalg.norm(points - p, norm, axis=1), 1)[1] for p in points])


def _ranges(points: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)


def nps(front: FrontLike) -> int:
    """The number of points. More is better."""
    return len(_points(front))


def spacing(front: FrontLike) -> float:
    """The standard deviation of the city-block distances to the nearest point. Less is better."""
    return float(_nearest(front, 1).std())


def maximum_spread(front: FrontLike) -> float:
    """The diagonal of the box around the points. More is better."""
    return float(np.linalg.norm(np.ptp(_points(front), axis=0)))


def npf(front: FrontLike) -> float:
    """Non-uniformity: how much the distances to the nearest point vary. Less is better."""
    distances = _nearest(front, 2)
    return float(distances.std(ddof=1) / distances.mean()) if distances.any() else 0.0


def mid(front: FrontLike) -> float:
    """The mean distance to the ideal point (0, 0). Less is better."""
    return float(np.linalg.norm(_points(front), axis=1).mean())


def convergence(front: FrontLike, reference: FrontLike) -> float:
    """The mean distance to the reference, in shares of its ranges. Less is better."""
    true = _points(reference)
    ranges = _ranges(true)
    return float(
        np.mean([np.linalg.norm((true - p) / ranges, axis=1).min() for p in _points(front)])
    )


def spread(front: FrontLike, reference: FrontLike) -> float:
    """How uneven the points are, and how far their ends are from the true ones. Less is better."""
    points, true = _points(front), _points(reference)
    distances = _nearest(points, 2)
    ends = np.linalg.norm(points[points.argmin(axis=0)] - true[true.argmin(axis=0)], axis=1).sum()
    whole = ends + distances.sum()
    return float((ends + np.abs(distances - distances.mean()).sum()) / whole) if whole else 0.0


def ratio(front: FrontLike, reference: FrontLike) -> float:
    """The share of the points that no point of the reference dominates. More is better."""
    true = _points(reference)

    def is_dominated(point: NDArray[np.float64]) -> bool:
        noise = TARDINESS_TOLERANCE * np.abs(point)
        return bool(
            ((true <= point + noise).all(axis=1) & (true < point - noise).any(axis=1)).any()
        )

    return 1 - float(np.mean([is_dominated(point) for point in _points(front)]))


def hypervolume(front: FrontLike, corner: tuple[float, float]) -> float:
    """The area that the points dominate, up to a corner of cost and tardiness. More is better."""
    return float(moocore.hypervolume(_points(front), ref=list(corner)))


def all_measures(front: FrontLike, reference: FrontLike) -> dict[str, float]:
    """Return all nine. The hypervolume is a share of the reference's.

    Its corner is a tenth of the reference's ranges beyond the reference's worst values.
    """
    points, true = _points(front), moocore.filter_dominated(_points(reference))
    cost, tardiness = true.max(axis=0) + MARGIN * _ranges(true)
    return {
        **{alone.__name__: alone(points) for alone in (nps, spacing, maximum_spread, npf, mid)},
        **{against.__name__: against(points, true) for against in (convergence, spread, ratio)},
        "hypervolume": hypervolume(points, (cost, tardiness))
        / hypervolume(true, (cost, tardiness)),
    }
