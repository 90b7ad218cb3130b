"""The paper's decomposition by product, and a true Lagrangian bound, for one area."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.construction import construct, fits, split
from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.multilevel.search import AreaSearch
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.problems.multilevel.area_planner import AreaPlanner, MultilevelRun
from lrip_models.problems.multilevel.route_model import route_problem
from lrip_models.runtime.incumbent import PRUNING_GAP

SEARCH_STEPS = 1500  # for each stop of a single-product problem, as far as its time allows
GRACE_SECONDS = 1.5  # past the time limit, for areas that have no plan at all


class _Subproblem:
    """A changed area, and the best routes that are known for it, if any."""

    def __init__(self, area: Area, run: MultilevelRun) -> None:
        self._area = area
        self._run = run
        self.routes: list[Route] = []
        self._cost = math.inf
        self.offer(construct(area))

    def offer(self, routes: list[Route]) -> None:
        area = self._area
        stops = len(area.volume)
        once = sorted(stop for route in routes for stop in route.stops) == list(range(stops))
        if once and self._has_vehicles_for(routes) and all(fits(area, own) for own in routes):
            cost = float(Routes.of(routes, stops).costs(area.cost).sum())
            if cost < self._cost:
                self.routes, self._cost = routes, cost

    def _has_vehicles_for(self, routes: list[Route]) -> bool:
        available = self._area.available
        used = np.bincount([route.source for route in routes], None, len(available))
        return bool(np.all(used <= available))

    def improve(self, start: list[Route], seconds: float) -> None:
        """Search from a like problem's routes. The paper too builds and improves routes first."""
        self.offer(start)
        start = start if self._has_vehicles_for(start) else []  # it may have been lent some
        run = self._run
        effort = Effort(seconds, SEARCH_STEPS * len(self._area.volume), run.clock.timer(seconds))
        AreaSearch(self._area, run.options.seed, 1, self.offer).improve(
            start or self.routes, effort, 1
        )

    def branch_and_bound(self, seconds: float) -> float:
        """Go on to the optimum as far as time allows, and return the bound."""
        context = Context(
            Rows(route_problem(self._area)),
            lambda: self._cost,
            lambda: self._cost * (1 - PRUNING_GAP),
            self.offer,
            Limits(),
        )
        tree = Tree(context, self.routes, [], 0.0)
        tree.run(seconds, 1, self._run.clock.out_of_time, lambda bound: None)
        return tree.bound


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
    routes: list[Route] = []
    for _ in range(most_rounds):
        needed = np.zeros(len(shares))
        least = math.inf
        for place, product in enumerate(carried):
            seconds = 0.5 * run.clock.remaining() / (len(carried) - place)
            if run.clock.out_of_time():
                break
            routes = _product_routes(planner, volumes[product], shares[product], routes, seconds)
            fills = (
                volumes[product, list(r.stops)].sum() / area.capacity[r.source] for r in routes
            )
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
    planner: AreaPlanner, volume: Floats, share: float, start: list[Route], seconds: float
) -> list[Route]:
    """Solve one product's problem with its share, (21). If that is too little, lend it more."""
    own = planner.area._replace(volume=volume, capacity=share * planner.area.capacity)
    lent = own.capacity * max(1.0, volume.max() / own.capacity.max()) * (1 + 1e-9)
    enough = np.full(len(own.available), len(volume), np.int32)
    areas = [own] * bool(volume.max() <= own.capacity.max())
    for area in (*areas, own._replace(capacity=lent, available=enough)):
        left = planner.countdown(seconds)
        subproblem = _Subproblem(area, planner.run)
        subproblem.improve(start, seconds)
        if left():
            subproblem.branch_and_bound(left())
        if subproblem.routes:
            break
    return subproblem.routes


def first_plan(planner: AreaPlanner, deadline: Callable[[], bool]) -> None:
    """Find any plan at all, without the decomposition, even if the area's time is up."""
    run = planner.run
    planner.construct()
    search = AreaSearch(planner.area, run.options.seed, 1, planner.offer)
    steps = 10 * planner.stops
    while run.best is None and not deadline():
        search.improve([], Effort(0.0, steps := 2 * steps, deadline), 1)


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
        subproblem = _Subproblem(relaxed, run)
        bound = subproblem.branch_and_bound(run.clock.remaining() / (steps - step))
        routes = subproblem.routes
        yield bound - float(multipliers @ room)
        loads = np.bincount(
            [route.source for route in routes],
            [area.volume[list(route.stops)].sum() for route in routes],
            len(multipliers),
        )
        slope = np.where(multipliers > 0, loads - room, np.maximum(loads - room, 0.0))
        if not routes or not slope.any() or run.best is None or run.stopped():
            return
        aim = 0.7**step * max(0.0, run.objective - bound + float(multipliers @ room))
        multipliers = np.maximum(multipliers + aim * slope / (slope @ slope), 0.0)
