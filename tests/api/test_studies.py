"""What-if studies, and the flags that set rules."""

import csv
import json
import math

import pytest

import lrip_models as lm
from support import CASES, OPTIMA, ROOT, SLOW, assert_solved, case, lrip, quick_one_in
from support.problems import lrip_rules
from support.problems.lrip import random_instance

DEPOT_LIMITS = {"storage_capacity": None, "throughput_capacity": None}


@SLOW
def test_each_scenario_has_the_optimum_of_the_edited_data():
    data = random_instance("plain", 4, 6, 3)
    ids = [site["id"] for site in data["customers"] + data["depots"]]
    data["travel_time"] = {"metric": "matrix", "ids": ids, "values": [[1] * 9] * 9}
    vary = {"depots": range(1, 4), "D2.status": ["open", "closed"], "demand": [0.5, 1]}
    study = lm.scenarios(lm.read(data), vary, threads=1)
    assert len(study.scenarios) == 12
    for scenario in study.scenarios:
        count, status, factor = scenario.changes.values()
        edited = json.loads(json.dumps(data)) | {"min_depots": count, "max_depots": count}
        edited["depots"][1]["status"] = status
        for customer in edited["customers"]:
            customer["demand"] *= factor
        result = scenario.result
        assert (result.objective or float("inf")) == pytest.approx(lrip_rules.brute_force(edited))
        assert result.status == ("infeasible" if (count, status) == (3, "closed") else "optimal")
        assert len(scenario.depots) == (count if result.solution else 0)


def test_the_plan_in_use_is_costed_under_each_scenario(tmp_path):
    instance = lm.read(case("lrip-1"))
    plan = lm.solve(instance, method="search", iterations=1)
    study = lm.scenarios(
        instance, {"cost_per_distance": [instance.cost_per_distance, 9]}, plan=plan
    )
    same, dearer = study.scenarios
    assert same.plan_cost == study.plan.result.objective == plan.objective < dearer.plan_cost
    assert dearer.difference == pytest.approx(dearer.result.objective - dearer.plan_cost)
    assert list(study.to_frame()["scenario"]) == ["plan in use", same.name, "cost_per_distance = 9"]
    for suffix in ("html", "xlsx", "png", "json"):
        lm.write_report(instance, study, tmp_path / f"study.{suffix}")
    assert (tmp_path / "study.html").read_text().count('<figure class="map">') == 4


@pytest.mark.parametrize("problem", ["planar", "multilevel", "crossdock", "fuzzy"])
def test_demand_can_be_varied_in_every_problem(problem):
    study = lm.scenarios(
        lm.read(case(f"{problem}-1")), {"demand": [0.5, 1]}, time_limit=2, threads=1
    )
    less, same = (scenario.result for scenario in study.scenarios)
    assert less.lower_bound <= same.objective
    assert all(scenario.routes for scenario in study.scenarios)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"max_depot": [1]}, "did you mean 'max_depots'"),
        ({"D9.status": ["open"]}, "no setting or id is called 'D9'"),
        ({"D1.statsu": [1]}, "did you mean 'status'"),
        ({"depots": [1.5]}, "depots = 1.5: min_depots: must be a whole number"),
        ({"demand": ["more"]}, "must be a factor"),
        ({"depots": []}, "1 to 200 scenarios"),
    ],
)
def test_a_wrong_change_is_refused_before_any_run(vary, message):
    with pytest.raises(lm.InputError, match=message):
        lm.scenarios(lm.read(case("lrip-1")), vary)


@SLOW
def test_the_command_takes_ranges_and_rules(tmp_path):
    file = CASES / "lrip-1.json"
    done = lrip(
        "scenarios",
        file,
        "--vary",
        "depots=1..2",
        "--open",
        "D2",
        "-o",
        "s.csv",
        "-q",
        cwd=tmp_path,
    )
    assert done.returncode == 0
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["status"], row["open depots"]) for row in rows] == [
        ("optimal", "D2"),
        ("optimal", "D2, D3"),
    ]


def optimum_with(data, statuses):
    edited = json.loads(json.dumps(data))
    for depot in edited["depots"]:
        depot["status"] = statuses.get(depot["id"], "candidate")
    return lrip_rules.brute_force(edited)


def just(data, opened):
    return {d["id"]: "open" if d["id"] in opened else "closed" for d in data["depots"]}


