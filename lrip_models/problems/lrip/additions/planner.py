"""Search, and branch, cut and price, under a user's additions."""

import contextlib
from collections.abc import Callable, Iterator

from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.problem import RouteProblem
from lrip_models.mip.users.loading import SolutionLoader
from lrip_models.mip.users.propagation import ContradictionError
from lrip_models.problems.lrip.additions.master import ExtendedModel
from lrip_models.problems.lrip.additions.quantities import Additions
from lrip_models.problems.lrip.arrays import network_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.planner import LripPlanner, LripRun
from lrip_models.problems.lrip.solution import LripSolution

NO_SOLUTION = "no solution keeps all the rules of the model"
LripLoader = SolutionLoader[LripInstance, LripSolution]


class Decomposition:
    """See `Decomposition` in runtime/algorithms.py."""

    def __init__(self, loader: LripLoader) -> None:
        self._loader = loader
        instance = in_parts(loader.instance)
        network = network_of(instance)
        changes = loader.changes
        self._extended: ExtendedModel | None = None  # stays so if the rules contradict
        reasons = [f"{changes.loosened} is no longer as it was built"] if changes.loosened else []
        self.is_relaxation = not reasons
        with contextlib.suppress(ContradictionError):
            additions = Additions(changes, instance, network)
            self._extended = ExtendedModel(additions, instance, network)
            reasons += self._extended.left_out
            self.is_relaxation &= self._extended.has_all_costs
        self.left_out = reasons[0] if reasons else None

    def solve(self, run: LripRun) -> None:
        if self._extended is not None:
            _RulesPlanner(run, self._loader, self._extended, self.is_relaxation).auto()
        elif self.is_relaxation:
            run.prove_infeasible(NO_SOLUTION)


class _RulesPlanner(LripPlanner):
    NO_SOLUTION = NO_SOLUTION

    def __init__(
        self, run: LripRun, loader: LripLoader, extended: ExtendedModel, proves: bool
    ) -> None:
        super().__init__(run, explains=False)
        self._loader = loader
        self._extended = extended
        self._proves = proves
        self._offered: set[frozenset[Route]] = set()

    def route_problem(self) -> RouteProblem:
        return self._extended.problem()

    def offer(self, found: list[Route]) -> None:
        if (routes := frozenset(found)) not in self._offered:
            self._offered.add(routes)
            solution = self.solution_of(found)
            if self.run.check(solution).feasible and (
                loaded := self._loader.load_and_complete(solution)
            ):
                self.run.offer(*loaded)

    def record(self, bound: float) -> None:
        if self._extended.budgeted:
            bound = min(bound, self.context.rows.problem.ceiling)
        if self._proves:
            super().record(bound)

    def compute_quick_bound(self, seconds: float) -> None:
        """The instance's own bound holds wherever the additions cost nothing less than zero."""
        if self._proves and self._extended.only_adds_cost:
            super().compute_quick_bound(seconds)

    def charge_routes(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        if self._proves and self._extended.only_adds_cost:
            yield from super().charge_routes(seconds_left)

    def further_searches(self) -> list[Callable[[Effort], None]]:
        return [self._recombine]

    def auto(self) -> None:
        """Leave the time that the tree cannot use to a solver, which knows all the rules."""
        self.begin(construct=self.run.options.warm_start)
        self.close_gap()
