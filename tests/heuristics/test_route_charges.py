"""The route charges, against all routes and against brute force."""

import itertools
import math
import random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrip_models as lm
from lrip_heuristics.routing.charges import loads
from lrip_heuristics.routing.charges.cuts import CAPACITY
from lrip_models.problems.lrip.arrays import network_of
from support import quick_one_in
from support.problems import lrip_rules
from support.problems.lrip import KINDS, brute_force, random_instance
from support.route_bounds import bound_by_charges, route_charges, tiny_balls

SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def long_routes(seed):
    """Seven customers, of which a vehicle takes most, and depots of a vehicle and a third."""
    draw = random.Random(seed)

    def site(name, **own):
        return {"id": name, "x": draw.uniform(0, 30), "y": draw.uniform(0, 30), **own}

    costs = dict.fromkeys(["dispatch_cost", "order_cost", "holding_cost", "unit_cost"], 0)
    depots = [
        site(f"D{j}", fixed_cost=draw.uniform(0, 30), throughput_capacity=16, **costs)
        for j in (0, 1)
    ]
    customers = [site(f"C{i}", demand=draw.choice([2, 3, 4, 2.5 * (seed % 2)])) for i in range(7)]
    data = random_instance("plain", seed) | {"periods_per_year": 1, "vehicle_capacity": 12}
    return data | {"depots": depots, "customers": customers}


def unpaid(charges, network):
    """Return the most that any route's charges are above its cost, with tolls and surcharge."""
    master, count = charges.master, len(network.demand)
    cost = network.cost.copy()
    rows, (start, members) = master.cuts
    for row, first, last in zip(rows, start, start[1:], strict=False):
        if row["kind"] == CAPACITY:
            cost[np.ix_(members[first:last], members[first:last])] += row["dual"]
    steps, classes = charges._charging._fine.weight, charges._charging.classes
    worst = -math.inf
    for size in range(1, count + 1):
        for stops in map(list, itertools.combinations(range(count), size)):
            if network.demand[stops].sum() > min(
                network.capacity, network.depots["capacity"].max()
            ):
                continue
            orders = np.array(list(itertools.permutations(stops)))
            inner = cost[orders[:, :-1], orders[:, 1:]].sum(axis=1)
            for j in np.flatnonzero(master.depots["upper"]):
                own = (inner + cost[count + j, orders[:, 0]] + cost[orders[:, -1], count + j]).min()
                own += network.depots["dispatch"][j]
                own += (
                    master.depots["surcharge"][j]
                    * (classes.last_step[j] < steps[stops].sum()).sum()
                )
                worst = max(worst, (charges.location.charge[j, stops].sum() - own) / (own or 1))
    return worst


@SEEDED
@given(
    st.sampled_from([*KINDS, *["long"] * 8]),
    st.integers(0, 10**6),
    st.sampled_from([1, 3, 5, 99]),
    st.sampled_from([0, 8, 10**6]),
    st.sampled_from([0, 0.3, 3]),
)
def test_every_route_pays_its_charges_whatever_the_prizes(kind, seed, ball, work, noise):
    instance = lm.read(long_routes(seed) if kind == "long" else random_instance(kind, seed, 6, 2))
    with tiny_balls():
        charges = route_charges(instance, math.inf, ball)
        list(itertools.islice(charges.improve(lambda: 10.0), 10))
        generator, master = np.random.default_rng(seed), charges.master
        master.duals += noise * charges.scale * generator.normal(size=len(master.duals))
        master.depots["surcharge"] += noise * charges.scale * 0.1
        master.cuts.rows["dual"] += noise * charges.scale * generator.random(len(master.cuts.rows))
        charges._charging.most_work = work
        charges.take_pass(master, 1.0, lambda: 10.0)
    assert unpaid(charges, network_of(instance)) <= 1e-12


