"""Every exact method against brute force and the stored optima."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrip_models as lm
from lrip_models.problems.lrip import methods
from support import OPTIMA, SLOW, TAKES_MINUTES, assert_solved, case, quick_one_in
from support.problems.lrip import KINDS, brute_force, random_instance

EXACT = [
    ("strong", "highs"),
    ("strong", "scip"),
    ("paper", "highs"),
    ("paper", "scip"),
    ("nonlinear", "scip"),
]
SLOW_FORMULATIONS = [pytest.param(name, marks=SLOW) for name in ("strong", "paper", "nonlinear")]


@pytest.mark.parametrize("name", OPTIMA)
def test_brute_force_finds_the_stored_optima(name):
    assert brute_force(case(name)) == pytest.approx(OPTIMA[name], abs=1e-6)


@TAKES_MINUTES
@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("formulation", [None, *SLOW_FORMULATIONS])
def test_cases(name, formulation):
    result = lm.solve(lm.read(case(name)), formulation=formulation, time_limit=600, threads=1)
    assert_solved(result, OPTIMA[name] + 5e-7)


@quick_one_in(9)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("formulation", "solver"), EXACT)
def test_formulations_without_a_start(monkeypatch, kind, formulation, solver):
    monkeypatch.setattr(
        methods.ALGORITHMS.planner, "short_search", lambda self: None
    )  # no second opinion
    monkeypatch.setattr(methods.ALGORITHMS.planner, "can_prove", lambda self: False)
    data = random_instance(kind, EXACT.index((formulation, solver)), customers=4)
    options = {"formulation": formulation, "solver": solver, "warm_start": False, "threads": 1}
    assert_solved(lm.solve(lm.read(data), **options), brute_force(data))


@quick_one_in(3)
@pytest.mark.parametrize("seed", [0, 1, 3])
@pytest.mark.parametrize("formulation", ["paper", "nonlinear"])
def test_scip_with_demands_in_the_hundreds_of_millions(seed, formulation):
    data = random_instance("huge_demands", seed, customers=4)
    result = lm.solve(lm.read(data), formulation=formulation, solver="scip", warm_start=False)
    assert_solved(result, brute_force(data))
    assert not result.notes


@SLOW
@settings(max_examples=70, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(KINDS), st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 3))
def test_auto(kind, seed, customers, depots):
    data = random_instance(kind, seed, customers, depots)
    assert_solved(lm.solve(lm.read(data), iterations=5), brute_force(data))


@pytest.mark.parametrize(("formulation", "solver"), [(None, None), *EXACT])
def test_one_customer(formulation, solver):
    data = random_instance("plain", 1, customers=1)
    assert_solved(
        lm.solve(lm.read(data), formulation=formulation, solver=solver), brute_force(data)
    )


@pytest.mark.parametrize(("formulation", "solver"), [(None, None), *EXACT])
def test_demands_that_cannot_be_packed(formulation, solver):
    data = random_instance("plain", 1, customers=3)
    for customer in data["customers"]:
        customer["demand"] = 10
    for depot in data["depots"]:
        depot["throughput_capacity"] = 16
    assert brute_force(data) == math.inf
    assert_solved(lm.solve(lm.read(data), formulation=formulation, solver=solver), math.inf)


@pytest.mark.parametrize("formulation", [None, "strong", "paper", "nonlinear"])
def test_nothing_costs_anything(formulation):
    data = {
        "problem": "lrip",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": name, "x": 0, "y": 0, "demand": 1} for name in "ab"],
    }
    result = lm.solve(lm.read(data), formulation=formulation)
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize("formulation", [None, "strong", "paper"])
def test_a_non_metric_optimum_may_need_a_vehicle_for_each_customer(formulation):
    ids = ["D", "a", "b", "c", "d", "e"]
    values = [[1 if "D" in (a, b) else 100 for b in ids] for a in ids]
    data = {
        "problem": "lrip",
        "distance": {"metric": "matrix", "ids": ids, "values": values},
        "depots": [{"id": "D"}],
        "customers": [{"id": name, "demand": 1} for name in ids[1:]],
    }
    assert_solved(lm.solve(lm.read(data), formulation=formulation, warm_start=False), 10)


@pytest.mark.parametrize("method", ["auto", "search", "ga", "exact"])
def test_a_customer_too_large_for_a_vehicle_is_named(method):
    data = case("lrip-1")
    data["customers"][2]["demand"] = 41
    result = lm.solve(lm.read(data), method=method)
    assert result.status == "infeasible"
    assert "C3 (41)" in result.reason
    assert "vehicle capacity" in result.reason


def test_too_little_throughput_is_explained():
    data = case("lrip-1")
    for depot in data["depots"]:
        depot["throughput_capacity"] = 30
    assert "total demand, 95," in lm.solve(lm.read(data)).reason
