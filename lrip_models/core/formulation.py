"""What the shared code needs of a problem that is written in Pyomo."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Generic

from lrip_models.core.keys import Keys
from lrip_models.core.limits import Limit, Widened
from lrip_models.core.schema import InstanceT, SolutionT, SolutionT_co

# Pyomo has no types, so these names say what is meant.
Model = Any  # a model or a block
Component = Any  # a variable, constraint, parameter or objective, or one member of an indexed one
Expression = Any  # an expression, a relation or a number, or what a rule returns to be skipped
Index = Any  # of a member of a component: a name, a number, or a tuple of them


@dataclass(frozen=True)
class Scope(Generic[SolutionT_co]):
    """Which solutions a model must hold. The default is for users, who may add constraints."""

    optimum: bool = False  # just one optimum of the instance as it stands
    solution: SolutionT_co | None = None  # just this solution, besides that optimum
    stage: int | None = None  # just this stage; a later one follows the plan of `solution`
    widened: Widened = field(default_factory=dict)  # the limits that a user has set

    @property
    def for_users(self) -> bool:
        return not self.optimum and self.solution is None


class Relaxation:
    """How a model is solved in rounds, each a relaxation. This one takes a single round."""

    LINEARISES = False  # its rounds let a linear solver take a model with cones

    def __init__(self, model: Model, solver: str) -> None:
        self.model = model
        self.solver = solver

    def complete_start(self) -> None:
        """Give values to the variables that the relaxation has added."""

    def notice(self) -> None:
        """Look at the solver's solution, which the model holds."""

    def exactly(self) -> AbstractContextManager[None]:
        """Within this, the model charges in full for the solution that it holds."""
        return nullcontext()

    def tighten(self) -> bool:
        """Prepare another round, or return False."""
        return False

    def restore(self) -> None:
        """Leave the model as it was found."""


@dataclass(frozen=True, kw_only=True)
class Formulation(Generic[InstanceT, SolutionT]):
    """One way to write a problem in Pyomo. Its module has it as `FORMULATION`."""

    obeys: Keys
    is_linear: bool
    # All that a user's model imposes beyond the problem's own rules.
    limits: Callable[[InstanceT, Scope[SolutionT]], Sequence[Limit]]
    # An estimate of the number of terms in the constraints, without building any.
    terms: Callable[[InstanceT, Scope[SolutionT]], int]
    build: Callable[[InstanceT, Scope[SolutionT]], Model]
    # Sets every variable, or raises LookupError if the model has none for some part.
    load: Callable[[Model, InstanceT, SolutionT], None]
    read: Callable[[Model, InstanceT], SolutionT]
    rounds: type[Relaxation] = Relaxation
    has_cones: Callable[[InstanceT], bool] = lambda instance: False  # though linear otherwise
    routing_variables: Sequence[str] = ()  # those that make the model hard
    adjustable_variables: Sequence[str] = ()  # those that a solution's routes leave open
    # Those to which any solution gives just one value, by their paths; None stands for all. Under a
    # user's rules, the others are solved for, apart from the members that a solution states.
    determined_variables: Collection[str] | None = None
    stated_members: Callable[[Model, SolutionT], Iterable[Component]] = lambda model, solution: ()

    def suits_a_linear_solver(self, instance: InstanceT, in_rounds: bool = False) -> bool:
        is_linear = self.is_linear and not self.has_cones(instance)
        return is_linear or (in_rounds and self.rounds.LINEARISES)
