"""The route-based bound, with nothing to lean on: no search, small limits, sudden stops."""

import itertools
import math
import random

import numpy as np
import pytest

import lrip_models as lm
from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price import fixing, pooling
from lrip_models.branch_cut_price.candidates import Candidates
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.cuts import BY_ORDER
from lrip_models.branch_cut_price.pricing.resources import Timing
from lrip_models.branch_cut_price.problem import MANY_SOURCES, RouteProblem, SideModel
from lrip_models.branch_cut_price.recombination import recombine
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.simplex import program
from lrip_models.branch_cut_price.simplex.program import Program
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.problems.lrip.arrays import network_of, routes_of, solution_of
from lrip_models.problems.lrip.route_model import RouteModel
from lrip_models.solvers.builder import MatrixBuilder
from lrip_models.solvers.highs import Status
from support import OPTIMA, SLOW, case, quick_one_in
from support.branching import prefer_branches
from support.problems.lrip import KINDS, brute_force, random_instance

LIMITS = {
    "usual": Limits(),
    "no enumeration": Limits(pool=-1),
}


def context_for(problem, best, offer, limits):
    return Context(Rows(problem), best, lambda: best() * (1 - 1e-7), offer, limits)


class Judge:
    """Keeps the best cost that passes the plain check."""

    def __init__(self, data, limits, best=math.inf):
        self.instance, self.best = lm.read(data), best
        problem = RouteModel(self.instance, network_of(self.instance)).problem()
        self.context = context_for(problem, lambda: self.best, self.offer, limits)

    def offer(self, routes):
        report = lm.validate(self.instance, solution_of(self.instance, routes), model_check=False)
        if report.feasible:
            self.best = min(self.best, report.objective)


def finish(context):
    tree = Tree(context, [], [], -math.inf)
    tree.run(100, 2, lambda: False, lambda bound: None)
    assert tree.finished
    return tree


@quick_one_in(5)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limits", LIMITS)
def test_the_tree_alone_finds_and_proves_the_optimum(kind, limits):
    for seed in range(2):
        data = random_instance(kind, f"{limits} {seed}", customers=9 + seed, depots=3)
        optimum = brute_force(data)
        # A cost just above the optimum makes every reduction as bold as it can be.
        for known in (math.inf, optimum * 1.002 + 2):
            judge = Judge(data, LIMITS[limits], known)
            bound = finish(judge.context).bound
            assert judge.best == pytest.approx(optimum, rel=2e-7)
            assert optimum * (1 - 1e-6) <= bound <= optimum * (1 + 1e-9)


@quick_one_in(7)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("labels", [3, 25, 120, 100_000])
def test_a_stop_at_any_moment_or_a_full_label_pool_leaves_a_true_bound(kind, labels):
    data = random_instance(kind, labels, customers=10, depots=3)
    optimum, draw = brute_force(data), random.Random(labels)
    # The judge never learns of the optimum, so its cutoff cannot hide a false bound.
    judge = Judge(data, Limits(labels=labels), best=1.05 * optimum)
    judge.context.offer = lambda routes: None
    tree, bounds = Tree(judge.context, [], [], -math.inf), []
    for _ in range(12):
        calls, allowed = itertools.count(), draw.randint(1, 25)
        tree.run(5, 2, lambda: next(calls) > allowed, bounds.append)  # noqa: B023
    assert max(bounds) <= optimum * (1 + 1e-9)
    assert labels < 1000 or optimum == math.inf or bounds[-1] > 0.5 * optimum


@SLOW
@pytest.mark.parametrize("rule", ["count", "serves", "edge", "entries", "visits"])
def test_each_kind_of_branch_keeps_the_optimum(monkeypatch, rule):
    chosen = prefer_branches(monkeypatch, rule)
    for seed, kind in enumerate(["asymmetric", "tight_throughput", "non_metric", "plain"] * 2):
        data = random_instance(kind, seed, customers=10, depots=2)
        judge, optimum = Judge(data, LIMITS["no enumeration"]), brute_force(data)
        assert finish(judge.context).bound == pytest.approx(optimum, rel=1e-6)
    assert chosen


