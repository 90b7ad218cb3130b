"""The cross-dock problem against a path-based MILP of its own, and its check and methods."""

import highspy
import pytest

import lrip_models as lm
from support import EXPECTED, SLOW, assert_solved, broken_rules, case, lrip, quick_one_in
from support.problems.crossdock import GOODS, KINDS, random_instance, reference


@quick_one_in(4)
@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_cases(number):
    instance, expected = lm.read(case(f"crossdock-{number}")), EXPECTED[f"crossdock-{number}"]
    staged = lm.solve(instance)
    assert [stage.status for stage in staged.stages] == ["optimal", "optimal"]
    assert staged.stages[0].objective == pytest.approx(expected["location_cost"])
    assert staged.costs == pytest.approx({stage.name: stage.objective for stage in staged.stages})
    assert (staged.status, staged.bound_scope) == ("optimal", "plan")
    whole = lm.certify(instance, staged)
    assert (whole.bound_scope, whole.status, whole.stages) == ("global", "feasible", None)
    assert whole.lower_bound == pytest.approx(expected["integrated"], abs=2e-3)
    assert whole.improvement.objective == pytest.approx(expected["integrated"], abs=1e-4)


@quick_one_in(7)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_the_integrated_models_against_the_reference(kind, formulation):
    data = random_instance(kind, int(formulation == "paper"))
    result = lm.solve(lm.read(data), formulation=formulation, integrated=True, iterations=300)
    assert_solved(result, reference(data))
    assert result.bound_scope == "global"
    assert result.warm_start_accepted or result.solution is None


@quick_one_in(4)
@pytest.mark.parametrize("kind", KINDS)
def test_the_heuristics_and_their_bound_against_the_reference(kind):
    data = random_instance(kind, 2)
    instance, best = lm.read(data), reference(data)
    found = lm.solve(instance, method="search", iterations=40_000)
    assert found.lower_bound <= best
    assert found.objective == pytest.approx(best, rel=0.005)
    assert lm.validate(instance, found).model_check.ran


def test_the_search_divides_a_dock_where_no_single_move_pays():
    instance = lm.generate("crossdock", preset=5, seed=15)
    found = lm.solve(instance, method="search", iterations=300_000, threads=1, seed=1)
    # The integrated model proves this, with two docks. Single moves end at one, 1.4% dearer.
    assert found.objective == pytest.approx(852_698.45, rel=0.005)


@SLOW
@pytest.mark.parametrize("method", ["ais", "afs", "ais-afs", "sa-ts"])
def test_the_papers_algorithms_improve_and_repeat(method):
    instance = lm.generate("crossdock", suppliers=5, docks=3, customers=15, products=2)
    first, second = (
        lm.solve(instance, method=method, iterations=25, time_limit=7) for _ in range(2)
    )
    assert first.solution == second.solution
    assert (
        first.lower_bound
        < first.objective
        < lm.solve(instance, method=method, iterations=1, time_limit=7).objective
    )


