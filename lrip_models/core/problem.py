"""What a problem folder gives to the shared code, and the registry of those folders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, cast

from lrip_models.core.formulation import Formulation
from lrip_models.core.keys import Keys, refusal, unobeyed
from lrip_models.core.report import Report
from lrip_models.core.schema import Instance, Schema, Solution
from lrip_models.core.table import Table
from lrip_models.errors import InputError, unknown_choice

REGISTRY = {
    "lrip": "lrip_models.problems.lrip",
    "planar": "lrip_models.problems.planar",
    "multilevel": "lrip_models.problems.multilevel",
    "crossdock": "lrip_models.problems.crossdock",
    "fuzzy": "lrip_models.problems.fuzzy",
}


class NoParameters(Schema):
    pass


@dataclass(frozen=True)
class Method:
    solve: Callable[[Any], None]  # takes a `Run`, and reports to it
    obeys: Keys
    parameters: type[Schema] = NoParameters
    takes_formulation: bool = False


class Methods(Protocol):
    """A module with a problem's algorithms."""

    METHODS: Mapping[str, Method]
    PLANNER: Callable[[Any], Any]  # takes a `Run`; see runtime/planner.py

    def compile_kernels(self, method: str) -> None:
        """Call the compiled code that the method needs, so that the clock need not wait for it."""


@dataclass(frozen=True)
class Problem:
    """Formulations, methods and plots are named, not imported: their libraries are slow to load."""

    name: str
    instance_type: type[Instance]
    solution_type: type[Solution]
    check: Callable[[Any, Any], Report]
    check_obeys: Keys
    find_obstacle: Callable[[Any], str | None]
    obstacle_obeys: Keys
    generate: Callable[..., Instance]
    tables: Callable[[Any, Any], list[Table]]
    totals: Callable[[Any], dict[str, float | None]]  # to check an input by; None is no limit
    formulations: Sequence[str] = ("strong", "paper")
    # Fills in what a user may leave out of a solution.
    complete: Callable[[Any, Any], Solution] = lambda instance, solution: solution
    # What follows from a solution, and is stored with a result.
    details: Callable[[Any, Any], list[Table]] = lambda instance, solution: []
    # For an instance, the plain check of one stage's part of a solution.
    stage_check: Callable[[Any], Any] | None = None
    stages: int = 1  # solved in turn, unless they are to be integrated
    has_front: bool = False  # tardiness is a second objective
    dominant_cost: str | None = None  # the gap is also given net of this kind of cost

    def formulation(self, name: str) -> Formulation:
        if name not in self.formulations:
            raise unknown_choice(f"formulation for {self.name}:", name, self.formulations)
        formulation: Formulation = self._module(f"formulations.{name}").FORMULATION
        return formulation

    def lacks(self, formulation: str, instance: Instance) -> list[str]:
        return unobeyed(instance, self.formulation(formulation).obeys)

    def obstacle(self, instance: Instance) -> str | None:
        """Return a plain reason why no solution exists. A key that it ignores could remove one."""
        return None if unobeyed(instance, self.obstacle_obeys) else self.find_obstacle(instance)

    def method(self, name: str, instance: Instance) -> Method:
        """Return the method of this name, unless it would pass over a key of the instance."""
        methods = self.methods().METHODS
        if name not in methods:
            raise unknown_choice(f"method for {self.name}:", name, methods)
        if lacking := unobeyed(instance, methods[name].obeys):
            able = [repr(own) for own in methods if not unobeyed(instance, methods[own].obeys)]
            raise refusal(f"the method {name!r}", instance, lacking, able)
        return methods[name]

    def methods(self) -> Methods:
        return cast(Methods, self._module("methods"))

    def planner(self, run: Any) -> Any:
        return self.methods().PLANNER(run)

    def plots(self) -> Mapping[str, Callable[[Any, Any, Any], None]]:
        """Return functions of Matplotlib axes, an instance and a solution."""
        return cast(Mapping[str, Any], self._module("plot").PLOTS)

    def empty_plots(self, instance: Instance, solution: Solution) -> list[str]:
        """Name the plots that would show nothing of interest."""
        return list(getattr(self._module("plot"), "empty", lambda *_: [])(instance, solution))

    def sketch(self, instance: Instance, solution: Solution | None) -> Any:
        """Return what a map shows; see display/sketch.py."""
        return self._module("plot").sketch(instance, solution)

    def from_routes(self, instance: Instance, routes: Sequence[Any]) -> dict[str, Any]:
        """Return a solution's data, from routes that a user wrote as lines or as a table."""
        return cast(dict[str, Any], self._module("routes").from_routes(instance, routes))

    def _module(self, name: str) -> Any:
        return import_module(f"{REGISTRY[self.name]}.{name}")


def find_problem(name: object) -> Problem:
    if not isinstance(name, str) or name not in REGISTRY:
        raise unknown_choice("problem", name, REGISTRY)
    return cast(Problem, import_module(f"{REGISTRY[name]}.definition").PROBLEM)


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance from read or generate, not {instance!r:.60}")
    problem = find_problem(instance.problem)
    if lacking := unobeyed(instance, problem.check_obeys):
        raise refusal(f"the check of {problem.name}", instance, lacking, [])
    return problem
