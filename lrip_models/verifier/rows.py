"""The rule by which each kind of row holds for every solution of a region."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, get_args

from lrip_models.verifier.certificate import CutKind, Row
from lrip_models.verifier.depots import Band
from lrip_models.verifier.exact import ZERO
from lrip_models.verifier.model import Model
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
    if row.kind not in get_args(CutKind):
        require(row in region.rows, "no branch above it imposes it")
        return _imposed(row, nodes, everyone)
    if row.kind == "capacity":  # each visit to the set has one arc fewer than it has stops
        require(row.number <= region.root.routes_for(inside), "its customers need fewer vehicles")
        return Inequality(-1, len(inside) - row.number, inside, inside, everyone)
    if row.kind == "supply":
        outside = {model.sources[k].depot for k in {*everyone} - {*row.sources}}
        rest = _demand(model, inside) - sum(model.depots[j].fleet.supply for j in outside)
        require(
            row.number <= max(0, math.ceil(rest / region.root.largest_capacity)),
            "fewer of its sources' vehicles can do",
        )
        return Inequality(1, row.number, sorted({*nodes} - {*inside}), inside, row.sources)
    if row.kind == "cover":
        require(len(row.weights) == len(row.sources), "it needs a weight for each source")
        require(
            row in region.rows or _is_a_cover(row, region), "sources of less weight can supply all"
        )
        terms = tuple(
            (("open", j, 0), weight) for j, weight in zip(row.sources, row.weights, strict=True)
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
    depots = {model.sources[k].depot for k in row.sources}
    require(len(depots) == 1, "it needs one source, or several of one depot")
    j = depots.pop()
    if row.kind == "link":  # only an open depot serves
        return Inequality(-1, 0, nodes, inside, row.sources, ((("open", j, 0), -len(inside)),))
    kind, own, number = key = region.root.key(row.variable)
    require(own == j and kind in ("open", "band"), "its variable must be the depot's open or band")
    band = bands[j][number] if kind == "band" else Band(ZERO, model.depots[j].fleet.supply)
    require(band is None or _demand(model, inside) > band.most_load, "its customers fit")
    return Inequality(-1, len(inside), nodes, inside, row.sources, ((key, 1),))


def _demand(model: Model, customers: Sequence[int]) -> Fraction:
    return sum((model.demand[i] for i in customers), ZERO)


def _imposed(row: Row, nodes: range, everyone: range) -> Inequality:
    inside = row.customers
    if row.kind in ("edge", "arc"):
        ends = (inside, inside) if row.kind == "edge" else (inside[:1], inside[1:])
        return Inequality(1, 1, *ends, everyone)
    side, counted = row.kind.split()
    tails = sorted({*nodes} - {*inside}) if counted == "entries" else nodes
    return Inequality(1 if side == "least" else -1, row.number, tails, inside, row.sources)


def _is_a_cover(row: Row, region: Region) -> bool:
    """Solve a knapsack: the most that open depots of too little weight can supply."""
    require(0 < row.number <= LARGEST_COVER, "its number is out of range")
    weights = dict(zip(row.sources, row.weights, strict=True))
    most = {0: ZERO}  # by the total weight
    for j, depot in enumerate(region.model.depots):
        for weight, supply in list(most.items()):
            if (heavier := weight + weights.get(j, 0)) < row.number:
                most[heavier] = max(most.get(heavier, ZERO), supply + depot.fleet.supply)
    return max(most.values()) < region.root.total_demand
