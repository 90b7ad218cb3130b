"""The runs of a study, which share one clock and start from one another's solutions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lrip_models.api.changes import changed
from lrip_models.core.data import Data
from lrip_models.core.result import Progress, Result
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.suspicions import notes_on
from lrip_models.display.drawings import drawings_of
from lrip_models.display.sketch import id_of
from lrip_models.runtime.algorithms import algorithms_of
from lrip_models.runtime.log import Listener
from lrip_models.runtime.profiler import Profiler
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run

SEARCH_SHARE = 0.3


@dataclass(eq=False)
class Case:
    """The instance with some changes, and what is known of it so far."""

    name: str
    changes: Data
    run: Run
    seconds: float = 0.0

    def offer(self, solutions: Iterable[Solution]) -> None:
        for solution in solutions:
            for variant in solution, *self.run.problem.variants(solution):
                self.run.offer(variant)

    def depots(self) -> list[str]:
        best = self.run.best
        return open_depots(self.run.instance, best.solution) if best else []

    def result(self) -> Result:
        result = result_of(self.run)
        cut_short = result.interrupted and not self.run.settled()
        own = {"runtime": round(self.seconds, 3), "history": [], "interrupted": cut_short}
        return result.model_copy(update=own)


def open_depots(instance: Instance, solution: Solution) -> list[str]:
    return list(map(id_of, drawings_of(instance).sketch(instance, solution).open_depots()))


def solutions_of(cases: Iterable[Case]) -> list[Solution]:
    return [case.run.best.solution for case in cases if case.run.best]


class Runner:
    def __init__(self, whole: Run, progress: Listener | None, given: Sequence[Solution]) -> None:
        self.whole = whole
        self.given = given
        self._progress = progress

    def case(self, name: str, changes: Data, within: Case | None = None) -> Case:
        """Change the study's instance, or that of another case."""
        base = within.run.instance if within else self.whole.instance
        run = self.whole.sub_run(changed(base, changes, f"the scenario {name}"))
        run.log.notes = notes_on(run.instance)
        run.profiler = Profiler()
        if listener := self._progress:

            def tell(progress: Progress) -> None:
                listener(progress.model_copy(update={"phase": f"{name}: {progress.phase}"}))

            run.log.listener = tell
        if reason := run.problem.obstacle(run.instance):
            run.prove_infeasible(reason)
        return Case(name, changes, run)

    def share_out(
        self, cases: Sequence[Case], share: float, like: Sequence[Case], needed: float = 0.0
    ) -> None:
        """Give the unsettled cases equal parts of this share of the time that is left.

        They start from the solutions of `like`, the last first, and then from the given ones.
        One that gets fewer seconds than a proof has `needed` searches first, to have a good plan.
        """
        clock = self.whole.clock
        end = clock.elapsed() + share * clock.remaining()
        waiting = [case for case in cases if not case.run.settled()]
        for place, case in enumerate(waiting):
            run = case.run
            started = clock.elapsed()
            seconds = (end - started) / (len(waiting) - place)
            if run.best and seconds <= 0.5 * case.seconds:  # a fresh tree would not get as far
                continue
            run.hints = [*solutions_of(like)[::-1], *self.given]
            case.offer(run.hints)
            if seconds < needed:
                self._solve(run, "search", SEARCH_SHARE * seconds)
            if not run.settled():
                self._solve(run, "auto", started + seconds - clock.elapsed())
            case.seconds += clock.elapsed() - started

    def _solve(self, run: Run, method: str, seconds: float) -> None:
        self.whole.set_budget(run, max(seconds, 1e-3), self.whole.options.threads)
        algorithms_of(run.problem).method(method, run.instance).solve(run)
