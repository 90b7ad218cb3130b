"""`validate` and `certify` under a user's model."""

import itertools
import math

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.core.problem import find_problem
from lrip_models.mip.users.changes import path_of
from support import PROBLEMS, SLOW, lrip, quick_one_in
from support.problems.lrip import random_instance
from support.user_rules import add_random_rules, optimum_by_pyomo
from support.variables import instance_with_all_variables

TOWN = {
    "problem": "lrip",
    "vehicle_capacity": 10,
    "depots": [
        {"id": "D", "x": 0, "y": 0, "fixed_cost": 5, "order_cost": 8, "holding_cost": 1},
        {"id": "E", "x": 6, "y": 0, "fixed_cost": 7},
    ],
    "customers": [
        {"id": "a", "x": 0, "y": 3, "demand": 1, "latest": 50},
        {"id": "b", "x": 4, "y": 3, "demand": 3},
    ],
}
# 5 for the depot, 12 for the tour, and 8 / 2 + 4 / 2 for the stock, at its best multiple of 2.
PLAN = {"routes": [{"depot": "D", "stops": ["a", "b"]}]}


def judged(change, plan=PLAN):
    instance = lm.read(TOWN)
    model = lm.build_model(instance)
    change(model)
    return lm.validate(instance, plan, model=model)


def rule(name, relation):
    return lambda m: m.add_component(name, pyo.Constraint(expr=relation(m)))


def test_an_unchanged_model_changes_nothing():
    assert judged(lambda m: None) == lm.validate(lm.read(TOWN), PLAN)


def test_a_violation_names_the_users_constraint_and_its_amount():
    def change(m):
        m.at_most_one = pyo.Constraint(
            m.J, rule=lambda m, j: sum(m.serves[j, i] for i in m.I) <= 1, doc="(7)"
        )

    report = judged(change)
    assert (report.feasible, report.scope, report.objective) == (False, "model", 23)
    [broken] = report.violations
    assert (broken.rule, broken.where) == ("at_most_one", "at_most_one[D]")
    assert (broken.amount, broken.equation) == (1, "(7)")


@pytest.mark.parametrize(
    ("change", "where"),
    [
        (lambda m: m.open["D"].fix(0), "open[D] fixed at 0"),
        (lambda m: m.routes["D"].setlb(2), "routes[D] >= 2"),
        (rule("tiny", lambda m: m.depot_load["D"] <= m.depot_load["D"].ub * (1 - 1e-7)), "tiny"),
        (rule("early", lambda m: m.timetable.start["a", "b"] * m.timetable.unit <= 2), "early"),
    ],
)
def test_each_kind_of_rule_is_caught(change, where):
    assert [own.where for own in judged(change).violations] == [where]


def test_the_problems_own_rules_still_count():
    plan = {"routes": [{"depot": "D", "stops": ["a"]}]}
    report = judged(rule("use_e", lambda m: m.open["E"] == 1), plan)
    assert [own.rule for own in report.violations] == ["visit_once", "use_e"]
    unknown = judged(lambda m: m.open["E"].fix(1), {"routes": [{"depot": "X", "stops": ["a"]}]})
    assert (unknown.feasible, unknown.objective) == (False, None)


def test_the_users_variables_get_their_best_values():
    def change(m):
        m.managers = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.staffed = pyo.Constraint(expr=3 * m.managers >= 2 * sum(m.serves.values()))
        m.cost.expr += 10 * m.managers

    report = judged(change)
    assert (report.objective, report.costs["model_extension"]) == (43, 20)

    def with_a_budget(m):
        change(m)
        m.harmless = pyo.Constraint(expr=m.managers >= 0)
        m.budget = pyo.Constraint(expr=m.managers <= 1)

    report = judged(with_a_budget)
    assert [own.where for own in report.violations] == ["staffed", "budget"]
    assert "together with budget" in report.violations[0].message


def test_what_a_solution_leaves_open_is_chosen_to_keep_the_rules():
    waits = rule("late", lambda m: m.timetable.start["a", "b"] * m.timetable.unit >= 20)
    assert judged(waits).feasible
    rarely = rule("rarely", lambda m: m.orders["D", 4] == 1)
    assert judged(rarely).objective == pytest.approx(5 + 12 + 8 / 4 + 4 * 3 / 2)
    stated = judged(rarely, PLAN | {"order_multiples": {"D": 2}})
    assert [own.rule for own in stated.violations] == ["rarely"]

    def fee(m):
        m.cost.expr += sum(24 / n * m.orders[j, n] for j, n in m.multiples)

    assert judged(fee).objective == pytest.approx(5 + 12 + 32 / 4 + 4 * 3 / 2)


