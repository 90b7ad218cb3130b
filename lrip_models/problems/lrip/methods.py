"""The methods `auto`, `search`, `ga` and `exact`."""

import functools
import math

from lrip_heuristics.lrip import ga as genetic
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.core.problem import ONE_MODEL, Method
from lrip_models.errors import InputError
from lrip_models.problems.lrip.planner import Planner
from lrip_models.problems.lrip.warm_up import warm_up
from lrip_models.runtime.run import Run

MOST_GENES = 40_000_000


def search(run: Run) -> None:
    planner = Planner(run)
    _first_solution_and_bound(planner)
    planner.whole_search(run.remaining())


def auto(run: Run) -> None:
    planner = Planner(run)
    if planner.fits_master and not run.options.warm_start:
        _tree_alone(planner)
        if not run.finished():
            search(run)
        return
    _first_solution_and_bound(planner)
    if not planner.fits_master:
        run.note("The instance is too large for the route-based bound.")
        planner.whole_search(run.remaining())
        return
    planner.whole_search(min(0.2 * run.options.time_limit, _useful_search_seconds(planner)))
    if not run.stopped():
        _branch_and_price(planner)


def ga(run: Run) -> None:
    customers, depots = len(run.instance.customers), len(run.instance.depots)
    if (genes := genetic.population_size(customers) * (customers + 3 * depots)) > MOST_GENES:
        raise InputError(
            f"{run.instance.name} is too large for ga: its population would hold {genes:,} genes, "
            f"where the limit is {MOST_GENES:,}. Use the method 'search'."
        )
    planner = Planner(run)
    planner.quick_bound(0.05 * run.options.time_limit)
    run.enter("ga")
    for routes in genetic.evolve(
        planner.network, run.options.seed, run.options.iterations, run.stopped
    ):
        planner.offer(routes)


METHODS = {"auto": Method(auto), "search": Method(search), "ga": Method(ga), "exact": ONE_MODEL}


def find_start(run: Run) -> None:
    planner = Planner(run)
    planner.whole_search(min(0.1 * run.options.time_limit, _useful_search_seconds(planner)))


def quick_bound(run: Run) -> None:
    Planner(run).quick_bound(run.remaining())


def own_proof(run: Run) -> None:
    if (planner := Planner(run)).fits_master:
        _tree_alone(planner)


def _tree_alone(planner: Planner) -> None:
    _grow(planner, Tree(planner.context, planner.best_routes(), [], 0.0), planner.run.remaining())


def _useful_search_seconds(planner: Planner) -> float:
    return 0.05 + planner.customers**2 / 2000


def _first_solution_and_bound(planner: Planner) -> None:
    """Have both early, so that an interrupted run has a gap."""
    planner.run.enter("search")
    planner.search.construct()
    planner.quick_bound(0.04 * planner.run.options.time_limit)


def _branch_and_price(planner: Planner) -> None:
    """Grow the tree, and pause once to let the search try the depots that it favours."""
    run = planner.run
    seeds = planner.search.pooled_routes(3 * planner.customers)
    tree = Tree(planner.context, planner.best_routes(), seeds, run.own_bound)
    _grow(planner, tree, 0.4 * run.remaining())
    if not (run.finished() if tree.finished else run.stopped()):
        run.enter("search")
        effort = run.effort(min(0.15 * run.remaining(), _useful_search_seconds(planner)))
        planner.adopt_best()
        planner.search.try_sets(tree.favoured_sources(), effort.share(0.4))
        planner.search.breed(effort.share(0.4))
        planner.recombine(effort.share(0.2))
        _grow(planner, tree, run.remaining())
    if not run.finished():  # the tree can do no more, for want of memory or of exact multiples
        planner.whole_search(run.remaining())


def _grow(planner: Planner, tree: Tree, seconds: float) -> None:
    run = planner.run

    def prove(bound: float) -> None:
        if bound == math.inf:
            run.prove_infeasible(
                "the demands cannot be packed into the depots' throughput capacities"
            )
        else:
            run.prove(bound)

    run.enter("branch and price")
    tree.run(seconds, run.options.threads, run.stopped, prove)


compile_kernels = functools.cache(warm_up)
