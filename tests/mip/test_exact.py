"""Warm starts, users' models, time limits and exports, on the real solvers."""

import importlib.util
import math

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import lrip_models as lm
from lrip_models.core.problem import find_problem
from lrip_models.errors import SolverError
from lrip_models.mip import translation
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.options import Options
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run
from lrip_models.solvers.job import Outcome, Settings
from support import SLOW, assert_solved, quick_one_in
from support.problems.lrip import brute_force, random_instance

DATA = random_instance("plain", 3, customers=4)
PAIRS = [("strong", "highs"), ("paper", "highs"), ("strong", "scip"), ("nonlinear", "scip")]


def singles(instance, depot="D1"):
    return {"routes": [{"depot": depot, "stops": [c.id]} for c in instance.customers]}


@SLOW
@pytest.mark.parametrize(("formulation", "solver"), PAIRS)
@pytest.mark.parametrize("valid", [True, False])
def test_the_solver_itself_judges_the_start(formulation, solver, valid):
    instance, problem = lm.read(DATA), find_problem("lrip")
    start = problem.complete(instance, problem.solution_type(**singles(instance)))
    if not valid:
        start.routes.pop()
    model = lm.build_model(instance, formulation)
    problem.formulation(formulation).load(model, instance, start)
    job = translation.prepare(model, solver, warm=True)
    outcome = job.solve(Settings(60, gap=0.9), lambda: False, lambda _: None, lambda _: None)
    assert outcome.start_accepted == valid


@pytest.mark.parametrize(("formulation", "solver"), PAIRS)
def test_the_result_reports_the_warm_start(formulation, solver):
    result = lm.solve(lm.read(DATA), formulation=formulation, solver=solver)
    assert result.warm_start_accepted
    assert_solved(result, brute_force(DATA))


@quick_one_in(3)
@pytest.mark.parametrize(("formulation", "solver"), PAIRS)
@pytest.mark.parametrize("how", ["constraint", "fix"])
def test_a_user_closes_the_best_depot(formulation, solver, how):
    instance = lm.read(DATA)
    best = lm.solve(instance).solution.routes[0].depot
    model = lm.build_model(instance, formulation)
    opened = (model.open if formulation == "strong" else model.x)[best]
    if how == "fix":
        opened.fix(0)
    else:
        model.closed = pyo.Constraint(expr=opened == 0)
    result = lm.solve(instance, model=model, solver=solver)
    others = [depot for depot in DATA["depots"] if depot["id"] != best]
    assert_solved(result, brute_force({**DATA, "depots": others}))
    assert result.objective > brute_force(DATA)
    assert result.warm_start_accepted
    assert opened.value == 0
    assert pyo.value(model.cost) == pytest.approx(result.objective)


def test_a_users_objective_and_variables_count():
    instance = lm.read(DATA)
    model = lm.build_model(instance)
    model.toll = pyo.Var(bounds=(25, 30))
    model.cost.expr += model.toll
    result = lm.solve(instance, model=model)
    assert_solved(result, brute_force(DATA) + 25)
    assert result.costs["model_extension"] == pytest.approx(25)


def test_a_users_model_has_room_for_more_vehicles_than_the_optimum_needs():
    instance = lm.read({**DATA, "vehicle_capacity": None, "depots": DATA["depots"][:1]})
    model = lm.build_model(instance, "paper")
    model.alone = pyo.Constraint(
        expr=sum(model.R["D1", i, k] for i in model.I for k in model.K) == 4
    )
    assert_solved(
        lm.solve(instance, model=model), lm.validate(instance, singles(instance)).objective
    )


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("how", ["constraint", "fix"])
def test_an_infeasible_extension(solver, how):
    instance = lm.read(DATA)
    model = lm.build_model(instance)
    if how == "fix":
        model.open.fix(0)
    else:
        model.none = pyo.Constraint(expr=sum(model.open.values()) == 0)
    assert lm.solve(instance, model=model, solver=solver).status == "infeasible"


def test_a_model_of_another_instance_is_refused():
    with pytest.raises(lm.InputError, match="another instance"):
        lm.solve(lm.read(DATA), model=lm.build_model(lm.generate("lrip", customers=4)))


@pytest.mark.parametrize("lies", [1, 2])
@pytest.mark.parametrize("lie", ["bound", "infeasible", "crash"])
@pytest.mark.parametrize("warm_start", [True, False])
def test_a_false_claim_is_tried_again_and_never_returned(monkeypatch, lies, lie, warm_start):
    honest, presolved = translation.run_job, []

    def lying(job, *arguments):
        presolved.append(job.settings.presolve)
        if len(presolved) > lies:
            return honest(job, *arguments)
        if lie == "crash":
            raise SolverError("highs failed: it was killed")
        return Outcome("optimal", 1e6, None) if lie == "bound" else Outcome(lie, math.inf, None)

    monkeypatch.setattr(translation, "run_job", lying)
    result = lm.solve(lm.read(DATA), method="exact", warm_start=warm_start)
    assert_solved(result, brute_force(DATA))
    assert "without presolve" in result.notes[1]
    assert result.bound_source == ("highs" if lies == 1 else "lrip-models")
    assert presolved == [True, False]


def test_a_solvers_bound_falls_when_a_later_solution_refutes_it():
    instance = lm.read(DATA)
    options = Options(method="exact", time_limit=5, seed=0, threads=1)
    run = Run(find_problem("lrip"), instance, options)
    run.prove(1.0)
    run.accept_solver_bound(Claim(1e9, "scip"))
    assert result_of(run).bound_source == "scip"
    run.offer(lm.solve(instance).solution)
    result = result_of(run)
    assert (result.status, result.lower_bound, result.bound_source) == (
        "feasible",
        1,
        "lrip-models",
    )
    assert max(step.lower_bound or 0 for step in result.history) == 1


@SLOW
@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_solver_cut_short_leaves_a_solution_and_a_bound(solver):
    instance = lm.generate("lrip", customers=30, seed=1)
    result = lm.solve(instance, formulation="paper", solver=solver, time_limit=3)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.objective


def test_a_missing_solver_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(lm.InputError, match="pip install pyscipopt"):
        lm.solve(lm.read(DATA), solver="scip")


def test_a_model_too_large_is_refused():
    instance = lm.generate("lrip", customers=5000, depots=100)
    for attempt in (lambda: lm.solve(instance, method="exact"), lambda: lm.build_model(instance)):
        with pytest.raises(lm.InputError, match="too large"):
            attempt()


@SLOW
@pytest.mark.parametrize(
    ("formulation", "suffix"),
    [(f, s) for f in ("strong", "paper") for s in ("lp", "mps", "nl")] + [("nonlinear", "nl")],
)
def test_an_export_has_the_optimum_whatever_the_ids(tmp_path, formulation, suffix):
    data = random_instance("plain", 3, customers=4)
    for customer, name in zip(data["customers"], ["a b", "a_b", "تهران", "=1+1:\\"], strict=True):
        customer["id"] = name
    path = tmp_path / f"model.{suffix}"
    lm.export(lm.read(data), path, formulation)
    if suffix == "nl":
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.optimize()
        value = scip.getObjVal()
    else:
        highs = highspy.Highs()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(path))
        highs.run()
        value = highs.getObjectiveValue()
    assert value == pytest.approx(brute_force(data), rel=1e-6)
    assert list(tmp_path.iterdir()) == [path]
