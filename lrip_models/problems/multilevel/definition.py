"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.multilevel import check, generate, keys, obstacles, tables
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution

PROBLEM = Problem(
    name="multilevel",
    instance_type=MultilevelInstance,
    solution_type=MultilevelSolution,
    check=check.check,
    check_obeys=keys.PAPER,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.PAPER,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    certificate_size=lambda instance: max(len(area.stops) for area in instance.areas),
    details=tables.details,
)
