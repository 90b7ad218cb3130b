"""What a problem folder gives to the shared code, and the registry of those folders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Generic

from lrip_models.core.formulation import Formulation
from lrip_models.core.keys import Keys, refusal, unobeyed
from lrip_models.core.report import Report
from lrip_models.core.schema import Instance, InstanceT, SolutionT, SolutionT_co
from lrip_models.core.table import Table
from lrip_models.errors import InputError, unknown_choice

REGISTRY = {
    "lrip": "lrip_models.problems.lrip",
    "planar": "lrip_models.problems.planar",
    "multilevel": "lrip_models.problems.multilevel",
    "crossdock": "lrip_models.problems.crossdock",
    "fuzzy": "lrip_models.problems.fuzzy",
}


@dataclass(frozen=True, kw_only=True)
class Problem(Generic[InstanceT, SolutionT]):
    """A problem's `definition.py` has it as `PROBLEM`. A field with a default is optional.

    Three further parts are loaded on use, as their libraries are slow to load: each `Formulation`,
    the `Algorithms` and the `Drawings`.
    """

    name: str
    instance_type: type[InstanceT]
    solution_type: type[SolutionT]
    check: Callable[[InstanceT, SolutionT], Report]
    check_obeys: Keys
    find_obstacle: Callable[[InstanceT], str | None]
    obstacle_obeys: Keys
    generate: Callable[..., InstanceT]
    tables: Callable[[InstanceT, SolutionT], list[Table]]
    # To check an input by; None is no limit.
    totals: Callable[[InstanceT], dict[str, float | None]]
    # The most customers in one part of a certificate, or why there are no certificates.
    certificate_size: Callable[[InstanceT], int] | str
    formulations: Sequence[str] = ("strong", "paper")
    # Fills in what a user may leave out of a solution.
    complete: Callable[[InstanceT, SolutionT], SolutionT] = lambda instance, solution: solution
    # Solutions with the same routes, which may suit a changed instance better.
    variants: Callable[[SolutionT], list[SolutionT]] = lambda solution: []
    # What follows from a solution, and is stored with a result.
    details: Callable[[InstanceT, SolutionT], list[Table]] = lambda instance, solution: []
    # For a problem in two stages, a solution's first stage, which is refused if it is infeasible.
    first_stage: Callable[[InstanceT, SolutionT], SolutionT] | None = None
    has_front: bool = False  # tardiness is a second objective
    dominant_cost: str | None = None  # the gap is also given net of this kind of cost
    has_numbered_sites: bool = False  # lines of routes may say 3 for C3, as benchmarks do
    has_vehicles_by_depot: bool = False  # and no fleet of vehicle types

    @property
    def stages(self) -> int:
        return 2 if self.first_stage else 1

    def module(self, name: str) -> ModuleType:
        return import_module(f"{REGISTRY[self.name]}.{name}")

    def formulation(self, name: str) -> Formulation[InstanceT, SolutionT]:
        if name not in self.formulations:
            raise unknown_choice(f"formulation for {self.name}:", name, self.formulations)
        found: Formulation[InstanceT, SolutionT] = self.module(f"formulations.{name}").FORMULATION
        return found

    def lacks(self, formulation: str, instance: InstanceT) -> list[str]:
        return unobeyed(instance, self.formulation(formulation).obeys)

    def obstacle(self, instance: InstanceT) -> str | None:
        """Return a plain reason why no solution exists. A key that it ignores could remove one."""
        return None if unobeyed(instance, self.obstacle_obeys) else self.find_obstacle(instance)


def find_problem(name: object) -> Problem:
    problem: Problem = _definition(name).PROBLEM
    return problem


def problem_of(instance: Instance[SolutionT_co]) -> Problem[Instance[SolutionT_co], SolutionT_co]:
    """Return an instance's problem, unless its plain check would pass over a key."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance from read or generate, not {instance!r:.60}")
    problem: Problem[Instance[SolutionT_co], SolutionT_co] = _definition(instance.problem).PROBLEM
    if lacking := unobeyed(instance, problem.check_obeys):
        raise refusal(f"the check of {problem.name}", instance, lacking, [])
    return problem


def _definition(name: object) -> ModuleType:
    if not isinstance(name, str) or name not in REGISTRY:
        raise unknown_choice("problem", name, REGISTRY)
    return import_module(f"{REGISTRY[name]}.definition")
