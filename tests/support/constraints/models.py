"""Build a witness's model, and hand it straight to a solver.

No warm start, plain check or algorithm of the package stands between the model and the answer.
"""

import math
import pkgutil
from collections import defaultdict
from importlib import import_module

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

import lrip_models as lm
from lrip_models.core.formulation import Scope
from lrip_models.core.keys import unobeyed
from lrip_models.core.problem import find_problem

MOST_ROUNDS = 5  # rounds whose rows are dropped would never end
NO_SOLUTION = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
SCIP_SECONDS = 300  # only so that a broken model fails, and does not hang


def account_of(problem):
    return import_module(f"support.constraints.{problem}")


def formulations_of(problem):
    """Return every formulation, also one that a user cannot ask for by name."""
    package = import_module(f"lrip_models.problems.{problem}.formulations")
    names = [module.name for module in pkgutil.iter_modules(package.__path__)]
    modules = {name: import_module(f"{package.__name__}.{name}") for name in names}
    return {
        n: module.FORMULATION for n, module in modules.items() if hasattr(module, "FORMULATION")
    }


def applies(witness, formulation):
    if witness.question:
        return formulation in witness.needs
    obeyed = formulations_of(witness.data["problem"])[formulation].obeys
    return not unobeyed(lm.read(witness.data), obeyed)


def answer_to(witness):
    if witness.question:
        return witness.question.answer
    return account_of(witness.data["problem"]).reference(witness)


def tolerance_of(problem):
    """A solver may need minutes for the last digits of a depot's position."""
    return 2e-3 if problem == "planar" else 1e-5


class WitnessModel:
    def __init__(self, witness, formulation):
        problem = find_problem(witness.data["problem"])
        written = formulations_of(problem.name)[formulation]
        plan = witness.plan and problem.solution_type.model_validate(witness.plan)
        scope = Scope(optimum=not witness.for_users, solution=plan, stage=witness.stage)
        self._families = account_of(problem.name).FAMILIES.get(formulation, {})
        self._gap = tolerance_of(problem.name) / 2
        self._model = model = written.build(lm.read(witness.data), scope)
        self._rounds = written.rounds(model, witness.solver)
        if witness.question:
            model.cost.set_value(witness.question.objective(model))
        elif problem.has_front:
            model.cost.set_value(model.total_cost + model.tardiness)

    def constraints(self):
        """Return the rows of each constraint."""
        rows = defaultdict(list)
        for component in self._model.component_objects(pyo.Constraint):
            name = _path(component)
            if name in self._families:
                for row in component.values():
                    rows[f"{name}[{self._families[name](row)}]"].append(row)
            else:
                assert not isinstance(component, pyo.ConstraintList), f"{name} needs FAMILIES"
                rows[name] += component.values()
        return dict(rows)

    def optimum(self, without=None):
        for _ in range(MOST_ROUNDS):
            for row in self.constraints()[without] if without else ():
                row.deactivate()
            value = _minimum(self._model, self._gap)
            if value == math.inf:
                break
            self._rounds.notice()
            if not self._rounds.tighten():
                break
        return value


def _path(component):
    block = component.parent_block()
    if block is component.model():
        return component.local_name
    return f"{_path(block.parent_component())}.{component.local_name}"


def _minimum(model, gap):
    rows = model.component_data_objects(pyo.Constraint, active=True)
    expressions = [model.cost.expr, *(row.body for row in rows)]
    linear = all(pyo.polynomial_degree(expression) in (0, 1) for expression in expressions)
    if linear:
        solver = "highs"
        options = {"mip_rel_gap": 0.0, "output_flag": False}
    else:
        solver = "scip_direct"  # it hangs once its log fills a pipe
        options = {"limits/gap": gap, "limits/time": SCIP_SECONDS, "display/verblevel": 0}
    results = SolverFactory(solver).solve(
        model,
        solver_options=options,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.termination_condition in NO_SOLUTION:
        return math.inf
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    results.solution_loader.load_vars()
    return results.incumbent_objective
