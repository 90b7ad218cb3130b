"""Labelling and enumeration against a list of all elementary routes."""

import itertools

import numpy as np
import pytest

from lrip_models.branch_cut_price.pricing import graph
from lrip_models.branch_cut_price.pricing.labelling import new_workspace
from lrip_models.branch_cut_price.pricing.pricer import Level, Pricer

N = 7


class Example:
    def __init__(self, seed):
        draw = np.random.default_rng(seed)
        self.true_arcs = draw.uniform(0, 10, (N + 1, N + 1))
        self.arcs = self.true_arcs - draw.uniform(2, 6, N + 1)
        self.arcs[np.eye(N + 1, dtype=bool) | (draw.random(self.arcs.shape) < 0.1)] = np.inf
        self.demand = [draw.integers(2, 9, N) * 1.0, draw.uniform(0, 3, N) ** 2][seed % 2]
        self.travel = draw.uniform(0, 5, self.arcs.shape) if seed % 3 == 0 else np.empty((0, 0))
        self.deadline = draw.uniform(4, 12, N) if seed % 3 == 0 else np.empty(0)
        self.members = np.array([np.isin(range(N + 1), draw.permutation(N)[:3]) for _ in range(70)])
        self.memory = self.members | (draw.random(self.members.shape) < 0.5)
        # A few heavy penalties show faults that many light ones hide.
        heavy = draw.uniform(2, 6, 70) * (draw.random(70) < 0.05)
        self.penalty = [np.zeros(70), draw.uniform(0, 0.2, 70), heavy, heavy][seed // 2 % 4]

    def pricer(self, remembered, labels=100_000):
        resources = graph.build_resources(self.demand, 20.0, self.travel, self.deadline)
        memory = graph.build_memory((np.arange(N)[:, None] + np.arange(remembered)) % N)
        subsets = graph.build_subset_rows(self.members, self.memory, self.penalty)
        return Pricer(
            self.arcs, resources, memory, subsets, new_workspace(N, labels, np.zeros(1, bool))
        )

    def length(self, arcs, stops):
        return sum(arcs[arc] for arc in itertools.pairwise([N, *stops, N]))

    def cost(self, stops, full_memory=False):
        odd, cost = np.zeros(70, bool), self.length(self.arcs, stops)
        for stop in stops:
            cost += self.penalty[odd & self.members[:, stop]].sum()
            odd = (odd & (self.memory[:, stop] | full_memory)) ^ self.members[:, stop]
        return cost

    def routes(self, stops=(), time=0.0):
        for stop in set(range(N)) - set(stops):
            timed = len(self.deadline)
            arrival = time + (self.travel[stops[-1] if stops else N, stop] if timed else 0)
            if self.demand[[*stops, stop]].sum() <= 20 and not (
                timed and arrival > self.deadline[stop]
            ):
                yield (*stops, stop)
                yield from self.routes((*stops, stop), arrival)


def unpadded(rows):
    return [tuple(row[row != N].tolist()) for row in rows]


@pytest.mark.parametrize("seed", range(40))
def test_exact_pricing(seed):
    example = Example(seed)
    costs = {stops: example.cost(stops) for stops in example.routes()}
    rate = min(0, *(cost / example.demand[list(stops)].sum() for stops, cost in costs.items()))
    priced = example.pricer(remembered=N).price(Level.EXACT, 5)
    assert priced.complete
    assert priced.rate == pytest.approx(rate)
    assert min([0, *(costs[s] for s in unpadded(priced.stops))]) == pytest.approx(
        min(0, *costs.values())
    )
    for remembered, labels in itertools.product([1, 3], [2, 20, 60, 100_000]):
        assert example.pricer(remembered, labels).price(Level.EXACT, 5).rate <= rate + 1e-9
    for level in (Level.GREEDY, Level.SPARSE):
        heuristic = example.pricer(N).price(level, 5)
        assert heuristic.rate == -np.inf
        assert all(costs[stops] < 0 for stops in unpadded(heuristic.stops))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("labels", [15, 100_000])
def test_arc_elimination_and_enumeration_lose_no_route_below_the_gap(seed, labels):
    example, gap = Example(seed), 1.5
    pricer = example.pricer(remembered=3, labels=labels)
    usable = pricer.useful_arcs(gap)
    listed = unpadded(pricer.enumerate(gap, example.true_arcs, 100_000))
    pool = {frozenset(stops): example.length(example.true_arcs, stops) for stops in listed}
    routes = set(example.routes())
    assert len(pool) == len(listed)
    assert set(listed) <= routes
    for stops in routes:
        if example.cost(stops) < gap:
            assert example.length(~usable * 1, stops) == 0
        if example.cost(stops, full_memory=True) < gap:
            assert pool[frozenset(stops)] <= example.length(example.true_arcs, stops) + 1e-9
    assert not listed or pricer.enumerate(gap, example.true_arcs, 0) is None
