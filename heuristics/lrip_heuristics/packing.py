"""How many bins some items need."""

import math

import numpy as np

from lrip_heuristics.compiled import Floats

GUARD = 1e-9  # against rounding up a quotient that is whole but for noise


def fewest_bins(sizes: Floats, capacity: float) -> int:
    """Return a lower bound: by volume, by the number that fit, and by Martello and Toth's L2."""
    shares = np.sort(sizes[sizes > 0]) / capacity * (1 - GUARD)
    if not len(shares):
        return 0
    sums = np.append(0.0, np.cumsum(shares))
    # Of the items from each one upwards, a bin holds at most as many as the smallest that fit.
    starts = np.arange(len(shares))
    fitting = np.maximum(np.searchsorted(sums, sums[:-1] + 1, "right") - 1 - starts, 1)
    by_number = np.ceil((len(shares) - starts) / fitting).max()
    # Items too large to share a bin with a given one waste the rest of theirs.
    alone = np.maximum(np.searchsorted(shares, 1 - shares, "right"), starts)
    by_volume = (len(shares) - alone + np.ceil(sums[alone] - sums[:-1]))[shares <= 0.5]
    return int(max(by_number, by_volume.max(initial=0), math.ceil(sums[-1])))
