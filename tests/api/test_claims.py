"""A stored bound is shown only beside the problem that was solved."""

import json
import os
import signal
import warnings

import openpyxl
import pytest

import lrip_models as lm
from lrip_models.core.fingerprint import fingerprint
from support import CASES, PROBLEMS, ROOT, case, lrip

CLAIMS = ROOT / "tests" / "data" / "claims"
RELEASED = ROOT / "tests" / "data" / "released"
pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


def page(instance, result, folder, **options):
    lm.write_report(instance, result, folder / "page.html", **options)
    return (folder / "page.html").read_text(encoding="utf-8")


def cells(path):
    rows = (row for sheet in openpyxl.load_workbook(path) for row in sheet.values)
    return " ".join(str(cell) for row in rows for cell in row)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    path = tmp_path_factory.mktemp("closed") / "result.json"
    lm.write(lm.solve(lm.read(CLAIMS / "tiny", settings={"Winsen.status": "closed"})), path)
    return path


@pytest.mark.parametrize("settings", [{}, {"Winsen.status": "closed"}])
def test_a_report_applies_and_shows_the_changes(closed, settings, tmp_path):
    instance = lm.read(CLAIMS / "tiny", settings=settings)
    text = page(instance, closed, tmp_path)
    assert "Winsen is closed. This plan costs 302,578 EUR a year" in text
    assert "no plan with these changes costs less" in text
    assert "no plan costs less" not in text
    lm.write_report(instance, closed, tmp_path / "book.xlsx")
    assert "changes Winsen is closed" in cells(tmp_path / "book.xlsx")
    lm.write_report(instance, closed, tmp_path / "map.geojson")
    assert json.loads((tmp_path / "map.geojson").read_text())["changes"]
    assert "Winsen is closed" in lm.plot(instance, closed).axes[0].get_title("left")


def test_a_change_to_the_demand_is_applied_once(tmp_path):
    instance = lm.read(CASES / "lrip-1.json", settings={"demand": 0.5})
    result = lm.solve(instance)
    for given in instance, lm.read(CASES / "lrip-1.json"):
        assert "no plan with these changes costs less" in page(given, result, tmp_path)


@pytest.mark.parametrize(
    ("source", "settings"), [("edited", {}), ("tiny", {"Hersfeld.fixed_cost": 0})]
)
def test_another_instance_gets_no_bound_even_where_the_cost_is_the_same(source, settings, tmp_path):
    result = lm.solve(lm.read(CLAIMS / "tiny"))
    other = lm.read(CLAIMS / source, settings=settings)
    assert lm.solve(other).objective < result.objective
    with pytest.warns(lm.InputWarning, match="about another instance"):
        text = page(other, result, tmp_path)
    assert "This plan costs 175,018 EUR a year. Nothing is proven" in text
    assert "It is proven" not in text
    summary = dict(result.to_frames(other)["summary"].values)
    assert (summary["status"], "lower_bound" in summary) == ("feasible", False)


def test_the_users_own_flag_is_not_overruled(closed, tmp_path):
    text = page(lm.read(CLAIMS / "tiny", settings={"Winsen.status": "open"}), closed, tmp_path)
    assert "This plan costs 422,578 EUR a year. Nothing is proven" in text


def test_infeasibility_is_not_carried_over(tmp_path):
    data = case("lrip-1")
    result = lm.solve(lm.read(data | {"vehicle_capacity": 0.1}))
    assert result.status == "infeasible"
    assert "That does not mean that there is none" in page(lm.read(data), result, tmp_path)


def test_a_front_is_costed_anew(tmp_path):
    data = case("fuzzy-1")
    result = lm.solve(lm.read(data))
    for depot in data["depots"]:
        depot["fixed_cost"] += 1000
    front = result.to_frames(lm.read(data))["front"]
    assert result.complete
    assert not front["proven"].any()
    assert front["cost"][0] >= result.front[0].cost + 1000 - 1e-6
    assert "It is proven" not in page(lm.read(data), result, tmp_path)


def test_pick_shows_the_changes(tmp_path):
    lm.write(lm.solve(lm.read(CASES / "fuzzy-1.json", settings={"demand": 0.5})), tmp_path / "r")
    assert "demand times 0.5" in lrip("pick", tmp_path / "r", "--point", "knee").stdout


def test_a_result_without_a_fingerprint_opens_and_its_bound_is_only_quoted(tmp_path):
    instance, result = lm.read(RELEASED / "instance-1.json"), RELEASED / "result-1.json"
    stored = lm.read_result(result)
    assert stored.fingerprint is None
    with pytest.warns(lm.InputWarning, match=f"with a bound of {stored.lower_bound:,.2f}"):
        text = page(instance, result, tmp_path)
    assert f"This plan costs {stored.improvement.objective:,.2f}. Nothing is proven" in text


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_fingerprint_ignores_the_form_and_sees_every_number(problem, tmp_path):
    data = case(f"{problem}-1")
    instance = lm.read(data)
    lm.write(instance, tmp_path / "other name.xlsx")
    assert fingerprint(lm.read(tmp_path / "other name.xlsx")) == fingerprint(instance)
    assert fingerprint(lm.read(data | {"name": "renamed"})) == fingerprint(instance)

    def numbers(part):
        for key, value in part.items() if isinstance(part, dict) else enumerate(part):
            if isinstance(value, dict | list):
                yield from numbers(value)
            elif type(value) in (int, float):
                yield part, key

    seen = {fingerprint(instance)}
    for part, key in numbers(data):
        part[key] += 1
        try:
            digest = fingerprint(lm.read(data))
        except lm.InputError:  # a triangle is now out of order
            part[key] -= 1
        else:
            assert digest not in seen
            seen.add(digest)
    assert len(seen) > 20


