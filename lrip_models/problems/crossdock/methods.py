"""The methods `auto`, `search`, `exact`, and the paper's `ais`, `afs`, `ais-afs` and `sa-ts`."""

import functools
import itertools
from importlib import import_module

import numpy as np
from pydantic import create_model

from lrip_heuristics.crossdock import swarms
from lrip_heuristics.crossdock.bound import route_charges
from lrip_heuristics.crossdock.search import Search
from lrip_heuristics.crossdock.state import adopt, new_state, routed
from lrip_heuristics.effort import Effort
from lrip_models.core.result import OPTIMALITY_GAP
from lrip_models.core.schema import Count, NonNegative, Positive, Schema, Share, Steps
from lrip_models.core.table import shown
from lrip_models.mip.method import one_model
from lrip_models.problems.crossdock import keys
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.generate import generate
from lrip_models.problems.crossdock.planner import CrossdockPlanner, CrossdockRun
from lrip_models.problems.crossdock.relaxation.bound import warm_up
from lrip_models.runtime.algorithms import Algorithms, Method, planner_for, search

PAPER_ITERATIONS = 100
_KINDS = {
    "population": Steps,
    "step": Positive,
    "mutation": Share,
    "visual": Positive,
    "tries": Steps,
    "crowding": Share,
    "temperature": NonNegative,
    "cooling": Share,
    "tabu": Count,
}
_PARAMETERS = {
    "ais": ("mutation",),
    "afs": ("step", "visual", "tries", "crowding"),
    "ais-afs": ("step", "mutation"),
    "sa-ts": ("temperature", "cooling", "tabu"),
}


def _in_stages(run: CrossdockRun) -> bool:
    """Solve the stages in turn, unless they are to be integrated. Return whether that is all."""
    if run.options.integrated:
        return False
    from lrip_models.problems.crossdock.stages import Stages  # loads Pyomo

    seconds = min(0.05 * run.options.time_limit, 0.1 + len(run.instance.customers) ** 2 / 100)
    with run.clock.keeping_back(seconds):
        failure = Stages(run).solve()
    if failure is None:
        _note_saving(run, seconds)
        return True
    run.log.note(
        f"{failure}. That says nothing about other plans, so both stages were solved as one."
    )
    return False


def _note_saving(run: CrossdockRun, seconds: float) -> None:
    if run.best is None or run.clock.out_of_time():
        return
    run.enter("integrated search")
    other = run.sub_run(gap=0.0)
    other.offer(run.best.solution)
    CrossdockPlanner(other).search(seconds)
    if (saving := run.objective - other.objective) > OPTIMALITY_GAP * run.objective:
        run.log.note(
            f"Solving both stages as one (--integrated) would save at least {shown(saving)}, or "
            f"{saving / run.objective:.1%}: a short search reached {shown(other.objective)}."
        )
    else:
        run.log.note("A short search over both stages as one (--integrated) found nothing cheaper.")


def auto(run: CrossdockRun) -> None:
    if not _in_stages(run):
        planner_for(run).auto()


def exact(run: CrossdockRun) -> None:
    if not _in_stages(run):
        one_model(run)


def _on_keys(name: str, run: CrossdockRun) -> None:
    planner = CrossdockPlanner(run)
    settings = swarms.Settings(**dict(run.options.parameters_as(Schema)))
    planner.quick_bound(0.0)
    run.enter(name)
    steps = swarms.ALGORITHMS[name](
        swarms.Keys(planner.data, run.options.seed, planner.offer), settings
    )
    for _ in itertools.islice(steps, (run.options.iterations or PAPER_ITERATIONS) + 1):
        if run.stopped():
            return
    planner.quick_bound(0.05 * run.options.time_limit)


def _parameters(name: str) -> type[Schema]:
    usual = swarms.Settings()._asdict()
    fields = {key: (_KINDS[key], usual[key]) for key in ("population", *_PARAMETERS[name])}
    return create_model("Parameters", __base__=Schema, **fields)  # type: ignore[call-overload, no-any-return]


@functools.cache
def compile_kernels(method: str) -> None:
    """Run the method's compiled parts on a tiny instance."""
    if method == "auto":
        import_module("lrip_models.mip.exact")  # Pyomo loads much faster before SciPy than after it
    data = Arrays(generate(seed=0, preset=1)).data
    two = np.arange(2, dtype=np.int32)
    route_charges(data, 0, two, two, data.demand[:2])
    if method in swarms.ALGORITHMS:
        next(swarms.ais(swarms.Keys(data, 0, lambda found: None), swarms.Settings()))
        return
    adopt(data, state := new_state(data), routed(state))
    Search(data, False, 0, 1, lambda found: None).run(Effort(0.0, 0, lambda: False))
    if method != "search":
        warm_up()


ALGORITHMS = Algorithms(
    methods={
        "auto": Method(auto, keys.PAPER),
        "search": Method(search, keys.PAPER),
        **{
            name: Method(functools.partial(_on_keys, name), keys.PAPER, _parameters(name))
            for name in _PARAMETERS
        },
        "exact": Method(exact, keys.PAPER, takes_formulation=True),
    },
    planner=CrossdockPlanner,
    compile_kernels=compile_kernels,
)