@SLOW
@pytest.mark.parametrize("rule", ["edge", "entries"])
def test_a_pool_keeps_the_optimum_under_branches_on_the_order(monkeypatch, rule):
    chosen = prefer_branches(monkeypatch, rule)
    enumerate_routes = pooling._enumerate

    def below_a_branch(context, node, *more):
        is_below = any(cut.kind in BY_ORDER for cut in node.cuts)
        return enumerate_routes(context, node, *more) if is_below else None

    monkeypatch.setattr(pooling, "_enumerate", below_a_branch)
    monkeypatch.setattr(fixing, "SHRUNK", math.inf)
    for seed, kind in enumerate(["asymmetric", "tight_throughput", "non_metric", "plain"] * 4):
        data = random_instance(kind, seed, customers=10, depots=2)
        optimum = brute_force(data)
        judge = Judge(data, Limits(), 1.02 * optimum)
        judge.context.offer = lambda routes: None
        assert finish(judge.context).bound == pytest.approx(optimum, rel=1e-6)
    assert chosen


@SLOW
def test_many_depots_are_split_into_likely_and_unlikely_ones(monkeypatch):
    sizes, original = [], Candidates._on_any_open

    def noting(candidates, opens):
        sizes.append(len(opens))
        return original(candidates, opens)

    monkeypatch.setattr(Candidates, "_on_any_open", noting)
    for seed, kind in enumerate(["asymmetric", "tight_throughput", "non_metric", "plain"] * 2):
        data = random_instance(kind, seed, customers=8, depots=8)
        judge, optimum = Judge(data, LIMITS["no enumeration"]), brute_force(data)
        judge.best, judge.context.offer = 1.05 * optimum, lambda routes: None
        assert finish(judge.context).bound == pytest.approx(optimum, rel=1e-6)
    assert max(sizes) >= MANY_SOURCES


@pytest.mark.parametrize("kind", ["plain", "tight_throughput"])
def test_an_lp_solver_that_cries_infeasible_closes_no_node(monkeypatch, kind):
    data = random_instance(kind, 0, customers=9, depots=3)
    honest = Program.solve
    calls = itertools.count()

    def lying(*arguments):
        status = honest(*arguments)
        return Status.kInfeasible if next(calls) >= 3 else status

    monkeypatch.setattr(Program, "solve", lying)
    judge = Judge(data, Limits(), best=1.05 * brute_force(data))
    judge.context.offer = lambda routes: None
    assert finish(judge.context).bound <= brute_force(data)
    assert next(calls) > 3


@pytest.mark.parametrize("kind", ["plain", "tight_throughput"])
def test_highs_takes_over_an_lp_that_is_too_large(monkeypatch, kind):
    monkeypatch.setattr(program, "MOST_ROWS", 0)
    data = random_instance(kind, 0, customers=9, depots=3)
    assert finish(Judge(data, Limits()).context).bound == pytest.approx(brute_force(data), rel=1e-6)


def test_a_depots_capacity_limits_its_routes_as_a_vehicles_would(tmp_path):
    data = random_instance("no_inventory", 0, customers=9, depots=5) | {"vehicle_capacity": None}
    for number, customer in enumerate(data["customers"]):
        customer["demand"] = 1 + number % 2
    for depot, most in zip(data["depots"], [4, 6, 0, 5, 3], strict=True):
        depot["throughput_capacity"] = most
    capacities = Judge(data, Limits()).context.rows.problem.capacity
    assert capacities == pytest.approx([4, 6, 6, 5, 3])
    result = lm.solve(lm.read(data), certificate=tmp_path / "proof.gz")
    assert result.objective == pytest.approx(brute_force(data | {"vehicle_capacity": 13}))
    assert lm.verify(lm.read(data), tmp_path / "proof.gz").gap < 1e-6


def test_plans_that_the_check_rejects_close_no_node():
    data = random_instance("plain", 0, customers=6)
    judge = Judge(data, Limits())
    judge.context.offer = lambda routes: None
    assert finish(judge.context).bound == pytest.approx(brute_force(data), rel=1e-6)


def test_grouped_order_multiples_still_give_a_true_bound():
    data = random_instance("no_holding", 1, customers=11, depots=2)
    for depot in data["depots"]:
        depot.update(storage_capacity=20_000, order_cost=5000)
    optimum = brute_force(data)
    assert 0.95 * optimum < finish(Judge(data, Limits()).context).bound <= optimum * (1 + 1e-9)