@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_each_stage_alone_and_its_export(tmp_path, formulation):
    instance = lm.read(data := random_instance("large_customer", 3))
    result = lm.solve(instance, formulation=formulation)
    assert result.stages[0].objective == pytest.approx(reference(data, routing=False))
    for stage, plan in (1, None), (2, result):
        lm.export(instance, tmp_path / "stage.lp", formulation, stage=stage, plan=plan)
        highs = highspy.Highs()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(tmp_path / "stage.lp"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(result.stages[stage - 1].objective)


def test_a_first_stage_optimum_that_cannot_be_routed():
    data = random_instance("plain", 0)
    data["docks"][0].update(x=900, fixed_cost=0, capacity=dict.fromkeys(GOODS, 99))
    data["docks"][1].update(fixed_cost=500)
    result = lm.solve(lm.read(data))
    assert_solved(result, reference(data))
    assert (result.bound_scope, result.stages) == ("global", None)
    assert "cannot be routed" in result.notes[0]


@SLOW
def test_no_output_lets_a_plans_bound_pass_as_global(tmp_path):
    done = lrip("solve", "example:crossdock", "-o", "r.json", cwd=tmp_path)
    result = lm.read_result(tmp_path / "r.json")
    lm.write_report(lm.read("example:crossdock"), result, tmp_path / "r.html")
    for text in (
        done.stdout,
        done.stderr,
        str(result),
        result._repr_html_(),
        (tmp_path / "r.html").read_text(),
    ):
        assert "for this plan only" in text
    assert {step.bound_scope for step in result.history} == {"plan"}


@pytest.mark.parametrize("preset", range(1, 8))
def test_a_preset_is_feasible(preset):
    instance = lm.generate("crossdock", preset=preset, seed=preset)
    assert lm.solve(instance, method="search", iterations=2000, time_limit=3).status == "feasible"


def test_the_sample_solution():
    report = lm.validate(lm.read(case("crossdock-1")), case("crossdock-1.solution"))
    assert report.costs == pytest.approx({"location": 519, "routing": 927.392193})
    assert report.model_check.objective == pytest.approx(report.objective)


def _unassign(instance, solution):
    instance["customers"].append({"id": "C5", "x": 0, "y": 0})


def _ship_more(instance, solution):
    solution["shipments"][2]["quantity"] += 1
    solution["pickup_routes"][1]["stops"][0]["load"]["P1"] += 1


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (None, lambda i, s: s["pickup_routes"][0]["stops"].append({"id": "S1"})),
        ("assign_once", _unassign),
        ("dock_balance", _ship_more),
        ("budget", lambda i, s: i.update(budget=103)),
        ("supply", lambda i, s: i["suppliers"][2]["supply"].update(P1=28)),
        ("max_weight", lambda i, s: i["delivery_fleet"][1].update(max_weight=35)),
        ("max_volume", lambda i, s: i["pickup_fleet"][0].update(max_volume=40)),
        ("fleet_size", lambda i, s: i["pickup_fleet"][0].update(count=2)),
        ("latest_start", lambda i, s: i["customers"][0].update(latest=30)),
        ("pickup_amount", lambda i, s: s["pickup_routes"][0]["stops"][0]["load"].update(P2=32.99)),
        ("delivery_amount", lambda i, s: s["delivery_routes"].pop(0)),
        ("foreign_call", lambda i, s: s["pickup_routes"][0]["stops"].append({"id": "S2"})),
        (
            "call_once",
            lambda i, s: s["pickup_routes"][0]["stops"].extend([{"id": "S1"}, {"id": "S3"}]),
        ),
        ("unknown_vehicle", lambda i, s: s["pickup_routes"][0].update(vehicle="van")),
        ("unknown_product", lambda i, s: s["shipments"][0].update(product="P9")),
    ],
)
def test_each_rule_alone(rule, change):
    data, solution = case("crossdock-1"), case("crossdock-1.solution")
    change(data, solution)
    assert broken_rules(data, solution) == {rule} - {None}


@pytest.mark.parametrize(
    ("message", "change"),
    [
        (
            "product P2 has a supply of 107 for a demand of 146",
            lambda d: d["customers"][0]["demand"].update(P2=100),
        ),
        ("opens no dock for customer C1", lambda d: d.update(budget=100)),
        (
            "customer C1 must be served by 9, but the way from any dock takes",
            lambda d: d["customers"][0].update(earliest=0, latest=9),
        ),
        (
            "customer C4 must be served by 10.5, but the way from any dock within the budget",
            lambda d: (d.update(budget=110), d["customers"][3].update(latest=10.5)),
        ),
    ],
)
def test_an_infeasible_instance_is_explained(message, change):
    change(data := case("crossdock-1"))
    result = lm.solve(lm.read(data))
    assert result.status == "infeasible"
    assert message in result.reason


def test_a_gap_in_a_table_of_costs_is_refused():
    del (data := case("crossdock-1"))["inbound_cost"]["S2"]["X3"]["P1"]
    with pytest.raises(lm.InputError, match=r"inbound_cost\.S2\.X3: the cost of P1 is missing"):
        lm.read(data)
