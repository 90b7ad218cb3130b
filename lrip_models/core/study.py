"""What a what-if study gives."""

from typing import TYPE_CHECKING, Any, Literal, cast

from lrip_models.core.conveniences import convenience
from lrip_models.core.data import Data
from lrip_models.core.report import Violation
from lrip_models.core.result import Origin, Result
from lrip_models.core.schema import Schema, optional

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Scenario(Schema):
    """One run of a study.

    Attributes:
        name: The name that it was given, or its changes in words, such as "depots = 3".
        changes: The value of each name that was varied.
        result: What solving the changed instance gave. It is `interrupted` if Ctrl-C cut it short.
        depots: The ids of the open depots.
        routes: The number of routes.
        plan_cost: What the plan in use costs with these changes, whether or not it keeps the rules.
        difference: The result's cost less that. A saving is negative.
        plan_violations: The rules that the plan in use breaks with these changes.
        extra_cost: The result's cost less that of the study's `best`, if both have a plan.
        least_extra_cost: The two optima differ by at least this: its bound less the best's cost.
        most_extra_cost: They differ by at most this: its cost less the best's bound.
        differs: Whether that range leaves out zero, so that the difference is larger than the gaps.
    """

    name: str
    changes: Data
    result: Result
    depots: list[str] = []
    routes: int | None = None
    plan_cost: float | None = None
    difference: float | None = None
    plan_violations: list[Violation] = []
    extra_cost: float | None = optional()
    least_extra_cost: float | None = optional()
    most_extra_cost: float | None = optional()

    @property
    def differs(self) -> bool:
        return (self.least_extra_cost or 0.0) > 0 or (self.most_extra_cost or 0.0) < 0


class Saving(Schema):
    """What the best plan saves on the plan in use. The two parts add up to it.

    Attributes:
        by_routes: The cost of the plan in use, less that of the best routes from today's depots.
            It is None without a plan in use.
        by_depots: The cost of those routes, less that of the best plan.
    """

    by_routes: float | None
    by_depots: float


class Transfer(Schema):
    """How the depots that some scenario chose fare in a scenario, with routes made anew.

    Attributes:
        depots: Their ids.
        scenario: The name of the scenario that they are tried in.
        status: That of the run. It is "infeasible" also if the scenario rules these depots out.
        cost: That of the best plan found with just these depots open.
        lower_bound: No such plan costs less.
        extra_cost: The cost less that of the scenario's own plan.
    """

    depots: list[str]
    scenario: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    extra_cost: float | None = None


class Study(Schema):
    """Scenarios side by side.

    Attributes:
        format: The version of the file format.
        instance: The instance's name.
        scenarios: A `Scenario` for each named one, and each combination of the varied values.
        plan: The plan in use, on the instance as it is, in the same form.
        changes: The flags and settings by which the instance itself differs from its file.
        warnings: Those on the input, as for a `Result`.
        notes: What reading the input noted.
        best: The best plan with no change. This and the following are for `lrip` with depots to
            choose from.
        baseline: Today's depots with the best routes, if today's depots or routes are known.
        saving: What better routes give, and what other depots give.
        near_ties: The cheapest plans found with other depots than the best, the cheapest first.
        forced: For each depot, the best plan with it closed if the best has it open, and else with
            it open. `changes` says which.
        transfers: Each set of depots that a scenario chose, in each scenario.
        always_chosen: The depots that every scenario with a plan has open.
    """

    format: Literal["lrip-study/1"] = "lrip-study/1"
    instance: str
    scenarios: list[Scenario]
    plan: Scenario | None = None
    changes: Data = {}
    warnings: list[str] = []
    notes: list[str] = []
    best: Scenario | None = optional()
    baseline: Scenario | None = optional()
    saving: Saving | None = optional()
    near_ties: tuple[Scenario, ...] = optional(())
    forced: tuple[Scenario, ...] = optional(())
    transfers: tuple[Transfer, ...] = optional(())
    _origin: Origin = Origin()

    @property
    def always_chosen(self) -> list[str]:
        chosen = [own.depots for own in self.scenarios if own.result.solution is not None]
        return [name for name in (chosen or [[]])[0] if all(name in own for own in chosen)]

    def plot(self) -> "Figure":
        """Draw cost against the varied value.

        Returns:
            A Matplotlib figure.
        """
        return cast("Figure", convenience("study_figure")(self))

    def to_frame(self) -> Any:
        """Give the study's table to pandas.

        Returns:
            A data frame with a row for each scenario.

        Raises:
            InputError: pandas is not installed.
        """
        return convenience("of_study")(self)

    def _repr_html_(self) -> str:
        return str(convenience("study_fragment")(self))
