"""The section "Bands"."""

from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from .refutation import must

MOST_CUSTOMERS_FOR_NARROWING = 10


class Band(NamedTuple):
    least: Fraction
    most: Fraction
    ordering: Fraction
    holding_rate: Fraction


def bands_of(part, lists):
    """Return each source's bands, with None for an empty one."""
    must(len(lists) == len(part.sources), "each source has bands")
    bands = []
    for source, multiples in zip(part.sources, lists, strict=True):
        must(multiples[:1] == [1], "bands start at 1")
        must(all(a < b for a, b in pairwise(multiples)), "bands rise strictly")
        positive = [band(part, source, *ends) for ends in pairwise([*multiples, None])]
        bands.append([Band(0, 0, 0, 0), *positive])
    return bands


def threshold(source, multiple):
    if multiple == 1:
        return inf
    if not source.order_cost:
        return 0
    holding = source.holding_cost * multiple * (multiple - 1)
    return min(source.storage / (multiple - 1), source.order_cost / holding if holding else inf)


def band(part, source, multiple, following):
    least = min((demand for demand in part.demands if demand), default=inf)
    if following:
        least = max(least, threshold(source, following))
    most = min(source.most_load, threshold(source, multiple))
    if least > most:
        return None
    if part.n <= MOST_CUSTOMERS_FOR_NARROWING:
        loads = [
            load
            for load in subset_sums(part.demands)
            if least <= load <= most
            and source.pays(multiple, load)
            and not (following and source.pays(following, load))
        ]
        if not loads:
            return None
        least = min(loads)
        most = max(loads)
    ordering = Fraction(source.order_cost, following - 1) if following else 0
    return Band(least, most, ordering, source.holding_cost * (multiple - 1))


def subset_sums(demands):
    sums = {0}
    for demand in demands:
        sums |= {load + demand for load in sums}
    return sums
