"""The planar problem against brute force, and its check, bounds and algorithms."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import lrip_models as lm
from lrip_heuristics.packing import fewest_bins
from lrip_heuristics.planar.bound import lower_bound
from lrip_heuristics.planar.data import Depot, cost_of
from lrip_heuristics.planar.placement import placed
from lrip_models.problems.planar.arrays import Arrays
from support import EXPECTED, SLOW, assert_solved, broken_rules, case, quick_one_in
from support.problems.planar import KINDS, brute_force, groupings, random_instance


def assert_agrees(result, best):
    """The brute force places depots to four digits, but its cost is that of a real solution."""
    if best == math.inf:
        assert_solved(result, best)
        return
    assert result.status == "optimal"
    assert result.lower_bound <= best * (1 + 1e-9)
    assert result.objective == pytest.approx(best, rel=2e-4)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_cases(number):
    name = f"planar-{number}"
    assert_solved(lm.solve(lm.read(case(name))), EXPECTED[name]["objective"] + 1e-6)


@quick_one_in(3)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_proof_and_the_bound_against_brute_force(kind, seed):
    data = random_instance(kind, seed)
    instance, (best, _) = lm.read(data), brute_force(data)
    assert_agrees(lm.solve(instance, warm_start=False), best)
    assert lower_bound(Arrays(instance).data, lambda: False) <= best * (1 + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_no_solution_of_the_search_refutes_a_proof(kind):
    instance = lm.read({**random_instance(kind, 1, customers=8), "max_depots": None})
    proven = lm.solve(instance, warm_start=False)
    found = lm.solve(instance, method="search", iterations=100_000)
    assert proven.status == "optimal"
    assert found.lower_bound <= proven.objective * (1 + 1e-9)
    assert proven.lower_bound <= found.objective <= proven.objective * 1.03


@SLOW
@pytest.mark.parametrize(
    ("formulation", "solver", "kind"),
    [("strong", s, k) for s in ("scip", "highs") for k in ("plain", "far_out", "huge")]
    + [("paper", "scip", "plain")],
)
def test_the_formulations_against_brute_force(formulation, solver, kind):
    data = {
        **random_instance(kind, 2, customers=3),
        "max_depots": 2 if formulation == "strong" else 1,
    }
    data["depot_capacity"] = data["trunk"]["capacity"] = None
    result = lm.solve(
        lm.read(data), formulation=formulation, solver=solver, iterations=2000, time_limit=200
    )
    assert_agrees(result, brute_force(data)[0])
    assert result.warm_start_accepted


def test_an_optimum_with_more_depots_than_the_demand_needs():
    far = [{"id": f"C{i}", "x": 100 * (-1) ** i, "y": i, "demand": 10} for i in range(4)]
    data = {
        **random_instance("plain", 0),
        "factory": {"x": 0, "y": 0},
        "customers": far,
        "max_depots": None,
    }
    data.update(
        depot_capacity=40, depot_cost=20, delivery={"capacity": 10}, trunk={"fixed_cost": 1}
    )
    best, depots = brute_force(data)
    result = lm.solve(lm.read(data))
    assert_agrees(result, best)
    assert len(result.solution.depots) == depots == 2
    assert result.net_gap == pytest.approx(result.gap * best / (best - 40), rel=1e-3)


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_user_pins_a_depot(solver):
    data = {**random_instance("no_limits", 0, customers=2), "max_depots": 1}
    instance = lm.read(data)
    model = lm.build_model(instance)
    model.X[model.I.first()].fix(data["customers"][0]["x"])
    model.Y[model.I.first()].fix(data["customers"][1]["y"])
    result = lm.solve(instance, model=model, solver=solver)
    (depot,) = result.solution.depots
    assert (result.status, depot.x, depot.y) == (
        "optimal",
        data["customers"][0]["x"],
        data["customers"][1]["y"],
    )
    assert all(cone.active for cone in model.cone.values())
    assert pyo.value(model.cost) == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(12))
def test_placement_cannot_be_improved(seed):
    plane = Arrays(lm.read(random_instance(KINDS[seed % 4], seed, customers=6))).data
    routes = (((0,), (1, 2)), ((3,),), ((4, 5),))
    trunk = placed(plane, tuple(Depot(complex(plane.points[own[0][0]]), own) for own in routes))

    def cost(values):
        return cost_of(plane, [tuple(map(Depot, values.view(complex).tolist(), routes))])

    start = np.array([depot.position for depot in trunk]).view(float)
    for nudge in (0, 3):
        assert minimize(cost, start + nudge, method="Powell").fun >= cost(start) * (1 - 1e-9)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 10), min_size=1, max_size=6))
def test_the_packing_bound_never_passes_the_optimum(sizes):
    bins = (
        g
        for g in groupings(range(len(sizes)))
        if all(sum(sizes[i] for i in own) <= 10 for own in g)
    )
    assert (
        math.ceil(sum(sizes) / 10) <= fewest_bins(np.array(sizes) / 10, 1.0) <= min(map(len, bins))
    )


def test_the_packing_bound_sees_more_than_volume():
    assert fewest_bins(np.full(5, 4.0), 10) == 3
    assert fewest_bins(np.array([7.0, 7, 4, 4]), 12.5) == 2
    assert fewest_bins(np.array([7.0, 7, 7, 4, 4]), 10) == 4


@SLOW
@pytest.mark.parametrize("customers", [1, 30, 120])
def test_three_phase_reports_falling_costs_and_search_beats_it(customers):
    instance = lm.generate("planar", customers=customers, seed=1)
    paper = lm.solve(instance, method="three-phase", parameters={"t": 0.6, "l": 0.5})
    phases = paper.details["phases"]
    assert [row["phase"] for row in phases] == [
        "start",
        "Weiszfeld",
        "diversification",
        "intensification",
    ]
    costs = [row["cost"] for row in phases]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(paper.objective)
    ours = [lm.solve(instance, method="search", iterations=150_000, threads=2) for _ in range(2)]
    assert ours[0].solution == ours[1].solution
    assert ours[0].objective <= paper.objective * (1 + 1e-9)
    assert ours[0].gap < 0.05


def test_the_sample_solution():
    report = lm.validate(lm.read(case("planar-1")), case("planar-1.solution"))
    assert report.objective == pytest.approx(440.886584)
    assert report.model_check.objective == pytest.approx(440.886584)


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (None, lambda i, s: s["depots"][0].update(x=-500)),
        ("visit_once", lambda i, s: s["routes"].pop(0)),
        ("supply_once", lambda i, s: s["trunk_routes"][0]["stops"].pop()),
        ("vehicle_capacity", lambda i, s: i["delivery"].update(capacity=33.9)),
        ("depot_capacity", lambda i, s: i.update(depot_capacity=51.9)),
        ("trunk_capacity", lambda i, s: i["trunk"].update(capacity=101)),
        ("max_depots", lambda i, s: i.update(max_depots=1)),
        ("empty_route", lambda i, s: s["routes"].append({"depot": "D1", "stops": []})),
        ("unknown_depot", lambda i, s: s["trunk_routes"][0]["stops"].append("D9")),
        ("unknown_customer", lambda i, s: s["routes"][0]["stops"].append("C9")),
    ],
)
def test_each_rule_alone(rule, change):
    data, solution = case("planar-1"), case("planar-1.solution")
    change(data, solution)
    assert broken_rules(data, solution) == {rule} - {None}


@pytest.mark.parametrize(
    ("distance", "reason"),
    [
        ({"metric": "matrix", "ids": ["C1"], "values": [[0]]}, "no matrix can hold"),
        ({"metric": "haversine"}, "not of a sphere"),
        ({"rounding": "ceil"}, "no convex problem"),
    ],
)
def test_other_distances_are_refused(distance, reason):
    with pytest.raises(lm.InputError, match=reason):
        lm.read({**case("planar-1"), "distance": distance})


def test_too_few_depots_for_the_packing():
    customers = [{"id": i, "x": i, "y": 0, "demand": 6} for i in range(3)]
    result = lm.solve(lm.read({**case("planar-1"), "customers": customers, "depot_capacity": 10}))
    assert (result.status, "max_depots" in result.reason) == ("infeasible", True)


def test_three_phase_with_a_given_number_of_depots():
    data = lm.generate("planar", customers=20, seed=1).model_dump() | {"depot_cost": 0}
    instance = lm.read(data | {"cost_per_distance": 1000})
    runs = [lm.solve(instance, method="three-phase", parameters={"depots": n}) for n in (1, 3, 5)]
    assert [own.solution and len(own.solution.depots) for own in runs] == [None, 3, 5]
