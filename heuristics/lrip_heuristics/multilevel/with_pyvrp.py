"""An area in PyVRP's integers. What is used is rounded up, and what is allowed is rounded down."""

import math
import time
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from lrip_heuristics.compiled import Floats, Longs
from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.routing.data import Route

DIGITS = 5
DEAREST_ARC = 10**12
NO_DEADLINE = 10**12
NOISE = 1e-13  # 0.07 * 100 is a little above 7; the limits have more room than this

warnings.filterwarnings("ignore", category=PenaltyBoundWarning)


def _scale(typical: float) -> float:
    """Return a power of ten, so that decimal data stay exact."""
    return float(10.0 ** (DIGITS - math.ceil(math.log10(typical or 1.0))))


def rounded_up(values: Floats, scale: float) -> Longs:
    return np.ceil(np.minimum(values * scale * (1 - NOISE), 2 * NO_DEADLINE)).astype(np.int64)


def rounded_down(values: Floats, scale: float) -> Longs:
    return np.floor(np.minimum(values * scale * (1 - 2 * NOISE), NO_DEADLINE)).astype(np.int64)


def _problem_data(area: Area) -> pyvrp.ProblemData:
    """Scale the area to integers, with a profile of costs for each type of vehicle."""
    stops = len(area.volume)
    per_load = _scale(float(area.capacity.max()))
    typical = float(np.quantile(area.cost[:, -1, :-1], 0.5, method="lower"))
    cost = np.minimum(np.round(area.cost * _scale(typical)), DEAREST_ARC)
    travel = np.zeros((stops + 1, stops + 1), np.int64)
    deadline = np.full(stops, NO_DEADLINE)
    ready = np.zeros(len(area.ready), np.int64)
    if area.timed:
        per_time = _scale(float(area.deadline[np.isfinite(area.deadline)].max()))
        travel = rounded_up(area.travel, per_time)
        ready = rounded_up(area.ready, per_time)
        deadline = rounded_down(area.deadline, per_time)
        np.fill_diagonal(travel, 0)
    loads = rounded_up(area.volume, per_load)
    capacity = rounded_down(area.capacity, per_load)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(stops + 1)],
        clients=[
            pyvrp.Client(stop, delivery=[int(loads[stop])], tw_late=int(deadline[stop]))
            for stop in range(stops)
        ],
        depots=[pyvrp.Depot(location=stops)],
        vehicle_types=[
            pyvrp.VehicleType(int(count), [int(capacity[k])], tw_early=int(ready[k]), profile=k)
            for k, count in enumerate(area.available)
        ],
        distance_matrices=list(cost.astype(np.int64)),
        duration_matrices=[travel] * len(area.available),
    )


def improve(
    area: Area,
    start: Sequence[Route],
    effort: Effort,
    seed: int,
    report: Callable[[list[Route]], None],
) -> None:
    """Run PyVRP from the given routes, if any, and report its best, which may be infeasible."""
    data = _problem_data(area)
    end = time.perf_counter() + effort.seconds
    # One of its iterations is a whole local search, and costs about as much as this many of ours.
    left = math.inf if effort.iterations is None else effort.iterations / 50

    def stop(_: int) -> bool:
        nonlocal left
        left -= 1
        return left < 0 or effort.stopped() or (left == math.inf and time.perf_counter() > end)

    first = [pyvrp.Route(data, list(stops), kind) for kind, stops in start]
    initial = pyvrp.Solution(data, first) if first else None
    best = pyvrp.solve(data, stop, seed % 2**31, collect_stats=False, initial_solution=initial).best
    found = best.routes()
    report([Route(r.vehicle_type(), tuple(c.idx for c in r if c.is_client())) for r in found])
