"""What `build_model` imposes beyond a problem's rules is lifted, or named in the result."""

import json
import math

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.core.formulation import Scope
from lrip_models.core.problem import find_problem
from lrip_models.mip.users.changes import path_of
from support import PROBLEMS, ROOT, SLOW
from support.problems import crossdock, fuzzy, multilevel
from support.variables import instance_with_all_variables

CLAIMS = ROOT / "tests" / "data" / "claims"
STORAGE = json.loads((CLAIMS / "unlimited-storage.json").read_text())
PLANAR = {
    "problem": "planar",
    "factory": {"x": 0, "y": 0},
    "customers": [
        {"id": "a", "x": 4, "y": 0, "demand": 1},
        {"id": "b", "x": 0, "y": 3, "demand": 1},
    ],
}


def solved(data, change, formulation="strong", limits=None, **options):
    instance = lm.read(data)
    model = lm.build_model(instance, formulation, limits=limits)
    model.rules = pyo.ConstraintList()
    change(model)
    return lm.solve(instance, model=model, threads=1, **options)


def assert_named(result, limit):
    assert limit in result.limits
    assert limit in result.verdict
    assert limit in str(result)
    assert any(result.limits[limit] in text and "To lift it" in text for text in result.warnings)
    if result.status == "infeasible":
        assert result.limits[limit] in result.reason


@pytest.mark.parametrize("name", ["timetable", "timetable2"])
@pytest.mark.parametrize("warm_start", [False, True])
def test_a_harmless_rule_on_the_timetable(name, warm_start):
    def change(m):
        m.rules.add(m.timetable.start["D", "a"] <= 0)

    result = solved(CLAIMS / f"{name}.json", change, warm_start=warm_start)
    assert (result.status, result.limits) == ("optimal", {})
    assert result.objective == pytest.approx(20 + math.sqrt(200))
    assert "uses timetable.start" in result.notes[0]


def at_least(multiple):
    def change(m):
        m.rules.add(sum(m.orders[j, n] for j, n in m.multiples if n < multiple) == 0)

    return change


def test_orders_may_be_larger_than_the_unchanged_problem_needs():
    result = solved(STORAGE, at_least(8))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1126.58, abs=0.005))


def test_a_fee_for_each_order_is_an_order_cost():
    def change(m):
        m.cost.expr += sum(500 * 12 / n * m.orders[j, n] for j, n in m.multiples)

    dearer = lm.solve(lm.read(STORAGE, settings={"depots.order_cost": 520}))
    assert dearer.objective == pytest.approx(1780.58, abs=0.005)
    assert solved(STORAGE, change).objective == pytest.approx(dearer.objective)


@SLOW
def test_the_largest_order_multiple():
    result = solved(STORAGE, at_least(450))
    assert result.status == "infeasible"
    assert_named(result, "order_multiple")
    lifted = solved(STORAGE, at_least(450), limits={"order_multiple": 500})
    assert set(lifted.solution.order_multiples.values()) == {450}
    assert (list(lifted.limits), lifted.warnings) == (["order_multiple"], [])
    assert "the largest order multiple is 500" in lifted.notes[0]


def test_a_limit_that_cannot_matter_is_not_named():
    assert not solved(STORAGE, lambda m: m.open["B"].fix(1)).limits
    assert not solved(STORAGE, lambda m: m.n["A"].setub(2), "paper").limits
    small = lm.read(STORAGE, settings={"depots.storage_capacity": 500}).model_dump()
    assert not solved(small, at_least(8)).limits


@SLOW
def test_a_limit_never_narrows_the_unchanged_problem():
    result = solved(STORAGE, lambda m: None, limits={"order_multiple": 1}, method="exact")
    assert result.objective == pytest.approx(lm.solve(lm.read(STORAGE)).objective)


def starting_at(time):
    def change(m):
        leaving = sum(m.timetable.start[a, b] for a, b in m.arcs if a == "b")
        m.rules.add(m.timetable.unit * leaving == time)

    return change


def test_a_vehicle_may_wait_until_its_latest_time():
    result = solved(CLAIMS / "timetable.json", starting_at(85))
    assert (result.status, result.limits) == ("optimal", {})
    assert solved(CLAIMS / "timetable.json", starting_at(95)).status == "infeasible"


def test_the_cap_on_waiting_where_no_latest_time_applies():
    settings = {"max_route_duration": None, "a.latest": 20}
    data = lm.read(CLAIMS / "timetable.json", settings=settings).model_dump()
    assert_named(solved(data, starting_at(500)), "waiting")
    assert solved(data, starting_at(500), limits={"waiting": 500}).status == "optimal"


@pytest.mark.parametrize(("start", "status"), [(9.9, "infeasible"), (10, "optimal")])
def test_the_timetable_holds_the_true_start_of_service(start, status):
    data = lm.read(CLAIMS / "timetable.json", settings={"customers.service_time": 6}).model_dump()
    assert solved(data, starting_at(start)).status == status


