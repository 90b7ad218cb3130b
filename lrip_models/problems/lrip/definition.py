"""This problem as the shared code sees it."""

from lrip_models.core.problem import Problem
from lrip_models.problems.lrip import check, generate, keys, obstacles, tables
from lrip_models.problems.lrip.cost_to_serve import cost_to_serve
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.solution import LripSolution


def _without_order_multiples(solution: LripSolution) -> list[LripSolution]:
    return [solution.model_copy(update={"order_multiples": {}})] if solution.order_multiples else []


PROBLEM = Problem(
    name="lrip",
    instance_type=LripInstance,
    solution_type=LripSolution,
    check=check.check,
    check_obeys=keys.ALL_RULES,
    complete=check.completed,
    find_obstacle=obstacles.obstacle,
    obstacle_obeys=keys.ALL_RULES,
    generate=generate.generate,
    tables=tables.tables,
    totals=tables.input_totals,
    certificate_size=lambda instance: len(in_parts(instance).customers),
    cost_to_serve=cost_to_serve,
    notes=tables.notes,
    details=tables.details,
    formulations=("strong", "paper", "nonlinear"),
    variants=_without_order_multiples,
    has_numbered_sites=True,
    has_vehicles_by_depot=True,
)
