"""The planning rules: against brute force, one by one in the check, and when they contradict."""

import json
import math

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from support import CASES, assert_solved, broken_rules, case, quick_one_in
from support.problems.lrip import random_instance
from support.problems.lrip_rules import KINDS, PLAN, brute_force, line, with_rules

OPTIMA = json.loads((CASES / "rules" / "expected.json").read_text())


def mixed(seed, customers):
    return with_rules(random_instance(KINDS[seed % len(KINDS)], seed, customers, 3), seed)


def without_arcs(*arcs):
    values = [[None if a + b in arcs else 1 for b in "ABCDE"] for a in "ABCDE"]
    return {"metric": "matrix", "ids": list("ABCDE"), "values": values}


@quick_one_in(3)
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_listed_optima(name, method):
    result = lm.solve(lm.read(case(f"rules/{name}")), method=method, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-7))


@quick_one_in(5)
@pytest.mark.parametrize("seed", range(60))
def test_a_mix_of_rules_against_brute_force(seed):
    data = mixed(seed, 6)
    instance, optimum = lm.read(data), brute_force(data)
    assert_solved(lm.solve(instance, threads=1, warm_start=seed % 2 == 0), optimum)
    found = lm.solve(instance, method="search", iterations=3000, threads=1)
    if optimum < math.inf:
        assert found.lower_bound <= optimum * (1 + 1e-9)
        assert found.objective >= optimum * (1 - 1e-9)
        assert lm.validate(instance, found).model_check.ran


@quick_one_in(4)
@pytest.mark.parametrize("seed", range(100, 119))
def test_the_strong_formulation_alone_against_brute_force(seed):
    data = mixed(seed, 4)
    model, optimum = lm.build_model(lm.read(data)), brute_force(data)
    solver = pyo.SolverFactory("appsi_highs")
    outcome = solver.solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    found = outcome.problem.upper_bound if len(outcome.solution) else math.inf
    assert found == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "kept", "broken"),
    [
        ("min_depots", {"min_depots": 2, "E__status": "open"}, {"min_depots": 2}),
        ("max_depots", {"max_depots": 1}, {"max_depots": 1, "E__status": "open"}),
        ("closed_depot", {"E__status": "closed"}, {"D__status": "closed"}),
        ("fleet_size", {"D__vehicles": 2}, {"D__vehicles": 1}),
        ("allowed_depots", {"C__depots": ["E", "D"]}, {"C__depots": "E"}),
        ("time_window", {"B__latest": 22}, {"B__latest": 21.99}),
        ("time_window", {"A__earliest": 15, "B__latest": 27}, {"A__earliest": 16, "B__latest": 27}),
        (
            "time_window",
            {"B__latest": 12, "time_per_distance": 0.5},
            {"B__latest": 22, "D__earliest": 1},
        ),
        ("depot_hours", {"D__latest": 44}, {"D__latest": 44, "D__earliest": 1}),
        (
            "max_route_duration",
            {"max_route_duration": 44, "D__earliest": 9},
            {"max_route_duration": 43},
        ),
        ("forbidden_arc", {"distance": without_arcs("BA")}, {"distance": without_arcs("AB")}),
        ("forbidden_arc", {"travel_time": without_arcs("AA")}, {"travel_time": without_arcs("CD")}),
    ],
)
def test_the_check_catches_each_rule_alone(rule, kept, broken):
    assert broken_rules(line(**kept), PLAN) == set()
    assert broken_rules(line(**broken), PLAN) == {rule}


def test_a_kept_depot_is_paid_for_and_an_empty_one_orders_nothing():
    stock = {"depots__order_cost": 50, "depots__holding_cost": 1}
    report = lm.validate(lm.read(line(E__status="open", customers__demand=0, **stock)), PLAN)
    assert report.feasible
    assert {kind: cost for kind, cost in report.costs.items() if cost} == {
        "fixed": 14,
        "travel": 50,
    }


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"depots__status": "open", "max_depots": 1}, "2 depots have the status open (D, E), but"),
        ({"min_depots": 2, "max_depots": 1}, "min_depots, 2, is above max_depots, 1"),
        ({"min_depots": 2, "E__status": "closed"}, "only 1 depots can be open"),
        ({"depots__status": "closed"}, "no depot may have a route"),
        ({"C__depots": "E", "E__vehicles": 0}, "none of the depots of customer C (E)"),
        ({"A__earliest": 5, "A__latest": 4}, "customer A has the latest time 4"),
        ({"B__latest": 19}, "customer B in time: at best a vehicle from D arrives at 20"),
        ({"max_route_duration": 41}, "is back at 42, and max_route_duration needs it by 41"),
        ({"distance": without_arcs("AC", "BC", "DC", "EC")}, "every way to customer C"),
        ({"vehicles": 1, "max_depots": 1}, "of the 1 largest depots that max_depots allows, 10"),
        (
            {"A__depots": "E", "B__depots": "E", "E__throughput_capacity": 5},
            "customers A, B need 8",
        ),
        (
            {"A__latest": 10, "C__latest": 5, "D__vehicles": 1, "max_route_duration": 99},
            "the customers A, C within these rules together: depots.vehicles, customers.latest",
        ),
    ],
)
def test_an_infeasible_study_says_why(changes, reason):
    result = lm.solve(lm.read(line(**changes)), threads=1)
    assert result.status == "infeasible"
    assert reason in result.reason


@pytest.mark.parametrize(
    "how", [{"formulation": "paper"}, {"formulation": "nonlinear"}, {"method": "ga"}]
)
def test_the_papers_methods_refuse_a_rule_by_name(how):
    with pytest.raises(lm.InputError, match=r"max_depots, customers\.latest"):
        lm.solve(lm.read(line(max_depots=1, A__latest=99)), **how)


def test_a_users_constraint_joins_the_rules():
    instance = lm.read(line(E__status="open", B__latest=21))
    model = lm.build_model(instance)
    model.rule = pyo.Constraint(expr=model.serves["E", "A"] == 1)
    same = lm.solve(lm.read(line(E__status="open", B__latest=21, A__depots="E")))
    assert_solved(lm.solve(instance, model=model), same.objective)


def test_an_instance_without_rules_is_written_without_their_keys():
    written = lm.read("example:lrip").model_dump()
    assert not {"min_depots", "travel_time", "status", "name", "decimals"} & {
        *written["depots"][0],
        *written["distance"],
        *written.keys() - {"name"},
    }
