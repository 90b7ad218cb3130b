"""A rule and a cost on each variable of each formulation: `auto` against a solver by itself."""

import functools
import math

import pyomo.environ as pyo
import pyscipopt
import pytest

import lrip_models as lm
from lrip_models.core.keys import keys_of, uses
from lrip_models.core.problem import find_problem
from lrip_models.mip.users.changes import path_of
from lrip_models.problems.lrip import keys
from support import PROBLEMS, SLOW
from support.user_rules import optimum_by_pyomo
from support.variables import instance_with_all_variables


def members(model, path):
    return [v for v in model.component_data_objects(pyo.Var) if path_of(v) == path]


@functools.cache
def paths_of(problem, formulation, with_cones):
    if with_cones and problem != "lrip":
        return paths_of(problem, formulation, False)
    instance = instance_with_all_variables(problem, formulation, with_cones)
    return set(map(path_of, lm.build_model(instance, formulation).component_objects(pyo.Var)))


def every_variable():
    for problem in PROBLEMS:
        for formulation in find_problem(problem).formulations:
            plain = paths_of(problem, formulation, False)
            for path in sorted(paths_of(problem, formulation, True)):
                quick = problem == "lrip" and formulation != "nonlinear" and path in plain
                yield pytest.param(problem, formulation, path, marks=[] if quick else [SLOW])


@functools.cache
def solved_model(problem, formulation, with_cones):
    instance = instance_with_all_variables(problem, formulation, with_cones)
    model = lm.build_model(instance, formulation)
    return instance, model, lm.solve(instance, model=model, threads=1).objective


def optimum_by_scip(model, folder):
    model.write(str(folder / "model.nl"))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(folder / "model.nl"))
    scip.setParam("limits/gap", 1e-6)
    scip.optimize()
    return math.inf if scip.getStatus() == "infeasible" else scip.getObjVal()


def change(model, path, kind, price):
    """Move a member of the variable away from the value that it has in the optimum."""
    own = members(model, path)
    used = max(own, key=lambda v: v.value)
    unused = min(own, key=lambda v: (v.ub is not None and v.value >= v.ub, v.value))
    if kind == "at most":
        model.rule = pyo.Constraint(expr=used <= used.value - max(0.3 * abs(used.value), 0.01))
    elif kind == "at least":
        model.rule = pyo.Constraint(expr=unused >= unused.value + 0.01)
    elif kind == "charge":
        model.cost.expr += price * used / (abs(used.value) or 1)
    else:
        most = abs(unused.value) + 1 if unused.ub is None else unused.ub
        model.rule = pyo.Constraint(expr=unused <= most)
        model.cost.expr -= price * unused / (abs(most) or 1)


@pytest.mark.parametrize("kind", ["at most", "at least", "charge", "reward"])
@pytest.mark.parametrize(("problem", "formulation", "path"), list(every_variable()))
def test_auto_agrees_with_a_solver(problem, formulation, path, kind, tmp_path):
    with_cones = path not in paths_of(problem, formulation, False)
    instance, original, cost = solved_model(problem, formulation, with_cones)
    model = original.clone()
    change(model, path, kind, cost / 2)
    definition = find_problem(problem).formulation(formulation)
    optimum = (
        optimum_by_pyomo(model)
        if definition.suits_a_linear_solver(instance)
        else optimum_by_scip(model, tmp_path)
    )
    # A warm start that happens to be optimal would hide a false bound.
    result = lm.solve(instance, model=model, threads=1, warm_start=False)
    if optimum == math.inf:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(optimum, rel=1e-5)
        assert result.lower_bound == pytest.approx(optimum, rel=1e-4)
    if path in getattr(definition, "MEANINGS", ()) and path != "R":  # a rule on one vehicle
        assert result.method == "auto"
    elif result.method == "exact":
        assert "The model went to" in result.notes[0]


def test_the_instance_of_lrip_uses_every_planning_rule():
    instance = instance_with_all_variables("lrip", "strong")
    special = instance._special_values()
    assert keys.PLANNING_RULES - special.keys() <= set(keys_of(type(instance)))
    assert all(special[k]() if k in special else uses(instance, k) for k in keys.PLANNING_RULES)
