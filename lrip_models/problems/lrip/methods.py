"""The methods `auto`, `search`, `ga` and `exact`."""

import functools
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.lrip import ga as genetic
from lrip_heuristics.routing.regions.assignment import assign
from lrip_heuristics.routing.search import Search
from lrip_heuristics.routing.warm_up import warm_up_quick_bound, warm_up_route_charges
from lrip_models.branch_cut_price.pricing.warm_up import warm_up_pricing
from lrip_models.branch_cut_price.simplex.warm_up import warm_up_simplex
from lrip_models.errors import InputError
from lrip_models.mip.method import one_model
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.arrays import network_of
from lrip_models.problems.lrip.fleet_arrays import needs_fleet
from lrip_models.problems.lrip.generate import generate
from lrip_models.problems.lrip.large_planner import LargePlanner, is_large
from lrip_models.problems.lrip.planner import LripPlanner, LripRun, takes_charges
from lrip_models.runtime.algorithms import Algorithms, Method, auto, search
from lrip_models.runtime.compiling import compiling_alongside

if TYPE_CHECKING:
    from lrip_models.mip.users.loading import SolutionLoader
    from lrip_models.problems.lrip.additions.planner import Decomposition
    from lrip_models.problems.lrip.instance import LripInstance
    from lrip_models.problems.lrip.solution import LripSolution

MOST_GENES = 40_000_000


def ga(run: LripRun) -> None:
    customers, depots = len(run.instance.customers), len(run.instance.depots)
    if (genes := genetic.population_size(customers) * (customers + 3 * depots)) > MOST_GENES:
        raise InputError(
            f"{run.instance.name} is too large for ga: its population would hold {genes:,} genes, "
            f"where the limit is {MOST_GENES:,}. Use the method 'search'."
        )
    planner = LripPlanner(run)
    planner.quick_bound(0.05 * run.options.time_limit)
    run.enter("ga")
    for routes in genetic.evolve(
        planner.network, run.options.seed, run.options.iterations, run.stopped
    ):
        planner.offer(routes)


def decomposition(loader: "SolutionLoader[LripInstance, LripSolution]") -> "Decomposition":
    from lrip_models.problems.lrip.additions.planner import Decomposition  # loads Pyomo

    return Decomposition(loader)


@functools.cache
def compile_kernels(method: str) -> None:
    """Run the method's compiled parts on a tiny instance."""
    instance = generate(seed=0, customers=3, depots=2)
    network = network_of(instance)
    proves = method in ("auto", "exact")
    with compiling_alongside(warm_up_pricing) if proves else nullcontext():
        warm_up_quick_bound()
        if proves:
            warm_up_simplex()
        if method == "ga":
            list(genetic.evolve(network, 0, 1, lambda: False))
        else:
            Search(network, 0, 1, lambda routes: None).explore(Effort(0.0, 10, lambda: False))


@functools.cache
def _compile_search_with_fleet() -> None:
    instance = generate(seed=0, customers=3, depots=2).model_copy(update={"max_stops": 2})
    Search(network_of(instance), 0, 1, lambda routes: None).construct()


def compile_kernels_for(instance: "LripInstance", method: str) -> None:
    if method != "ga" and needs_fleet(instance):
        _compile_search_with_fleet()
    if takes_charges(instance, method):
        warm_up_route_charges()
    if is_large(instance):
        assign(np.ones((1, 1)), np.ones(1), np.ones(1), np.ones(1), np.zeros(1))


ALGORITHMS = Algorithms(
    methods={
        "auto": Method(auto, keys.ALL_RULES),
        "search": Method(search, keys.ALL_RULES),
        "ga": Method(ga, keys.PAPER | keys.TIMES),
        "exact": Method(
            one_model, keys.PAPER | keys.TIMES | keys.PLANNING_RULES, takes_formulation=True
        ),
    },
    planner=LripPlanner,
    special_planner=lambda instance: LargePlanner if is_large(instance) else None,
    compile_kernels=compile_kernels,
    compile_kernels_for=compile_kernels_for,
    decomposition=decomposition,
)