def test_a_tree_out_of_memory_stops_with_a_true_bound():
    judge = Judge(case("lrip-1"), Limits(tree_bytes=400, pool=-1))
    tree = Tree(judge.context, [], [], 0.0)
    tree.run(100, 2, lambda: False, lambda bound: None)
    assert not tree.finished
    assert 0 < tree.bound < OPTIMA["lrip-1"]


def test_recombination_picks_the_optimum_out_of_a_pool():
    instance = lm.read(case("lrip-1"))
    alone = [Route(j, (i,)) for j in range(3) for i in range(7)]
    judge = Judge(case("lrip-1"), Limits())
    judge.offer(alone[:7])
    pool = alone + routes_of(instance, lm.solve(instance).solution)
    recombine(judge.context, pool, Effort(60, None, lambda: False))
    assert judge.best == pytest.approx(OPTIMA["lrip-1"], abs=1e-6)


def mixed_fleet(seed):
    """Two vehicle types at one depot, in limited numbers, with ready times and deadlines."""
    draw = np.random.default_rng(seed)
    distance = draw.integers(1, 30, (8, 8)).astype(float) * (1 - np.eye(8))
    travel = np.stack([draw.integers(0, 20, (8, 8)).astype(float)] * 2)
    travel[1, -1] += 10
    side, counts, capacity = MatrixBuilder(), (3, 1), np.array([22.0, 40.0])
    columns = [
        (side.variable(1, whole=True), side.variable(count, whole=True), side.variable(200))
        for count in counts
    ]
    for opened, routes, _ in columns:
        side.row({routes: 1, opened: -3}, upper=0)
    deadline = np.append(draw.integers(12, 40, 7), np.inf)
    opened, routes, load = np.array(columns, np.int32).T
    return counts, RouteProblem(
        cost=np.stack([distance, 1.5 * distance]),
        demand=draw.integers(4, 15, 7).astype(float),
        capacity=capacity,
        supply=capacity * counts,
        side=SideModel(side.matrix(), opened, routes, load, 1.0, opened[:0]),
        ceiling=1000.0,
        timings=[Timing(times, np.zeros(8), deadline) for times in travel],
    )


def fleet_route_cost(problem, source, stops):
    arcs = list(itertools.pairwise([7, *stops, 7]))
    arrivals = np.cumsum([problem.timings[source].travel[arc] for arc in arcs[:-1]])
    late = (arrivals > problem.timings[source].latest[list(stops)]).any()
    heavy = problem.demand[list(stops)].sum() > problem.capacity[source]
    return math.inf if late or heavy else sum(problem.cost[source][arc] for arc in arcs)


@pytest.mark.parametrize("seed", range(12))
def test_vehicle_types_and_deadlines(seed):
    counts, problem = mixed_fleet(seed)
    best = {frozenset(): 0.0}
    for source, count in enumerate(counts):
        cheapest = {}
        for stops in (s for size in range(1, 7) for s in itertools.permutations(range(7), size)):
            if problem.demand[list(stops)].sum() <= problem.capacity[source]:
                cost = fleet_route_cost(problem, source, stops)
                cheapest[frozenset(stops)] = min(cost, cheapest.get(frozenset(stops), math.inf))
        for _ in range(count):
            for (done, cost), (more, extra) in itertools.product(best.items(), cheapest.items()):
                if not done & more:
                    best[done | more] = min(best.get(done | more, math.inf), cost + extra)
    found = [math.inf]

    def offer(routes):
        covered = sorted(stop for route in routes for stop in route.stops) == list(range(7))
        if covered and all(sum(r.source == k for r in routes) <= c for k, c in enumerate(counts)):
            found.append(sum(fleet_route_cost(problem, *route) for route in routes))

    limits = list(LIMITS.values())[seed % 2]
    tree = finish(context_for(problem, lambda: min(found), offer, limits))
    optimum = best.get(frozenset(range(7)), math.inf)
    assert min(found) == optimum
    assert tree.bound == pytest.approx(optimum, rel=1e-6)
