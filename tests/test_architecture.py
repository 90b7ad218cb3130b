"""What the import rules cannot say, and what `help` must tell."""

import graphlib
import inspect
import re

import grimp
import pytest

import lrip_models as lm
from lrip_models.core.report import ModelCheck
from lrip_models.core.result import Improvement, Stage

PUBLIC = [getattr(lm, name) for name in lm.__all__]
PUBLIC += [getattr(lm.measures, name) for name in lm.measures.__all__]
CLASSES = [c for c in PUBLIC if hasattr(c, "model_fields")] + [Improvement, Stage, ModelCheck]
FUNCTIONS = [f for f in PUBLIC if inspect.isfunction(f)] + [
    method
    for cls in CLASSES
    for name, method in vars(cls).items()
    if inspect.isfunction(method) and not name.startswith(("_", "model_"))
]


def described(item, section):
    block = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.getdoc(item), re.MULTILINE)
    return set(re.findall(r"^    (\w+): \S", block[1], re.MULTILINE)) if block else set()


def test_no_modules_import_one_another_in_a_cycle():
    graph = grimp.build_graph("lrip_models", "lrip_heuristics", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_public_function_describes_itself(function):
    signature = inspect.signature(function)
    assert described(function, "Args") == set(signature.parameters) - {"self"}
    assert ("Returns:" in function.__doc__) == (signature.return_annotation is not None)
    looks_up = function.__module__.startswith("lrip_models.problems.")  # in data that is checked
    takes_input = list(signature.parameters) != ["self"] and not looks_up
    assert "InputError" in described(function, "Raises") or not takes_input


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_a_public_class_describes_each_field(cls):
    properties = {name for name, part in vars(cls).items() if isinstance(part, property)}
    own = set(inspect.get_annotations(cls)) & set(cls.model_fields)  # a base describes the others
    assert described(cls, "Attributes") == own | properties
