"""What a problem folder gives to the shared code, and the registry of those folders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, cast

from lrip_models.errors import unknown_choice
from lrip_models.report import Report
from lrip_models.schema import Instance, Solution

REGISTRY = {
    "lrip": "lrip_models.problems.lrip",
}

Model = Any  # a Pyomo ConcreteModel; Pyomo has no types


@dataclass(frozen=True)
class Scope:
    """Which solutions a model must hold. The default is for users, who may add constraints."""

    optimum: bool = False  # just one optimum of the instance as it stands
    solution: Any = None  # just this solution, besides that optimum


class Formulation(Protocol):
    """A module that writes a problem in Pyomo."""

    LINEAR: bool

    def terms(self, instance: Any, scope: Scope) -> int:
        """Estimate the number of terms in the constraints, without building any."""

    def build(self, instance: Any, scope: Scope) -> Model: ...

    def load(self, model: Model, instance: Any, solution: Any) -> None:
        """Set every variable. Raise LookupError if the model has none for some part."""

    def read(self, model: Model, instance: Any) -> Solution: ...


class Methods(Protocol):
    """A module with a problem's algorithms. Each takes a `Run`, and reports to it."""

    METHODS: Mapping[str, Callable[[Any], None]]

    def compile_kernels(self, method: str) -> None:
        """Call the compiled code that the method needs, so that the clock need not wait for it."""

    def find_start(self, run: Any) -> None:
        """Search briefly, for a warm start."""

    def quick_bound(self, run: Any) -> None: ...


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]


@dataclass(frozen=True)
class Problem:
    """Formulations and methods are named, not imported: Pyomo and Numba are slow to load."""

    name: str
    instance_type: type[Instance]
    solution_type: type[Solution]
    check: Callable[[Any, Any], Report]
    complete: Callable[[Any, Any], Solution]  # fills in what a user may leave out
    obstacle: Callable[[Any], str | None]  # a plain reason why no solution exists
    generate: Callable[..., Instance]
    tables: Callable[[Any, Any], list[Table]]
    formulations: Sequence[str]

    def formulation(self, name: str) -> Formulation:
        if name not in self.formulations:
            raise unknown_choice("formulation", name, self.formulations)
        return cast(Formulation, import_module(f"{REGISTRY[self.name]}.{name}"))

    def methods(self) -> Methods:
        return cast(Methods, import_module(f"{REGISTRY[self.name]}.methods"))


def find_problem(name: object) -> Problem:
    if not isinstance(name, str) or name not in REGISTRY:
        raise unknown_choice("problem", name, REGISTRY)
    return cast(Problem, import_module(f"{REGISTRY[name]}.definition").PROBLEM)
