"""What solving or certifying gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, cast

from pydantic import SerializeAsAny

from lrip_models.core.conveniences import convenience
from lrip_models.core.data import Data
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.front import Hypervolume, Point, pick
from lrip_models.core.problem import problem_of
from lrip_models.core.report import ModelCheck, Violation
from lrip_models.core.schema import Instance, Schema, SolutionT_co, optional
from lrip_models.core.suspicions import warnings_on
from lrip_models.core.table import Cell
from lrip_models.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OPTIMALITY_GAP = 1e-6

OWN_BOUND = "lrip-models"  # the source of a bound that rests on no solver's word

BoundScope = Literal["global", "plan", "model"]
SCOPE_WORDS = {"global": "", "plan": " for this plan only", "model": " for the changed model only"}
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else None


def status_of(objective: float | None, lower_bound: float | None) -> Status:
    if objective is None:
        return "unknown"
    gap = relative_gap(objective, lower_bound)
    return "optimal" if gap is not None and gap <= OPTIMALITY_GAP else "feasible"


class Progress(Schema):
    """How a run stood at one moment.

    Attributes:
        seconds: The time since the run began.
        phase: What the run was doing, in words.
        objective: The cost of the best solution so far, or None.
        lower_bound: The best bound so far, or None.
        bound_scope: What the bound holds for: "global" is the whole problem, "plan" one plan of
            crossdock's first stage, and "model" a model that the user changed.
        gap: (objective - lower_bound) / objective, or None.
    """

    seconds: float
    phase: str
    objective: float | None
    lower_bound: float | None
    bound_scope: BoundScope = "global"

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


class Improvement(Schema, Generic[SolutionT_co]):
    """A solution that `certify` found and that beats the one it was given.

    Attributes:
        objective: Its cost.
        gap: Its own gap to the lower bound.
        costs: Its cost by kind.
        solution: The solution.
    """

    objective: float
    gap: float | None
    costs: dict[str, float]
    solution: SerializeAsAny[SolutionT_co]


class Stage(Schema):
    """One of the stages that were solved in turn.

    Attributes:
        name: "location" or "routing".
        status: As for a `Result`.
        objective: What this stage's part of the solution costs.
        lower_bound: A bound on that. A later stage's holds for the plan before it.
    """

    name: str
    status: Status
    objective: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class Origin:
    """The instance that a result came from, which has no say in whether results are equal."""

    instance: Instance | None = field(default=None, compare=False)


class Result(Schema, Generic[SolutionT_co]):
    """A checked solution, a proven lower bound and their gap. What is not known is None.

    Attributes:
        format: The version of the file format.
        problem: The problem's name.
        instance: The instance's name.
        fingerprint: A digest of the instance as it was solved. Older files have none.
        changes: The flags and settings by which that instance differs from its file.
        method: The method that ran, or "certify".
        seed: The seed that it ran with.
        status: "optimal" if the gap is at most 1e-6; "feasible" if there is a solution;
            "infeasible" if there is proven to be none; and otherwise "unknown".
        verdict: The status, with its scope if that is not the whole problem.
        objective: The solution's cost. A front has none, except that `certify` gives this and the
            next four of the cheapest point.
        lower_bound: No solution within `bound_scope` costs less.
        gap: (objective - lower_bound) / objective.
        costs: The cost by kind.
        solution: The best solution, which has passed the plain check.
        runtime: Seconds of wall time.
        versions: Those of this package and of the libraries that it used.
        reason: Why the status is "infeasible" or "unknown".
        violations: The rules that a solution given to `certify` breaks.
        model_check: For `certify`, the given solution's second check, against a Pyomo model.
        improvement: A better solution that `certify` found.
        conflict: Where a user's rules leave a model no solution, the names of a few that do so.
        interrupted: Whether Ctrl-C ended the run.
        warm_start_accepted: Whether the solver took the start, if it was given one.
        warnings: Reasons why this may answer another question than yours, and what settles each.
        notes: What was done, in reading and in solving. It begins with the input's warnings.
        history: The cost and the bound over time.
        bound_scope: What the bound holds for: "global" is the whole problem, "plan" one plan of
            crossdock's first stage, and "model" a model that the user changed.
        limits: For a changed model, what its formulation imposes beyond the problem's rules, as far
            as that may matter. The status and the bound hold only within these limits.
        bound_source: "lrip-models" if we computed the bound, or else the solver on whose word it
            rests.
        certificate: The file that holds the proof of the bound, which `verify` rechecks.
        net_gap: For planar, the gap without the depots' fixed costs.
        stages: For crossdock in stages, how each of them ended.
        tardiness: For fuzzy, the solution's second objective.
        front: For fuzzy, the non-dominated points, cheapest first.
        complete: Whether that is proven to be the whole Pareto front.
        proven_up_to: The cost up to which the front is proven.
        hypervolume: For a front that was given to `certify`, how much it may lack.
        details: Tables that follow from the solution or the method, each as a list of rows.
        breakdown: In the same form, where the time went, and the bound at the root of the tree
            after each family of cuts.
    """

    format: Literal["lrip-result/1"] = "lrip-result/1"
    problem: str
    instance: str
    fingerprint: str | None = None
    changes: Data = {}
    method: str
    seed: int
    status: Status
    objective: float | None
    lower_bound: float | None
    gap: float | None
    costs: dict[str, float]
    solution: SerializeAsAny[SolutionT_co] | None
    runtime: float
    versions: dict[str, str]
    reason: str | None = None
    violations: list[Violation] = []
    model_check: ModelCheck | None = None
    improvement: Improvement[SolutionT_co] | None = None
    conflict: list[str] = []
    interrupted: bool = False
    warm_start_accepted: bool | None = None
    warnings: list[str] = []
    notes: list[str] = []
    history: list[Progress] = []
    bound_scope: BoundScope = "global"
    limits: dict[str, str] = {}
    bound_source: str | None = None
    certificate: str | None = None
    net_gap: float | None = None
    stages: list[Stage] | None = None
    tardiness: float | None = None
    front: list[Point[SolutionT_co]] | None = None
    complete: bool | None = None
    proven_up_to: float | None = None
    hypervolume: Hypervolume | None = optional()
    details: dict[str, list[dict[str, Cell]]] = {}
    breakdown: dict[str, list[dict[str, Cell]]] = {}
    _origin: Origin = Origin()

    def pick(
        self, point: str | int | None = None, *, budget: float | None = None
    ) -> Point[SolutionT_co]:
        """Choose a point of the Pareto front.

        Args:
            point: "cheapest", "punctual", "knee" or a number from 1.
            budget: Instead of `point`, asks for the most punctual point that costs no more.

        Returns:
            A `Point`.

        Raises:
            InputError: The result has no front, or no such point.
        """
        if not self.front:
            cause = "only fuzzy has one" if self.solution else f"it is {self.status}"
            raise InputError(f"this result has no front to pick from; {cause}")
        return pick(self.front, point, budget)

    def plot(self, kind: str | None = None, *, instance: Instance | None = None) -> "Figure":
        """Draw the result.

        Args:
            kind: As for `lrip_models.plot`.
            instance: It is needed only for a result that was read from a file.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: There is no such kind, or the instance is missing.
        """
        figure = convenience("plot")(self._instance(instance), self, kind=kind)
        return cast("Figure", figure)

    def to_frames(self, instance: Instance | None = None) -> dict[str, Any]:
        """Give the result's tables to pandas.

        Args:
            instance: It is needed only for a result that was read from a file.

        Returns:
            A data frame for each table, by name.

        Raises:
            InputError: pandas is not installed, or the instance is missing.
        """
        frames = convenience("of_result")(self._instance(instance), self)
        return cast(dict[str, Any], frames)

    def _instance(self, given: Instance | None) -> Instance:
        if (instance := given or self._origin.instance) is None:
            raise InputError("this result was read from a file, so give its instance too")
        return instance

    def _repr_html_(self) -> str:
        return str(convenience("result_fragment")(self._origin.instance, self))

    @property
    def verdict(self) -> str:
        """The status, in words that cannot be taken for more than is proven."""
        if self.bound_scope == "global" or self.status not in ("optimal", "infeasible"):
            return self.status
        return self.status + SCOPE_WORDS[self.bound_scope].removesuffix(" only") + self._within()

    def _within(self) -> str:
        plural = "s" * (len(self.limits) > 1)
        return f", within its limit{plural} on {', '.join(self.limits)}" * bool(self.limits)

    def __str__(self) -> str:
        """Give the verdict and the figures that are known, in one line."""
        figures = [f"{self.instance}: {self.verdict}"]
        if self.front:
            figures.append(
                f"{len(self.front)} points, {'' if self.complete else 'not '}proven complete"
            )
        if self.objective is not None:
            figures.append(f"objective {self.objective:,.2f}")
        if self.lower_bound is not None:
            figures.append(f"lower bound {self.lower_bound:,.2f}{SCOPE_WORDS[self.bound_scope]}")
            figures[-1] += self._within() * (self.status != "optimal")
        if self.gap is not None:
            figures.append(f"gap {self.gap:.3%}")
        return ", ".join(figures) + (f" ({self.reason})" if self.reason else "")


def new_result(
    instance: Instance[SolutionT_co], warnings: Sequence[str] = (), **fields: object
) -> Result[SolutionT_co]:
    """Return a result for this instance, which claims nothing but the given fields."""
    values: Data = dict.fromkeys(("objective", "lower_bound", "gap", "solution"))
    values |= {"seed": 0, "status": "unknown", "costs": {}, "runtime": 0.0, "versions": {}}
    values.update(fields)
    result: Result[SolutionT_co] = Result(
        problem=instance.problem,
        instance=instance.name,
        fingerprint=fingerprint(instance),
        changes=instance._remarks.changes,
        warnings=[*warnings_on(instance), *warnings],
        **values,
    )
    result._origin = Origin(instance)
    return with_details(result, instance)


def with_details(
    result: Result[SolutionT_co], instance: Instance[SolutionT_co]
) -> Result[SolutionT_co]:
    """Add what follows from the result's solution."""
    problem = problem_of(instance)
    if result.solution is None or result.objective is None:
        return result
    derived = {table.key: table.records() for table in problem.details(instance, result.solution)}
    net_gap = None
    if problem.dominant_cost and result.lower_bound is not None:
        left_out = result.costs[problem.dominant_cost]
        net_gap = relative_gap(result.objective - left_out, result.lower_bound - left_out)
    notes = list(dict.fromkeys([*result.notes, *problem.notes(instance, result.solution)]))
    changes = {"details": result.details | derived, "net_gap": net_gap, "notes": notes}
    return result.model_copy(update=changes)
