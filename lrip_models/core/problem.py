"""What a problem folder gives to the shared code, and the registry of all problems."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any, Generic, cast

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
ENTRY_POINTS = "lrip_models.problems"  # the group in which other packages list theirs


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
    # The cost by depot, route and customer, from a completed solution, its costs and their total.
    cost_to_serve: Callable[[InstanceT, SolutionT, dict[str, float], float], list[Table]] | None = (
        None
    )
    # What a reader of a completed solution should know, though it breaks no rule.
    notes: Callable[[InstanceT, SolutionT], list[str]] = lambda instance, solution: []
    # For a problem in two stages, a solution's first stage, which is refused if it is infeasible.
    first_stage: Callable[[InstanceT, SolutionT], SolutionT] | None = None
    has_front: bool = False  # tardiness is a second objective
    dominant_cost: str | None = None  # the gap is also given net of this kind of cost
    has_numbered_sites: bool = False  # lines of routes may say 3 for C3, as benchmarks do
    has_vehicles_by_depot: bool = False  # and no fleet of vehicle types
    # For a problem from another package, what stands for each module of a problem's folder.
    modules: Mapping[str, object] | None = None

    @property
    def stages(self) -> int:
        return 2 if self.first_stage else 1

    def module(self, name: str) -> Any:
        if self.modules is not None:
            return self.modules[name]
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
    if isinstance(name, str) and name in REGISTRY:
        problem: Problem = import_module(f"{REGISTRY[name]}.definition").PROBLEM
        return problem
    if not isinstance(name, str) or name not in _entry_points():
        raise unknown_choice("problem", name, problem_names())
    return _from_another_package(name)


def problem_of(instance: Instance[SolutionT_co]) -> Problem[Instance[SolutionT_co], SolutionT_co]:
    """Return an instance's problem, unless its plain check would pass over a key."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance from read or generate, not {instance!r:.60}")
    problem = cast(Problem[Instance[SolutionT_co], SolutionT_co], find_problem(instance.problem))
    if lacking := unobeyed(instance, problem.check_obeys):
        raise refusal(f"the check of {problem.name}", instance, lacking, [])
    return problem


def problem_names() -> list[str]:
    return list(dict.fromkeys([*REGISTRY, *_entry_points()]))


def plugin_packages() -> set[str]:
    return {entry.module.partition(".")[0] for own in _entry_points().values() for entry in own}


@functools.cache
def _entry_points() -> dict[str, list[metadata.EntryPoint]]:
    """None is loaded here, so that a broken package harms only those who ask for its problem."""
    found: dict[str, list[metadata.EntryPoint]] = {}
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        found.setdefault(entry.name, []).append(entry)
    return found


@functools.cache
def _from_another_package(name: str) -> Problem:
    entry, *others = _entry_points()[name]
    if others:
        raise InputError(
            f"both {entry.value} and {others[0].value} define the problem {name}; uninstall one"
        )
    try:
        problem = entry.load()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"the problem {name} cannot be loaded from {entry.value}: {cause}"
        ) from None
    if not isinstance(problem, Problem) or problem.name != name:
        raise InputError(f"{entry.value} must come from define_problem, for instances of {name!r}")
    return problem
