"""Turn the LP's duals into charges that every route pays, and into new routes for the LP."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_heuristics.routing.charges.ball import ball_for
from lrip_heuristics.routing.charges.loads import load_classes, steps_of_load
from lrip_heuristics.routing.charges.master import Master
from lrip_heuristics.routing.charges.pricing import (
    HUGE,
    NewRoutes,
    Pricer,
    Reach,
    negative_routes,
    new_pricer,
    padded,
    rates,
)
from lrip_heuristics.routing.sparse import ArcCosts, SparseNetwork

MARGIN = 3.0  # in typical arcs: how far above zero the routes' reduced costs are told apart
FINE_STEPS, COARSE_STEPS = 30, 3  # of load, for a mean stop
LEAST_CYCLE_COST, MOST_CYCLE_COST = 0.05, 3.0  # in typical arcs
MORE_WORK_IN_A_PASS = 20
MOST_WEIGHTLESS = 1000  # customers. Each adds a row to the table of q-routes.
SMALLEST_BALL = 20
SMALL_BALL = 300  # a larger one is thinned out with coarse loads first
LARGEST_BALL = 5000
PAIRS_EACH = 10  # a customer is priced at about so many depots in a round
MOST_ARCS = 80_000_000  # that those rounds keep
# A first guess for an arc of a ball: fetching it, and then each step of load.
ARC_SECONDS, STEP_SECONDS = 8e-9, 1.5e-10


class Priced(NamedTuple):
    """Customers of a depot's ball. The lower its merit, the sooner one is priced in the rounds."""

    customers: Ints
    merit: Floats


class Vehicle(NamedTuple):
    """A type of vehicle, with its pricers."""

    factor: float
    dispatch: float
    fine: Pricer
    coarse: Pricer | None


