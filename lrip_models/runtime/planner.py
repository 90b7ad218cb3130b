"""What every problem's algorithms have in common: the order of their phases, within one run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic

from typing_extensions import TypeVar

from lrip_models.core.keys import Keys, unobeyed
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.runtime.run import Run

Found = TypeVar("Found", default=object)


class Planner(ABC, Generic[InstanceT, SolutionT, Found]):
    """Runs a problem's search, quick bound and exact algorithm. `Found` is a solution in arrays."""

    BOUND_SHARE = 0.04  # of the time limit, for the first quick bound
    NO_SOLUTION = ""  # what an infinite bound shows
    # The search needs no such list, as the plain check judges all that it finds.
    QUICK_BOUND_OBEYS: Keys = frozenset()
    PROOF_OBEYS: Keys = frozenset()

    def __init__(self, run: Run[InstanceT, SolutionT]) -> None:
        self.run = run

    @abstractmethod
    def solution_of(self, found: Found) -> SolutionT: ...

    @abstractmethod
    def search(self, seconds: float) -> None:
        """Search for so many seconds, or for the run's iterations if it has those."""

    @abstractmethod
    def useful_seconds(self) -> float:
        """Return how long a search takes to find a good warm start at this size."""

    @abstractmethod
    def compute_quick_bound(self, seconds: float) -> None:
        """Spend up to about so many seconds, and at least one step, on a bound."""

    def construct(self) -> None:
        """Offer a first solution, if there is a faster way than to search."""

    def is_within_reach(self) -> bool:
        """Say whether there is an exact algorithm of our own for an instance of this size."""
        return False

    def prove(self, seconds: float) -> None:
        """Run that algorithm. It takes no solver's word, so solvers' claims are held against it."""
        raise NotImplementedError

    def may_use(self, bound: str, obeyed: Keys) -> bool:
        """Say whether a bound obeys all that the instance uses. If it does not, note that."""
        if lacking := unobeyed(self.run.instance, obeyed):
            self.run.log.note(f"{bound} was left out, as it does not know {', '.join(lacking)}.")
        return not lacking

    def quick_bound(self, seconds: float) -> None:
        if self.may_use("The quick bound", self.QUICK_BOUND_OBEYS):
            self.compute_quick_bound(seconds)

    def can_prove(self) -> bool:
        return self.is_within_reach() and self.may_use("The exact algorithm", self.PROOF_OBEYS)

    def offer(self, found: Found) -> None:
        self.run.offer(self.solution_of(found))

    def record(self, bound: float) -> None:
        if bound == math.inf:
            self.run.prove_infeasible(self.NO_SOLUTION)
        else:
            self.run.prove(bound)

    def countdown(self, seconds: float) -> Callable[[], float]:
        """Return a count of what is left of so many seconds, which is zero once the run stops."""
        clock = self.run.clock
        end = clock.elapsed() + seconds
        return lambda: (
            0.0 if self.run.stopped() else max(0.0, min(clock.end, end) - clock.elapsed())
        )

    def begin(self, construct: bool = True) -> None:
        """Have a solution and a bound early, so that an interrupted run has a gap."""
        if construct:
            self.run.enter("search")
            self.construct()
        if not self.run.options.certifying:
            self.quick_bound(self.BOUND_SHARE * self.run.options.time_limit)

    def short_search(self, share: float = 0.1) -> None:
        self.search(min(share * self.run.options.time_limit, self.useful_seconds()))

    def close_gap(self) -> None:
        if self.can_prove() and self.run.options.warm_start:
            self.short_search()
        if self.can_prove() and not self.run.stopped():
            self.prove(self.run.clock.remaining())

    def auto(self) -> None:
        run = self.run
        self.begin(construct=run.options.warm_start)
        self.close_gap()
        if not (run.finished() if run.best else run.settled()):
            self.search(run.clock.remaining())

    def search_alone(self) -> None:
        self.begin()
        self.search(self.run.clock.remaining())
