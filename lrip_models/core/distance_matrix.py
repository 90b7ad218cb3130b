"""All distances at once, for heuristics and formulations. The plain checks do not use this."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrip_models.core.distance import Distance
from lrip_models.core.length_estimates import Block, Floats, Lengths, estimated_blocks, estimator
from lrip_models.core.matrix_rounding import MatrixRounding
from lrip_models.core.schema import Site
from lrip_models.errors import InputError

MOST_SITES = 12_000  # the matrix then takes 1.2 GB
TILE = 128


def require_few_sites(count: int) -> None:
    if count > MOST_SITES:
        raise InputError(f"{count:,} sites are too many to solve; the limit is {MOST_SITES:,}")


def distance_matrix(distance: Distance, sites: Sequence[Site]) -> NDArray[np.float64]:
    require_few_sites(len(sites))
    matrix = np.empty((len(sites), len(sites)))
    rounding = None if distance.rounding == "none" else MatrixRounding(distance, sites)
    for block in estimated_blocks(distance, sites):
        if rounding:
            matrix[block.rows, block.columns] = rounding.rounded(block)
        else:
            np.multiply(block.lengths, distance.scale, out=matrix[block.rows, block.columns])
    if distance.metric != "matrix":
        _mirror_the_upper_triangle(matrix)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def distance_blocks(distance: Distance, sites: Sequence[Site]) -> Lengths:
    """Return a function that gives some rows and columns of the matrix, and makes no others."""
    lengths = estimator(distance, sites)
    if distance.rounding == "none":
        return lambda rows, columns: distance.scale * lengths(rows, columns)
    rounding = MatrixRounding(distance, sites)
    return lambda rows, columns: rounding.rounded(Block(rows, columns, lengths(rows, columns)))


def distances_of(instance: Any, sites: Sequence[Site]) -> tuple[list[str], NDArray[np.float64]]:
    return [site.id for site in sites], distance_matrix(instance.distance, sites)


def scaled_or_own(
    lengths: NDArray[np.float64], rate: float, own: Distance | None, sites: Sequence[Site]
) -> NDArray[np.float64]:
    """Return all legs' times or costs: from their own matrix, or in proportion to the lengths."""
    return rate * lengths if own is None else distance_matrix(own, sites)


def obeys_triangle_inequality(distance: Distance, sites: Sequence[Site] | None = None) -> bool:
    """Say whether that is sure to hold among these sites, or among any if none are given.

    Rounding up keeps it, unless a length is so little above a whole step that it is rounded down.
    """
    if distance.metric == "matrix" or distance.rounding not in ("none", "ceil"):
        return False
    if distance.rounding == "none":
        return True
    return sites is not None and MatrixRounding(distance, sites).never_rounds_down()


def _mirror_the_upper_triangle(matrix: Floats) -> None:
    """Copy tile by tile, which keeps both sides in the processor's cache."""
    for first in range(0, len(matrix), TILE):
        rows = slice(first, first + TILE)
        for before in range(0, first, TILE):
            columns = slice(before, before + TILE)
            matrix[rows, columns] = matrix[columns, rows].T
        corner = matrix[rows, rows]
        corner[:] = np.triu(corner) + np.triu(corner, 1).T