def test_a_solution_beyond_the_models_limits_is_not_passed():
    report = judged(lambda m: m.open["E"].fix(0), PLAN | {"order_multiples": {"D": 5000}})
    assert [own.rule for own in report.violations] == ["model_limit"]


def test_a_depot_that_is_not_used_may_lie_anywhere():
    instance = lm.generate("planar", customers=2, seed=1)
    plan = lm.solve(instance).solution
    model = lm.build_model(instance)
    lm.load_solution(model, instance, plan)
    used, spare = model.I
    assert len(plan.depots) == 1
    moved = model.clone()
    for own, depot in (model, spare), (moved, used):
        middle = (own.X[depot].lb + own.X[depot].ub) / 2
        assert own.X[depot].value != pytest.approx(middle)
        own.rule = pyo.Constraint(expr=own.X[depot] == middle)
    assert lm.validate(instance, plan, model=model).feasible
    assert not lm.validate(instance, plan, model=moved).feasible


def test_a_route_in_a_worse_order_than_the_model_holds_keeps_its_own_cost():
    instance = lm.generate("crossdock", suppliers=3, docks=1, customers=1, products=1, seed=0)
    data = instance.model_dump()
    need = data["customers"][0]["demand"]["P1"]
    for supplier in data["suppliers"]:
        supplier["supply"] = {"P1": 0.4 * need}
    home = data["docks"][0]
    for supplier, (x, y) in zip(data["suppliers"], [(0, 1), (1, 1), (1, 0)], strict=True):
        supplier.update(x=home["x"] + x, y=home["y"] + y)
    instance = lm.read(data)
    best = lm.solve(instance, method="search", iterations=2000)
    data = best.solution.model_dump()
    [route] = data["pickup_routes"]
    route["stops"] = route["stops"][1:] + route["stops"][:1]
    own = lm.validate(instance, data, model_check=False).objective
    assert own > best.objective * 1.0001
    model = lm.build_model(instance)
    model.cost.expr += 100
    assert lm.validate(instance, data, model=model).objective == pytest.approx(own + 100)


def test_the_model_is_left_as_it_was():
    instance = lm.read(TOWN)
    model = lm.build_model(instance)
    model.open["D"].fix(0)
    model.routes["E"].setub(1)

    def state():
        return [(v.value, v.fixed, v.bounds) for v in model.component_data_objects(pyo.Var)]

    before = state()
    lm.validate(instance, PLAN, model=model)
    assert state() == before


def test_a_part_that_cannot_be_obeyed_is_refused():
    with pytest.raises(lm.InputError, match="maximised"):
        judged(lambda m: m.cost.set_sense(pyo.maximize))
    with pytest.raises(lm.InputError, match="another instance"):
        lm.validate(lm.read(TOWN), PLAN, model=lm.build_model(lm.read("example:lrip")))


@SLOW
@pytest.mark.parametrize("formulation", ["strong", "paper"])
@pytest.mark.parametrize("seed", range(25))
def test_against_a_solver_with_the_routes_fixed(formulation, seed):
    instance = lm.read(random_instance("plain", seed, customers=4))
    model = lm.build_model(instance, formulation)
    add_random_rules(model, instance, seed)
    for draw in range(3):
        found = lm.solve(instance, method="ga", iterations=1, seed=draw).solution
        routes = [route.model_dump() for route in found.routes]
        if draw:  # the best plan alone would break few rules
            routes = [
                own | {"depot": instance.depots[(draw + n) % 2].id} for n, own in enumerate(routes)
            ]
        if not lm.validate(instance, {"routes": routes}, model_check=False).feasible:
            continue
        fixed = model.clone()
        fixed.given = pyo.ConstraintList()
        for k, route in enumerate(routes, 1):
            path = [route["depot"], *route["stops"], route["depot"]]
            for a, b in itertools.pairwise(path):
                fixed.given.add(
                    (fixed.drive[a, b] if formulation == "strong" else fixed.R[a, b, k]) == 1
                )
        expected = optimum_by_pyomo(fixed)
        report = lm.validate(instance, {"routes": routes}, model=model, model_check=False)
        assert report.feasible == (expected < math.inf)
        assert not report.feasible or report.objective == pytest.approx(expected, rel=1e-6)