@quick_one_in(4)
@pytest.mark.parametrize("seed", range(4))
def test_each_answer_about_depots_is_that_of_brute_force(seed):
    data = random_instance(["plain", "asymmetric"][seed % 2], seed, 5, 3)
    data |= {"min_depots": 2} if seed == 2 else {}
    plan = lm.solve(lm.read(data, settings={"depots": 3}), method="search", iterations=1).solution
    named = {"more": {"demand*": 1.3}, "dear": {"D1.fixed_cost+": 1e4, "D2.fixed_cost+": 1e4}}
    study = lm.scenarios(lm.read(data), named=named, plan=plan, threads=1)
    best = optimum_with(data, {})
    assert study.best.result.objective == pytest.approx(best)
    today = optimum_with(data, just(data, study.plan.depots))
    assert study.saving.by_depots == pytest.approx(today - best)
    assert study.saving.by_routes == pytest.approx(study.plan.result.objective - today, abs=1e-6)
    assert len(study.forced) == 3
    for forced in study.forced:
        ((name, status),) = forced.changes.items()
        assert (status == "closed") == (name[:2] in study.best.depots)
        assert_solved(forced.result, optimum_with(data, {name[:2]: status}))
    for tie in study.near_ties:
        optimum = optimum_with(data, just(data, tie.depots))
        assert tie.depots != study.best.depots
        assert tie.least_extra_cost - 1e-6 <= optimum - best <= tie.most_extra_cost + 1e-6
    for transfer in study.transfers:
        changed = lm.read(data, settings=named[transfer.scenario]).model_dump(exclude_none=True)
        changed["depots"] = [DEPOT_LIMITS | depot for depot in changed["depots"]]
        optimum = optimum_with(changed, just(data, transfer.depots))
        assert (transfer.cost or math.inf) == pytest.approx(optimum)
    chosen = [set(scenario.depots) for scenario in study.scenarios if scenario.depots]
    assert set(study.always_chosen) == set.intersection(*chosen)


def test_a_difference_counts_only_if_it_is_larger_than_the_gaps():
    instance = lm.read(case("lrip-1"))
    named = {"same": {"cost_per_distance*": 1 + 1e-12}, "dear": {"cost_per_distance*": 1.01}}
    study = lm.scenarios(instance, named=named, alternatives=False, threads=1)
    assert [scenario.differs for scenario in study.scenarios] == [False, True]
    assert not study.forced


@SLOW
def test_a_study_starts_from_a_given_plan():
    instance = lm.generate("lrip", customers=40, depots=3)
    start = lm.solve(instance, method="search", iterations=20_000, threads=1)
    study = lm.scenarios(instance, start=start, time_limit=0.001, alternatives=False, threads=1)
    assert study.scenarios[0].result.objective <= start.objective


def test_a_start_may_name_a_customer_twice_and_sites_that_are_gone():
    instance = lm.read(case("lrip-1"))
    routes = [{"depot": "D1", "stops": ["C1", "C2", "C1", "gone"]}, {"depot": "X", "stops": ["C3"]}]
    study = lm.scenarios(instance, start={"routes": routes}, alternatives=False, threads=1)
    assert_solved(study.scenarios[0].result, OPTIMA["lrip-1"])


def test_a_study_of_an_earlier_release_is_read_whole_and_reported(tmp_path):
    file = ROOT / "tests" / "data" / "released" / "study-f354b31.json"
    stored, study = json.loads(file.read_text(encoding="utf-8")), lm.read_study(file)
    read = study.model_dump(mode="json")
    for old, new in zip(
        [stored["plan"], *stored["scenarios"]], [read["plan"], *read["scenarios"]], strict=True
    ):
        assert old.pop("result").items() <= new.pop("result").items()
        assert old.items() <= new.items()
    lm.write_report(lm.read(case("lrip-1")), file, tmp_path / "old.xlsx")
    assert (tmp_path / "old.xlsx").exists()


def test_a_saved_study_is_read_back_and_reported(tmp_path):
    instance = lm.read(case("lrip-1"))
    study = lm.scenarios(instance, named={"more": {"demand*": 1.1}}, threads=1)
    lm.write(study, saved := tmp_path / "study.json")
    assert lm.read_study(saved).model_dump() == study.model_dump()
    lm.write_report(instance, saved, tmp_path / "again.html")
    assert "more" in (tmp_path / "again.html").read_text(encoding="utf-8")
    lm.write(study.best.result, saved)
    with pytest.raises(lm.InputError, match=r"study\.json: its format is 'lrip-result/1'"):
        lm.read_study(saved)
    with pytest.raises(lm.InputError, match="the scenario more must be"):
        lm.scenarios(instance, named={"more": 1.1})


@SLOW
def test_a_planners_files_become_a_study_in_one_command(tmp_path):
    folder = ROOT / "tests" / "data" / "study"
    files = folder / "client.xlsx", "--plan", folder / "today-as-typed.xlsx"
    named = "--scenario", "Growth: demand*=1.1", "--scenario", "No Hamm: Hamm.status=closed"
    outputs = "-o", "study.json", "-o", "study.html", "-o", "study.xlsx"
    done = lrip("scenarios", *files, *named, "--time-limit", 10, *outputs, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    study = lm.read_study(tmp_path / "study.json")
    for scenario in study.scenarios:
        changed = lm.read(files[0], settings=scenario.changes)
        assert lm.validate(changed, scenario.result, model_check=False).feasible
    assert "W02" not in study.scenarios[1].depots
    assert study.baseline.depots == ["W01", "W02", "W04", "W06", "W07", "W08"]
    saved = study.saving.by_routes + study.saving.by_depots
    assert saved == pytest.approx(study.plan.result.objective - study.best.result.objective)
