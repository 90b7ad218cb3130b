"""The search, the genetic algorithm and the quick bound."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrip_models as lm
from lrip_heuristics.effort import Effort
from lrip_heuristics.lrip import ga
from lrip_heuristics.routing import bound
from lrip_heuristics.routing.search import Search
from lrip_heuristics.routing.sparse import sparse_network
from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.problems.lrip.arrays import network_of, solution_of, territory_of
from support import OPTIMA, SLOW, case, quick_one_in
from support.problems.lrip import KINDS, brute_force, random_instance


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_costs_its_routes_as_the_check_does(kind):
    instance = lm.read(random_instance(kind, 0, customers=40, depots=4))
    search = Search(network_of(instance), 0, 2, lambda routes: None)
    search.explore(Effort(0, 20_000, lambda: False))
    report = lm.validate(instance, solution_of(instance, search.best.routes), model_check=False)
    assert report.feasible
    assert search.best.cost == pytest.approx(report.objective, rel=1e-9)


@quick_one_in(3)
@pytest.mark.parametrize("kind", KINDS)
def test_the_search_finds_small_optima(kind):
    data = random_instance(kind, 2, customers=8, depots=3)
    result = lm.solve(lm.read(data), method="search", iterations=20_000)
    assert result.objective == pytest.approx(brute_force(data), rel=1e-9)


@SLOW
def test_the_search_fills_depots_that_have_no_room_to_spare():
    data = random_instance("no_inventory", 5, customers=60, depots=4)
    for customer in data["customers"]:
        customer["demand"] = round(customer["demand"])
    for j, depot in enumerate(data["depots"]):
        depot["throughput_capacity"] = sum(c["demand"] for c in data["customers"][j::4])
    for seed in range(4):
        result = lm.solve(lm.read(data), method="search", iterations=50_000, seed=seed, threads=2)
        assert result.status == "feasible"


@SLOW
@pytest.mark.parametrize("method", ["search", "ga"])
@pytest.mark.parametrize("threads", [1, 2])
def test_one_seed_gives_one_result(method, threads):
    instance = lm.generate("lrip", customers=80, seed=4)
    options = {
        "method": method,
        "iterations": 3000 if method == "search" else 5,
        "threads": threads,
    }
    first, again, other = (lm.solve(instance, seed=seed, **options) for seed in (1, 1, 2))
    assert first.solution == again.solution
    assert first.solution != other.solution


@SLOW
@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(KINDS), st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 3), st.data()
)
def test_the_quick_bound_never_passes_the_optimum(kind, seed, customers, depots, extra):
    data = random_instance(kind, seed, customers, depots)
    instance, optimum = lm.read(data), brute_force(data)
    network = network_of(instance)
    # Short neighbour lists are what large instances have.
    near = extra.draw(st.integers(1, customers))
    network = network._replace(neighbours=network.neighbours[:, :near].copy())
    metric = obeys_triangle_inequality(instance.distance)
    sparse = sparse_network(network, metric, lambda: False)
    assert bound.quick_bound(sparse, 2 * optimum, lambda: False) <= optimum * (1 + 1e-12)


def test_the_bound_of_a_search_is_of_use():
    """Purchases are nearly all of the cost, and no plan can change them, so they do not count."""
    instance = lm.generate("lrip", customers=300, depots=15)
    result = lm.solve(instance, method="search", iterations=30_000)
    purchases = result.costs["purchase"]
    assert result.lower_bound - purchases > 0.9 * (result.objective - purchases)


def test_pmx_gives_the_children_of_figure_3():
    a, b, c, d = 8, 9, 10, 11  # the four zeros
    first, second = [6, a, 5, 1, 3, b, 4, 2, 7, d, c], [6, 1, b, 4, a, 5, 7, d, 2, c, 3]
    children = []
    for own, other in ((first, second), (second, first)):
        child, place = np.empty(11, np.int32), np.empty(12, np.int32)
        ga.partially_mapped(np.array(own, np.int32), np.array(other, np.int32), 3, 8, child, place)
        children.append(child.tolist())
    assert children == [[6, 3, b, 4, a, 5, 7, d, 1, 2, c], [6, 7, 5, 1, 3, b, 4, 2, d, c, a]]


def test_a_zero_a_depot_or_a_full_vehicle_ends_a_route():
    network = network_of(lm.read(case("lrip-1")))  # demands 13.5 8.5 18 19 11.5 15.5 9; capacity 40
    chromosome = np.array([7, 0, 1, 2, 3, 10, 4, 8, 11, 9, 12, 5, 6, 13, 14, 15], np.int32)
    assert ga.decode(network, chromosome) == [(0, (0, 1, 2)), (0, (3,)), (0, (4,)), (2, (5, 6))]


@pytest.mark.parametrize("name", OPTIMA)
def test_the_genetic_algorithm_solves_the_cases_in_a_few_runs(name):
    results = [lm.solve(lm.read(case(name)), method="ga", seed=seed) for seed in range(10)]
    assert min(result.objective for result in results) == pytest.approx(OPTIMA[name], abs=1e-6)
    assert all(math.isfinite(result.gap) for result in results)


def test_an_arc_that_only_the_times_forbid_does_not_raise_a_bound():
    """The far customers can be reached only through the near ones, and are more than NEAR."""
    places = [1 + 9 * (i >= 26) + i / 100 for i in range(52)]
    customers = [{"id": f"C{i}", "x": x, "y": 0, "demand": 1} for i, x in enumerate(places)]
    times = [[1] * 53 for _ in range(53)]
    for far in range(27, 53):
        times[0][far] = times[far][0] = None
    instance = lm.LripInstance(
        depots=[{"id": "D", "x": 0, "y": 0, "fixed_cost": 1}],
        customers=customers,
        travel_time={"ids": ["D", *(own["id"] for own in customers)], "values": times},
    )
    sparse = territory_of(instance, lambda: network_of(instance), lambda: False).sparse
    assert 1 < bound.quick_bound(sparse, 1e9, lambda: False) <= 1 + 2 * places[-1]


def test_a_challenge_goes_to_each_set_in_turn_but_the_best_ones():
    depots = [{"id": name, "x": x, "y": 0} for name, x in zip("ABC", (50, 90, 1), strict=True)]
    customers = [{"id": str(n), "x": 0, "y": n, "demand": 1} for n in range(5)]
    network = network_of(lm.read({"problem": "lrip", "depots": depots, "customers": customers}))
    search = Search(network, 0, 1, lambda routes: None)
    sets = list(np.eye(3, dtype=np.bool_))
    effort = Effort(0.0, 500, lambda: False)
    search.try_sets(sets[:1], effort)
    used = []
    for _ in range(2):
        search.challenge(sets, effort)
        used.append({route.source for route in search.best.routes})
    assert used == [{0}, {2}]
