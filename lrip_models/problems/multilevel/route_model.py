"""An area as the route-based decomposition takes it: each type of vehicle is a source."""

import math

import numpy as np

from lrip_heuristics.multilevel.data import Area, with_positive_volumes
from lrip_heuristics.packing import fewest_bins
from lrip_models.branch_cut_price.problem import RouteProblem, SideModel
from lrip_models.solvers.builder import MatrixBuilder


def route_problem(area: Area) -> RouteProblem:
    area, side = with_positive_volumes(area), MatrixBuilder()
    unit, cost = float(area.capacity.max()), area.cost
    supply = np.minimum(area.available * area.capacity, area.volume.sum() * (1 + 1e-9))
    opened = [side.variable(1, whole=True) for _ in area.available]
    routes = [side.variable(int(count), whole=True) for count in area.available]
    load = [side.variable(most / unit) for most in supply]
    all_routes = side.variable(len(area.volume), whole=True)
    for variable in opened:  # having a type costs nothing
        side.row({variable: 1.0}, lower=1.0)
    side.total(all_routes, routes)
    side.row(
        {all_routes: 1.0}, lower=min(fewest_bins(area.volume, unit), int(area.available.sum()))
    )
    travel = None
    if area.timed:
        travel = np.repeat(area.travel[None], len(area.available), axis=0)
        travel[:, -1] += area.ready[:, None]
    dearest = float(cost[:, :, :-1].max(axis=(0, 1)).sum() + cost[:, :-1, -1].max(axis=0).sum())
    columns = np.array([opened, routes, load], np.int32)
    return RouteProblem(
        cost=cost,
        demand=area.volume,
        capacity=area.capacity,
        supply=supply,
        side=SideModel(
            side.matrix(),
            columns[0],
            columns[1],
            columns[2],
            unit,
            np.array([all_routes], np.int32),
        ),
        ceiling=1.01 * dearest or 1.0,
        whole_costs=bool((cost == np.round(cost)).all() and math.log10(dearest + 1) < 12),
        travel=travel,
        deadline=area.deadline if area.timed else None,
    )
