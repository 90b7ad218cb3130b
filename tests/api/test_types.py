"""The public interface, as a type checker sees it, and the contract that each problem keeps."""

import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import lrip_models as lm
from lrip_models.core.formulation import Formulation
from lrip_models.core.problem import REGISTRY, find_problem
from lrip_models.display.drawings import Drawings, drawings_of
from lrip_models.runtime.algorithms import Algorithms, algorithms_of
from support import SLOW

PROGRAM = Path(__file__).with_name("typed_program.py")


def test_a_users_program_runs():
    assert runpy.run_path(str(PROGRAM))["result"].solution.routes[0].stops == ["A"]


@SLOW
def test_a_users_program_passes_strict_mypy():
    root = Path(__file__).parents[2]
    command = [sys.executable, "-m", "mypy", "--strict", str(PROGRAM)]
    checked = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize("name", REGISTRY)
def test_a_problem_has_each_part_of_the_contract(name):
    problem = find_problem(name)
    assert isinstance(algorithms_of(problem), Algorithms)
    assert isinstance(drawings_of(lm.read(f"example:{name}")), Drawings)
    assert all(isinstance(problem.formulation(own), Formulation) for own in problem.formulations)


@pytest.mark.parametrize("name", REGISTRY)
def test_all_classes_that_an_instance_or_a_solution_is_made_of_are_exported(name):
    problem = find_problem(name)
    assert problem.instance_type is getattr(lm, f"{name.title()}Instance")
    assert problem.solution_type is getattr(lm, f"{name.title()}Solution")
    parts = {
        part
        for schema in (problem.instance_type, problem.solution_type)
        for part in schema.model_json_schema()["$defs"]
    }
    assert parts - {"Units"} <= set(getattr(lm, name).__all__)


def test_a_result_survives_pickling():
    instance = lm.generate("fuzzy", customers=2, depots=1)
    result = lm.solve(instance)
    assert pickle.loads(pickle.dumps((instance, result))) == (instance, result)
    assert type(result.front[0]) is lm.Point
