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
from lrip_models.core.problem import ONE_MODEL, Method, Scope
from lrip_models.core.schema import Count, NonNegative, Positive, Schema, Share, Steps
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.generate import generate
from lrip_models.problems.crossdock.planner import Planner
from lrip_models.runtime.run import Run

PAPER_ITERATIONS = 100
QUICK_TERMS = 1_000_000  # `auto` does not try a larger integrated model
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


def search(run: Run) -> None:
    planner = Planner(run)
    planner.search(0.0)
    planner.quick_bound(0.12 * run.options.time_limit)
    planner.search(run.remaining())


def _in_stages(run: Run) -> bool:
    """Solve the stages in turn, unless they are to be integrated. Return whether that is all."""
    if run.options.integrated:
        return False
    stages = import_module("lrip_models.problems.crossdock.stages").Stages(run)  # loads Pyomo
    if (failure := stages.solve()) is None:
        return True
    run.note(f"{failure}. That says nothing about other plans, so both stages were solved as one.")
    return False


def auto(run: Run) -> None:
    if _in_stages(run):
        return
    planner = Planner(run)
    terms = run.problem.formulation("strong").terms(run.instance, Scope(optimum=True))
    if terms > QUICK_TERMS:
        search(run)
        return
    if run.options.warm_start:
        planner.search(0.0)
    planner.quick_bound(0.12 * run.options.time_limit)
    if not run.finished():
        ONE_MODEL.solve(run)


def exact(run: Run) -> None:
    if not _in_stages(run):
        ONE_MODEL.solve(run)


def _on_keys(name: str, run: Run) -> None:
    planner, settings = Planner(run), swarms.Settings(**dict(run.options.parameters))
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


METHODS = {
    "auto": Method(auto),
    "search": Method(search),
    **{name: Method(functools.partial(_on_keys, name), _parameters(name)) for name in _PARAMETERS},
    "exact": Method(exact, takes_formulation=True),
}


own_proof = None


def find_start(run: Run) -> None:
    planner = Planner(run)
    planner.search(
        4 * planner.useful_seconds() if run.options.time_limit > 20 else planner.useful_seconds()
    )


def quick_bound(run: Run) -> None:
    Planner(run).quick_bound(run.remaining())


@functools.cache
def compile_kernels(method: str) -> None:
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
