"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.planar import check, generate, keys, obstacles, tables
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution

PROBLEM = Problem(
    name="planar",
    instance_type=PlanarInstance,
    solution_type=PlanarSolution,
    check=check.check,
    check_obeys=keys.PAPER,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.PAPER,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    certificate_size="its depots lie anywhere in the plane, so its bound rests on geometry",
    dominant_cost="depots",
)
