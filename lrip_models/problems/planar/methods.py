"""The methods `auto`, `search`, `three-phase` and `exact`."""

import functools
from typing import Annotated

from pydantic import Field

from lrip_heuristics.effort import Effort
from lrip_heuristics.planar.bound import lower_bound
from lrip_heuristics.planar.data import cost_of
from lrip_heuristics.planar.search import Search
from lrip_heuristics.planar.three_phase import Settings, ThreePhase
from lrip_models.core.schema import NonNegative, Positive, Schema, Share, Steps
from lrip_models.core.table import Table
from lrip_models.mip.method import one_model
from lrip_models.problems.planar import keys
from lrip_models.problems.planar.arrays import Arrays
from lrip_models.problems.planar.branch_and_bound import prove
from lrip_models.problems.planar.generate import generate
from lrip_models.problems.planar.paths import list_paths
from lrip_models.problems.planar.planner import PlanarPlanner, PlanarRun
from lrip_models.runtime.algorithms import Algorithms, Method, auto, search


class ThreePhaseParameters(Schema):
    gamma: Share = 0.5
    shape: NonNegative = 1.4  # this and the next two are the weights of (25)
    asymmetry: NonNegative = 0.9
    size: NonNegative = 0.3
    starts: Steps | None = None
    sectors: Steps | None = None
    t: Annotated[Positive, Field(lt=1)] = 0.5
    l: Annotated[Positive, Field(le=2)] = 0.6  # noqa: E741
    depots: Annotated[Steps, Field(le=10_000)] | None = None


def three_phase(run: PlanarRun) -> None:
    """Run the paper's algorithm, and record the cost after each phase."""
    planner = PlanarPlanner(run)
    given = run.options.parameters_as(ThreePhaseParameters)
    planner.begin(construct=False)
    if run.bounds.infeasible_because:
        return
    data = planner.data
    large = len(data.demand) >= 100
    size = given.size * run.instance.cost_per_distance / float(data.demand.mean())
    settings = Settings(
        given.gamma,
        (given.shape, given.asymmetry, size),
        given.starts or (5 if large else 10),
        given.sectors or (10 if large else 30),
        given.t,
        given.l,
        given.depots,
    )
    run.enter("three-phase")
    rows = []
    for phase, layout in ThreePhase(
        data, settings, run.options.seed, run.clock.out_of_time
    ).phases():
        planner.offer(layout)
        rows.append((phase, cost_of(data, layout), round(run.clock.elapsed(), 3)))
    run.log.details.append(Table("Phases", ("phase", "cost", "seconds"), rows))


@functools.cache
def compile_kernels(method: str) -> None:
    """Run the method's compiled parts on a tiny instance."""
    data = Arrays(generate(seed=0, customers=3)).data
    lower_bound(data, lambda: False)
    if method == "three-phase":
        list(ThreePhase(data, Settings(0.5, (1, 0, 0), 1, 1, 0.5, 0.5), 0, lambda: False).phases())
        return
    halves = data._replace(vehicle_capacity=20.0, depot_capacity=20.0)
    Search(halves, 0, 1, lambda layout: None).run(Effort(0.0, 10, lambda: False))
    if method != "search" and (paths := list_paths(data, lambda: False)):
        prove(data, paths, lambda: 0.0, lambda layout: None, 1, lambda: False)


ALGORITHMS = Algorithms(
    methods={
        "auto": Method(auto, keys.PAPER),
        "search": Method(search, keys.PAPER),
        "three-phase": Method(three_phase, keys.PAPER, ThreePhaseParameters),
        "exact": Method(one_model, keys.PAPER, takes_formulation=True),
    },
    planner=PlanarPlanner,
    compile_kernels=compile_kernels,
)
