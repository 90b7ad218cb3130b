"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.fuzzy import check, generate, keys, obstacles, tables
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution

PROBLEM = Problem(
    name="fuzzy",
    instance_type=FuzzyInstance,
    solution_type=FuzzySolution,
    check=check.check,
    check_obeys=keys.PAPER,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.PAPER,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    certificate_size="it has two objectives, and its vehicles reload",
    details=tables.details,
    has_front=True,
)
