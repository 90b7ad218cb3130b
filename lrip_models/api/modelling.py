"""Build and export Pyomo models, and move solutions in and out of them."""

import os
from dataclasses import replace

from lrip_models.api.files import SolutionSource, as_solution
from lrip_models.api.solving import solve
from lrip_models.core.formulation import Model, Scope
from lrip_models.core.limits import Widened, require_settable
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance, Solution, SolutionT_co
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing, require_suffix
from lrip_models.mip.size import require_buildable

EXPORT_SUFFIXES = (".lp", ".mps", ".nl")


def build_model(
    instance: Instance,
    formulation: str = "strong",
    *,
    stage: int | None = None,
    plan: SolutionSource | None = None,
    limits: Widened | None = None,
) -> Model:
    """Build a Pyomo model to read, extend or solve.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        formulation: "strong" or "paper". lrip also has "nonlinear".
        stage: For crossdock, 1 or 2 for the model of one stage. By default the model has both.
        plan: For stage 2, a solution whose plan is to be routed. By default stage 1 is solved for
            one.
        limits: Wider values for what the formulation imposes beyond the problem's rules, such as
            {"order_multiple": 1000}. A result names those that your changes may make matter.

    Returns:
        A plain `ConcreteModel`, indexed by the instance's ids. `solve` takes it as `model`.

    Raises:
        InputError: The formulation, the stage or a limit is unknown, the plan is infeasible, or
            the model is too large.
    """
    from lrip_models.mip.users.changes import Snapshot  # loads Pyomo

    problem = problem_of(instance)
    scope = _scope(instance, stage, plan)
    chosen = problem.formulation(formulation)
    if limits is not None:
        require_settable(limits, chosen.limits(instance, Scope()))
        scope = replace(scope, widened=dict(limits))
    require_buildable(instance, formulation, scope)
    if stage == 2:
        scope = replace(scope, solution=_plan_to_route(instance, scope.solution))
    model = chosen.build(instance, scope)
    model.lrip_snapshot = Snapshot(model, instance, formulation, scope)
    return model


def load_solution(model: Model, instance: Instance, solution: SolutionSource) -> None:
    """Set every variable of a model from a solution, as a start for any solver.

    Variables that you have added get the best values that go with the solution. The solution need
    not be feasible, so you can also see which constraints it breaks.

    Args:
        model: A model from `build_model`, perhaps changed or cloned.
        instance: The instance that it was built for.
        solution: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes.

    Raises:
        InputError: The model is not this instance's, it has no variables for a part of the
            solution, or the solution contradicts a fixed variable. It is then left as it was.
    """
    from lrip_models.mip.users.exchange import load_into

    load_into(model, instance, as_solution(solution, instance))


def extract_solution(model: Model, instance: Instance[SolutionT_co]) -> SolutionT_co:
    """Read the solution out of a model that any solver has solved. `validate` then checks it.

    Args:
        model: A model from `build_model`, perhaps changed or cloned, whose variables have values.
        instance: The instance that it was built for.

    Returns:
        A `Solution`. That of crossdock's first stage has no routes.

    Raises:
        InputError: The model is not this instance's, or its variables hold no whole solution.
    """
    from lrip_models.mip.users.exchange import extract_from

    return extract_from(model, instance)


def _plan_to_route(instance: Instance, given: Solution | None) -> Solution:
    """Take a solution's plan, for which it needs no routes. Without a solution, solve for one."""
    if given is None and (given := (result := solve(instance)).solution) is None:
        raise InputError(f"there is no plan to route: {result}")
    first_stage = problem_of(instance).first_stage
    assert first_stage
    return first_stage(instance, given)


def _scope(instance: Instance, stage: int | None, plan: SolutionSource | None) -> Scope:
    problem = problem_of(instance)
    if stage is not None and problem.stages == 1:
        raise InputError(f"{problem.name} has no stages")
    if stage not in (None, *range(1, problem.stages + 1)):
        raise InputError(f"{problem.name} has the stages 1 to {problem.stages}, not {stage!r}")
    if plan is not None and stage in (None, 1):
        raise InputError("a plan belongs to a stage after the first")
    return Scope(stage=stage, solution=None if plan is None else as_solution(plan, instance))


def export(
    instance: Instance,
    path: str | os.PathLike[str],
    formulation: str = "strong",
    *,
    stage: int | None = None,
    plan: SolutionSource | None = None,
    limits: Widened | None = None,
) -> None:
    """Write a formulation as a model file for any solver.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        path: The file to write. Its suffix, .lp, .mps or .nl, gives the format.
        formulation: "strong" or "paper". lrip also has "nonlinear".
        stage: For crossdock, 1 or 2 for the model of one stage. By default the model has both.
        plan: For stage 2, a solution whose plan is to be routed. By default stage 1 is solved for
            one.
        limits: Wider values for what the formulation imposes beyond the problem's rules, such as
            {"order_multiple": 1000}. A result names those that your changes may make matter.

    Raises:
        InputError: As for `build_model`; or the format cannot hold the model, or the file cannot be
            written.
    """
    from lrip_models.formats.model_file import write_model

    suffix = require_suffix(path, "a model file", EXPORT_SUFFIXES)
    if suffix != ".nl" and not problem_of(instance).formulation(formulation).suits_a_linear_solver(
        instance
    ):
        raise InputError(f"{path}: the {formulation} formulation is not linear; export it as .nl")
    with replacing(path) as draft:
        model = build_model(instance, formulation, stage=stage, plan=plan, limits=limits)
        write_model(model, draft, suffix[1:])
