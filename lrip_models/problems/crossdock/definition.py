"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.crossdock import check, generate, keys, obstacles, tables
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import CrossdockSolution

StageCheck = check.StageCheck  # the one part of the plain check that an algorithm may call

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
    certificate_size="its loads are split, so its routes do not partition the customers",
    details=tables.details,
    first_stage=lambda instance, solution: StageCheck(instance).feasible_plan(solution),
)
