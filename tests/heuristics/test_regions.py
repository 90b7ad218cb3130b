"""The search by regions, and the planner of large instances."""

import math
import random
import time

import numpy as np
import pytest

import lrip_models as lm
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.regions import first_plan, search
from lrip_heuristics.routing.regions.assignment import assign
from lrip_heuristics.routing.regions.plan import Plan
from lrip_models.core import distance_matrix
from lrip_models.problems.lrip import arrays, large_planner, planner
from support import SLOW, quick_one_in
from support.problems import lrip_rules
from support.problems.lrip import KINDS, brute_force, random_instance


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(large_planner, "MOST_CUSTOMERS_AS_A_WHOLE", 0)
    monkeypatch.setattr(arrays, "FEW_SITES", 0)
    monkeypatch.setattr(search, "REGION_SIZE", 4)
    monkeypatch.setattr(first_plan, "MOST_IN_A_PART", 3)


def territory(instance):
    return arrays.territory_of(instance, lambda: arrays.network_of(instance), lambda: False)


def crowded(customers, seed, fixed_cost, **keys):
    """Depots that hold four vehicles each, of which half are needed."""
    draw = random.Random(seed)

    def site(name, **own):
        return {"id": name, "x": draw.randrange(1000), "y": draw.randrange(1000), **own}

    depots = [
        site(f"D{j}", fixed_cost=fixed_cost * draw.uniform(1, 2), throughput_capacity=600)
        for j in range(customers // 20)
    ]
    stops = [site(f"C{i}", demand=draw.randint(10, 20)) for i in range(customers)]
    data = {"problem": "lrip", "vehicle_capacity": 150, "depots": depots, "customers": stops}
    return {"format": "lrip-instance/1", **data, **keys}


@quick_one_in(3)
@pytest.mark.parametrize("seed", range(45))
@pytest.mark.parametrize("ruled", [False, True])
def test_small_instances_taken_as_large_get_true_results(all_large, ruled, seed):
    data = random_instance("plain" if ruled else KINDS[seed % len(KINDS)], seed, 7, 3)
    data = lrip_rules.with_rules(data, seed) if ruled else data
    optimum = (lrip_rules.brute_force if ruled else brute_force)(data)
    result = lm.solve(lm.read(data), method="search", iterations=4000)
    assert (result.objective is None) == (optimum == math.inf)
    if result.objective is not None:
        assert result.lower_bound <= optimum * (1 + 1e-12) <= result.objective * (1 + 1e-9)


@SLOW
@pytest.mark.parametrize("seed", range(6))
def test_no_step_makes_the_plan_dearer_or_breaks_a_rule(monkeypatch, seed):
    monkeypatch.setattr(search, "REGION_SIZE", 25)
    data = crowded(120, seed, 200, min_depots=4, max_depots=5, max_route_duration=2500)
    for depot in data["depots"]:
        depot |= {"vehicles": 5, "order_cost": 300, "holding_cost": 0.1, "storage_capacity": 900}
    for customer in data["customers"][:20]:
        customer["depots"] = ["D0", "D1", "D2", "D3"]
    instance = lm.read(data)
    start = lm.solve(instance, method="search", iterations=30).solution
    regions = search.RegionSearch(territory(instance), arrays.routes_of(instance, start), seed)
    costs = []
    for _ in range(30):
        regions.step(1000, lambda: False)
        report = lm.validate(
            instance, arrays.solution_of(instance, regions.routes()), model_check=False
        )
        assert report.feasible
        costs.append(report.objective)
    assert (np.diff(costs) <= 1e-9).all()
    assert costs[-1] < costs[0]


def test_two_regions_cannot_both_take_a_depots_last_room():
    data = crowded(60, 0, 1)
    for customer in data["customers"]:
        customer["demand"] = 15
    routes = [Route(0, (i,)) for i in range(39)] + [Route(1, (i,)) for i in range(39, 60)]
    plan = Plan(territory(lm.read(data)), routes)
    first, second = plan.take(40, 1), plan.take(41, 1)
    assert plan.put_back(first, [Route(0, (40,))])
    assert not plan.put_back(second, [Route(0, (41,))])
    assert sorted(plan.routes.values()) == sorted({*routes, Route(0, (40,))} - {Route(1, (40,))})


@pytest.mark.parametrize("seed", range(5))
def test_customers_are_assigned_where_no_room_is_spare(seed):
    generator = np.random.default_rng(seed)
    demand = generator.integers(10, 21, 400).astype(np.float64)
    demand[:10] += (-demand.sum()) % 10 > np.arange(10)
    places, depots = generator.random((400, 1, 2)) ** 2, generator.random((10, 2))
    cost, room = (
        np.linalg.norm(places - depots, axis=2) * demand[:, None],
        np.full(10, demand.sum() / 10),
    )
    owner = assign(cost, demand, room, room, price := np.zeros(10))
    assert np.array_equal(np.bincount(owner, demand), room)
    dual_bound = (cost + demand[:, None] * price).min(axis=1).sum() - price @ room
    assert cost[np.arange(400), owner].sum() < 1.03 * dual_bound


@pytest.mark.parametrize(
    "distance", [{}, {"rounding": "ceil", "scale": 0.1}, {"metric": "haversine"}]
)
def test_the_sparse_network_is_the_same_without_the_matrix(monkeypatch, distance):
    data = crowded(80, 1, 1, distance=distance, periods_per_year=3)
    for site in data["depots"] + data["customers"]:
        site["x"], site["y"] = site["x"] / 20, site["y"] / 20
    full = territory(instance := lm.read(data))
    monkeypatch.setattr(arrays, "FEW_SITES", 0)
    lean = arrays.territory_of(instance, None, lambda: False)
    assert np.allclose(lean.sparse.near_cost, full.sparse.near_cost, 1e-14, 0)
    assert np.allclose(lean.sparse.potential, full.sparse.potential, 1e-14, 0)
    some = np.array([70, 3, 41], np.int32), np.arange(79, 0, -2, np.int32)
    assert np.allclose(lean.arc_costs(*some), full.arc_costs(*some), 1e-14, 0)


@SLOW
def test_dear_depots_are_as_few_as_hold_the_demand(monkeypatch):
    monkeypatch.setattr(distance_matrix, "MOST_SITES", 1000)  # so no full matrix can be made
    instance = lm.read(crowded(1600, 2, 20_000))
    first, again = (
        lm.solve(instance, method="search", iterations=100_000, time_limit=30) for _ in range(2)
    )
    assert len({route.depot for route in first.solution.routes}) == math.ceil(
        instance.total_demand / 600
    )
    assert first.gap < 0.02
    assert first.solution == again.solution


@SLOW
@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_instance_gets_a_plan_and_a_route_based_bound(threads):
    result = lm.solve(lm.read(crowded(800, 3, 200)), time_limit=10, threads=threads)
    assert 0 < result.gap < 0.1


def test_slow_neighbour_lists_do_not_use_up_the_first_plans_time(all_large, monkeypatch):
    instance = lm.read(crowded(40, 0, 200))
    lm.solve(instance, method="search", iterations=9)  # or loading could use up the limit below
    hurried = []

    def slow_territory(*arguments):
        time.sleep(0.5)  # more than the first plan's tenth of the limit
        return arrays.territory_of(*arguments)

    def watched_plan(territory, charge, generator, stopped):
        hurried.append(stopped())
        return first_plan.first_plan(territory, charge, generator, stopped)

    monkeypatch.setattr(planner, "territory_of", slow_territory)
    monkeypatch.setattr(large_planner, "first_plan", watched_plan)
    lm.solve(instance, method="search", time_limit=3, threads=1)
    assert not hurried[0]


def test_too_large_an_instance_is_refused_with_the_limits(monkeypatch):
    monkeypatch.setattr(large_planner, "MOST_PAIRS", 30_000)
    with pytest.raises(lm.InputError, match="800 customers and 40 depots are too many to solve"):
        lm.solve(lm.read(crowded(800, 0, 1)))
