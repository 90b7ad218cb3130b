"""Solvers that are reached through Pyomo, and every solver's options and log. All run for real."""

import importlib.util
import json

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.problems.lrip.planner import LripPlanner
from support import SLOW, assert_solved, lrip, needs_program, quick_one_in
from support.problems.lrip import brute_force, random_instance


def needs_package(name):
    return pytest.mark.skipif(not importlib.util.find_spec(name), reason=f"{name} is not installed")


CBC = pytest.param("cbc", marks=needs_program("cbc"))
GLPK = pytest.param("glpk", marks=needs_program("glpsol"))
GUROBI = pytest.param("gurobi", marks=needs_package("gurobipy"))
CPLEX = pytest.param("cplex", marks=needs_package("cplex"))
KNOWN = [CBC, GLPK, GUROBI, CPLEX]
INSTANCE = lm.generate("lrip", customers=4, depots=2, seed=1)
DATA = random_instance("plain", 2, customers=4)
HARD = lm.generate("lrip", customers=9, depots=3, seed=2)


@pytest.fixture
def alone(monkeypatch):
    """No proof of our own stands behind the solver."""
    monkeypatch.setattr(LripPlanner, "can_prove", lambda self: False)


@quick_one_in(5)
@pytest.mark.parametrize("solver", [*KNOWN, "appsi_highs", "scip_direct"])
@pytest.mark.parametrize("warm_start", [True, False])
def test_it_proves_the_optimum(alone, solver, warm_start):
    result = lm.solve(lm.read(DATA), solver=solver, warm_start=warm_start, threads=1)
    assert_solved(result, brute_force(DATA))
    assert (result.bound_source, result.notes) == (solver, [])
    if warm_start and "_" not in solver:
        assert result.warm_start_accepted


@SLOW
@pytest.mark.parametrize("solver", [CBC, GLPK])
@pytest.mark.parametrize("problem", ["planar", "multilevel", "crossdock", "fuzzy"])
def test_the_other_problems(solver, problem):
    sizes = {"multilevel": {"levels": 1, "depots": 1}, "crossdock": {"suppliers": 2, "docks": 1}}
    instance = lm.generate(problem, customers=2, **sizes.get(problem, {}))
    more = {"tardiness_limit": 1e9} if problem == "fuzzy" else {}
    result, best = lm.solve(instance, solver=solver, gap=1e-3, **more), lm.solve(instance, **more)
    assert result.bound_source == solver or problem == "fuzzy"  # which needs more digits
    assert result.lower_bound <= best.objective * (1 + 1e-9)
    assert result.gap <= 1e-3


@SLOW
@pytest.mark.parametrize("solver", KNOWN)
def test_a_gap_leaves_a_true_bound(solver):
    result = lm.solve(HARD, solver=solver, gap=0.2, warm_start=False, time_limit=30)
    assert result.bound_source == solver
    assert 0.8 * result.objective <= result.lower_bound <= lm.solve(HARD).objective


@SLOW
@pytest.mark.parametrize("solver", [CBC, GLPK])
def test_a_time_limit_leaves_a_true_bound(solver):
    instance = lm.generate("lrip", customers=20, depots=4, seed=2)
    result = lm.solve(instance, solver=solver, time_limit=6, threads=1)
    assert (result.status, result.bound_source) == ("feasible", solver)
    assert 0 < result.lower_bound <= lm.solve(instance).objective


@SLOW
@pytest.mark.parametrize("solver", KNOWN)
def test_an_infeasible_model(solver):
    model = lm.build_model(INSTANCE)
    model.odd = pyo.Constraint(expr=sum(model.routes.values()) >= 5)
    result = lm.solve(INSTANCE, model=model, solver=solver)
    assert (result.status, result.conflict) == ("infeasible", ["odd"])


@SLOW
def test_a_nonlinear_model_travels_whole():
    model = lm.build_model(INSTANCE)
    model.weight = pyo.Param(initialize=2.0, mutable=True)
    model.one = pyo.Var()
    model.one.fix(1)
    model.both = pyo.Constraint(
        expr=model.weight * model.open["D1"] * model.open["D2"] >= 2 * model.one
    )
    result = lm.solve(INSTANCE, model=model, solver="scip_direct")
    assert (result.status, result.bound_source) == ("optimal", "scip_direct")
    assert result.objective == pytest.approx(lm.solve(INSTANCE, model=model).objective)
    assert len(result.solution.order_multiples) == 2


OPTIONS = {
    "highs": ({"mip_max_nodes": 77, "presolve": "off"}, "Solving report"),
    "scip": ({"limits/nodes": 77}, "SCIP Status"),
    "cbc": ({"maxNodes": 77}, "maxNodes was changed"),
    "glpk": ({"cuts": ""}, "Gomory's cuts enabled"),
    "gurobi": ({"NodeLimit": 77}, "NodeLimit"),
    "cplex": ({"mip_limits_nodes": 77}, "MIP_Limits_Nodes"),
}


@SLOW
@pytest.mark.parametrize("solver", ["highs", "scip", *KNOWN])
def test_options_and_log(solver, tmp_path):
    (options, expected), log = OPTIONS[solver], tmp_path / "solver.log"
    log.write_text("an older log")
    lm.solve(INSTANCE, solver=solver, solver_options=options, solver_log=log)
    assert log.read_text().startswith(f"--- {solver}\n")
    assert expected in log.read_text()
    with pytest.raises(lm.InputError, match=f"{solver} refuses the options no_such_thing=1"):
        lm.solve(INSTANCE, solver=solver, solver_options={"no_such_thing": 1})


@pytest.mark.parametrize("solver", ["highs", "scip", CBC])
def test_a_bad_value_of_an_option(solver):
    name = next(iter(OPTIONS[solver][0]))
    with pytest.raises(lm.InputError, match="refuses the options"):
        lm.solve(INSTANCE, solver=solver, solver_options={name: "many"})


@quick_one_in(4)
@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"mip_rel_gap": 0.3}), ("scip", {"limits/gap": 0.3})]
    + [
        pytest.param(*s.values, {name: 0.3}, marks=s.marks)
        for s, name in [(CBC, "ratioGap"), (GLPK, "mipgap")]
    ],
)
def test_a_users_own_gap_is_no_proof(alone, solver, options):
    result = lm.solve(HARD, solver=solver, solver_options=options, warm_start=False)
    assert result.status == "feasible"
    assert result.gap > 1e-4


@SLOW
def test_the_flags(tmp_path):
    lm.write(INSTANCE, path := tmp_path / "instance.json")
    flags = "--solver-option", "presolve=off", "--solver-log", tmp_path / "highs.log"
    assert lrip("solve", path, *flags, "-o", tmp_path / "result.json").returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["method"] == "exact"
    assert "Presolving model" not in (tmp_path / "highs.log").read_text()
    assert "overwrite the instance" in lrip("solve", path, "--solver-log", path).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "hihgs"}, "unknown solver 'hihgs'.*did you mean 'highs'"),
        ({"solver": "mosek"}, "mosek is not installed"),
        ({"solver": "cbc", "formulation": "nonlinear"}, "only linear models"),
        ({"method": "search", "solver_options": {"a": 1}}, "takes no formulation, solver"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(lm.InputError, match=message):
        lm.solve(INSTANCE, **arguments)
