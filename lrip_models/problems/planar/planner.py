"""One run's search, bound and proof."""

import math

from lrip_heuristics.planar.bound import lower_bound
from lrip_heuristics.planar.data import Layout
from lrip_heuristics.planar.search import Search
from lrip_models.core.distance_matrix import require_few_sites
from lrip_models.problems.planar.arrays import Arrays
from lrip_models.problems.planar.branch_and_bound import prove
from lrip_models.problems.planar.paths import list_paths
from lrip_models.problems.planar.solution import PlanarSolution
from lrip_models.runtime.run import Run

# The tree is searched below rising cutoffs, so that a run cut short has still proven something.
GAPS_LEFT = (0.6, 0.35, 0.15, 0.0)
UNPACKABLE = "the demands cannot be packed into max_depots depots"


class Planner:
    def __init__(self, run: Run) -> None:
        require_few_sites(len(run.instance.customers))
        self.run, self.arrays = run, Arrays(run.instance)
        self.data = self.arrays.data
        self._search = Search(self.data, run.options.seed, run.options.threads, self.offer)

    def offer(self, layout: Layout) -> None:
        self.run.offer(self.arrays.solution_of(layout))

    def search(self, seconds: float) -> None:
        run = self.run
        run.enter("search")
        if run.best and isinstance(run.best.solution, PlanarSolution):
            self._search.adopt(self.arrays.layout_of(run.best.solution))
        if run.infeasible_because is None:
            self._search.construct()
            self._search.run(run.effort(seconds, run.options.iterations))

    def short_search(self) -> None:
        useful = 0.1 + len(self.data.demand) ** 3 / 4000
        self.search(min(0.1 * self.run.options.time_limit, useful))

    def quick_bound(self, seconds: float) -> None:
        run, end = self.run, self.run.elapsed() + seconds
        run.enter("quick bound")
        self.prove(lower_bound(self.data, lambda: run.out_of_time() or run.elapsed() > end))

    def prove(self, bound: float) -> None:
        if bound == math.inf:
            self.run.prove_infeasible(UNPACKABLE)
        else:
            self.run.prove(bound)

    def branch_and_bound(self) -> bool:
        """Return False if the instance is too large for it, or the run was stopped first."""
        run = self.run
        if run.stopped() or (paths := list_paths(self.data, run.stopped)) is None:
            return False
        run.enter("branch and bound")
        first = run.bound
        for left in GAPS_LEFT if run.best else (0.0,):

            def cutoff(left: float = left) -> float:
                best = run.cutoff()
                return best - left * max(best - first, 0.0) if left else best

            if not run.stopped():
                threads = run.options.threads
                self.prove(prove(self.data, paths, cutoff, self.offer, threads, run.stopped))
        return True
