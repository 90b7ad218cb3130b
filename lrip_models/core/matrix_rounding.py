"""Round many lengths at once, to just the values that `exact_distance.py` defines.

An estimate decides where its error leaves no doubt. Of the rest, numbers with few digits are
decided together in 64-bit integers, and only what remains goes to fractions one by one.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_models.core.distance import ESTIMATE_ERROR, SHORTEST_ESTIMATE, Distance, point_of
from lrip_models.core.exact_distance import ROUNDING_GUARD, as_typed
from lrip_models.core.length_estimates import Block, Floats, Indices, estimated_blocks
from lrip_models.core.schema import Site

MOST_WHOLE = 2**52  # up to here, doubles hold all whole numbers and their halves
MOST_DIGITS = 15  # a decimal with no more is the shortest that reads as its double


class Grid(NamedTuple):
    """Whole coordinates, in which a length is `divisor` times as large as it is in steps."""

    x: NDArray[np.int64]
    y: NDArray[np.int64]
    divisor: int


class MatrixRounding:
    def __init__(self, distance: Distance, sites: Sequence[Site]) -> None:
        self._distance = distance
        self._sites = sites
        self._exact = distance.exact_lengths()
        self._exactly = distance.exact_measure()
        self._factor = float(self._exact.factor)
        self._offset = float(self._exact.offset)
        self._least_error = ESTIMATE_ERROR * (1 + SHORTEST_ESTIMATE * self._factor)

    def rounded(self, block: Block) -> Floats:
        """Return the block's lengths, scaled and rounded."""
        low = block.lengths * (self._factor * (1 - ESTIMATE_ERROR))
        low += self._offset - self._least_error
        high = block.lengths * (self._factor * (1 + ESTIMATE_ERROR))
        high += self._offset + self._least_error
        doubtful = np.flatnonzero(np.floor(low, out=low) != np.floor(high, out=high))
        if self._exact.steps > 1:
            low /= self._exact.steps
        if len(doubtful):
            own = block.lengths.ravel()[doubtful]
            is_given = self._distance.metric == "matrix"
            found = self._given(own) if is_given else self._between(block, doubtful, own)
            low.ravel()[doubtful] = found
        return low

    def never_rounds_down(self) -> bool:
        """Say whether surely no length between the coordinates is within the guard above a step."""
        if grid := self._grid:
            # A length above k steps has a square that is at least 1 / divisor**2 above k**2.
            longest = math.hypot(np.ptp(grid.x), np.ptp(grid.y)) / grid.divisor
            if grid.divisor**2 * (2 * longest + 2) < 1 / ROUNDING_GUARD:
                return True
        for block in estimated_blocks(self._distance, self._sites):
            steps = block.lengths.ravel() * self._factor
            error = ESTIMATE_ERROR * steps + self._least_error
            near = np.flatnonzero(np.abs(steps - np.rint(steps)) <= error + float(ROUNDING_GUARD))
            if not self._are_whole(block, near, steps[near]):
                return False
        return True

    def _are_whole(self, block: Block, entries: Indices, steps: Floats) -> bool:
        """Say whether these lengths are surely whole numbers of steps."""
        if not steps.any():
            tails, heads = block.ends(entries)
            return bool((self._points[tails] == self._points[heads]).all())
        rest = self._beyond(block, entries, steps, np.rint(steps))
        return rest is not None and not rest.any()

    def _given(self, lengths: Floats) -> Floats:
        """Round entries of a matrix, those with the fewest decimals first."""
        found = np.empty(len(lengths))
        waiting = np.arange(len(lengths))
        for decimals in range(MOST_DIGITS + 1):
            top, bottom = (self._exact.factor / 10**decimals).as_integer_ratio()
            if max(top, bottom) > MOST_WHOLE:
                continue
            digits = np.rint(lengths[waiting] * 10**decimals)
            most = min(10**MOST_DIGITS, 2**62 // top, MOST_WHOLE * bottom // top)
            fits = (digits / 10**decimals == lengths[waiting]) & (digits <= most)
            whole, rest = np.divmod(digits[fits].astype(np.int64) * top, bottom)
            boundary = (1 - self._exact.offset) * bottom
            is_ceil = self._distance.rounding == "ceil"
            whole += rest > math.floor(boundary) if is_ceil else rest >= math.ceil(boundary)
            found[waiting[fits]] = whole / self._exact.steps
            if not len(waiting := waiting[~fits]):
                return found
        distinct, places = np.unique(lengths[waiting], return_inverse=True)
        rounded = [float(self._exact.given(length)) for length in distinct.tolist()]
        found[waiting] = np.array(rounded)[places]
        return found

    def _between(self, block: Block, entries: Indices, lengths: Floats) -> Floats:
        """Round lengths between coordinates, by how far each is from the nearest boundary."""
        steps = lengths * self._factor
        half = 0.5 * (self._distance.rounding == "nearest")
        whole = np.rint(steps - half)
        rest = self._beyond(block, entries, steps, whole + half)
        if rest is None:
            found = np.empty(len(entries))
            doubtful = np.arange(len(entries))
        else:
            error = 2 * ESTIMATE_ERROR * (1 + np.abs(rest).max())
            rest += self._offset + half
            more = np.floor(rest - error)
            found = (whole + more) / self._exact.steps
            doubtful = np.flatnonzero(rest + error >= more + 1)
        for place, a, b in zip(doubtful, *block.ends(entries[doubtful]), strict=True):
            found[place] = float(self._exactly(self._sites[a], self._sites[b]) or 0)
        return found

    def _beyond(
        self, block: Block, entries: Indices, steps: Floats, marks: Floats
    ) -> Floats | None:
        """Return by how much lengths pass nearby multiples of a half, or None if that is unknown.

        The squares overflow, but their difference is small, and so comes out right modulo 2**64.
        """
        if not (grid := self._grid):
            return None
        longest = float(steps.max()) + 1
        apart = float(np.abs(steps - marks).max()) + 2 * ESTIMATE_ERROR * longest
        if longest > MOST_WHOLE or 8 * grid.divisor**2 * apart * longest > 2**62:
            return None
        tails, heads = block.ends(entries)
        east = grid.x[tails] - grid.x[heads]
        north = grid.y[tails] - grid.y[heads]
        doubled = (2 * marks).astype(np.int64) * grid.divisor
        difference = 4 * (east * east + north * north) - doubled * doubled
        return np.asarray(difference / np.maximum((steps + marks) * (4.0 * grid.divisor**2), 1e-9))

    @functools.cached_property
    def _points(self) -> Floats:
        return np.array([point_of(site) for site in self._sites])

    @functools.cached_property
    def _grid(self) -> Grid | None:
        """Return the sites' grid, if they are in the plane and have few enough digits."""
        if self._distance.metric != "euclidean":
            return None
        typed = [as_typed(own) for own in self._points.ravel().tolist()]
        unit = math.lcm(*{own.denominator for own in typed})
        top, divisor = Fraction(self._exact.factor, unit).as_integer_ratio()
        whole = [own.numerator * (unit // own.denominator) * top for own in typed]
        if max(divisor, *map(abs, whole)) > 2**61:
            return None
        return Grid(np.array(whole[::2], np.int64), np.array(whole[1::2], np.int64), divisor)
