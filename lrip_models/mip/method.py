"""The method `exact` for one model, as a problem can offer it without loading Pyomo."""

from lrip_models.core.problem import Method
from lrip_models.runtime.run import Run


def _solve(run: Run) -> None:
    from lrip_models.mip.exact import solve_one_model

    solve_one_model(run)


ONE_MODEL = Method(_solve, takes_formulation=True)
