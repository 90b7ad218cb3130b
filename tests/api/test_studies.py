"""What-if studies, and the flags that set rules."""

import csv
import json

import pytest

import lrip_models as lm
from support import CASES, case, lrip
from support.problems import lrip_rules
from support.problems.lrip import random_instance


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
