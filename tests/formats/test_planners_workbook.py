"""A planner's workbook as it is typed: safety stock, handling costs, and a plan without types."""

import warnings

import pandas as pd
import pytest

import lrip_models as lm
from lrip_models.api.changes import changed
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.keys import unobeyed
from lrip_models.problems.lrip import keys, obstacles
from lrip_models.problems.lrip.counts import within_counts
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")

STUDY = ROOT / "tests" / "data" / "study"
TYPES = {"Vehicle": ["van", "truck"], "Capacity": [10, 20], "Cost per km": [1, 2]}


def tables(customer=(), depot=(), types=None, **settings):
    customers = {"id": ["A"], "x": 3, "y": 4, "Pallets per week": 8, **dict(customer)}
    parts = {"customers": customers, "depots": {"id": ["N"], "x": 0, "y": 0, **dict(depot)}}
    parts |= {"vehicle_types": types} if types else {}
    return lm.from_frames(**{k: pd.DataFrame(own) for k, own in parts.items()}, **settings)


def test_the_workbook_reads_as_typed(tmp_path):
    instance = lm.read(STUDY / "client.xlsx")
    (warning,) = instance._remarks.warnings
    assert "Berlin, so split_large_demands was turned ON" in warning
    settings = instance.distance.scale, instance.periods_per_year, instance.service_level
    assert settings == (1.25, 52, 0.95)
    depot = instance.depots[0]
    assert (depot.unit_cost, depot.holding_cost, depot.order_cost) == (6.1, 130, 450)
    assert (depot.status, instance.customers[0].demand_sd) == ("current", 15.9)
    lm.write(instance, tmp_path / "copy.xlsx")
    assert lm.read(tmp_path / "copy.xlsx", strict=True) == instance


def test_its_plan_gets_types_and_calls_at_split_customers():
    instance = lm.read(STUDY / "client.xlsx")
    with pytest.warns(lm.InputWarning, match="K1004a, K1004b .* it is not split"):
        plan = lm.read_solution(STUDY / "today-as-typed.xlsx", instance)
    assert [r.vehicle for r in plan.routes if "K1001" in r.stops] == ["Artic", "Artic"]
    assert {route.vehicle for route in plan.routes} == {"7.5t", "18t", "Artic"}
    # The plan was made for 40 pallets in Köln, and comes late to one customer.
    larger = changed(instance, {"Köln.demand": 40}, "")
    verdict = lm.validate(larger, STUDY / "today-as-typed.xlsx", model_check=False)
    assert [own.where for own in verdict.violations] == ["customer K1071"]


@pytest.mark.parametrize(
    ("header", "periods", "expected"),
    [("Std dev (pallets per week)", 13, 6), ("SD per quarter", 52, 3 / 13**0.5), ("Sigma", 52, 3)],
)
def test_a_deviation_converts_by_the_root(header, periods, expected):
    instance = tables({header: 3}, periods_per_year=periods)
    assert instance.customers[0].demand_sd == pytest.approx(expected)
    assert changed(tables({header: 3}), {"periods_per_year": periods}, "") == instance


@pytest.mark.parametrize(
    ("typed", "periods", "expected"),
    [
        ("14 days", 52, 2),
        ("2 weeks", 50, 2),
        ("2 weeks", 13, 0.5),
        ("3 d", 250, 3),
        ("84 h", 52, 0.5),
    ],
)
def test_a_lead_time_becomes_periods(typed, periods, expected):
    instance = tables(depot={"Lead time": typed}, periods_per_year=periods)
    assert instance.depots[0].lead_time == expected
    assert "taking a period for" in " ".join(instance._remarks.notes)
    assert (
        changed(tables(depot={"Lead time": typed}), {"periods_per_year": periods}, "") == instance
    )
    flagged = changed(tables(), {"N.lead_time": typed}, "")
    assert not flagged._remarks.warnings
    assert changed(flagged, {"periods_per_year": periods}, "") == instance


@pytest.mark.parametrize(
    "row", [("Service level", "95%"), ("Service level (%)", 95), ("service_level", 0.95)]
)
def test_a_service_level(row):
    instance = tables(settings=pd.DataFrame([row], columns=["Setting", "Value"]))
    assert instance.service_level == 0.95
    assert changed(instance, {"service_level": "97.5%"}, "").service_level == 0.975


def test_a_factor_on_the_demand_reaches_its_deviation():
    assert changed(tables({"SD": 3}), {"demand": 2}, "").customers[0].demand_sd == 6


def test_handling_adds_to_a_price_but_not_to_the_value_of_stock():
    costs = {"Handling cost (€ per pallet)": 6, "Holding cost (%)": 10}
    instance = tables(depot=costs | {"Purchase price (€ per pallet)": 200})
    assert (instance.depots[0].unit_cost, instance.depots[0].holding_cost) == (206, 20)
    assert "unit_cost is the sum of" in " ".join(instance._remarks.notes)
    with pytest.raises(lm.InputError, match="share of nothing"):
        tables(depot=costs)


@pytest.mark.parametrize(
    ("parts", "doubt"),
    [
        ({"depot": {"Handling cost (€)": 6}}, "does NOT count"),
        ({"depot": {"Lead time": 6}}, "was taken in periods"),
        ({"customer": {"SD": 6}, "periods_per_year": 12}, "each of the 12 periods"),
        ({"settings": pd.DataFrame({"Setting": ["Weeks per year"], "Value": 30})}, "a whole year"),
    ],
)
def test_what_is_left_open_gets_a_warning(parts, doubt):
    assert doubt in " ".join(tables(**parts)._remarks.warnings)


def test_splitting_is_turned_on_only_beside_types_and_if_unstated():
    large = {"Pallets per week": 30}
    assert tables(large, types=TYPES).split_large_demands
    assert not tables(types=TYPES).split_large_demands
    assert not tables(large, vehicle_capacity=20).split_large_demands
    whole = tables(large, types=TYPES, split_large_demands=False)
    assert not whole.split_large_demands
    assert lm.from_frames(**whole.to_frames()) == whole


def test_a_current_depot_is_a_candidate():
    instance = tables(depot={"Status": "Current"})
    assert not unobeyed(instance, keys.PAPER)
    assert fingerprint(instance) == fingerprint(tables())
    assert obstacles.obstacle(changed(instance, {"min_depots": 1}, "")) is None


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "van"),
        ({"van.dispatch_cost": 11}, "truck"),
        ({"A.demand": 11}, "truck"),
        ({"A.demand": 21}, "truck"),
        ({"A.vehicle_types": "truck"}, "truck"),
        ({"van.count": 0}, "truck"),
        ({"van.time_per_distance": 2, "A.latest": 6}, "truck"),
        ({"N.status": "closed"}, "van"),
    ],
)
def test_a_route_gets_the_cheapest_type_that_keeps_its_rules(tmp_path, changes, expected):
    (path := tmp_path / "plan.txt").write_text("N: A\n")
    with warnings.catch_warnings(action="ignore"):
        instance = changed(tables(types=TYPES), changes, "")
    with pytest.warns(lm.InputNote, match=f"{expected} for 1"):
        assert lm.read_solution(path, instance).routes[0].vehicle == expected


def test_counts_are_kept_where_they_can_be():
    options = {0: "ab", 1: "bc", 2: "ab"}
    assert within_counts(options, dict.fromkeys("abc", 1)) == {0: "b", 1: "c", 2: "a"}
    assert within_counts({0: "a", 1: "a"}, {"a": 1}) == {0: "a", 1: "a"}
