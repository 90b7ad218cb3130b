"""One run's search over all plans, and its bound."""

from functools import cached_property

from lrip_heuristics.crossdock.data import Routed
from lrip_heuristics.crossdock.search import Search
from lrip_heuristics.crossdock.state import most_routes
from lrip_models.errors import InputError
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.relaxation import prove_global_bound
from lrip_models.problems.crossdock.solution import CrossdockSolution
from lrip_models.runtime.run import Run

MOST_ROUTES = 100_000


class Planner:
    def __init__(self, run: Run) -> None:
        self.run, self.arrays = run, Arrays(run.instance)
        self.data = self.arrays.data
        if (routes := most_routes(self.data)) > MOST_ROUTES:
            raise InputError(
                f"{run.instance.name} may need {routes:,} routes; the limit is {MOST_ROUTES:,}"
            )

    @cached_property
    def _search(self) -> Search:
        options = self.run.options
        return Search(self.data, self.arrays.metric, options.seed, options.threads, self.offer)

    def offer(self, found: Routed) -> None:
        self.run.offer(self.arrays.solution_of(found))

    def search(self, seconds: float) -> None:
        run = self.run
        run.enter("search")
        if run.best and isinstance(run.best.solution, CrossdockSolution):
            self._search.adopt(self.arrays.routed_of(run.best.solution))
        self._search.run(run.effort(seconds, run.options.iterations if seconds else 0))

    def useful_seconds(self) -> float:
        return min(0.1 * self.run.options.time_limit, 0.1 + len(self.data.demand) ** 2 / 100)

    def quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        prove_global_bound(self.run, self.data, min(seconds, self.run.remaining()))
