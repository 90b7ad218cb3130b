"""What the dynamic programmes over sets of customers share. A set is a bit mask."""

import numpy as np

from lrip_heuristics.compiled import Floats


def subset_sums(values: Floats) -> Floats:
    """Return the sum of the values in each set, indexed by its mask."""
    sums = np.zeros(1 << len(values))
    for member, value in enumerate(values):
        np.add(sums[: 1 << member], value, out=sums[1 << member : 2 << member])
    return sums
