"""Extreme but legal data: inputs that invite a false verdict, and some of the stress campaign."""

import json

import pytest

import lrip_models as lm
from support import CASES, PROBLEMS, ROOT, assert_solved, case, distance, quick_one_in
from support.extremes import extreme_instance
from support.problems import lrip_rules
from support.verdicts import trials

VERDICTS = ROOT / "tests" / "data" / "verdicts"


def data_of(name):
    return json.loads((VERDICTS / f"{name}.json").read_text())


def solve(name, **options):
    return lm.solve(lm.read(data_of(name)), threads=1, **options)


@quick_one_in(11)
@pytest.mark.parametrize("seed", range(20))
def test_a_slice_of_the_stress_campaign(seed):
    assert [trial for trial in trials(seed) if trial.faults] == []


def test_an_lp_that_fails_once_does_not_end_the_proof():
    data, _ = extreme_instance("lrip", 7325, 7)  # HiGHS fails on its third LP
    result = lm.solve(lm.read(data), threads=1, warm_start=False, time_limit=20)
    assert_solved(result, lrip_rules.brute_force(data))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("forbidden-arcs", 22),
        ("forbidden-arcs-2", 19),
        ("forbidden-arcs-lrip", 384),
        ("wide-demands", 251.1269),
        ("just-over-capacity", 409),
        ("tolerance", 20),
    ],
)
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("warm_start", [True, False])
def test_optima(name, optimum, method, warm_start):
    start = VERDICTS / "wide-demands.start.json" if name == "wide-demands" else None
    result = solve(name, method=method, warm_start=warm_start, start=start)
    assert_solved(result, optimum + 5e-5 * (name == "wide-demands"))
    assert method == "exact" or result.bound_source == "lrip-models"


@pytest.mark.parametrize(("over", "fits"), [(95, True), (100, True), (101, False)])
def test_one_answer_at_a_capacitys_tolerance(over, fits):
    data = data_of("tolerance")
    data["customers"][1]["demand"] = 5 * 10**12 + over
    instance, plan = lm.read(data), data_of("tolerance.solution")
    assert lm.validate(instance, plan).feasible == fits
    assert lm.certify(instance, plan).status == ("optimal" if fits else "infeasible")
    for options in {}, {"method": "exact"}, {"method": "search", "iterations": 500}:
        assert lm.solve(instance, **options).objective == (20 if fits else 40)


@pytest.mark.parametrize(
    ("supply", "shipped", "fits"),
    [(29.9999975, 30, True), (29.9999955, 30, False), (29.9999955, 29.9999975, False)],
)
def test_one_answer_at_a_supplys_tolerance(supply, shipped, fits):
    data, plan = data_of("crossdock-tie"), data_of("crossdock-tie.solution")
    data["suppliers"][0]["supply"]["P"] = supply
    plan["shipments"][0]["quantity"] = plan["pickup_routes"][0]["stops"][0]["load"]["P"] = shipped
    instance = lm.read(data)
    assert lm.validate(instance, plan).feasible == fits
    assert lm.certify(instance, plan).status == ("optimal" if fits else "infeasible")
    for options in {}, {"formulation": "paper"}, {"method": "search", "iterations": 100}:
        assert lm.solve(instance, **options).objective == (28 if fits else None)


@quick_one_in(2)
@pytest.mark.parametrize("witness", [True, False])
def test_dear_depots_do_not_hide_a_cheaper_point(monkeypatch, witness):
    if not witness:
        monkeypatch.setattr(
            "lrip_models.problems.fuzzy.planner.FuzzyPlanner.can_prove", lambda self: False
        )
    options = {"method": "weighted-sum", "parameters": {"steps": 3}, "iterations": 1}
    result = solve("fuzzy-dear-depots", **options)
    true = {
        round(point.cost, 2)
        for point in solve("fuzzy-dear-depots", iterations=None, method="exact").front
    }
    assert 1_000_046.81 in true
    assert {round(point.cost, 2) for point in result.front if point.proven} <= true
    assert not [note for note in result.notes if "cut short" in note]


def test_a_tiny_demand_leaves_the_front_whole():
    exact, auto = (
        solve("fuzzy-tiny-demand", method="exact", warm_start=False),
        solve("fuzzy-tiny-demand"),
    )
    assert exact.complete
    assert [point.cost for point in exact.front] == pytest.approx([p.cost for p in auto.front])


def test_planar_searches_before_it_lists_paths():
    steps = []
    result = solve("planar-24", time_limit=1, progress=steps.append)
    assert result.status == "feasible"
    assert next(step.phase for step in steps if step.objective) == "search"


def test_the_integrated_model_keeps_the_relaxations_bound():
    assert solve("crossdock-8", integrated=True, time_limit=40, gap=0.3).lower_bound > 15_000


@quick_one_in(3)
@pytest.mark.parametrize("count", [10_000, 10**9])
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_free_vehicles_that_carry_nothing_are_not_listed(count, formulation):
    data = data_of("crossdock-free-vans")
    data["delivery_fleet"][0]["count"] = count
    result = lm.solve(lm.read(data), integrated=True, warm_start=False, formulation=formulation)
    assert_solved(result, 12)
    assert len(result.solution.delivery_routes) == 2


def test_a_dominating_fixed_cost_does_not_end_the_work_on_the_routes():
    data = lm.generate("lrip", customers=12, depots=1).model_dump()
    plain = lm.solve(lm.read(data))
    data["depots"][0]["fixed_cost"] = 1e11
    assert lm.solve(lm.read(data)).costs["travel"] == pytest.approx(plain.costs["travel"], rel=5e-3)


def test_time_is_blamed_only_if_it_ran_out():
    data = data_of("just-over-capacity")
    data["depots"][0]["throughput_capacity"] = 70_000_005
    result = lm.solve(lm.read(data), method="ga", iterations=1)
    assert result.status == "unknown"
    assert "time" not in result.reason
    assert "in time" in lm.solve(lm.read(data), method="search", time_limit=0.2).reason


def test_certify_checks_in_a_model_as_validate_does():
    instance, path = lm.read(CASES / "lrip-1.json"), CASES / "lrip-1.solution.json"
    assert lm.certify(instance, path).model_check == lm.validate(instance, path).model_check
    assert not lm.certify(instance, path, model_check=False).model_check.ran
    short = {"routes": lm.read_solution(path, instance).model_dump()["routes"][1:]}
    assert "visit_once" in {v.rule for v in lm.certify(instance, short).model_check.violations}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_distance_matrix(problem):
    data = case(f"{problem}-1")
    ids, lengths = lm.read(data).distance_matrix()
    lists = (data.get(key, []) for key in ("suppliers", "docks", "depots", "customers", "sites"))
    sites = [{"id": "factory", **data["factory"]}] if "factory" in data else []
    sites += [site for own in lists for site in own]
    assert ids == [site["id"] for site in sites]
    for a, row in zip(sites, lengths.tolist(), strict=True):
        assert row == pytest.approx([0 if a is b else distance(data, a, b) for b in sites])
