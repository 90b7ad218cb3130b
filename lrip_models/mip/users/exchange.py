"""Solutions in and out of a model that a user solves."""

from lrip_models.core.formulation import Model
from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance, Solution, SolutionT_co
from lrip_models.errors import InputError, note
from lrip_models.mip.model_check import objective_of
from lrip_models.mip.pyomo_tools import keeping_values, set_values
from lrip_models.mip.users.changes import Changes, snapshot_of
from lrip_models.mip.users.components import require_own_variables
from lrip_models.mip.users.loading import SolutionLoader, fill_in

NEARLY_WHOLE = 1e-3  # far above any solver's tolerance


def load_into(model: Model, instance: Instance, solution: Solution) -> None:
    """Give a model's variables the values of a solution, and find values for the user's own.

    If the model cannot hold the solution, raise InputError and leave its values as they were.
    """
    changes = Changes(model, snapshot := snapshot_of(model, instance))
    require_own_variables(changes)
    problem = problem_of(instance)
    loader = SolutionLoader(changes, problem, instance)
    report = problem.check(instance, solution)
    if report.objective is None:
        raise InputError(f"no model can hold this solution: {report.violations[0]}")
    with keeping_values(changes.variables):
        try:
            overruled = loader.load(solution)
        except LookupError as error:
            raise InputError(f"the model cannot hold this solution: {error.args[0]}") from None
        if overruled:
            name = overruled[0].name
            value = overruled[0].value
            raise InputError(f"the solution contradicts {name}, which is fixed at {value:.12g}")
        values = [variable.value for variable in changes.variables]
    set_values(changes.variables, values)
    if report.feasible and not snapshot.stage and not changes.any():
        if (cost := objective_of(model)) < report.objective * (1 - 1e-8):
            note(f"the model holds the routes in a better order, which costs {cost:.12g}")
    elif not loader.complete(changes.added_variables, [], report.objective):
        note("no values of the added variables were found that keep the model's added rules")


def extract_from(model: Model, instance: Instance[SolutionT_co]) -> SolutionT_co:
    """Return the solution that a model's values stand for, and leave those values unchanged."""
    snapshot = snapshot_of(model, instance)
    variables = [variable for variable, _ in snapshot.ranges]
    choices = [variable for variable, was in snapshot.ranges if was.whole and not variable.fixed]
    if choices and all(variable.value is None for variable in choices):
        raise InputError("the model holds no solution: its variables have no values")
    for variable in choices:
        if variable.value and not abs(variable.value - round(variable.value)) <= NEARLY_WHOLE:
            raise InputError(
                f"the model holds no solution: {variable.name} is {variable.value:.6g}, "
                "not a whole number"
            )
    formulation = problem_of(instance).formulation(snapshot.formulation)
    with keeping_values(variables):
        fill_in(variables)
        set_values(choices, [round(variable.value) for variable in choices])
        return formulation.read(model, instance)
