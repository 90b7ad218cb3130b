"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.lrip import check, generate, keys, obstacles, tables
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution

PROBLEM = Problem(
    name="lrip",
    instance_type=LripInstance,
    solution_type=LripSolution,
    check=check.check,
    check_obeys=keys.PAPER | keys.TIMES | keys.PLANNING_RULES,
    complete=check.with_order_multiples,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.PAPER | keys.TIMES | keys.PLANNING_RULES,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    details=tables.details,
    formulations=("strong", "paper", "nonlinear"),
)
