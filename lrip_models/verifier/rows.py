"""The rule by which each kind of row holds for every solution of a region."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

from lrip_models.verifier.certificate import CutKind, Row
from lrip_models.verifier.depots import Band
from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.refusal import require
from lrip_models.verifier.region import Key, Region

LARGEST_DENOMINATOR = 100
LARGEST_COVER = 10_000


class Inequality(NamedTuple):
    """sign * (these sources' arcs from a tail to a head + the variables' terms - right) >= 0."""

    sign: int
    right: int
    tails: Sequence[int] = ()
    heads: Sequence[int] = ()
    sources: Sequence[int] = ()
    terms: tuple[tuple[Key, int], ...] = ()


def justified(row: Row, region: Region, bands: Sequence[Sequence[Band | None]]) -> Inequality:
    """Return the inequality that a row stands for, if its rule shows that it holds."""
    model = region.model
    inside = row.customers
    nodes = range(len(model.demand) + 1)
    everyone = range(len(model.sources))
    region.root.require_known(row)
    load = sum((model.demand[i] for i in inside), ZERO)
    largest = region.root.largest_capacity
    if row.kind not in get_args(CutKind):
        require(row in region.rows, "no branch above it imposes it")
        return _imposed(row, nodes, everyone)
    if row.kind == "capacity":  # each visit to the set has one arc fewer than it has stops
        require(row.number <= math.ceil(load / largest), "its customers need fewer vehicles")
        return Inequality(-1, len(inside) - row.number, inside, inside, everyone)
    if row.kind == "supply":
        others = sum(
            source.supply for k, source in enumerate(model.sources) if k not in row.sources
        )
        require(
            row.number <= max(0, math.ceil((load - others) / largest)),
            "fewer of its sources' vehicles can do",
        )
        return Inequality(1, row.number, sorted({*nodes} - {*inside}), inside, row.sources)
    if row.kind == "cover":
        require(len(row.weights) == len(row.sources), "it needs a weight for each source")
        require(
            row in region.rows or _is_a_cover(row, region), "sources of less weight can supply all"
        )
        terms = tuple(
            (("open", k, 0), weight) for k, weight in zip(row.sources, row.weights, strict=True)
        )
        return Inequality(1, row.number, terms=terms)
    if row.kind == "rank one":  # fractions of the customers' rows, added up and rounded down
        require(len(row.weights) == len(inside), "it needs a weight for each customer")
        require(
            max(row.weights, default=0) < row.number <= LARGEST_DENOMINATOR,
            "its fractions must be below one, with a small denominator",
        )
        require(
            len(row.memory) % 2 == 0 and max(row.memory, default=0) in nodes,
            "its memory must be arcs",
        )
        return Inequality(-1, sum(row.weights) // row.number)
    require(len(row.sources) == 1, "it needs one source")
    k = row.sources[0]
    if row.kind == "link":  # only an open source serves
        return Inequality(-1, 0, nodes, inside, [k], ((("open", k, 0), -len(inside)),))
    kind, own, number = key = region.root.key(row.variable)
    require(own == k and kind in ("open", "band"), "its variable must be the source's open or band")
    band = bands[k][number] if kind == "band" else Band(ZERO, model.sources[k].supply)
    require(band is None or load > band.most_load, "its customers fit")
    return Inequality(-1, len(inside), nodes, inside, [k], ((key, 1),))


def _imposed(row: Row, nodes: range, everyone: range) -> Inequality:
    inside = row.customers
    if row.kind in ("edge", "arc"):
        ends = (inside, inside) if row.kind == "edge" else (inside[:1], inside[1:])
        return Inequality(1, 1, *ends, everyone)
    side, counted = row.kind.split()
    tails = sorted({*nodes} - {*inside}) if counted == "entries" else nodes
    return Inequality(1 if side == "least" else -1, row.number, tails, inside, row.sources)


def _is_a_cover(row: Row, region: Region) -> bool:
    """Solve a knapsack: the most that open sources of too little weight can supply."""
    require(0 < row.number <= LARGEST_COVER, "its number is out of range")
    weights = dict(zip(row.sources, row.weights, strict=True))
    most = {0: ZERO}  # by the total weight
    for k, source in enumerate(region.model.sources):
        for weight, supply in list(most.items()):
            if (heavier := weight + weights.get(k, 0)) < row.number:
                most[heavier] = max(most.get(heavier, ZERO), supply + source.supply)
    return max(most.values()) < region.root.total_demand
