"""What a what-if study gives."""

from typing import TYPE_CHECKING, Any, Literal, cast

from lrip_models.core.conveniences import convenience
from lrip_models.core.data import Data
from lrip_models.core.report import Violation
from lrip_models.core.result import Origin, Result
from lrip_models.core.schema import Schema

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Scenario(Schema):
    """One run of a study.

    Attributes:
        name: Its changes in words, such as "depots = 3".
        changes: The value of each name that was varied.
        result: What solving the changed instance gave. It is `interrupted` if Ctrl-C cut it short.
        depots: The ids of the open depots.
        routes: The number of routes.
        plan_cost: What the plan in use costs with these changes, whether or not it keeps the rules.
        difference: The result's cost less that. A saving is negative.
        plan_violations: The rules that the plan in use breaks with these changes.
    """

    name: str
    changes: Data
    result: Result
    depots: list[str] = []
    routes: int | None = None
    plan_cost: float | None = None
    difference: float | None = None
    plan_violations: list[Violation] = []


class Study(Schema):
    """Scenarios side by side.

    Attributes:
        format: The version of the file format.
        instance: The instance's name.
        scenarios: A `Scenario` for each combination of the varied values.
        plan: The plan in use, on the instance as it is, in the same form.
        changes: The flags and settings by which the instance itself differs from its file.
        warnings: Those on the input, as for a `Result`.
        notes: What reading the input noted.
    """

    format: Literal["lrip-study/1"] = "lrip-study/1"
    instance: str
    scenarios: list[Scenario]
    plan: Scenario | None = None
    changes: Data = {}
    warnings: list[str] = []
    notes: list[str] = []
    _origin: Origin = Origin()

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