@SLOW
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_planars_box(formulation):
    data = PLANAR | {"max_depots": 1}
    result = solved(data, lambda m: m.rules.add(m.X["D1"] >= 10), formulation)
    assert result.status == "infeasible"
    assert_named(result, "box")
    lifted = solved(data, lambda m: m.rules.add(m.X["D1"] >= 10), formulation, {"box": 8})
    assert lifted.solution.depots[0].x == pytest.approx(10, abs=1e-4)


@SLOW
@pytest.mark.parametrize(
    ("limit", "rule"),
    [
        ("depot_order", lambda m: m.serves["D2", "a"] == 1),
        ("route_direction", lambda m: m.drive["b", "a"] == 1),
    ],
)
def test_planars_symmetry_rules(limit, rule):
    result = solved(PLANAR, lambda m: m.rules.add(rule(m)))
    assert result.status == "infeasible"
    assert_named(result, limit)
    lifted = solved(PLANAR, lambda m: m.rules.add(rule(m)), limits={limit: None})
    assert lifted.objective == pytest.approx(12, rel=1e-5)
    assert limit not in lifted.limits


def test_a_rule_that_treats_planars_depots_alike_needs_no_warning():
    result = solved(PLANAR, lambda m: m.rules.add(sum(m.open.values()) <= 1))
    assert (result.status, result.warnings) == ("optimal", [])


def test_planars_number_of_depots():
    def change(m):
        m.rules.add(sum(m.open.values()) >= 3)

    assert_named(solved(PLANAR, change), "depots")
    assert len(lm.build_model(lm.read(PLANAR), limits={"depots": 3}).I) == 3


def test_multilevels_times_are_real_without_a_deadline():
    data = multilevel.random_instance("no_limits", 1, stops=2)

    def arriving(relation):
        def change(m):
            area = next(iter(m.area.values()))
            m.rules.add(relation(sum(area.W.values())))

        return change

    assert solved(data, arriving(lambda times: times <= 0), "paper").status == "infeasible"
    assert_named(solved(data, arriving(lambda times: times >= 1e5), "paper"), "waiting")


@SLOW
@pytest.mark.parametrize(("formulation", "variable"), [("strong", "trunks"), ("paper", "y1")])
def test_fuzzys_trunk_vehicles(formulation, variable):
    data = fuzzy.random_instance("plain", 1, customers=2)
    data["trunk_fleet"] = [{"id": "truck", "fixed_cost": 1}]

    def change(m):
        m.rules.add(sum(m.component(variable).values()) >= 9)

    result = solved(data, change, formulation)
    assert result.status == "infeasible"
    assert_named(result, "trunks")
    assert len(solved(data, change, formulation, {"trunks": 9}).solution.trunks) == 9


def test_crossdocks_vehicles_and_tours():
    data = crossdock.random_instance("plain", 1)
    data["delivery_fleet"] = [{"id": "van", "fixed_cost": 1}]

    def change(m):
        sides = (side for (_, kind), side in m.side.items() if kind == "delivery")
        m.rules.add(sum(sum(side.vehicles.values()) for side in sides) >= 40)

    result = solved(data, change)
    assert result.status == "infeasible"
    assert_named(result, "vehicles")
    assert_named(result, "tour_order")
    assert len(solved(data, change, limits={"vehicles": 40}).solution.delivery_routes) == 40


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_limit_is_documented_and_names_real_variables(problem):
    page = (ROOT / "docs" / "modelling.md").read_text(encoding="utf-8")
    definition, paths, named = find_problem(problem), set(), set()
    for formulation in definition.formulations:
        instance = instance_with_all_variables(problem, formulation, with_cones=True)
        paths |= set(map(path_of, lm.build_model(instance, formulation).component_objects(pyo.Var)))
        for limit in definition.formulation(formulation).limits(instance, Scope()):
            assert f"| `{problem}` | `{limit.name}` |" in page
            named |= {*limit.indifferent_to.split(), *limit.allows_lowering.split()}
    assert named <= paths


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"box": 3}, "no limit 'box'; its limits are order_multiple, waiting"),
        ({"order_multiple": 2.5}, "order_multiple cannot be 2.5"),
        ({"waiting": None}, "waiting cannot be None"),
        (["waiting"], "limits must be a dict"),
    ],
)
def test_bad_limits(limits, message):
    with pytest.raises(lm.InputError, match=message):
        lm.build_model(lm.read(STORAGE), limits=limits)


@pytest.mark.parametrize(
    "change",
    [
        lambda m, other: m.rules.add(other.open["A"] == 0),
        lambda m, other: m.rules.add(m.open["A"] <= pyo.sin(other.open["A"])),
        lambda m, other: m.cost.set_value(m.cost.expr + other.open["A"]),
        lambda m, other: m.location_cost.set_value(other.location_cost.expr),
    ],
)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_variable_of_another_model_is_refused(change, method):
    other = lm.build_model(lm.read(STORAGE))
    with pytest.raises(lm.InputError, match=r"uses open\[A\], which is not a variable of this"):
        solved(STORAGE, lambda m: change(m, other), method=method)
