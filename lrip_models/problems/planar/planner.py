"""One run's search, bound and proof."""

from lrip_heuristics.planar.bound import lower_bound
from lrip_heuristics.planar.data import Layout
from lrip_heuristics.planar.search import Search
from lrip_models.core.distance_matrix import require_few_sites
from lrip_models.problems.planar import keys
from lrip_models.problems.planar.arrays import Arrays
from lrip_models.problems.planar.branch_and_bound import prove
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.paths import MOST_CUSTOMERS, list_paths
from lrip_models.problems.planar.solution import PlanarSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

# The tree is searched below rising cutoffs, so that a run cut short has still proven something.
GAPS_LEFT = (0.6, 0.35, 0.15, 0.0)

PlanarRun = Run[PlanarInstance, PlanarSolution]


class PlanarPlanner(Planner[PlanarInstance, PlanarSolution, Layout]):
    QUICK_BOUND_OBEYS = keys.PAPER
    PROOF_OBEYS = keys.PAPER
    NO_SOLUTION = "the demands cannot be packed into max_depots depots"

    def __init__(self, run: PlanarRun) -> None:
        require_few_sites(len(run.instance.customers))
        super().__init__(run)
        self.arrays = Arrays(run.instance)
        self.data = self.arrays.data
        self._search = Search(self.data, run.options.seed, run.options.threads, self.offer)

    def solution_of(self, found: Layout) -> PlanarSolution:
        return self.arrays.solution_of(found)

    def search(self, seconds: float) -> None:
        run = self.run
        run.enter("search")
        if run.best:
            self._search.adopt(self.arrays.layout_of(run.best.solution))
        if run.bounds.infeasible_because is None:
            self._search.construct()
            self._search.run(run.effort(seconds, run.options.iterations))

    def useful_seconds(self) -> float:
        return 0.1 + len(self.data.demand) ** 3 / 4000

    def compute_quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        self.record(lower_bound(self.data, self.run.clock.timer(seconds)))

    def is_within_reach(self) -> bool:
        return len(self.data.demand) <= MOST_CUSTOMERS

    def prove(self, seconds: float) -> None:
        """Branch and bound over the listed paths, below a cutoff that rises to the incumbent's."""
        run = self.run
        late = self.run.clock.timer(seconds)

        def stopped() -> bool:
            return late() or run.stopped()

        if run.bounds.own <= 0:
            self.quick_bound(0.0)
        if stopped() or (paths := list_paths(self.data, stopped)) is None:
            return
        run.enter("branch and bound")
        first = run.bounds.best
        for left in GAPS_LEFT if run.best else (0.0,):

            def cutoff(left: float = left) -> float:
                best = run.cutoff()
                return best - left * max(best - first, 0.0) if left else best

            if not stopped():
                threads = run.options.threads
                self.record(prove(self.data, paths, cutoff, self.offer, threads, stopped))
