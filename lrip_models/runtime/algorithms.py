"""What the shared code needs of a problem's algorithms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Protocol

from lrip_models.core.keys import Keys, refusal, unobeyed
from lrip_models.core.problem import Problem
from lrip_models.core.schema import InstanceT, Schema, SolutionT
from lrip_models.errors import unknown_choice
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run


class NoParameters(Schema):
    pass


@dataclass(frozen=True)
class Method(Generic[InstanceT, SolutionT]):
    solve: Callable[[Run[InstanceT, SolutionT]], None]
    obeys: Keys
    parameters: type[Schema] = NoParameters
    takes_formulation: bool = False


class Decomposition(Protocol[InstanceT, SolutionT]):
    """A problem's own algorithm, made to obey what a user has added to a model."""

    left_out: str | None  # why a part of the model is not obeyed
    is_relaxation: bool  # its bounds hold for the model all the same

    def solve(self, run: Run[InstanceT, SolutionT]) -> None:
        """Offer only what satisfies the whole model."""


@dataclass(frozen=True, kw_only=True)
class Algorithms(Generic[InstanceT, SolutionT]):
    """A problem's `methods.py` has it as `ALGORITHMS`."""

    methods: Mapping[str, Method[InstanceT, SolutionT]]
    # The form in which a planner keeps its solutions is its own affair.
    planner: type[Planner[InstanceT, SolutionT, Any]]
    # Calls the compiled code that a method needs, so that the clock need not wait for it.
    compile_kernels: Callable[[str], None]
    # The same for code that only some instances need, which a first example need not wait for.
    compile_kernels_for: Callable[[InstanceT, str], None] = lambda instance, method: None
    # A subclass of the planner that suits an instance better, if there is one.
    special_planner: Callable[[InstanceT], type[Planner[InstanceT, SolutionT, Any]] | None] = (
        lambda instance: None
    )
    # Takes the `SolutionLoader` of a user's model, which is in a layer above this one.
    decomposition: Callable[[Any], Decomposition[InstanceT, SolutionT]] | None = None

    def method(self, name: str, instance: InstanceT) -> Method[InstanceT, SolutionT]:
        """Return the method of this name, unless it would pass over a key of the instance."""
        if name not in self.methods:
            raise unknown_choice(f"method for {instance.problem}:", name, self.methods)
        if lacking := unobeyed(instance, self.methods[name].obeys):
            able = [repr(own) for own, m in self.methods.items() if not unobeyed(instance, m.obeys)]
            raise refusal(f"the method {name!r}", instance, lacking, able)
        return self.methods[name]


def algorithms_of(problem: Problem[InstanceT, SolutionT]) -> Algorithms[InstanceT, SolutionT]:
    algorithms: Algorithms[InstanceT, SolutionT] = problem.module("methods").ALGORITHMS
    return algorithms


def planner_for(run: Run[InstanceT, SolutionT]) -> Planner[InstanceT, SolutionT, Any]:
    algorithms = algorithms_of(run.problem)
    return (algorithms.special_planner(run.instance) or algorithms.planner)(run)


def auto(run: Run[InstanceT, SolutionT]) -> None:
    planner_for(run).auto()


def search(run: Run[InstanceT, SolutionT]) -> None:
    planner_for(run).search_alone()