class Charging:
    """Prices all depots. `scale` is the cost of a typical arc."""

    def __init__(self, network: SparseNetwork, arc_costs: ArcCosts, scale: float) -> None:
        """Round the loads finely and, if that saves half of the steps, coarsely too."""
        self._network = network
        self._arc_costs = arc_costs
        self._scale = scale
        demand = network.demand
        largest = min(len(demand), LARGEST_BALL)
        steps = steps_of_load(demand, network.capacity, FINE_STEPS)
        self.classes = load_classes(steps, network.capacity, network.depots["capacity"])
        self.has_too_many_steps = steps.extra > MOST_WEIGHTLESS
        self._fine = new_pricer(
            steps.weight, steps.limit, scale, largest * (not self.has_too_many_steps)
        )
        rough = steps_of_load(demand, network.capacity, COARSE_STEPS)
        coarse = self._fine._replace(weight=rough.weight) if 2 * rough.limit < steps.limit else None
        self._vehicles = [
            Vehicle(
                factor,
                dispatch,
                self._fine._replace(limit=steps.within(capacity)),
                coarse and coarse._replace(limit=rough.within(capacity)),
            )
            for capacity, factor, dispatch in network.vehicles.tolist()
        ]
        self.most_work = 0  # for a depot in a round, in the search for elementary routes
        self.most_work_in_time = math.inf  # the same in a pass, by the time that is left
        self.was_cut_short = False  # a ball of the last pass was smaller than its prizes needed
        self._arc_seconds = ARC_SECONDS + STEP_SECONDS * (rough if coarse else steps).limit
        self._arcs_priced = 0
        self._orders: dict[int, Ints] = {}
        self._reaches: dict[int, list[Reach]] = {}  # for each type

    def largest_ball(self, seconds: float, depots: int) -> int:
        """Return the size at which pricing so many balls takes about so long."""
        size = math.sqrt(
            min(seconds, 1e6) / max(depots, 1) / len(self._vehicles) / self._arc_seconds
        )
        return int(min(max(size, 200), LARGEST_BALL))

    def new_routes(self, master: Master, stopped: Callable[[], bool]) -> list[NewRoutes]:
        """Price each depot on the customers that came nearest to paying there.

        A depot's cost on cycles is raised for as long as its elementary routes are quick to list.
        """
        prizes = master.prizes()[0]
        found = []
        for j, reaches in self._reaches.items():
            depot = master.depots[j]
            if not depot["upper"] or stopped():
                continue
            own = reaches[0].customers
            prize = (prizes - master.stock_costs(j) - master.link_duals(j))[own]
            work = 0
            for vehicle, reach in zip(self._vehicles, reaches, strict=True):
                given = vehicle.fine, master.cuts, reach, prize, depot["surcharge"]
                found.append(negative_routes(*given, -depot["cycle_cost"]))
                if self.most_work:
                    listed = rates(*given, 0.0, self.most_work)
                    found.append(listed.routes)
                    work = max(work, listed.work)
            if self.most_work:
                factor = (
                    0.8 if work >= self.most_work else 1.0 if 3 * work > self.most_work else 1.15
                )
                cost = factor * max(depot["cycle_cost"], LEAST_CYCLE_COST * self._scale)
                depot["cycle_cost"] = min(cost, MOST_CYCLE_COST * self._scale)
        return found

    def charge(
        self, master: Master, largest: int, charge: Floats, stopped: Callable[[], bool]
    ) -> bool:
        """Write the charges of the depots that may open. Return False if that was stopped.

        They hold for routes that also pay the capacity cuts' tolls and their classes' surcharges.
        """
        prizes = master.prizes()[0]
        priced = {}
        self.was_cut_short = False
        self._arcs_priced = 0
        started = time.perf_counter()
        for j in np.flatnonzero(master.depots["upper"]).tolist():
            if stopped():
                return False
            priced[j] = self._charge_depot(master, j, prizes, largest, charge[j])
        if self._arcs_priced > 10**7:  # enough to time
            self._arc_seconds = (time.perf_counter() - started) / self._arcs_priced
        self._choose_pairs(master, priced)
        return True

    def _order(self, depot: int) -> Ints:
        """Return the customers that a depot may serve, by rising potential."""
        if depot not in self._orders:
            order = np.argsort(self._network.potential[depot]).astype(np.int32)
            barred = self._network.rules.barred
            self._orders[depot] = order[~barred[depot, order]] if len(barred) else order
        return self._orders[depot]

    def _charge_depot(
        self, master: Master, j: int, prizes: Floats, largest: int, charge: Floats
    ) -> Priced:
        """Charge each customer its prize plus its load's share of its best route's reduced cost."""
        network = self._network
        order = self._order(j)
        depot = master.depots[j]
        # A closed depot's duals need not use up its fixed cost, and lower prizes price faster.
        dearest_open = master.depots["reduced"][master.depots["opened"] > 0].max(initial=0.0)
        spare = max(depot["reduced"] - dearest_open, 0.0) / (depot["room"] or 1.0)
        costs = master.stock_costs(j) + spare / 2 * master.load
        prize = (prizes - costs - master.link_duals(j))[order]
        prize = np.clip(prize, -HUGE * self._scale, HUGE * self._scale)
        in_use = master.customers_of(j)[order]
        fewest = min(int(np.flatnonzero(in_use).max(initial=SMALLEST_BALL)) + 1, largest)
        weight = self._fine.weight[order]
        least = np.full(len(order), np.inf)
        merit = least.copy()
        for vehicle in self._vehicles:
            size, most = ball_for(
                vehicle.factor * network.potential[j, order],
                weight / vehicle.fine.limit,
                prize,
                float(network.depots["dispatch"][j]) + vehicle.dispatch,
                (fewest, largest),
            )
            reach = self._reach(j, order[:size], vehicle)
            rate, error = self._rates(master, vehicle, reach, prize[:size])
            most[:size] = np.minimum(most[:size], prize[:size] + rate * weight[:size] - error)
            np.minimum(least, most, out=least)
            self._arcs_priced += size**2
            self.was_cut_short |= largest == size < len(order)
            rate[rate >= 0.99 * MARGIN * self._scale / vehicle.fine.limit] = np.inf
            merit[:size] = np.minimum(merit[:size], np.where(in_use[:size], -np.inf, rate))
        charge[order] = 0.0 if np.isnan(least).any() else least
        return Priced(order[merit < np.inf], merit[merit < np.inf])

    def _rates(
        self, master: Master, vehicle: Vehicle, reach: Reach, prize: Floats
    ) -> tuple[Floats, float]:
        """Return the customers' rates, and by how much rounding may have raised a charge.

        A customer whose routes are all above the margin with coarse loads needs no closer look.
        """
        margin = MARGIN * self._scale
        surcharge = master.depots["surcharge"][reach.depot]
        work = int(min(MORE_WORK_IN_A_PASS * self.most_work, self.most_work_in_time))
        if vehicle.coarse is None or len(prize) <= SMALL_BALL:
            return rates(vehicle.fine, master.cuts, reach, prize, surcharge, margin, work)[:2]
        rough = rates(vehicle.coarse, master.cuts, reach, prize, 0.0, 1.001 * margin, 0)
        near = np.flatnonzero(rough.rate * vehicle.coarse.limit < margin)
        closer = self._reach(reach.depot, reach.customers[near], vehicle)
        fine = rates(vehicle.fine, master.cuts, closer, prize[near], surcharge, margin, work)
        rate = np.full(len(prize), margin / vehicle.fine.limit)
        rate[near] = fine.rate
        return rate, max(fine.error, rough.error)

    def _choose_pairs(self, master: Master, priced: dict[int, Priced]) -> None:
        """Settle on whom each depot is priced in the coming rounds."""
        merits = np.sort(np.concatenate([[np.inf], *(own.merit for own in priced.values())]))
        count = min(PAIRS_EACH * len(master.load), len(merits) - 1)
        most_arcs = MOST_ARCS / len(self._vehicles)
        while True:
            chosen = {j: own.customers[own.merit <= merits[count]] for j, own in priced.items()}
            if sum(len(own) ** 2 for own in chosen.values()) <= most_arcs or not count:
                break
            count = int(0.8 * count)
        master.within_reach[:] = False
        self._reaches.clear()
        for j, own in chosen.items():
            self._reaches[j] = [self._reach(j, own, vehicle) for vehicle in self._vehicles]
            master.within_reach[own] = True

    def _reach(self, depot: int, customers: Ints, vehicle: Vehicle) -> Reach:
        """Tabulate arcs in single precision. A huge cost is cut down, which keeps bounds valid."""
        count = len(customers)
        unit = self._scale / vehicle.factor
        arcs = np.full((count, padded(count)), np.inf, np.float32)
        height = 1 + 15_000 // max(count, 1)
        for first in range(0, count, height):  # the upper triangle, in blocks that fit the cache
            rows = slice(first, first + height)
            block = self._arc_costs(customers[rows], customers[first:]) / unit
            arcs[rows, first:count] = np.minimum(block, HUGE, out=block)
            arcs[first:, first : first + len(block)] = block.T
        np.fill_diagonal(arcs, np.inf)
        direct = np.full(padded(count), np.inf, np.float32)
        direct[:count] = np.minimum(self._network.direct[depot, customers] / unit, HUGE)
        dispatch = float(self._network.depots["dispatch"][depot]) + vehicle.dispatch
        last_step = np.minimum(self.classes.last_step[depot], vehicle.fine.limit)
        return Reach(depot, customers, arcs, direct, min(dispatch / self._scale, HUGE), last_step)