@pytest.mark.parametrize(("seconds_left", "expected"), [(100.0, 601), (3.0, 300), (0.01, 20)])
def test_the_balls_shrink_only_if_the_last_pass_no_longer_fits(seconds_left, expected):
    charges = route_charges(lm.read(long_routes(0)), math.inf, 601)
    charges.take_pass(charges.master, 1.0, lambda: 1000.0)
    charges._pass_seconds = 10.0
    charges._charging.largest_ball = lambda seconds, depots: 20
    with mock.patch.object(charges._charging, "charge", return_value=False) as charge:
        charges.take_pass(charges.master, 0.1, lambda: seconds_left)
    assert charge.call_args.args[1] == expected


@SEEDED
@given(
    st.sampled_from(KINDS), st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 4), st.data()
)
def test_the_bound_never_passes_the_optimum(kind, seed, customers, depots, extra):
    data = random_instance(kind, seed, customers, depots)
    optimum = brute_force(data)
    target = extra.draw(st.sampled_from([math.inf, 1.01 * optimum]))
    bound, _ = bound_by_charges(lm.read(data), target, extra.draw(st.sampled_from([2, 99])))
    assert bound <= optimum * (1 + 1e-12)


@quick_one_in(4)
@pytest.mark.parametrize("seed", range(60))
def test_it_holds_under_the_planning_rules(seed):
    data = lrip_rules.with_rules(random_instance("plain", seed, 6, 3), seed)
    optimum = lrip_rules.brute_force(data)
    bound, _ = bound_by_charges(lm.read(data), 1.01 * optimum, 99)
    assert 0 <= bound <= optimum * (1 + 1e-12)


def test_it_is_close_and_rules_out_only_depots_that_do_not_pay():
    shares, ruled_out = [], 0
    for seed in range(12):
        data = long_routes(seed)
        data["depots"].append(
            data["depots"][0] | {"id": "dear", "x": 15, "fixed_cost": 40 + 10 * seed}
        )
        optimum = brute_force(data)
        bound, out = bound_by_charges(lm.read(data), 1.0001 * optimum, 99)
        left = [depot for depot, gone in zip(data["depots"], out, strict=True) if not gone]
        assert brute_force(data | {"depots": left}) == pytest.approx(optimum, rel=1e-12)
        shares.append(bound / optimum)
        ruled_out += out.sum()
    assert 0.95 < np.mean(shares) <= max(shares) <= 1
    assert ruled_out >= 4


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.lists(st.sampled_from([0, 1, 2, 3, 5, 0.01, 2.5, 4.99]), min_size=1), min_size=1),
    st.sampled_from([3, 30]),
    st.sampled_from([0, 0, 0.5, 3]),
)
def test_steps_and_classes_of_load_admit_every_depots_routes(routes, steps_a_stop, spare):
    demand = np.array([amount for route in routes for amount in route], np.float64)
    capacity = (1 + 1e-11) * (max(map(sum, routes)) or 1.0)
    steps = loads.steps_of_load(demand, capacity, steps_a_stop)
    classes = loads.load_classes(steps, capacity, np.array([demand.sum() * (1 + 1e-11) + spare]))
    totals = np.add.reduceat(steps.weight, np.cumsum([0, *map(len, routes)])[:-1])
    assert steps.weight.min() >= 1
    assert totals.max() <= steps.limit
    assert (classes.last_step[0] < totals[:, None]).sum() <= classes.most[0]


def test_a_large_area_of_multilevel_gets_the_charges():
    instance = lm.generate("multilevel", customers=300, levels=1, depots=1, seed=1)
    result = lm.solve(instance, method="search", iterations=2000, time_limit=50)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lrip_heuristics.routing.charges.bound.FEWEST_CUSTOMERS", 1000)
        quick = lm.solve(instance, method="search", iterations=2000, time_limit=50)
    assert 1.03 * quick.lower_bound < result.lower_bound < result.objective


def test_the_charges_take_the_trees_place_where_the_depots_are_too_many(monkeypatch):
    monkeypatch.setattr("lrip_models.problems.lrip.planner.MOST_ARCS_IN_MASTER", 1000)
    result = lm.solve(lm.generate("lrip", customers=120, depots=8, seed=1), time_limit=3)
    assert "route charges" in [entry["activity"] for entry in result.breakdown["time_spent"]]
    assert "The instance is too large for branch, cut and price." in result.notes
