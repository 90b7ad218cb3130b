"""Find violated rank-1 cuts on three to five rows, and give each the least memory that it needs."""

import itertools
from collections import Counter

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Floats, Ints
from lrip_models.branch_cut_price.master import Relaxation
from lrip_models.branch_cut_price.pricing.graph import Stops
from lrip_models.branch_cut_price.pricing.rank_one import RankOne
from lrip_models.branch_cut_price.pricing.separation import Support, find_triples, improve_rows
from lrip_models.branch_cut_price.routes import Routes

LEAST_VIOLATION = 0.04
NEAR = 16
STARTS = 2
# The multipliers that no others dominate (Pecin, Pessoa, Poggi, Uchoa and Santos 2017).
MULTIPLIERS = (
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((1, 1, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 3, 2, 2, 1), 4),
    ((3, 2, 2, 1, 1), 5),
)
Found = tuple[float, RankOne]


def rank_one_cuts(
    lp: Relaxation, most: int, bits: int, wide: bool, uses_each: int
) -> list[RankOne]:
    """Return cuts with full memory. With `wide`, they may have more than three rows."""
    fractional = lp.weights < 1 - 1e-6
    routes, weights = lp.routes[fractional], lp.weights[fractional]
    together = np.zeros((routes.depot + 1,) * 2)
    np.add.at(together, (routes.stops[:, :, None], routes.stops[:, None]), weights[:, None, None])
    found = _on_three_rows(routes, weights, together)
    if wide and routes.depot >= 5 and len(routes):
        found += _on_more_rows(routes, weights, together[:-1, :-1])
    chosen: dict[frozenset[int], RankOne] = {}
    uses: Counter[int] = Counter()
    for _, cut in sorted(found, key=lambda entry: -entry[0]):
        members = frozenset(cut.members)
        fresh = members not in chosen and all(uses[i] < uses_each for i in members)
        if fresh and len(chosen) < most and cut.denominator <= bits:
            uses.update(cut.members)
            chosen[members] = cut
            bits -= cut.denominator - 1
    return list(chosen.values())


def _on_three_rows(routes: Routes, weights: Floats, together: Floats) -> list[Found]:
    triples = np.zeros((routes.depot, 12, 2), np.int32)
    violation = np.zeros((routes.depot, 12))
    find_triples(np.ascontiguousarray(routes.visits().T), weights, together, triples, violation)
    return [
        (violation[i, slot], RankOne((i, *triples[i, slot].tolist()), (1, 1, 1), 2, None))
        for i, slot in np.argwhere(violation > LEAST_VIOLATION).tolist()
    ]


def _on_more_rows(routes: Routes, weights: Floats, together: Floats) -> list[Found]:
    """Search locally from each customer, among those that share routes with it or its partners."""
    visits = sparse.csc_array(routes.visits().astype(np.int32))
    support = Support(visits.indptr, visits.indices, visits.data, weights)
    seeds = np.flatnonzero(together.diagonal())
    partly = np.minimum(together, np.abs(1.2 - together))  # inseparable partners add nothing
    np.fill_diagonal(partly, 0.0)
    closeness = partly[seeds] + 0.1 * partly[seeds] @ partly
    closeness[np.arange(len(seeds)), seeds] = np.inf
    near = np.argsort(-closeness, axis=1)[:, :NEAR].astype(np.int32).repeat(STARTS, axis=0)
    generator = np.random.default_rng(len(routes))
    found = []
    for numerators, denominator in MULTIPLIERS:
        drawn = np.argsort(generator.random(near.shape) * np.arange(near.shape[1]), axis=1)
        rows = np.take_along_axis(near, drawn[:, : len(numerators)], axis=1)
        value = np.empty(len(rows))
        improve_rows(support, np.array(numerators, np.int32), denominator, near, rows, value)
        violation = value - sum(numerators) // denominator
        # A cut with more bits, or a larger right-hand side, gives less for what it costs pricing.
        merit = violation / (0.8 + 0.1 * denominator + 0.15 * (sum(numerators) // denominator))
        found += [
            (merit[n], RankOne(tuple(rows[n].tolist()), numerators, denominator, None))
            for n in np.flatnonzero(violation > LEAST_VIOLATION)
        ]
    return found


def with_least_memory(cut: RankOne, routes: Stops, symmetric: bool) -> RankOne:
    """Remember the arcs between the members, and those that the routes in use need to count."""
    share = dict(zip(cut.members, cut.numerators, strict=True))
    arcs = set(itertools.permutations(cut.members, 2))
    for stops in routes[np.isin(routes, cut.members).sum(axis=1) > 1].tolist():
        state = since = 0
        for place, stop in enumerate(stops):
            if stop in share:
                since = since if state else place
                state += share[stop]
                if state >= cut.denominator:
                    arcs.update(itertools.pairwise(stops[since : place + 1]))
                    since = place
                    state -= cut.denominator
    if symmetric:
        arcs |= {(b, a) for a, b in arcs}
    memory: Ints = np.array(sorted(arcs), np.int32).reshape(-1, 2)
    return cut._replace(arcs=memory)
