"""As many vehicles call at a set of sites as it takes to move what they must give or get.

In the integrated model, what one dock must move depends on its *clientele*: its set of customers.
With few customers, a variable for each dock and clientele lets the cuts be rounded dock by dock.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Model
from lrip_models.mip.pyomo_tools import assign, row
from lrip_models.problems.crossdock.formulations.symbols import MEASURES, Symbols
from lrip_models.problems.crossdock.solution import SIDES

ALL_CUTS_UP_TO = 8  # stops; beyond that, only for the smallest and the largest sets

Sites = tuple[str, ...]


def _subsets(sites: Sequence[str]) -> Iterator[Sites]:
    count = len(sites)
    sizes = range(1, count + 1) if count <= ALL_CUTS_UP_TO else (1, 2, count - 1, count)
    return (subset for size in sizes for subset in itertools.combinations(sites, size))


class _VehicleBound:
    """Counts the vehicles of one side that a set of its sites needs."""

    def __init__(self, s: Symbols, block: Model) -> None:
        side = block.served
        self._products = s.products
        self.sites = list(side.most)
        self.most = s.scaled(side.most)
        fleet = s.fleet(side.kind).values()
        self._fills = [[s.fill(vehicle, measure) for vehicle in fleet] for measure in MEASURES]

    def held(self, sites: Sequence[str]) -> dict[str, float]:
        return {r: sum(self.most[i, r] for i in sites) for r in self._products}

    def outside(self, subset: Sites) -> dict[str, float]:
        return self.held([i for i in self.sites if i not in subset])

    def needed(self, total: Mapping[str, float], elsewhere: Mapping[str, float]) -> int:
        least = {r: total[r] - elsewhere.get(r, 0.0) for r in total}
        least = {r: amount for r, amount in least.items() if amount > 1e-6 * total[r]}
        full = max(
            min(sum(fill[r] * least[r] for r in least) for fill in fills) for fills in self._fills
        )
        return max(math.ceil(full * (1 - 1e-9)), int(bool(least)))


def _calling(blocks: Sequence[Model], subset: Sites) -> Expression:
    sites = set(subset)
    return sum(
        b.vehicles[n, t] for b in blocks for n, t in b.options if not sites.isdisjoint(b.stops[n])
    )


def add_cuts(m: Model, s: Symbols) -> None:
    """Add rounded capacity cuts: for each dock if the plan is given, else for all together."""
    blocks = [block for block in m.side.values() if block.complete]
    planned = m.plan is not None
    by_kind = [[block for block in blocks if block.served.kind == kind] for kind in SIDES]
    m.clienteles = []
    cuts = []
    for group in [[block] for block in blocks] if planned else filter(None, by_kind):
        counter = _VehicleBound(s, group[0])
        total = counter.held(counter.sites) if planned else s.total
        for subset in _subsets(counter.sites):
            if needed := counter.needed(total, counter.outside(subset)):
                cuts.append(row(_calling(group, subset) >= needed))
    if blocks and not planned and len(m.M) <= ALL_CUTS_UP_TO:
        _add_clienteles(m)
        cuts += _cuts_by_dock(m, s, by_kind)
    m.enough_vehicles = pyo.Constraint(range(len(cuts)), rule=lambda _, index: cuts[index])


def _add_clienteles(m: Model) -> None:
    m.clienteles = list(_subsets(list(m.M)))
    m.clientele = pyo.Var(m.O, range(len(m.clienteles)), domain=pyo.Binary)

    @m.Constraint(m.O)
    def one_clientele(m: Model, p: str) -> Expression:
        return sum(m.clientele[p, :]) <= m.open[p]

    @m.Constraint(m.O, m.M)
    def clientele_is_assigned(m: Model, p: str, c: str) -> Expression:
        own = (m.clientele[p, n] for n, members in enumerate(m.clienteles) if c in members)
        return sum(own) == m.assigned[p, c]


def _cuts_by_dock(m: Model, s: Symbols, by_kind: Sequence[Sequence[Model]]) -> Iterator[Expression]:
    """Yield each dock's cuts, rounded for each clientele. Bar those too large for its fleet."""
    pickup, delivery = (_VehicleBound(s, blocks[0]) for blocks in by_kind)
    demand = {members: delivery.held(members) for members in m.clienteles}
    alone = {members: delivery.needed(total, {}) for members, total in demand.items()}
    for counter, blocks in zip((pickup, delivery), by_kind, strict=True):
        for n, total in enumerate(demand.values()):
            for b in (b for b in blocks if counter.needed(total, {}) > b.fleet):
                m.clientele[b.served.dock, n].setub(0)
        for subset in _subsets(counter.sites):
            if counter is pickup:
                elsewhere = pickup.outside(subset)
                counts = [pickup.needed(total, elsewhere) for total in demand.values()]
            else:
                counts = [alone.get(tuple(c for c in own if c in subset), 0) for own in demand]
            for b in blocks if any(counts) else ():
                terms = (k * m.clientele[b.served.dock, n] for n, k in enumerate(counts) if k)
                yield _calling([b], subset) >= sum(terms)


def load_clienteles(m: Model, assignment: Mapping[str, str]) -> None:
    if m.clienteles:
        own = {p: tuple(c for c in m.M if assignment.get(c) == p) for p in m.O}
        assign(m.clientele, {(p, m.clienteles.index(own[p])): 1 for p in m.O if own[p]})
