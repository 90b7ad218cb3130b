"""Each constraint of each formulation has a witness that fails without it, or is redundant."""

import ast
import functools
from pathlib import Path

import pytest

from lrip_models.core.problem import REGISTRY, find_problem
from support import SLOW
from support.constraints.models import (
    WitnessModel,
    account_of,
    answer_to,
    applies,
    formulations_of,
    tolerance_of,
)

FORMULATIONS = [(problem, name) for problem in REGISTRY for name in formulations_of(problem)]
QUESTIONS = [
    (problem, formulation, name)
    for problem, formulation in FORMULATIONS
    for name, witness in account_of(problem).WITNESSES.items()
    if applies(witness, formulation)
]
NEEDED = [
    (problem, formulation, name, constraint)
    for problem, formulation, name in QUESTIONS
    for constraint in account_of(problem).WITNESSES[name].needs.get(formulation, ())
]
REDUNDANT = [
    (problem, formulation, constraint)
    for problem, formulation in FORMULATIONS
    for constraint in account_of(problem).REDUNDANT.get(formulation, ())
]


def close_to(answer, problem):
    return pytest.approx(answer, rel=tolerance_of(problem), abs=1e-6)


@functools.cache
def built(problem, formulation):
    """Return the constraints in the models of all witnesses."""
    witnesses = [w for w in account_of(problem).WITNESSES.values() if applies(w, formulation)]
    return {name for w in witnesses for name in WitnessModel(w, formulation).constraints()}


def declared(path):
    """Yield the names of the constraints in a source file, whatever switches them on."""

    def makes_one(node):
        called = getattr(node, "func", None)
        return getattr(called, "attr", getattr(called, "id", "")).startswith("Constraint")

    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.FunctionDef) and any(map(makes_one, node.decorator_list)):
            yield node.name
        elif isinstance(node, ast.Assign) and makes_one(node.value):
            yield node.targets[0].attr


@functools.cache
def optima(problem):
    """Return the witnesses that ask for an optimum, and some random ones, each with the answer."""
    account = account_of(problem)
    own = [witness for witness in account.WITNESSES.values() if not witness.question]
    return [(witness, answer_to(witness)) for witness in own + account.random_witnesses()]


@pytest.mark.parametrize(("problem", "formulation", "name"), QUESTIONS)
def test_a_model_gives_the_known_answer(problem, formulation, name):
    witness = account_of(problem).WITNESSES[name]
    assert WitnessModel(witness, formulation).optimum() == close_to(answer_to(witness), problem)


@pytest.mark.parametrize(("problem", "formulation", "name", "constraint"), NEEDED)
def test_without_the_constraint_it_gives_a_lower_one(problem, formulation, name, constraint):
    witness = account_of(problem).WITNESSES[name]
    answer = answer_to(witness)
    found = WitnessModel(witness, formulation).optimum(constraint)
    assert found < answer
    assert found != close_to(answer, problem)  # so the test above would fail


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_each_constraint_has_a_witness_or_a_reason_and_none_is_stale(problem, formulation):
    needed = {entry[-1] for entry in NEEDED if entry[:2] == (problem, formulation)}
    redundant = {entry[-1] for entry in REDUNDANT if entry[:2] == (problem, formulation)}
    assert built(problem, formulation) == needed | redundant
    assert not needed & redundant


@pytest.mark.parametrize("problem", REGISTRY)
def test_the_witnesses_switch_on_every_constraint_in_the_source(problem):
    formulations = formulations_of(problem)
    folder = Path(find_problem(problem).module("formulations").__file__).parent
    in_source = {name for path in folder.glob("*.py") for name in declared(path)}
    in_source -= {"cuts"} if problem == "lrip" else set()  # test_safety_stock.py solves with them
    paths = {name for formulation in formulations for name in built(problem, formulation)}
    assert in_source
    assert in_source <= {path.split("[")[0].split(".")[-1] for path in paths}


@SLOW
@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_the_redundant_constraints_cut_off_no_optimum(problem, formulation):
    for witness, answer in optima(problem):
        if applies(witness, formulation):
            assert WitnessModel(witness, formulation).optimum() == close_to(answer, problem), (
                witness.data
            )


@SLOW
@pytest.mark.parametrize(("problem", "formulation", "constraint"), REDUNDANT)
def test_no_optimum_rests_on_a_redundant_constraint(problem, formulation, constraint):
    tried = 0
    for witness, answer in optima(problem):
        model = WitnessModel(witness, formulation) if applies(witness, formulation) else None
        if model and model.constraints().get(constraint):
            assert model.optimum(constraint) == close_to(answer, problem), witness.data
            tried += 1
    assert tried
