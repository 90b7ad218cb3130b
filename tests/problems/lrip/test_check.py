"""The validator: each rule on its own, and the two checks against each other."""

import pytest

import lrip_models as lm
from lrip_models.core.formulation import Scope
from lrip_models.core.problem import find_problem
from lrip_models.mip.model_check import model_violations, objective_of
from support import CASES, case
from support.problems.lrip import KINDS, random_instance

SAMPLE_COST = 24662.621120


def routes(*specs, **multiples):
    parsed = [{"depot": spec.split()[0], "stops": spec.split()[1:]} for spec in specs]
    return {"routes": parsed, "order_multiples": multiples}


GOOD = "D1 C3 C5", "D1 C7 C6 C2", "D1 C4 C1"


@pytest.fixture
def instance():
    return lm.read(case("lrip-1"))


def test_the_sample_solution(instance):
    report = lm.validate(instance, CASES / "lrip-1.solution.json")
    assert report.feasible
    assert report.violations == []
    assert report.objective == pytest.approx(SAMPLE_COST, abs=1e-6)
    assert report.costs["ordering"] == 90 * 52 / 2
    assert report.costs["holding"] == 6 * 95 / 2
    assert report.model_check.ran
    assert report.model_check.objective == pytest.approx(SAMPLE_COST, abs=1e-6)


@pytest.mark.parametrize(
    ("solution", "rule", "where", "amount", "equation", "in_model"),
    [
        (routes("D1 C3", *GOOD[1:]), "visit_once", "customer C5", 1, "(6)", "visit_once"),
        (routes(*GOOD, "D1 C5"), "visit_once", "customer C5", 1, "(6)", "visit_once"),
        (
            routes("D1 C3 C5 C7 C2", "D1 C6", GOOD[2]),
            *("vehicle_capacity", "route 1 from D1", 7, "(8)", "vehicle_capacity"),
        ),
        (routes(*GOOD, D1=3), "storage_capacity", "depot D1", 60, "(7)", "storage_capacity"),
        (
            routes(*(spec.replace("D1", "D3") for spec in GOOD)),
            *("throughput_capacity", "depot D3", 32, None, "throughput_capacity"),
        ),
        (routes(*GOOD, D1=0), "order_multiple", "depot D1", 1, "(17)", None),
        (routes(*GOOD, D1=1.5), "order_multiple", "depot D1", 0.5, "(17)", None),
        (routes(*GOOD, "D2"), "empty_route", "route 4 from D2", None, None, None),
        (routes("D9 C3 C5", *GOOD[1:]), "unknown_depot", "route 1 from D9", None, None, None),
        (routes(*GOOD, D9=1), "unknown_depot", "depot D9", None, None, None),
        (routes("D1 C3 D2 C5", *GOOD[1:]), "unknown_customer", "route 1 from D1", None, None, None),
    ],
)
def test_each_rule_alone(instance, solution, rule, where, amount, equation, in_model):
    report = lm.validate(instance, solution)
    assert not report.feasible
    found = [(v.rule, v.where, v.amount, v.equation) for v in report.violations]
    assert found == [(rule, where, amount, equation)]
    assert report.model_check.ran == bool(in_model)
    if in_model:
        assert in_model in {violation.rule for violation in report.model_check.violations}


def test_all_violations_are_listed(instance):
    report = lm.validate(instance, routes("D3 C1 C2 C3 C4 C5", "D1 C5 C5", D3=9))
    assert sorted(violation.rule for violation in report.violations) == [
        "storage_capacity",
        "throughput_capacity",
        "vehicle_capacity",
        *["visit_once"] * 3,
    ]


def test_a_missing_multiple_is_the_best_that_fits(instance):
    assert lm.validate(instance, routes(*GOOD)).objective == pytest.approx(SAMPLE_COST, abs=1e-6)


def test_a_multiple_that_is_never_best_still_fits_the_model():
    data = case("lrip-1")
    data["depots"][0]["storage_capacity"] = None
    report = lm.validate(lm.read(data), routes(*GOOD, D1=700))
    assert report.feasible
    assert report.model_check.ran


@pytest.mark.parametrize(
    ("demands", "capacity", "fits"), [((0.1, 0.2), 0.3, True), ((10**9, 1), 10**9, False)]
)
def test_rounding_is_forgiven_and_one_unit_in_a_billion_is_not(demands, capacity, fits):
    customers = [{"id": i, "x": i, "y": 0, "demand": demand} for i, demand in enumerate(demands)]
    data = {"vehicle_capacity": capacity, "customers": customers}
    instance = lm.read({"problem": "lrip", "depots": [{"id": "D", "x": 0, "y": 1}], **data})
    assert lm.validate(instance, routes("D 0 1")).feasible == fits
    assert len(lm.solve(instance).solution.routes) == (1 if fits else 2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["strong", "paper", "nonlinear"])
def test_each_formulation_holds_a_solution_and_gives_it_back(kind, name):
    instance = lm.read(random_instance(kind, 2, customers=7, depots=3))
    result = lm.solve(instance, method="ga", iterations=8, seed=1)
    formulation = find_problem("lrip").formulation(name)
    model = formulation.build(instance, Scope(solution=result.solution))
    formulation.load(model, instance, result.solution)
    assert list(model_violations(model)) == []
    assert objective_of(model) == pytest.approx(result.objective, rel=1e-9)
    back = formulation.read(model, instance)
    assert sorted(map(str, back.routes)) == sorted(map(str, result.solution.routes))
    assert back.order_multiples == result.solution.order_multiples


def test_the_model_check_sees_bounds_and_domains(instance):
    model = lm.build_model(instance, "paper")
    solution = lm.read_solution(CASES / "lrip-1.solution.json", instance)
    find_problem("lrip").formulation("paper").load(model, instance, solution)
    model.x["D2"].set_value(0.5, skip_validation=True)
    model.M["C1", 7].set_value(-1, skip_validation=True)
    assert {(v.where, v.equation) for v in model_violations(model)} == {
        ("x[D2]", "(15)"),
        ("M[C1,7]", "(16)"),
    }


def test_the_report_says_when_the_model_check_did_not_run():
    instance = lm.generate("lrip", customers=400)
    report = lm.validate(instance, routes(*(f"D1 {c.id}" for c in instance.customers)))
    assert report.feasible
    assert not report.model_check.ran
    assert "too large" in report.model_check.reason
