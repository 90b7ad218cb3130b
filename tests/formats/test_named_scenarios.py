"""Relative changes, scenarios as text and as a table, and the bundled study."""

import json
import shutil

import pytest

import lrip_models as lm
from lrip_models.api.changes import changed
from lrip_models.api.named_scenarios import parse_scenario
from lrip_models.core.remarks import changes_in_words
from lrip_models.problems.lrip.fleet import fleet_of
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


@pytest.fixture(scope="module")
def study():
    return lm.read("example:study", strict=True)


@pytest.fixture
def with_table(tmp_path):
    def read(text, **options):
        shutil.copytree(ROOT / "data" / "study", tmp_path, dirs_exist_ok=True)
        (tmp_path / "scenarios.csv").write_text(f"{text}\n")
        return lm.read(tmp_path, **options)._remarks

    return read


def test_the_bundled_study_has_scenarios_and_a_feasible_plan(study):
    assert study._remarks.scenarios == {
        "Growth": {"demand*": 1.2},
        "Dearer transport": {"cost_per_distance*": 1.3, "max_shift+": "-1 h"},
        "Without Hamm": {"Hamm.status": "closed"},
    }
    assert lm.validate(study, "example:study-today", model_check=False).feasible


def test_relative_changes(study):
    changes = {"demand*": "150%", "Hamm.fixed_cost+": "500 € per month", "max_shift+": "-0:30"}
    other = changed(study, changes | {"C01.latest+": "1:00", "periods_per_year*": 0.25}, "")
    first = other.customers[0]
    assert (first.demand, first.demand_sd) == pytest.approx((41 * 6, 10.2 * 3))
    assert (other.depots[1].fixed_cost, other.max_shift, first.latest) == (82800, 10.5, 15)
    assert changes_in_words(changes) == (
        "demand times 150%, Hamm.fixed_cost plus 500 € per month, max_shift minus 0:30"
    )


@pytest.mark.parametrize("table", ["", "vehicle_types."])
def test_a_relative_change_reaches_own_and_inherited_values(study, table):
    mixed = changed(study, {"Rigid.cost_per_distance": None, "cost_per_distance": 2}, "")
    fleet = fleet_of(changed(mixed, {f"{table}cost_per_distance*": 2, f"{table}speed+": -2}, ""))
    assert [own.cost_per_distance for own in fleet] == [4, 2.8]
    assert [1 / own.time_per_distance for own in fleet] == pytest.approx([64, 60])


def test_stored_changes_replay_the_same(study):
    other = study
    for step in (
        *({"max_shift": 9}, {"max_shift+": 1}, {"max_shift*": 2}, {"max_shift+": 1}),
        *({"Artic.time_per_distance*": 2}, {"Artic.speed": 50}, {"periods_per_year*": 0.5}),
        *({"demand*": 1.1}, {"demand*": 1.1}, {"periods_per_year*": 0.5}),
    ):
        other = changed(other, step, "")
    assert (other.max_shift, other.periods_per_year) == (21, 13)
    assert changed(study, json.loads(json.dumps(other._remarks.changes)), "") == other


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("max_stops+", 1, "the instance has no max_stops to start from"),
        ("depots.storage_capacity*", 2, "W1 has no storage_capacity"),
        ("Hamm.status*", 2, "only a number"),
        ("Hamm.fixed_cost+", "10%", "a share needs a factor"),
        ("demand*", "+10%", "must be a factor"),
        ("demand+", 1, "customers.demand"),
        ("speed*", 0, "positive speed"),
        ("max_shift+", "-12 h", "max_shift"),
    ],
)
def test_a_relative_change_that_makes_no_sense_is_refused(study, name, value, cause):
    with pytest.raises(lm.InputError, match=cause):
        changed(study, {name: value}, "")


def test_a_scenario_as_text():
    assert parse_scenario("Today:") == ("Today", {})
    assert parse_scenario("A: b: demand *= 1.1, C1.depots=N,S, max-shift+=-1:30") == (
        "A: b",
        {"demand*": 1.1, "C1.depots": ["N", "S"], "max_shift+": "-1:30"},
    )


@pytest.mark.parametrize(
    "text", ["C1.latest=9:00", "A: demand", "A: x=1 y=2", "A: x=1, x=2", "A: x-=1"]
)
def test_text_that_is_no_scenario_is_refused(text):
    with pytest.raises(lm.InputError, match="the scenario"):
        parse_scenario(text)


@pytest.mark.parametrize(
    "text",
    [
        'Scenario,Changes\nBase,\nUp,"demand*=1.5, Hamm.status=closed"',
        "Name;What;Value\nBase;;\nUp;demand*;1,5\n;Hamm.status;closed",
    ],
)
def test_both_forms_of_the_table(with_table, text):
    assert with_table(text).scenarios == {
        "Base": {},
        "Up": {"demand*": 1.5, "Hamm.status": "closed"},
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,demand,times,2\nA,Ham.status,set,closed", "row 3: scenario 'A': .* called 'Ham'"),
        ("A,demand,twice,2", "cell C2: how must be set, times or plus"),
        ("A,max_shift*,plus,2", "cell C2: 'plus' contradicts"),
        ("A,max_shift,set,", "cell B2: a change needs both"),
        (",max_shift,set,9", "cell A2: the scenario has no name"),
        ("A,max_shift,set,9\nA,max_shift,set,8", "row 3: max_shift is changed twice"),
    ],
)
def test_a_fault_in_the_table_names_its_place(with_table, rows, message):
    with pytest.raises(lm.InputError, match=f"scenarios.csv: {message}"):
        with_table(f"Scenario,What,How,Value\n{rows}")


def test_a_table_of_another_shape_gets_a_warning(with_table):
    assert "ignored this table" in with_table("Scenario,Growth\nHigh,1.2").warnings[0]


def test_a_footnote_is_not_silently_a_scenario(with_table):
    assert "changes nothing" in with_table("Scenario,Changes\nA,demand=2\nDraft,").warnings[0]


@pytest.mark.parametrize("name", ["copy.xlsx", "copy/"])
def test_scenarios_are_written_back(with_table, tmp_path_factory, tmp_path, name):
    changes = "C01.depots=W1,W2; max_shift=null; split_large_demands=true; max_stops+=+1"
    text = (
        f'Scenario,Changes\nBase,\nA,"max_stops=3; {changes}; W1.latest+=-1.125 h; demand*=1.125"'
    )
    scenarios = with_table(text).scenarios
    assert scenarios["A"]["C01.depots"] == ["W1", "W2"]
    lm.write(lm.read(tmp_path), path := f"{tmp_path_factory.mktemp('out')}/{name}")
    assert lm.read(path, strict=True)._remarks.scenarios == scenarios


def test_a_flag_does_not_make_the_table_wrong(with_table):
    assert with_table("Scenario,Changes\nA,max_shift+=1", settings={"max_shift": None}).scenarios
