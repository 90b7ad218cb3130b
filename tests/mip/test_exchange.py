"""Solutions go into a model and come out again, whoever solves it."""

import math
import shutil
import subprocess
import sys
import warnings

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import lrip_models as lm
from lrip_models.core.problem import find_problem
from lrip_models.mip.model_check import model_violations
from support import CASES, PROBLEMS, SLOW, needs_program, quick_one_in

FORMULATIONS = [(p, name) for p in PROBLEMS for name in find_problem(p).formulations]
INSTANCE = lm.generate("lrip", customers=4, depots=2, seed=1)


@quick_one_in(4)
@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_a_solution_goes_in_and_comes_out_at_its_cost(problem, formulation, number):
    instance = lm.read(CASES / f"{problem}-{number}.json")
    found = lm.solve(instance, method="search", iterations=200, threads=1, time_limit=2)
    solutions = [point.solution for point in (found.front or ())[:3]] or [found.solution]
    if number == 1:
        solutions.append(lm.read_solution(CASES / f"{problem}-1.solution.json", instance))
    model = lm.build_model(instance, formulation)
    for solution in solutions:
        checked = lm.validate(instance, solution, model_check=False)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            lm.load_solution(model, instance, solution)
        if notes:  # the heuristic's order of some stops was not the cheapest
            assert (problem, formulation) == ("crossdock", "strong")
            checked, given = lm.validate(instance, lm.extract_solution(model, instance)), checked
            assert checked.objective < given.objective
        assert not list(model_violations(model))
        assert pyo.value(model.cost) == pytest.approx(checked.objective, rel=1e-9)
        again = lm.validate(instance, lm.extract_solution(model, instance), model_check=False)
        assert again.feasible
        assert again.objective == pytest.approx(checked.objective, rel=1e-9)
        assert again.tardiness == pytest.approx(checked.tardiness)


@quick_one_in(4)
@pytest.mark.parametrize(
    "solver",
    ["appsi_highs", pytest.param("cbc", marks=needs_program("cbc"))],
)
@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_our_heuristic_a_users_solver_and_our_validator(solver, formulation):
    model = lm.build_model(INSTANCE, formulation).clone()
    poor = {"routes": [{"depot": "D1", "stops": [c.id]} for c in INSTANCE.customers]}
    lm.load_solution(model, INSTANCE, poor)
    pyo.SolverFactory(solver).solve(model, warmstart=True)
    report = lm.validate(INSTANCE, lm.extract_solution(model, INSTANCE))
    assert report.feasible
    assert report.objective == pytest.approx(lm.solve(INSTANCE).objective, rel=1e-4)


@pytest.mark.parametrize("stage", [1, 2])
def test_the_model_of_one_stage(stage):
    instance, path = lm.read(CASES / "crossdock-1.json"), CASES / "crossdock-1.solution.json"
    model = lm.build_model(instance, stage=stage, plan=path if stage == 2 else None)
    lm.load_solution(model, instance, path)
    assert pyo.value(model.cost) == pytest.approx({1: 519, 2: 927.392193}[stage])
    solution = lm.extract_solution(model, instance)
    assert solution.assignment == lm.read_solution(path, instance).assignment
    assert bool(solution.delivery_routes) == (stage == 2)


def test_added_variables_get_their_best_values():
    model, best = lm.build_model(INSTANCE), lm.solve(INSTANCE)
    model.staff = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.enough = pyo.Constraint(expr=model.staff >= 2.5 * sum(model.open.values()))
    model.cost.expr += 100 * model.staff
    lm.load_solution(model, INSTANCE, best)
    assert model.staff.value == math.ceil(2.5 * len(best.solution.order_multiples))
    model.staff.setub(1)
    with pytest.warns(lm.InputNote, match="no values of the added variables"):
        lm.load_solution(model, INSTANCE, best)


def test_what_cannot_go_in_or_come_out_is_refused():
    model, best = lm.build_model(INSTANCE), lm.solve(INSTANCE).solution
    with pytest.raises(lm.InputError, match="no values"):
        lm.extract_solution(model, INSTANCE)
    with pytest.raises(lm.InputError, match="'nowhere' is not a depot"):
        lm.load_solution(model, INSTANCE, {"routes": [{"depot": "nowhere", "stops": ["C1"]}]})
    depot = best.routes[0].depot
    with pytest.raises(lm.InputError, match="cannot hold this solution: orders has no index"):
        lm.load_solution(
            model, INSTANCE, best.model_copy(update={"order_multiples": {depot: 10**6}})
        )
    model.open[depot].fix(0)
    with pytest.raises(lm.InputError, match=rf"contradicts open\[{depot}\], which is fixed at 0"):
        lm.load_solution(model, INSTANCE, best)
    assert all(variable.value is None for variable in model.drive.values())
    model.open[depot].unfix()
    lm.load_solution(model, INSTANCE, best)
    model.open[depot].set_value(0.5, skip_validation=True)
    with pytest.raises(lm.InputError, match=r"is 0\.5, not a whole number"):
        lm.extract_solution(model, INSTANCE)
    with pytest.raises(lm.InputError, match="must come from build_model"):
        lm.extract_solution(pyo.ConcreteModel(), INSTANCE)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


def by_cbc(path):
    out = path.with_suffix(".cbc")
    subprocess.run(["cbc", path, "solve", "solu", out], check=True, capture_output=True)
    return float(out.read_text().split("\n")[0].removeprefix("Optimal - objective value"))


def by_glpsol(path):
    kind, out = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".glpk")
    subprocess.run(["glpsol", kind, path, "--write", out], check=True, capture_output=True)
    *_, status, value = next(row for row in out.read_text().split("\n") if row[0] == "s").split()
    assert status == "o"
    return float(value)


SMALL = {
    "lrip": {"customers": 3, "depots": 2},
    "multilevel": {"customers": 3, "levels": 1, "depots": 1},
    "crossdock": {"suppliers": 2, "docks": 1, "customers": 2, "products": 1},
    "fuzzy": {"customers": 2, "depots": 2},
}


@quick_one_in(5)
@pytest.mark.parametrize("problem", SMALL)
@pytest.mark.parametrize("formulation", ["strong", "paper"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_file_gives_one_optimum_in_every_solver(problem, formulation, suffix, tmp_path):
    instance = lm.generate(problem, **SMALL[problem])
    lm.export(instance, path := tmp_path / f"model{suffix}", formulation)
    best = lm.solve(instance, integrated=problem == "crossdock")
    optimum = best.front[0].cost if best.front else best.objective
    programs = {"cbc": by_cbc, "glpsol": by_glpsol}
    for solve in by_highs, by_scip, *(programs[name] for name in programs if shutil.which(name)):
        assert solve(path) == pytest.approx(optimum, rel=1e-6), solve.__name__


@SLOW
def test_a_user_may_have_run_highs_on_more_threads_before_and_after():
    code = """
import highspy, pyomo.environ as pyo, lrip_models as lm
highs = highspy.Highs()
highs.setOptionValue("threads", 3)
highs.addVar(0, 1)
highs.run()
instance = lm.generate("lrip", customers=4, depots=2, seed=1)
model = lm.build_model(instance)
model.staff = pyo.Var(domain=pyo.NonNegativeIntegers)
model.enough = pyo.Constraint(expr=model.staff >= sum(model.open.values()))
lm.load_solution(model, instance, lm.solve(instance))
assert model.staff.value >= 1
highs.setOptionValue("threads", 4)
assert highs.run() == highspy.HighsStatus.kOk
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