FORMULATIONS = [(p, name) for p in PROBLEMS for name in find_problem(p).formulations]


@quick_one_in(3)
@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_no_freed_variable_can_turn_the_solution_into_another(problem, formulation):
    """With all variables priced, all that a formulation does not call determined are solved for."""
    instance = instance_with_all_variables(problem, formulation, with_cones=True)
    definition = find_problem(problem).formulation(formulation)
    model = lm.build_model(instance, formulation)
    variables = list(model.component_data_objects(pyo.Var))
    assert set(definition.determined_variables) <= set(map(path_of, variables))
    found = lm.solve(instance, method="search", iterations=200, threads=1)
    plan = found.solution or found.front[-1].solution
    cost = lm.validate(instance, plan).objective
    model.bonus = pyo.Var(bounds=(0, 1))
    model.linked = pyo.Constraint(expr=model.bonus <= 1e9 + sum(variables))
    model.cost.expr -= model.bonus
    assert lm.validate(instance, plan, model=model).objective == pytest.approx(cost - 1, rel=1e-6)


@SLOW
def test_certify_gives_the_models_cost_and_bound():
    instance = lm.read(TOWN)
    model = lm.build_model(instance)
    model.cost.expr += 100 * model.open["D"]
    result = lm.certify(instance, PLAN, model=model, time_limit=20)
    optimum = optimum_by_pyomo(model)
    assert (result.objective, result.bound_scope, result.status) == (123, "model", "feasible")
    assert (result.lower_bound, result.improvement.objective) == pytest.approx((optimum, optimum))
    model.open["D"].fix(0)
    refused = lm.certify(instance, PLAN, model=model)
    assert refused.verdict == "infeasible for the changed model"
    assert "open[D] fixed at 0" in refused.reason


@SLOW
def test_certify_takes_a_start_that_keeps_a_rule_only_by_waiting():
    instance = lm.read(TOWN)
    model = lm.build_model(instance)
    model.late = pyo.Constraint(expr=model.timetable.start["a", "b"] * model.timetable.unit >= 20)
    result = lm.certify(instance, PLAN, model=model, time_limit=20)
    assert result.objective == 23
    assert result.lower_bound == pytest.approx(7 + math.sqrt(45) + 4 + math.sqrt(13))  # from E
    assert not any("not used" in note for note in result.notes)


@SLOW
@pytest.mark.parametrize("problem", PROBLEMS[1:])
def test_certify_on_the_other_problems(problem):
    instance = instance_with_all_variables(problem, "strong")
    found = lm.solve(instance, integrated=problem == "crossdock")
    plan = found.solution or found.front[-1].solution
    model = lm.build_model(instance)
    model.cost.expr += 7
    result = lm.certify(instance, plan, model=model, time_limit=30)
    assert result.verdict.startswith("optimal for the changed model")
    assert result.costs["model_extension"] == pytest.approx(7)


@SLOW
def test_the_commands_take_a_model(tmp_path):
    lm.write(lm.read(TOWN), tmp_path / "town.json")
    (tmp_path / "plan.txt").write_text("D: a b\n")
    (tmp_path / "mine.py").write_text(
        "import lrip_models as lm\n"
        "def closed(instance):\n"
        "    model = lm.build_model(instance)\n"
        "    model.open['D'].fix(0)\n"
        "    return model\n"
        "def slip(instance):\n"
        "    return closed(instance).opened\n"
        "def nothing(instance): pass\n"
    )

    def run(command, function, *files):
        return lrip(command, "town.json", *files, "--model", f"mine.py:{function}", cwd=tmp_path)

    for command in "validate", "certify":
        done = run(command, "closed", "plan.txt")
        assert (done.returncode, "open[D] fixed at 0" in done.stdout) == (1, True)
    assert "optimal for the changed model" in run("solve", "closed").stdout
    assert run("solve", "slip").stderr.startswith("error: mine.py: line 7: slip failed on")
    assert "must return a model" in run("solve", "nothing").stderr
