"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.crossdock import check, generate, keys, obstacles, tables
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import CrossdockSolution

PROBLEM = Problem(
    name="crossdock",
    instance_type=CrossdockInstance,
    solution_type=CrossdockSolution,
    check=check.check,
    check_obeys=keys.PAPER,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.PAPER,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    details=tables.details,
    stage_check=check.StageCheck,
    stages=2,
)
