"""An area as the route-based decomposition takes it: each type of vehicle is a source."""

import math

import numpy as np

from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.packing import GUARD, fewest_bins
from lrip_models.branch_cut_price.pricing.resources import Timing
from lrip_models.branch_cut_price.problem import (
    Names,
    RouteProblem,
    SideModel,
    common_step,
    most_travel,
)
from lrip_models.solvers.builder import MatrixBuilder


def route_problem(area: Area, certifying: bool = False) -> RouteProblem:
    """State an area with every type open, its vehicles counted, and a floor on all routes."""
    side = MatrixBuilder()
    unit = float(area.capacity.max())
    cost = area.cost
    supply = np.minimum(area.available * area.capacity, area.volume.sum() * (1 + 1e-9))
    opened = [side.variable(1, whole=True) for _ in area.available]
    routes = [side.variable(int(count), whole=True) for count in area.available]
    load = [side.variable(most / unit) for most in supply]
    all_routes = side.variable(len(area.volume), whole=True)
    for variable in opened:  # having a type costs nothing
        side.narrow(variable, 1.0, 1.0)
    names = Names({all_routes: ("all routes", 0, 0)}, {}, [[1]] * len(opened))
    for kind, own in ("open", opened), ("routes", routes):
        names.variables.update({column: (kind, k, 0) for k, column in enumerate(own)})
    names.totals["all routes"] = side.total(all_routes, routes)
    # A certificate's checker counts vehicles by volume alone.
    by_volume = math.ceil(area.volume.sum() / unit - GUARD)
    fewest = by_volume if certifying else fewest_bins(area.volume, unit)
    side.row({all_routes: 1.0}, lower=min(fewest, int(area.available.sum())))
    timings = None
    if area.timed:
        latest = np.append(area.deadline, np.inf)
        timings = [Timing(area.travel, np.full(len(latest), ready), latest) for ready in area.ready]
    dearest = most_travel(cost)
    opens, counts, loads = np.array([opened, routes, load], np.int32)
    first_branches = np.array([all_routes], np.int32)
    return RouteProblem(
        cost=cost,
        demand=area.volume,
        capacity=area.capacity,
        supply=supply,
        side=SideModel(side.matrix(), opens, counts, loads, unit, first_branches, names=names),
        ceiling=3 * dearest or 1.0,
        cost_step=common_step([cost], dearest),
        timings=timings,
    )
