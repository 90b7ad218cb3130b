"""Whether a formulation can be built for an instance: its size, and its rules."""

from lrip_models.core.formulation import Scope
from lrip_models.core.keys import refusal
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError

MOST_TERMS = 5_000_000  # Pyomo then needs about 1.5 GB


def require_buildable(instance: Instance, formulation: str, scope: Scope) -> None:
    problem = problem_of(instance)
    if lacking := problem.lacks(formulation, instance):
        able = [name for name in problem.formulations if not problem.lacks(name, instance)]
        advice = [f"the formulation {name!r}" for name in able]
        raise refusal(f"the {formulation} formulation", instance, lacking, advice)
    terms = problem.formulation(formulation).terms(instance, scope)
    if terms > MOST_TERMS:
        raise InputError(
            f"the {formulation} formulation of {instance.name} is too large: about {terms:,} "
            f"terms, where the limit is {MOST_TERMS:,}. The method 'auto' gives a solution and "
            "a bound without it."
        )
