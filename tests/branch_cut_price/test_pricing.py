"""Labelling, joining and enumeration against a list of all elementary routes."""

import itertools

import numpy as np
import pytest

from lrip_models.branch_cut_price.forecast import PathForecast
from lrip_models.branch_cut_price.pricing.budgets import Budget
from lrip_models.branch_cut_price.pricing.columns import count_in_rank_one
from lrip_models.branch_cut_price.pricing.enumeration import TrueArcs
from lrip_models.branch_cut_price.pricing.graph import build_memory
from lrip_models.branch_cut_price.pricing.labels import new_workspace
from lrip_models.branch_cut_price.pricing.pricer import Level, Pricer, Shared, Source
from lrip_models.branch_cut_price.pricing.rank_one import RankOne, pack_cuts
from lrip_models.branch_cut_price.pricing.resources import Timing, source_limits
from support import quick_one_in

N, CUTS = 7, 50
WITH_BUDGETS = 60  # from this seed on
FRACTIONS = [
    ((1, 1, 1), 2),
    ((1,), 2),
    ((2, 1, 1, 1), 3),
    ((3, 2, 2, 1, 1), 5),
    ((2, 2, 1, 1, 1), 4),
]


class Example:
    """The seed picks a mix of direction, kind of demands, kind of times and penalties."""

    def __init__(self, seed):
        draw = np.random.default_rng(seed)
        timed, self.symmetric = seed % 5, seed % 5 < 3 and seed % 3 == 0
        even = (lambda m: np.maximum(m, m.T)) if self.symmetric else (lambda m: m)
        self.true_arcs = even(draw.uniform(0, 10, (N + 1, N + 1)))
        prize = draw.uniform(1, 3.5, N + 1)
        self.arcs = self.true_arcs - (prize[:, None] + prize)
        self.arcs[np.eye(N + 1, dtype=bool) | even(draw.random(self.arcs.shape) < 0.1)] = np.inf
        self.demand = [draw.integers(2, 9, N) * 1.0, draw.uniform(0, 3, N) ** 2][seed % 2]
        self.demand[: 2 * (seed % 7 == 0)] = 0
        travel, opens = (
            even(draw.uniform(0, 5, self.arcs.shape).round(seed % 2)),
            draw.uniform(0, 12, N),
        )
        self.timing = [
            None,
            Timing(travel, np.full(N + 1, 2.0), np.full(N + 1, 20.0)),
            Timing(travel + 4, np.zeros(N + 1), np.full(N + 1, 30.0)),
            Timing(travel, np.zeros(N + 1), np.append(draw.uniform(4, 12, N), np.inf)),
            Timing(travel, np.append(opens, 1.0), np.append(opens + draw.uniform(0, 8, N), 19.0)),
        ][timed]
        self.budgets = []
        if seed >= WITH_BUDGETS:
            uses = (
                even(draw.uniform(0, 4, self.arcs.shape)),
                even(draw.integers(0, 3, travel.shape)),
            )
            self.budgets = [Budget(use * 1.0, 9.0 - 4 * n) for n, use in enumerate(uses)][
                : seed % 3
            ]
            if timed == 4 or (timed and not self.symmetric and seed % 4):
                self.timing = self.timing._replace(shift=[0, 11, 24, 10, 9.5][timed] + 0.01)
        self.cuts = []
        for number in range(CUTS):
            numerators, denominator = FRACTIONS[number % len(FRACTIONS)]
            members = tuple(draw.permutation(N)[: len(numerators)].tolist())
            arcs = np.argwhere(even(draw.random((N, N)) < 0.5)).astype(np.int32)
            self.cuts.append(
                RankOne(members, numerators, denominator, arcs if number % 7 else None)
            )
        # A few heavy penalties show faults that many light ones hide.
        heavy = draw.uniform(2, 6, CUTS) * (draw.random(CUTS) < 0.07)
        self.penalty = [np.zeros(CUTS), draw.uniform(0, 0.3, CUTS), heavy, heavy][seed // 2 % 4]
        self.packed = pack_cuts(self.cuts, self.penalty, N + 1)
        self.remembered = [
            None if c.arcs is None else set(map(tuple, c.arcs.tolist())) for c in self.cuts
        ]

    def pricer(self, remembered, labels=100_000, both_bind=False):
        source = Source(
            source_limits(self.demand, 20.0, self.timing, self.budgets),
            0.3 + 0.07 * remembered,
            both_bind,
        )
        source.bind(np.array(both_bind))
        memory = build_memory((np.arange(N)[:, None] + np.arange(remembered)) % N)
        shared = Shared(memory, self.packed, self.packed.reversed(), self.symmetric)
        return Pricer(self.arcs, source, shared, new_workspace(N, labels, np.zeros(1, bool)))

    def length(self, arcs, stops):
        return sum(arcs[arc] for arc in itertools.pairwise([N, *stops, N]))

    def coefficients(self, stops, full_memory=False):
        for cut, arcs in zip(self.cuts, self.remembered, strict=True):
            state = wholes = 0
            for a, b in itertools.pairwise([N, *stops]):
                state *= full_memory or arcs is None or (a, b) in arcs
                state += cut.numerators[cut.members.index(b)] if b in cut.members else 0
                wholes, state = wholes + state // cut.denominator, state % cut.denominator
            yield wholes

    def cost(self, stops, full_memory=False):
        paid = (
            self.penalty @ list(self.coefficients(stops, full_memory)) if self.penalty.any() else 0
        )
        return self.length(self.arcs, stops) + paid

    def is_on_time(self, path):
        if self.timing is None:
            return True
        time = self.timing.earliest[N]
        for a, b in itertools.pairwise([N, *path]):
            time = max(time + self.timing.travel[a, b], self.timing.earliest[b])
            if time > self.timing.latest[b]:
                return False
        return True

    def keeps_budgets(self, stops):
        return all(self.length(use, stops) <= limit for use, limit in self.budgets)

    def fits_a_shift(self, stops):
        """The best departure makes some start touch its window, so try all of those."""
        if self.timing is None or self.timing.shift == np.inf:
            return True
        travel, earliest, latest, shift = self.timing
        arcs = list(itertools.pairwise([N, *stops, N]))
        since = np.cumsum([travel[arc] for arc in arcs])
        ends = np.concatenate([own[[*stops, N]] - since for own in (earliest, latest)])
        for departure in [earliest[N], *ends[(earliest[N] <= ends) & (ends < np.inf)]]:
            time = departure
            for a, b in arcs:
                time = max(time + travel[a, b], earliest[b])
                time = time if time <= latest[b] + 1e-9 else np.inf
            if time - departure <= shift:
                return True
        return False

    def routes(self, stops=()):
        for stop in set(range(N)) - set(stops):
            longer = (*stops, stop)
            drivable = self.arcs[stops[-1] if stops else N, stop] < np.inf
            if drivable and self.demand[list(longer)].sum() <= 20 and self.is_on_time(longer):
                closes = self.keeps_budgets(longer) and self.fits_a_shift(longer)
                if closes and self.is_on_time([*longer, N]):
                    yield longer
                yield from self.routes(longer)


def unpadded(rows):
    return [tuple(row[row != N].tolist()) for row in rows]


@quick_one_in(3)
@pytest.mark.parametrize("seed", range(2 * WITH_BUDGETS))
def test_exact_pricing(seed):
    example = Example(seed)
    costs = {stops: example.cost(stops) for stops in example.routes()}
    least = min([0, *costs.values()])
    loads = {stops: example.demand[list(stops)].sum() for stops in costs}
    rate = min([0, *(costs[stops] / load for stops, load in loads.items() if load)])
    priced = example.pricer(remembered=N, both_bind=True).price(Level.EXACT, 5)
    assert priced.complete
    assert priced.least == pytest.approx(least)
    assert priced.rate == pytest.approx(rate) or not example.demand.all()
    assert min([0, *(costs[s] for s in unpadded(priced.stops))]) == pytest.approx(least)
    relaxed = example.pricer(remembered=N).price(Level.EXACT, 5)
    assert all(costs[stops] < 0 for stops in unpadded(relaxed.stops))
    assert len(relaxed.stops) or least == relaxed.least == 0
    for remembered, labels in itertools.product([1, 3, N], [2, 100_000]):
        priced = example.pricer(remembered, labels).price(Level.EXACT, 5)
        assert priced.rate <= rate + 1e-9
        assert priced.least <= least + 1e-9
    for level in (Level.GREEDY, Level.SPARSE):
        heuristic = example.pricer(N).price(level, 5)
        assert heuristic.rate == heuristic.least == -np.inf
        assert all(costs[stops] < 0 for stops in unpadded(heuristic.stops))


@quick_one_in(3)
@pytest.mark.parametrize("seed", range(2 * WITH_BUDGETS))
def test_arc_elimination_and_enumeration_lose_no_route_below_the_gap(seed):
    example, gap = Example(seed), 1.5
    pricer = example.pricer(remembered=3, both_bind=seed % 4 == 0)
    usable = pricer.eliminate_arcs(gap)
    full = example.packed._replace(memory=example.packed.memory | ~example.packed.memory)
    signature = np.random.default_rng(seed).integers(0, 1 + seed % 3, (N + 1, N + 1), np.uint64)
    signature[:, N] = 0
    true_arcs = TrueArcs(example.true_arcs, signature)

    def key(stops):
        return frozenset(stops), example.length(signature, stops)

    listed = unpadded(pricer.enumerate(true_arcs, full, 100_000)[0])
    pool = {key(stops): example.length(example.true_arcs, stops) for stops in listed}
    routes = set(example.routes())
    assert len(pool) == len(listed)
    assert set(listed) <= routes
    for stops in (stops for stops in routes if example.cost(stops) < gap):
        assert example.length(~usable * 1, stops) == 0
        if example.cost(stops, full_memory=True) < gap:
            assert pool[key(stops)] <= example.length(example.true_arcs, stops) + 1e-9
    assert not listed or pricer.enumerate(true_arcs, full, 0)[0] is None


def test_coefficients_in_rank_one_cuts():
    example = Example(2)
    stops = np.random.default_rng(0).integers(0, N, (200, 9)).astype(np.int16)
    counts = np.zeros((200, CUTS), np.int16)
    count_in_rank_one(example.packed, np.arange(CUTS, dtype=np.int32), stops, counts)
    assert counts.tolist() == [list(example.coefficients(row)) for row in stops.tolist()]


def test_a_failed_enumeration_is_forecast_to_fail_until_the_arcs_are_fewer():
    forecast = PathForecast()
    assert forecast.paths(10**6) == 0
    forecast.learn(5000, 900_000, finished=False)
    assert forecast.paths(2500) < 300_000 < forecast.paths(4900)
    for _ in range(10):
        forecast.learn(2500, 20_000, finished=True)
    assert forecast.paths(2500) == pytest.approx(20_000, rel=0.05)
