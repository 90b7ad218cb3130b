"""The method `exact` for one model, as a problem can offer it without loading Pyomo."""

from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.runtime.run import Run


def one_model(run: Run[InstanceT, SolutionT]) -> None:
    from lrip_models.mip.exact import solve_one_model

    solve_one_model(run)
