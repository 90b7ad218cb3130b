"""Build and export Pyomo models, within a size that can be built."""

import hashlib
import os

from lrip_models.api.files import SolutionSource, as_solution, problem_of
from lrip_models.core.problem import Model, Scope
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing, require_suffix

MOST_TERMS = 5_000_000  # Pyomo then needs about 1.5 GB
EXPORT_SUFFIXES = (".lp", ".mps", ".nl")


def build_model(
    instance: Instance,
    formulation: str = "strong",
    *,
    stage: int | None = None,
    plan: SolutionSource | None = None,
) -> Model:
    """Return a plain Pyomo model, indexed by the instance's ids, to read, extend or solve.

    A problem with stages gives its integrated model, or one `stage`. The second follows the `plan`
    of a solution, which is the first stage's best by default.
    """
    from lrip_models.mip.users_model import Snapshot  # loads Pyomo

    scope = _scope(instance, stage, plan)
    require_buildable(instance, formulation, scope)
    model = problem_of(instance).formulation(formulation).build(instance, scope)
    model.lrip_origin = (formulation, fingerprint(instance))
    model.lrip_stage = stage
    model.lrip_snapshot = Snapshot(model)
    return model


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
) -> None:
    """Write a formulation as an LP, MPS or NL file, by the suffix of the path."""
    from lrip_models.formats.model_file import write_model

    suffix = require_suffix(path, "a model file", EXPORT_SUFFIXES)
    if suffix != ".nl" and not problem_of(instance).formulation(formulation).LINEAR:
        raise InputError(f"{path}: the {formulation} formulation is not linear; export it as .nl")
    with replacing(path) as draft:
        write_model(build_model(instance, formulation, stage=stage, plan=plan), draft, suffix[1:])


def require_buildable(instance: Instance, formulation: str, scope: Scope) -> None:
    terms = problem_of(instance).formulation(formulation).terms(instance, scope)
    if terms > MOST_TERMS:
        raise InputError(
            f"the {formulation} formulation of {instance.name} is too large: about {terms:,} "
            f"terms, where the limit is {MOST_TERMS:,}. The method 'auto' gives a solution and "
            "a bound without it."
        )


def formulation_of(model: Model, instance: Instance) -> str:
    """Return the name of the formulation that a user's model started from."""
    formulation, built_for = getattr(model, "lrip_origin", (None, None))
    if formulation is None:
        raise InputError("the model must come from build_model")
    if built_for != fingerprint(instance):
        raise InputError(f"the model was built for another instance than {instance.name}")
    if getattr(model, "lrip_stage", None):
        raise InputError("the model of one stage has no whole solution; solve the integrated one")
    return str(formulation)


def fingerprint(instance: Instance) -> str:
    return hashlib.sha256(instance.model_dump_json().encode()).hexdigest()