def test_a_stored_fingerprint_stays_valid():
    assert (
        fingerprint(lm.read(RELEASED / "instance-1.json"))
        == "75cc693a6b32a7fc378f0dca8c0b176b26ff30fedfaf626e62d07aae2ee8ec23"
    )


@pytest.mark.parametrize("before", [{}, {"demand": 1.5}, {"A.demand": 4}, {"periods_per_year": 12}])
@pytest.mark.parametrize("periods", [104, 50, 26])
def test_varying_a_value_is_setting_it(before, periods):
    study = lm.scenarios(lm.read(CLAIMS / "freq", settings=before), {"periods_per_year": [periods]})
    instance = lm.read(CLAIMS / "freq", settings=before | {"periods_per_year": periods})
    assert study.scenarios[0].result.fingerprint == fingerprint(instance)
    if (before, periods) == ({}, 104):
        assert study.scenarios[0].result.objective == pytest.approx(4680)


def test_a_copy_with_other_values_keeps_them_in_a_study():
    instance = lm.read(CLAIMS / "freq")
    free = instance.model_copy(update={"cost_per_distance": 0})
    assert not lm.scenarios(free, {"periods_per_year": [52]}).scenarios[0].result.costs["travel"]


def test_a_study_keeps_what_was_said_of_its_input(tmp_path):
    instance = lm.read(CLAIMS / "ignored-cost", settings={"vehicle_capacity": 40})
    study = lm.scenarios(instance, {"depots": [1]})
    for name in "study.html", "study.json", "study.csv":
        lm.write_report(instance, study, tmp_path / name)
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "Cooling cost" in text
        assert "vehicle_capacity" in text
    lm.write(study, tmp_path / "study.xlsx")
    assert "Cooling cost" in cells(tmp_path / "study.xlsx")
    assert "Cooling cost" in study._repr_html_()


def test_a_study_says_where_the_plan_in_use_breaks_a_rule(tmp_path):
    instance = lm.read(CLAIMS / "tiny")
    study = lm.scenarios(instance, {"demand": [1, 1.2]}, plan=lm.solve(instance))
    broken = [[v.rule for v in scenario.plan_violations] for scenario in study.scenarios]
    assert broken == [[], ["vehicle_capacity"]]
    assert "the plan in use breaks" in page(instance, study, tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_a_study_marks_only_the_scenarios_that_were_cut_short():
    def interrupt(progress):
        if progress.phase.startswith("demand = 0.9") and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    instance = lm.read("example:lrip")
    study = lm.scenarios(instance, {"demand": [1, 0.9]}, progress=interrupt, threads=1)
    assert [scenario.result.interrupted for scenario in study.scenarios] == [False, True]
    assert list(study.to_frame()["status"]) == ["optimal", "feasible, cut short"]


def test_a_file_holds_what_its_name_says(tmp_path):
    instance = lm.read(CASES / "lrip-1.json")
    result = lm.solve(instance)
    lm.write(result, tmp_path / "result.xlsx")
    assert "status optimal" in cells(tmp_path / "result.xlsx")
    lm.write(result, tmp_path / "result.json")
    with pytest.raises(lm.InputError, match="needs the instance too"):
        lm.write(lm.read_result(tmp_path / "result.json"), tmp_path / "other.xlsx")
    for item, name in (result, "a.csv"), (result.solution, "a.xlsx"), (instance, "a.html"):
        with pytest.raises(lm.InputError, match="is written as JSON"):
            lm.write(item, tmp_path / name)


def test_arguments_of_the_wrong_kind_are_refused():
    instance, solution = lm.read(CASES / "lrip-1.json"), case("lrip-1.solution")
    for call in lm.validate, lm.certify:
        with pytest.raises(lm.InputError, match="model_check must be True, False or None"):
            call(instance, solution, model_check=lm.build_model(instance))
    for call in (
        lambda: lm.scenarios(instance, [{"depots": 1}]),
        lambda: lm.solve(instance, parameters=["population"]),
        lambda: lm.read(CASES / "lrip-1.json", settings=["max_depots=1"]),
    ):
        with pytest.raises(lm.InputError, match="must be a dict such as"):
            call()


def test_a_plans_bound_counts_its_location_cost_whatever_the_solver_proves(monkeypatch):
    monkeypatch.setattr("lrip_models.problems.crossdock.stages.Stages._minimise", lambda *_: None)
    result = lm.solve(lm.read(CASES / "crossdock-1.json"), time_limit=1)
    assert result.bound_scope == "plan"
    assert result.costs["location"] < result.lower_bound <= result.objective
    assert "The first stage's plan is not proven to be that stage's best." in result.notes


def test_a_route_across_the_antimeridian_is_cut_there(tmp_path):
    instance = lm.read(
        {
            "problem": "lrip",
            "distance": {"metric": "haversine"},
            "depots": [{"id": "Suva", "x": 178, "y": -18}],
            "customers": [{"id": "Apia", "x": 188, "y": -13, "demand": 1}],
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lm.write_report(instance, lm.solve(instance), tmp_path / "map.geojson")
    route = json.loads((tmp_path / "map.geojson").read_text())["features"][-1]["geometry"]
    assert route == {
        "type": "MultiLineString",
        "coordinates": [
            [[178, -18], [180, -17]],
            [[-180, -17], [-172, -13], [-180, -17]],
            [[180, -17], [178, -18]],
        ],
    }
