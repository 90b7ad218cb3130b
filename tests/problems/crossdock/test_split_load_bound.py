"""The route-based bound alone, against the reference model, and what integrating saves."""

import itertools
import math
import re

import numpy as np
import pytest

import lrip_models as lm
from lrip_models.dantzig_wolfe.paths import ng_sets, shortest_paths
from lrip_models.problems.crossdock.relaxation.pricing import Task, cheapest_routes
from lrip_models.problems.crossdock.relaxation.tours import cheapest_tours, reduced_costs
from support import quick_one_in
from support.problems.crossdock import KINDS, random_instance, reference
from support.route_bounds import crossdock_bound


@quick_one_in(5)
@pytest.mark.parametrize("table", [False, True], ids=["labelling", "table"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_below_the_optimum_and_near_it(kind, table):
    shares = []
    for seed in range(3):
        if (optimum := reference(data := random_instance(kind, seed))) < math.inf:
            shares.append(crossdock_bound(lm.read(data), optimum, table) / optimum)
    assert 0.9 < max(shares) <= 1 + 1e-7


def test_a_staged_run_says_what_integrating_would_save():
    instance = lm.generate("crossdock", preset=1, seed=1)
    staged, whole = lm.solve(instance), lm.solve(instance, integrated=True)
    saving = re.search(r"--integrated\) would save at least ([\d,.]+\d)", " ".join(staged.notes))
    assert staged.bound_scope == "plan"
    assert 0 < float(saving[1].replace(",", "")) <= staged.objective - whole.objective + 0.01


@pytest.mark.parametrize("seed", range(40))
def test_both_pricings_against_a_list_of_all_routes(seed):
    draw, sites = np.random.default_rng(seed), 6
    cost, time = (shortest_paths(draw.uniform(1, 30, (sites + 1,) * 2), sites) for _ in "ab")
    earliest = draw.uniform(0, 20, sites)
    latest = earliest + (draw.uniform(5, 50, sites) if seed % 4 else np.inf)
    size = draw.choice([0, 0.004, 0.2, 0.3, 0.5, 1, 1.7], sites) * draw.uniform(0.9, 1, sites)
    prize = draw.uniform(0, 40, sites) * (draw.random(sites) < 0.9)
    calls = draw.uniform(-8, 12, sites) * (draw.random(sites) < 0.4 * (seed % 3))
    start, least = draw.uniform(-10, 30), 0.0
    for count in range(1, sites + 1):
        for stops in itertools.permutations(range(sites), count):
            clock, total, room = 0.0, start + cost[stops[-1], -1], 1.0
            for a, b in itertools.pairwise((-1, *stops)):
                clock = max(clock + time[a, b], earliest[b])
                total += cost[a, b] - calls[b] if clock <= latest[b] else math.inf
            for stop in sorted(stops, key=lambda stop: -prize[stop] / (size[stop] or 1e-30)):
                share = min(1, room / size[stop]) if size[stop] else 1
                total, room = total - share * prize[stop], max(0, room - share * size[stop])
            least = min(least, total)
    tours, orders = cheapest_tours(cost, time, earliest, latest)
    for members in np.flatnonzero(tours < np.inf):
        stops = [stop for stop in orders[members][::-1] if stop >= 0]
        assert sum(1 << stop for stop in stops) == members
        legs = list(itertools.pairwise([-1, *stops, -1]))
        assert sum(cost[leg] for leg in legs) == pytest.approx(tours[members])
        clock = 0.0
        for a, b in legs[:-1]:
            clock = max(clock + time[a, b], earliest[b])
            assert clock <= latest[b]
    read = start + reduced_costs(tours, size, prize, -calls, np.zeros((sites, sites))).min()
    assert min(read, 0) == pytest.approx(least, abs=1e-9)
    task = Task(cost, time, earliest, latest, size, prize, calls, start, True)
    assert cheapest_routes(task, ng_sets(cost, sites, sites), 1)[1] == pytest.approx(
        least, abs=1e-9
    )
    assert cheapest_routes(task, ng_sets(cost, sites, 3), 1)[1] <= least + 1e-9
