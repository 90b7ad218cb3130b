"""TSPLIB's metrics and matrix layouts (Reinelt 1991), as an instance's `distance`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrip_models.core.data import Data

Floats = NDArray[np.float64]

_EUCLIDEAN: dict[str, Data] = {
    "EUC_2D": {"rounding": "nearest"},
    "CEIL_2D": {"rounding": "ceil"},
    "FLOOR_2D": {"rounding": "floor"},
    "EXACT_2D": {"rounding": "none"},
    "ATT": {"rounding": "ceil", "scale": 10**-0.5},
}
_NORMS = {"EUC_3D": 2, "MAN_2D": 1, "MAN_3D": 1, "MAX_2D": np.inf, "MAX_3D": np.inf}
METRICS = (*_EUCLIDEAN, *_NORMS, "GEO", "EXPLICIT")
# Whether the rows of the upper triangle are listed, and whether with the diagonal.
# A triangle's columns are the other triangle's rows.
_TRIANGLES = {
    f"{half}{'_DIAG' * diagonal}_{order}": ((half == "UPPER") == (order == "ROW"), diagonal)
    for half in ("UPPER", "LOWER")
    for order in ("ROW", "COL")
    for diagonal in (False, True)
}
LAYOUTS = ("FULL_MATRIX", *_TRIANGLES)
TSPLIB_PI = 3.141592
TSPLIB_RADIUS = 6378.388


def needs_matrix(metric: str) -> bool:
    return metric not in _EUCLIDEAN


def from_points(metric: str, points: Sequence[Sequence[float]], ids: list[str]) -> Data:
    if metric in _EUCLIDEAN:
        return _EUCLIDEAN[metric]
    at = np.array(points)
    if metric == "GEO":
        return _matrix(_geographical(at), ids, "floor")
    rows = [np.linalg.norm(at - point, _NORMS[metric], axis=1) for point in at]
    return _matrix(np.array(rows), ids, "nearest")


def values_in(layout: str, size: int) -> int:
    return size * (size - 1 + 2 * _TRIANGLES[layout][1]) // 2 if layout in _TRIANGLES else size**2


def from_values(layout: str, values: Sequence[float], ids: list[str]) -> Data:
    size = len(ids)
    if layout not in _TRIANGLES:
        return _matrix(np.reshape(values, (size, size)), ids, "none")
    upper, diagonal = _TRIANGLES[layout]
    tails, heads = (
        np.triu_indices(size, 1 - diagonal) if upper else np.tril_indices(size, diagonal - 1)
    )
    lengths = np.zeros((size, size))
    lengths[tails, heads] = lengths[heads, tails] = values
    return _matrix(lengths, ids, "none")


def degrees(value: Any) -> Any:
    """GEO writes degrees before the point, and minutes after it."""
    return np.trunc(value) + (value - np.trunc(value)) * 5 / 3


def _geographical(points: Floats) -> Floats:
    lat, lon = (TSPLIB_PI * degrees(points) / 180).T
    across = np.cos(lon[:, None] - lon)
    near, far = np.cos(lat[:, None] - lat), np.cos(lat[:, None] + lat)
    angle = np.arccos(np.clip(((1 + across) * near - (1 - across) * far) / 2, -1, 1))
    return np.asarray((TSPLIB_RADIUS * angle + 1) * ~np.eye(len(points), dtype=np.bool_))


def _matrix(lengths: Floats, ids: list[str], rounding: str) -> Data:
    return {"metric": "matrix", "ids": ids, "values": lengths.tolist(), "rounding": rounding}
