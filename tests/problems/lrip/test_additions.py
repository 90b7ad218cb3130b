"""A user's additions in branch, cut and price, held against the compact model in a solver."""

import math

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from support import CASES, SLOW
from support.problems.lrip import random_instance
from support.user_rules import add_random_rules, optimum_by_pyomo

KINDS = "plain", "asymmetric", "non_metric", "tight_storage", "no_inventory", "coincident"
GERMANY = lm.read(CASES / "rules" / "germany.json")


@SLOW
@pytest.mark.parametrize(
    ("formulation", "seed"),
    [*(("strong", seed) for seed in range(36)), *(("paper", seed) for seed in range(36, 54))],
)
def test_seeded_rules(formulation, seed):
    sizes = (5, 3) if formulation == "strong" else (3, 2)
    instance = lm.read(random_instance(KINDS[seed % len(KINDS)], seed, *sizes))
    model = lm.build_model(instance, formulation)
    add_random_rules(model, instance, seed)
    optimum, result = optimum_by_pyomo(model), lm.solve(instance, model=model, threads=1)
    if optimum == math.inf:
        assert (result.status, bool(result.conflict)) == ("infeasible", True)
    else:
        assert (result.status, result.method) == ("optimal", "auto")
        assert result.objective == pytest.approx(optimum, rel=1e-6)
        assert pyo.value(model.cost) == pytest.approx(result.objective)
        assert lm.validate(instance, result, model_check=False).feasible


def test_a_depot_of_the_nonlinear_model_may_be_paid_for_and_idle():
    instance = lm.read(random_instance("plain", 3, 3, 2))
    model = lm.build_model(instance, "nonlinear")
    model.x.fix(1)
    ours, solvers = (lm.solve(instance, model=model, method=name) for name in ("auto", "exact"))
    assert (ours.bound_source, solvers.bound_source) == ("lrip-models", "scip")
    assert ours.objective == pytest.approx(solvers.objective)


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        (lambda m: m.open["Kassel DC"] == 1, 546_125.30),
        (lambda m: sum(m.open.values()) == 1, 546_125.30),
        (lambda m: sum(m.open.values()) == 3, 488_758.93),
    ],
)
@SLOW
def test_the_questions_on_germany(rule, cost):
    model = lm.build_model(GERMANY)
    model.rule = pyo.Constraint(expr=rule(model))
    result = lm.solve(GERMANY, model=model, time_limit=200)
    assert (result.status, result.bound_source) == ("optimal", "lrip-models")
    assert result.objective == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda m: m.rules.add(m.flow["D1", "C1"] <= 0.9), r"rules[2] uses flow"),
        (lambda m: m.rules.add(m.open["D1"] * m.open["D2"] <= 1), "rules[2] is not linear"),
        (lambda m: m.rules.add(m.spare >= m.open["D1"]), "spare has no finite bounds"),
        (lambda m: m.enough_routes.deactivate(), "enough_routes is no longer as it was built"),
    ],
)
def test_the_slower_path_says_why_and_gets_a_start(change, reason):
    instance = lm.read(random_instance("plain", 3, 5, 2))
    model = lm.build_model(instance)
    model.rules, model.spare = pyo.ConstraintList(), pyo.Var()
    model.rules.add(sum(model.open.values()) == 2)
    expected = lm.solve(instance, model=model).objective
    change(model)
    result = lm.solve(instance, model=model)
    assert reason in result.notes[-1]
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert result.warm_start_accepted or result.bound_source == "lrip-models"


def test_another_problems_start_is_completed_for_added_variables():
    instance = lm.generate("multilevel", customers=4, levels=1, depots=1)
    model = lm.build_model(instance)
    model.fee = pyo.Var(domain=pyo.NonNegativeReals)
    model.charge = pyo.Constraint(expr=model.fee >= 0.1 * model.cost.expr)
    model.cost.expr = model.cost.expr + model.fee
    result = lm.solve(instance, model=model)
    assert result.warm_start_accepted
    assert "multilevel's own algorithm takes no added rules" in result.notes[0]
    assert result.objective == pytest.approx(1.1 * lm.solve(instance).objective)


def test_a_conflict_leaves_out_the_innocent():
    model = lm.build_model(GERMANY)
    first, second, *_ = model.J
    model.near = pyo.Constraint(list(model.I)[:20], rule=lambda m, i: m.serves[second, i] <= 1)
    model.lone = pyo.Constraint(expr=sum(model.open.values()) <= 1)
    model.busy = pyo.Constraint(expr=sum(model.routes.values()) <= 30)
    model.berlin = pyo.Constraint(expr=model.serves[second, "Berlin"] == 1)
    model.open[first].fix(1)
    result = lm.solve(GERMANY, model=model)
    assert result.conflict == ["open[Kassel DC] fixed at 1", "lone", "berlin"]
    assert "lone, berlin" in result.reason
    assert model.open[first].fixed
