"""The paper's decomposition by product, and a true Lagrangian bound, for one area."""

import math
from collections.abc import Iterator

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.multilevel.construction import construct, split
from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.problems.multilevel.area_planner import AreaPlanner, MultilevelRun
from lrip_models.problems.multilevel.route_model import route_problem
from lrip_models.runtime.incumbent import PRUNING_GAP


def _solved(area: Area, run: MultilevelRun, seconds: float) -> tuple[list[Route], float]:
    """Branch and bound on a changed area. Return its best routes, if any, and its bound."""
    problem, best = route_problem(area), construct(area)

    def cost(routes: list[Route]) -> float:
        return (
            float(Routes.of(routes, problem.customers).costs(area.cost).sum())
            if routes
            else math.inf
        )

    least = cost(best)

    def offer(routes: list[Route]) -> None:
        nonlocal best, least
        within_fleet = np.all(
            np.bincount([r.depot for r in routes], None, len(area.available)) <= area.available
        )
        once = sorted(stop for route in routes for stop in route.stops) == list(
            range(problem.customers)
        )
        if within_fleet and once and cost(routes) < least:
            best = routes
            least = cost(routes)

    context = Context(
        Rows(problem), lambda: least, lambda: least * (1 - PRUNING_GAP), offer, Limits()
    )
    tree = Tree(context, best, [], 0.0)
    tree.run(seconds, 1, run.clock.out_of_time, lambda bound: None)
    return best, tree.bound


def share_rounds(planner: AreaPlanner, most_rounds: int) -> Iterator[tuple[Floats, float]]:
    """Yield each round's shares of the vehicles, and the cost of its best joint plan."""
    area = planner.area
    run = planner.run
    volumes = np.array(
        [
            [product.volume * site.demand.get(product.id, 0.0) for site in run.instance.sites[:-1]]
            for product in run.instance.products
        ]
    )
    totals = volumes.sum(axis=1)
    shares = totals / totals.sum() if totals.any() else np.eye(len(totals))[0]  # (19), (20)
    carried = np.flatnonzero(shares)
    previous = math.inf
    for _ in range(most_rounds):
        needed = np.zeros(len(shares))
        least = math.inf
        for place, product in enumerate(carried):
            seconds = 0.5 * run.clock.remaining() / (len(carried) - place)
            routes = _product_routes(area, volumes[product], shares[product], run, seconds)
            fills = (volumes[product, list(r.stops)].sum() / area.capacity[r.depot] for r in routes)
            needed[product] = max(fills, default=shares[product])
            if joint := split(area, [stop for route in routes for stop in route.stops]):
                planner.offer(joint)
                least = min(least, float(Routes.of(joint, planner.stops).costs(area.cost).sum()))
        yield shares, least
        if (least >= previous * (1 - 1e-9) and least < math.inf) or run.clock.out_of_time():
            return
        shares = levelled(shares, needed)
        previous = least


def _product_routes(
    area: Area, volume: Floats, share: float, run: MultilevelRun, seconds: float
) -> list[Route]:
    """Solve one product's problem with its share, (21). If that is too little, lend it more."""
    own = area._replace(volume=volume, capacity=share * area.capacity)
    if volume.max() <= own.capacity.max() and (routes := _solved(own, run, seconds)[0]):
        return routes
    lent = own.capacity * max(1.0, volume.max() / own.capacity.max()) * (1 + 1e-9)
    enough = np.full(len(area.available), len(volume), np.int32)
    return _solved(own._replace(capacity=lent, available=enough), run, seconds)[0]


def levelled(shares: Floats, needed: Floats) -> Floats:
    """Pool the spare capacity, (36) and (37). Those with the least get the most back, (38)."""
    spare = np.maximum(shares - needed, 0.0)
    if not needed.any():
        return shares
    tightness = np.divide(needed, shares, out=np.zeros(len(shares)), where=shares > 0)
    claim = needed * (tightness - tightness[shares > 0].min() + 1e-9)
    new = needed + spare.sum() * claim / claim.sum()
    return np.asarray(new / new.sum())


def lagrangian_steps(planner: AreaPlanner, steps: int) -> Iterator[float]:
    """Relax the capacities (10) with Lagrange multipliers, and yield each step's bound.

    Vehicles of one type get one multiplier, as the dual is concave and symmetric in them.
    """
    area = planner.area
    run = planner.run
    room = area.available * area.capacity
    multipliers = np.zeros(len(area.available))
    unlimited = np.full(len(multipliers), planner.stops + 1.0)
    for step in range(steps):
        cost = area.cost + multipliers[:, None, None] * np.append(area.volume, 0.0)
        relaxed = area._replace(cost=cost, volume=np.ones(planner.stops), capacity=unlimited)
        routes, bound = _solved(relaxed, run, run.clock.remaining() / (steps - step))
        yield bound - float(multipliers @ room)
        loads = np.bincount(
            [route.depot for route in routes],
            [area.volume[list(route.stops)].sum() for route in routes],
            len(multipliers),
        )
        slope = np.where(multipliers > 0, loads - room, np.maximum(loads - room, 0.0))
        if not routes or not slope.any() or run.best is None or run.stopped():
            return
        aim = 0.7**step * max(0.0, run.objective - bound + float(multipliers @ room))
        multipliers = np.maximum(multipliers + aim * slope / (slope @ slope), 0.0)
