"""A block of a sparse matrix as three arrays. SciPy's checks cost more than a small LP's solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats
from lrip_models.branch_and_bound.linear_program import Indices


class Entries(NamedTuple):
    rows: Indices
    columns: Indices
    values: Floats


NO_ENTRIES = Entries(np.zeros(0, np.uint32), np.zeros(0, np.int64), np.zeros(0))


def entries_of(counts: NDArray[np.int16] | Floats) -> Entries:
    """Take a dense table of columns by rows."""
    places = np.flatnonzero(counts != 0)
    columns = places // max(counts.shape[1], 1)
    values = counts.ravel()[places].astype(np.float64)
    return Entries(places - columns * counts.shape[1], columns, values)


def joined(blocks: Sequence[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*blocks, strict=True)))
