"""The methods `auto`, `search`, `hdc` and `exact`."""

import functools
import math

from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.search import AreaSearch
from lrip_heuristics.routing.charges.bound import is_worth_charging
from lrip_heuristics.routing.warm_up import warm_up_quick_bound, warm_up_route_charges
from lrip_models.branch_cut_price.pricing.warm_up import warm_up_pricing
from lrip_models.branch_cut_price.simplex.warm_up import warm_up_simplex
from lrip_models.core.formulation import Scope
from lrip_models.core.schema import Count, Schema, Steps
from lrip_models.core.table import Cell, Table
from lrip_models.errors import some_of
from lrip_models.mip.method import one_model
from lrip_models.mip.size import require_buildable
from lrip_models.problems.multilevel import keys
from lrip_models.problems.multilevel.area_planner import AreaPlanner, MultilevelRun
from lrip_models.problems.multilevel.arrays import area_of, single_areas
from lrip_models.problems.multilevel.generate import generate
from lrip_models.problems.multilevel.hdc import (
    GRACE_SECONDS,
    first_plan,
    lagrangian_steps,
    share_rounds,
)
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.planner import MultilevelPlanner
from lrip_models.runtime.algorithms import Algorithms, Method, auto, search
from lrip_models.runtime.compiling import compiling_alongside


class HdcParameters(Schema):
    rounds: Steps = 10
    lagrangian_steps: Count = 8


def exact(run: MultilevelRun) -> None:
    for single in single_areas(run.instance):
        require_buildable(single, run.options.formulation, Scope(optimum=True))
    areas = MultilevelPlanner(run)
    if run.options.warm_start:
        areas.construct()
    areas.work_in_passes(run.options.solver or "highs", lambda area: one_model(area.run))
    verdicts = [planner.run.log.warm_start_accepted for planner in areas.planners]
    if judged := [verdict for verdict in verdicts if verdict is not None]:
        run.log.warm_start_accepted = all(judged)


def hdc(run: MultilevelRun) -> None:
    """Run the paper's decomposition by product in each area, and then its Lagrangian bound."""
    areas = MultilevelPlanner(run)
    given = run.options.parameters_as(HdcParameters)
    shares: dict[AreaPlanner, list[tuple[Cell, ...]]] = {planner: [] for planner in areas.planners}
    bounds: dict[AreaPlanner, list[tuple[Cell, ...]]] = {planner: [] for planner in areas.planners}

    def decompose(planner: AreaPlanner) -> None:
        for number, (parts, cost) in enumerate(share_rounds(planner, given.rounds), 1):
            known = cost if cost < math.inf else None
            for product, share in zip(run.instance.products, parts.tolist(), strict=True):
                shares[planner].append((areas.name(planner), number, product.id, share, known))

    def relax(planner: AreaPlanner) -> None:
        for number, bound in enumerate(lagrangian_steps(planner, given.lagrangian_steps), 1):
            planner.record(bound)
            if bound == math.inf:
                return
            bounds[planner].append((areas.name(planner), number, bound))

    areas.work("hdc", decompose, areas.planners, 0.8)
    if without := [planner for planner in areas.planners if planner.run.best is None]:
        end = run.clock.elapsed() + max(GRACE_SECONDS, 0.5 * run.clock.remaining())
        for planner in without:
            first_plan(planner, lambda: run.clock.interrupt.is_set() or run.clock.elapsed() > end)
        areas.join()
        if found := [areas.name(planner) for planner in without if planner.run.best]:
            run.log.note(
                f"The products' routes gave no plan for {some_of(found)}, so a search did."
            )
    areas.work("Lagrangian bound", relax, areas.planners, 0.9)
    if run.bounds.infeasible_because is None:
        areas.quick_bound(min(run.clock.remaining(), areas.BOUND_SHARE * run.options.time_limit))
    for title, columns, rows in (
        ("Capacity shares", ("area", "round", "product", "share", "cost"), shares),
        ("Lagrangian bounds", ("area", "step", "bound"), bounds),
    ):
        run.log.details.append(Table(title, columns, [row for own in rows.values() for row in own]))


@functools.cache
def compile_kernels(method: str) -> None:
    """Run the method's compiled parts on a tiny instance."""
    single = single_areas(generate(seed=0, customers=3, levels=1, depots=1))[0]
    area = area_of(single)
    plain = area._replace(travel=area.travel[:0], available=area.available * 0 + 3)
    with compiling_alongside(warm_up_pricing):
        warm_up_quick_bound()
        warm_up_simplex()
        for kind in area, plain:
            AreaSearch(kind, 0, 1, lambda routes: None).improve(
                [], Effort(0.0, 10, lambda: False), 1
            )


def compile_kernels_for(instance: MultilevelInstance, method: str) -> None:
    stops = max((len(area.stops) for area in instance.areas), default=0)
    if is_worth_charging(stops, tree_follows=method == "auto"):
        warm_up_route_charges()


ALGORITHMS = Algorithms(
    methods={
        "auto": Method(auto, keys.PAPER),
        "search": Method(search, keys.PAPER),
        "hdc": Method(hdc, keys.PAPER, HdcParameters),
        "exact": Method(exact, keys.PAPER, takes_formulation=True),
    },
    planner=MultilevelPlanner,
    compile_kernels=compile_kernels,
    compile_kernels_for=compile_kernels_for,
)
