"""The pages of components and of mathematics name what each formulation has, and nothing else."""

import functools
import re

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.core.problem import find_problem
from support import CASES, PROBLEMS, ROOT
from support.problems import multilevel
from support.variables import instance_with_all_variables

PAGE = (ROOT / "docs" / "components.md").read_text(encoding="utf-8")
FORMULATIONS = [(p, f) for p in PROBLEMS for f in find_problem(p).formulations]


def documented(problem, formulation):
    shared, *parts = PAGE.split(f"\n## {problem}\n")[1].split("\n## ")[0].split("\n### ")
    own = [part for part in parts if formulation in part.split("\n")[0]]
    return set(re.findall(r"`(\w+)[`\[]", "".join([shared, *own]))) - {"load_solution"} | {"cost"}


@functools.cache
def components(problem, formulation):
    instances = [lm.read(CASES / f"{problem}-{number}.json") for number in (1, 2)]
    if problem == "multilevel":
        instances.append(lm.read(multilevel.random_instance("empty_stops", 1, stops=3)))
    if (problem, formulation) == ("lrip", "strong"):
        instances += [lm.read(path) for path in (CASES / "rules").glob("rules-*.json")]
        instances.append(instance_with_all_variables(problem, formulation, with_cones=True))
        instances.append(lm.read(instances[0].model_dump(), settings={"customers.demand": 0}))
    models = [lm.build_model(instance, formulation) for instance in instances]
    return [part for model in models for part in model.component_objects()]


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_the_page_and_the_models_agree(problem, formulation):
    built = {part.local_name for part in components(problem, formulation)}
    assert built == documented(problem, formulation)


def stated(problem, formulation):
    """Return the part of a formulation page that states this model."""
    page = (ROOT / "docs" / "formulations" / f"{problem}.md").read_text(encoding="utf-8")
    parts = {part.split("\n")[0]: part for part in page.split("\n## ")}
    own = next(part for title, part in parts.items() if formulation in title)
    if formulation == "nonlinear":
        own += stated(problem, "paper").split("### Routes")[1].split("###")[0]
    return own + parts.get("The second objective", "")


@pytest.mark.parametrize(("problem", "formulation"), FORMULATIONS)
def test_the_mathematics_has_each_constraint_under_its_name_and_number(problem, formulation):
    text = stated(problem, formulation)
    labels = dict(re.findall(r"^\*\*`(?:\w+\.)?(\w+)`\*\*([^.]*)", text, re.MULTILINE))
    parts = components(problem, formulation)
    rows = [part for part in parts if part.ctype in (pyo.Constraint, pyo.Objective)]
    assert labels.keys() == {row.local_name for row in rows}
    for row in rows if formulation != "strong" else ():
        numbers = set(re.findall(r"\d+", labels[row.local_name]))
        assert set(re.findall(r"\d+", row.doc or "")) == numbers, row.local_name
    variables = {part.local_name for part in parts if part.ctype is pyo.Var}
    page = (ROOT / "docs" / "formulations" / f"{problem}.md").read_text(encoding="utf-8")
    assert variables <= set(re.findall(r"`(\w+)`", page))
