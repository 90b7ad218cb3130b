"""Define a problem in a package of your own. All commands and functions then take its instances.

Name the result of `define_problem` in the entry point group `lrip_models.problems`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import NoReturn, Self, TypeVar

from pydantic import model_validator

from lrip_models.checking.rules import Rules
from lrip_models.core.distance import Distance
from lrip_models.core.formulation import Formulation, Model, Scope
from lrip_models.core.keys import keys_of
from lrip_models.core.problem import Problem
from lrip_models.core.report import Report, Violation
from lrip_models.core.schema import (
    Count,
    Id,
    Instance,
    NonNegative,
    Positive,
    Schema,
    Site,
    Solution,
    SolutionT,
    SolutionT_co,
    require_unique_ids,
    sites_of,
)
from lrip_models.core.table import Table, lister
from lrip_models.display.drawings import Drawings
from lrip_models.display.sketch import Path, Sketch
from lrip_models.errors import InputError
from lrip_models.mip.method import one_model
from lrip_models.runtime.algorithms import Algorithms, Method, search
from lrip_models.runtime.planner import Planner

__all__ = [
    "Count",
    "Id",
    "NonNegative",
    "Positive",
    "Schema",
    "Site",
    "SitesInstance",
    "define_problem",
]


class SitesInstance(Instance[SolutionT_co]):
    """The base of your instance's class. Its sites are all fields that hold a `Site`, or a tuple.

    Attributes:
        distance: How distances are measured, as for our own problems.
    """

    distance: Distance = Distance()

    @model_validator(mode="after")
    def _sites_are_distinct_and_placed(self) -> Self:
        require_unique_ids(**self._lists_of_sites())
        self.distance.require_covers(self._places())
        return self

    def _lists_of_sites(self) -> dict[str, list[Site]]:
        parts = {key: value if isinstance(value, tuple) else (value,) for key, value in self}
        lists = {key: [own for own in part if isinstance(own, Site)] for key, part in parts.items()}
        return {key: sites for key, sites in lists.items() if sites}

    def _places(self) -> Sequence[Site]:
        return [site for sites in self._lists_of_sites().values() for site in sites]


InstanceT = TypeVar("InstanceT", bound=SitesInstance)


def define_problem(
    *,
    instance_type: type[InstanceT],
    solution_type: type[SolutionT],
    violations: Callable[[InstanceT, SolutionT], Iterable[Violation]],
    costs: Callable[[InstanceT, SolutionT], Mapping[str, float]],
    build: Callable[[InstanceT], Model],
    load: Callable[[Model, InstanceT, SolutionT], None],
    read: Callable[[Model, InstanceT], SolutionT],
    is_linear: bool = True,
    heuristic: Callable[[InstanceT, int, float], SolutionT | None] | None = None,
    generate: Callable[..., InstanceT] | None = None,
    paths: Callable[[InstanceT, SolutionT], Iterable[Sequence[str]]] | None = None,
) -> object:
    """Make a problem of its rules, its Pyomo model and perhaps a heuristic.

    The methods "auto" and "exact" then solve the model, and "search" is the heuristic.

    Args:
        instance_type: A subclass of `SitesInstance`. The default of its field `problem` is the
            problem's name, which the entry point must have too.
        solution_type: A subclass of `Solution`.
        violations: Yields every rule that a solution breaks. If it names what the instance does not
            have, the rule's name must begin with `unknown_`, and the solution then gets no cost.
        costs: Gives a solution's cost by kind. None may be negative.
        build: Makes a `ConcreteModel` that holds every feasible solution, and minimises that cost.
        load: Sets all of the model's variables from a solution. If the model has no variables for
            it, this raises LookupError.
        read: Gives the solution that the variables' values stand for.
        is_linear: False sends the model to SCIP, and not to HiGHS.
        heuristic: Takes an instance, a seed and seconds, and returns a solution or None.
        generate: Draws an instance. Its keywords are `seed` and the sizes, which are whole numbers.
        paths: Gives the lines that a map of a solution shows, each as the ids of its sites.

    Returns:
        What the entry point must name.

    Raises:
        InputError: A class is not of the right kind, or the instance's has no name.
    """
    if not (issubclass(instance_type, SitesInstance) and issubclass(solution_type, Solution)):
        raise InputError("a problem needs a subclass of SitesInstance, and one of Solution")
    if not isinstance(name := instance_type.model_fields["problem"].default, str):
        raise InputError(f"{instance_type.__name__} needs a default for its field problem")
    keys = frozenset(keys_of(instance_type))

    def check(instance: InstanceT, solution: SolutionT) -> Report:
        broken = list(violations(instance, solution))
        return Rules({}).report(
            instance, broken, lambda: _cost_kinds(name, costs(instance, solution))
        )

    def model_of(instance: InstanceT, _: Scope[SolutionT]) -> Model:
        return _of_declared_kind(name, build(instance), is_linear)

    def lacking(what: str) -> Callable[..., NoReturn]:
        def refuse(*_: object, **__: object) -> NoReturn:
            raise InputError(f"{name} has {what}")

        return refuse

    class HeuristicPlanner(Planner[InstanceT, SolutionT, SolutionT]):
        QUICK_BOUND_OBEYS = keys

        def solution_of(self, found: SolutionT) -> SolutionT:
            return found

        def search(self, seconds: float) -> None:
            run = self.run
            if heuristic and (found := heuristic(run.instance, run.options.seed, seconds)):
                self.offer(found)

        def useful_seconds(self) -> float:
            return 1.0

        def compute_quick_bound(self, seconds: float) -> None:
            """Only the model gives a bound."""

    methods: dict[str, Method[InstanceT, SolutionT]] = {
        "auto": Method(one_model, keys),
        "exact": Method(one_model, keys, takes_formulation=True),
        **({"search": Method(search, keys)} if heuristic else {}),
    }
    formulation = Formulation(
        obeys=keys,
        is_linear=is_linear,
        limits=lambda instance, scope: [],
        terms=lambda instance, scope: 20 * len(sites_of(instance)) ** 2,  # as for arcs with flows
        build=model_of,
        load=load,
        read=read,
    )
    algorithms = Algorithms(
        methods=methods, planner=HeuristicPlanner, compile_kernels=lambda method: None
    )
    drawings = Drawings[InstanceT, SolutionT](
        lambda instance, solution: _sketch(
            instance, paths(instance, solution) if paths and solution else ()
        )
    )
    return Problem(
        name=name,
        instance_type=instance_type,
        solution_type=solution_type,
        check=check,
        check_obeys=keys,
        find_obstacle=lambda instance: None,
        obstacle_obeys=keys,
        generate=generate or lacking("no generator"),
        tables=_tables,
        totals=lambda instance: {key: len(own) for key, own in instance._lists_of_sites().items()},
        certificate_size="its bound is a solver's",
        formulations=("strong",),
        modules={
            "methods": SimpleNamespace(ALGORITHMS=algorithms),
            "formulations.strong": SimpleNamespace(FORMULATION=formulation),
            "plot": SimpleNamespace(DRAWINGS=drawings),
            "routes": SimpleNamespace(from_routes=lacking("no lines of routes; give JSON")),
        },
    )


def _cost_kinds(name: str, costs: Mapping[str, float]) -> dict[str, float]:
    """Shared code takes zero for a bound on every cost."""
    if not costs or not all(0 <= cost < float("inf") for cost in costs.values()):
        raise InputError(f"the costs of {name} must be finite and not negative, not {costs!r:.80}")
    return {kind: float(cost) for kind, cost in costs.items()}


def _of_declared_kind(name: str, model: Model, is_linear: bool) -> Model:
    """Refuse a model with a part that its solver would pass over, or could not read."""
    import pyomo.environ as pyo

    from lrip_models.mip.users.components import nonlinear, require_obeyed

    require_obeyed(model, model.component_data_objects(pyo.Constraint, active=True))
    parts = model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    if is_linear and (part := next(nonlinear(parts), None)) is not None:
        raise InputError(f"{part.name} of {name} is not linear, so it needs is_linear=False")
    return model


def _sketch(instance: SitesInstance, paths: Iterable[Sequence[str]]) -> Sketch:
    """Draw a site that stands alone in its field as a depot, and all others as customers."""
    drawn = Sketch(sites_of(instance), instance.distance)
    drawn.routes(Path(0 if len(sites) > 2 else -1, sites) for sites in paths)
    for key, sites in instance._lists_of_sites().items():
        is_depot = isinstance(getattr(instance, key), Site) or key == "depots"
        colours = dict.fromkeys((site.id for site in sites), 0 if is_depot else -1)
        drawn.hubs(colours, key.removesuffix("s"), "square" if is_depot else "dot")
    return drawn


def _tables(instance: Instance, solution: Solution) -> list[Table]:
    """Give each key of the solution a table."""
    listed = lister(site.id for site in sites_of(instance))

    def cell(value: object) -> str | float:
        if isinstance(value, list):
            return listed(map(str, value))
        return value if isinstance(value, int | float) else str(value)

    tables = []
    for key, value in solution.model_dump(mode="json").items():
        entries = value if isinstance(value, list) else [value]
        if isinstance(value, dict):
            entries = [{"of": own, "is": part} for own, part in value.items()]
        elif not all(isinstance(entry, dict) for entry in entries):
            entries = [{key: value}]
        records = [{name: cell(part) for name, part in entry.items()} for entry in entries]
        tables.append(Table.of_records(key, records))
    return tables
