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
    """Return each depot's bands, with None for an empty one."""
    must(len(lists) == len(part.depots), "each depot has bands")
    bands = []
    for depot, multiples in zip(part.depots, lists, strict=True):
        must(multiples[:1] == [1], "bands start at 1")
        must(all(a < b for a, b in pairwise(multiples)), "bands rise strictly")
        positive = [band(part, depot, *ends) for ends in pairwise([*multiples, None])]
        bands.append([Band(0, 0, 0, 0), *positive])
    return bands


def threshold(depot, multiple):
    if multiple == 1:
        return inf
    if not depot.order_cost:
        return 0
    holding = depot.holding_cost * multiple * (multiple - 1)
    return min(depot.storage / (multiple - 1), depot.order_cost / holding if holding else inf)


def band(part, depot, multiple, following):
    least = min((demand for demand in part.demands if demand), default=inf)
    if least == inf or not depot.pays(multiple, least):
        return None
    if following:
        least = max(least, threshold(depot, following))
    most = min(depot.most_load, threshold(depot, multiple))
    if least > most:
        return None
    if part.n <= MOST_CUSTOMERS_FOR_NARROWING:
        loads = [
            load
            for load in subset_sums(part.demands)
            if least <= load <= most
            and depot.pays(multiple, load)
            and not (following and depot.pays(following, load))
        ]
        if not loads:
            return None
        least = min(loads)
        most = max(loads)
    ordering = Fraction(depot.order_cost, following - 1) if following else 0
    return Band(least, most, ordering, depot.holding_cost * (multiple - 1))


def subset_sums(demands):
    sums = {0}
    for demand in demands:
        sums |= {load + demand for load in sums}
    return sums
