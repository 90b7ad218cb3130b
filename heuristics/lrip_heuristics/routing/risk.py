"""Linear estimates from below for the root of a sum of variances."""

import numpy as np

from lrip_heuristics.compiled import Floats, Longs

CHORDS, CHORD_RATIO = 14, 1.6  # a chord then falls short of the root by at most 0.7%


def most_variance(demand: Floats, variance: Floats, capacity: float) -> float:
    """Bound the variance of the customers that fit a depot, by a fractional knapsack."""
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(np.where(demand > 0, -variance / demand, -np.inf))
        room = capacity * (1 + 1e-9) - np.append(0.0, np.cumsum(demand[order])[:-1])
        taken = np.where(demand[order] > 0, np.clip(room / demand[order], 0.0, 1.0), 1.0)
    return float(taken @ variance[order] * (1 + 1e-12))


def shares_of_the_root(variance: Floats, order: Longs, core: int, most: float) -> Floats:
    """Return shares whose sum, over any customers of at most this variance, is at most its root.

    Each gets what it adds to those before it, but the first `core` split theirs by variance.
    Beyond `most`, the root goes on along its tangent, which gives the later ones more.
    """
    after = np.cumsum(variance[order])
    before = np.append(0.0, after[:-1])
    if core:
        before[:core], after[:core] = 0.0, after[core - 1]
    low, high = np.sqrt(np.minimum(before, most)), np.sqrt(np.minimum(after, most))
    slope = np.where(after > most, 0.5 / np.sqrt(most), 1 / np.maximum(low + high, 1e-300))
    is_cut = (before < most) & (after > most)
    within = (most - before[is_cut]) / (after - before)[is_cut]
    slope[is_cut] += within * (1 / (low + high)[is_cut] - slope[is_cut])
    shares = np.empty(len(order))
    shares[order] = variance[order] * slope * (1 - 1e-13)
    return shares


def chords(total: float) -> tuple[Floats, Floats]:
    """Return lines, as heights at zero and slopes. Up to `total`, the lowest is below the root."""
    ends = np.sqrt(np.append(total * CHORD_RATIO ** -np.arange(CHORDS), 0.0))
    high, low = ends[:-1], ends[1:]
    return high * low / (high + low) * (1 - 1e-12), (1 - 1e-12) / (high + low)
