"""The least that a depot can cost, apart from driving, when its load and routes have prices."""

import bisect
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.model import Depot, Model
from lrip_models.verifier.refusal import require
from lrip_models.verifier.region import Key, Region

FEW_CUSTOMERS = 10  # every possible load is then listed


class Band(NamedTuple):
    """The loads whose smallest best order multiple is in a range. They cost at least so much."""

    least_load: Fraction
    most_load: Fraction
    ordering: Fraction = ZERO
    holding: Fraction = ZERO  # for a unit of load


def possible_loads(model: Model) -> list[Fraction] | None:
    """Return the sums of all sets of demands in rising order, if there are few customers."""
    if len(model.demand) > FEW_CUSTOMERS:
        return None
    sums = {ZERO}
    for own in model.demand:
        sums |= {load + own for load in sums}
    return sorted(sums)


def bands_of(
    model: Model, depot: Depot, starts: Sequence[int], loads: list[Fraction] | None
) -> list[Band | None]:
    """Band 0 is no load. Band b has the multiples from starts[b - 1] up to the next start.

    None stands for a band that no load is in.
    """
    require(
        starts and starts[0] == 1 and all(a < b for a, b in itertools.pairwise(starts)),
        "a depot's bands must rise from 1",
    )
    smallest = min(filter(None, model.demand), default=ZERO)

    def band(first: int, following: int | None) -> Band | None:
        """Bound the loads whose best multiple is from `first` to below `following`, if any is."""
        least = smallest if following is None else max(smallest, _threshold_load(depot, following))
        most = min(depot.fleet.supply, _threshold_load(depot, first))
        if not smallest or least > most or not _count_paying(depot, first, [smallest]):
            return None
        if loads is not None:
            start = bisect.bisect_left(loads, least)
            end = min(bisect.bisect_right(loads, most), _count_paying(depot, first, loads))
            if following is not None:
                start = max(start, _count_paying(depot, following, loads))
            if start >= end:
                return None
            least, most = loads[start], loads[end - 1]
        ordering = ZERO if following is None else depot.ordering / (following - 1)
        return Band(least, most, ordering, depot.holding * (first - 1))

    return [Band(ZERO, ZERO), *map(band, starts, [*starts[1:], None])]


def _threshold_load(depot: Depot, n: int) -> Fraction:
    """Above this load, n periods' stock does not fit or does not pay. Below it, n beats n - 1."""
    limits = [2 * depot.fleet.supply + 1]
    if n > 1 and depot.storage is not None:
        limits.append(depot.storage / (n - 1))
    if n > 1 and (depot.holding or not depot.ordering):
        limits.append(depot.ordering / (depot.holding * n * (n - 1) or 1))
    return min(limits)


def _count_paying(depot: Depot, n: int, loads: list[Fraction]) -> int:
    """Count the loads at which n fits and beats n - 1. They are the first ones."""

    def does_not_pay(load: Fraction) -> bool:
        fits = depot.storage is None or (n - 1) * load <= depot.storage
        return not (fits and depot.holding * (n * (n - 1)) * load < depot.ordering)

    return len(loads) if n == 1 else bisect.bisect_left(loads, True, key=does_not_pay)


def least_cost(
    region: Region,
    j: int,
    bands: Sequence[Band | None],
    prices: Mapping[Key, Fraction],
    per_load: Fraction,
) -> Fraction | None:
    """Return None if the region leaves the depot no way to be."""
    return min(_costs(region, j, bands, prices, per_load), default=None)


def _costs(
    region: Region,
    j: int,
    bands: Sequence[Band | None],
    prices: Mapping[Key, Fraction],
    per_load: Fraction,
) -> Iterator[Fraction]:
    """Yield the depot's cost in each state that may be its cheapest."""
    depot = region.model.depots[j]
    capacity = depot.fleet.capacity
    opened = region.range_of(("open", j, 0))
    fewest, most = region.range_of(("routes", j, 0))
    narrowed = {key[2]: own for key, own in region.narrowed.items() if key[:2] == ("band", j)}
    if any(low > high for low, high in (*narrowed.values(), opened, (fewest, most))):
        return
    required = {b for b, (low, _) in narrowed.items() if low}
    if opened[0] == 0 and fewest == 0 and not required:
        yield ZERO
    per_route = depot.dispatch + prices.get(("routes", j, 0), ZERO)
    for b, band in enumerate(bands if opened[1] else ()):
        if band is None or narrowed.get(b) == (0, 0) or len(required) > (b in required):
            continue
        base = (
            depot.fixed
            + band.ordering
            + sum(prices.get(key, ZERO) for key in (("open", j, 0), ("band", j, b)))
        )
        low = max(fewest, math.ceil(band.least_load / capacity), int(not depot.always_open))
        high = most if b or not all(region.model.demand) else min(most, 0)
        for price in _priced(low, high, band, capacity, per_route, per_load + band.holding):
            yield base + price


def least_of_source(
    region: Region, k: int, per_route: Fraction, per_load: Fraction
) -> Fraction | None:
    """Price the routes and the load of one type at a depot. None means that it has no way to be."""
    fleet = region.model.sources[k].fleet
    low, high = region.range_of(("source routes", k, 0))
    high = high if region.has_routes(k) else min(high, 0)
    loads = Band(ZERO, fleet.supply)
    return min(_priced(low, high, loads, fleet.capacity, per_route, per_load), default=None)


def _priced(
    low: int, high: int, band: Band, capacity: Fraction, per_route: Fraction, per_load: Fraction
) -> Iterator[Fraction]:
    """Yield the price of each number of routes that may be the cheapest, with its best load."""
    # The price is convex in the number of routes, and bends only where they can carry all.
    bend = band.most_load // capacity
    for routes in (n for n in {low, high, bend, bend + 1} if low <= n <= high):
        load = band.least_load if per_load >= 0 else min(band.most_load, routes * capacity)
        yield per_route * routes + per_load * load
