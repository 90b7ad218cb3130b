"""Rounds of column generation suggest prizes, and passes over all arcs turn them into bounds."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_heuristics.routing.charges.charging import Charging
from lrip_heuristics.routing.charges.master import Master
from lrip_heuristics.routing.facility_location import (
    FacilityLocation,
    estimated_charges,
    typical_leg,
)
from lrip_heuristics.routing.sparse import ArcCosts, SparseNetwork

ITERATIONS = 60  # of the LP's method in a round
BALANCE = 0.4  # in typical legs. Duals that move faster leave the new routes behind.
FIRST_ROUND_WITH_CUTS = 5
CAPACITY_CUT_PERIOD = 3
LARGEST_CUT = 200
FIRST_ROUNDS = 6  # before the second pass. Each later one waits longer.
FEWEST_ROUNDS = 30  # on q-routes alone
MOST_ROUNDS = 40  # between two passes
# The arcs that the search for elementary routes may look at in a round: for each second that is
# left, which makes a round last about a hundredth of it, and at a depot for each customer.
WORK_A_SECOND, WORK_A_CUSTOMER = 7e6, 2e4
PASS_WORK_A_SECOND = 1.5e8  # the same in a pass, which it then keeps within half of that time
FINAL_STEPS = 40  # in facility location, after a pass
SLOW_PASS = 2.0  # seconds
LEAST_GAIN = 0.02  # of the gap, for another pass
FEWEST_CUSTOMERS, FEWEST_CUSTOMERS_BEFORE_A_TREE = 20, 250
FIRST_PASS_SHARE, PASS_SHARE = 0.04, 0.18  # of the time that is left


def is_worth_charging(customers: int, tree_follows: bool) -> bool:
    """Branch, cut and price does better on a small instance, and as soon."""
    return customers >= (FEWEST_CUSTOMERS_BEFORE_A_TREE if tree_follows else FEWEST_CUSTOMERS)


class RouteCharges:
    """`bound` holds at every moment. `target` gives the cost of a solution, or infinity."""

    def __init__(
        self, network: SparseNetwork, arc_costs: ArcCosts, target: Callable[[], float]
    ) -> None:
        """Start from estimated charges, which give no bound yet."""
        self.bound = 0.0
        self.rounds = 0
        self.passes = 0
        self.ruled_out: Flags = np.zeros(len(network.depots), np.bool_)  # by a solution's cost
        # A route carries no more than the largest depot holds.
        capacity = min(network.capacity, float(network.depots["capacity"].max()) or math.inf)
        self._network = network = network._replace(capacity=capacity)
        self.location = FacilityLocation(network, estimated_charges(network))
        self.target = target
        self.scale = typical_leg(network, self.location.multiplier)
        self._charging = Charging(network, arc_costs, self.scale)
        self._generator = np.random.default_rng(0)
        self._ruled_out_at = math.inf
        self._pass_seconds = 0.0
        self._largest_ball = 0

    @cached_property
    def master(self) -> Master:
        return Master(self._network, self.location, self._charging.classes.most)

    def improve(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        """Alternate rounds and passes, until a pass gains little.

        It yields after each of them, so that a search can have its turn.
        """
        if self._charging.has_too_many_steps:
            return
        customers = len(self._network.demand)
        if not self.passes:
            left = seconds_left()
            self.location.solve(300, lambda: seconds_left() <= 0.8 * left)
            self._bound_root(FIRST_PASS_SHARE, seconds_left)
            yield
        while self.bound < self.target() and self.has_time(seconds_left):
            before = self.bound
            rounds = min(FIRST_ROUNDS + int(0.8 * self.rounds), MOST_ROUNDS)
            yield from self.take_rounds(self.master, rounds, seconds_left)
            gain = self._bound_root(PASS_SHARE, seconds_left) - before
            yield
            gap = min(self.target() - self.bound, 0.05 * self.bound)
            if self.rounds < FEWEST_ROUNDS:
                continue
            if not self._charging.most_work:
                depots = max(int(self.location.usable.sum()), 1)
                work = min(WORK_A_SECOND * seconds_left() / depots, WORK_A_CUSTOMER * customers)
                self._charging.most_work = int(work) + 1
            elif gain <= LEAST_GAIN * gap and self.rounds > 3 * FEWEST_ROUNDS:
                return

    def has_time(self, seconds_left: Callable[[], float]) -> bool:
        """Say whether more than the time for a pass is left."""
        return seconds_left() > 1.4 * self._pass_seconds + 0.02

    def _bound_root(self, share: float, seconds_left: Callable[[], float]) -> float:
        bound = self.take_pass(self.master, share, seconds_left)
        self.bound = max(self.bound, bound)
        self.ruled_out = self.master.depots["upper"] == 0
        return bound

    def take_rounds(
        self, master: Master, count: int, seconds_left: Callable[[], float]
    ) -> Iterator[None]:
        """Take so many rounds, and after a slow pass more, until they have lasted as long."""
        spent = 0.0
        while (count > 0 or spent < self._pass_seconds > SLOW_PASS) and self.has_time(seconds_left):
            started = time.perf_counter()
            self._take_round(master, seconds_left)
            spent += time.perf_counter() - started
            count -= 1
            yield

    def _take_round(self, master: Master, seconds_left: Callable[[], float]) -> None:
        """Add routes and cuts to the LP, and improve its solution."""
        master.add_routes(self._charging.new_routes(master, lambda: not seconds_left()))
        self.rounds += 1
        if self.rounds > 1:
            support = master.support()
            cuts = [support.links(master.depots["opened"])]
            size = int(min(1.5 * self._network.capacity / master.unit, LARGEST_CUT / 2)) + 5
            if self.rounds >= FIRST_ROUND_WITH_CUTS:
                cuts.append(support.subtour_cuts(size, self._generator))
                if self.rounds % CAPACITY_CUT_PERIOD == 0:
                    load = self._network.demand / self._network.capacity
                    cuts.append(support.capacity_cuts(load, 2 * size, self._generator))
            master.add_cuts(*cuts)
        master.improve(ITERATIONS, BALANCE * self.scale)

    def take_pass(self, master: Master, share: float, seconds_left: Callable[[], float]) -> float:
        """Charge all customers at all depots, and return the bound of facility location."""
        started = time.perf_counter()
        location = self.location
        location.usable = master.depots["upper"] > 0

        def stopped() -> bool:
            return seconds_left() == 0

        depots = max(int(location.usable.sum()), 1)
        # Most balls are far below the limit, so the last pass shows best what that limit takes.
        part = min(seconds_left() / (1.2 * self._pass_seconds + 1e-9), 1.0)
        as_before = int(math.sqrt(part) * self._largest_ball)
        largest = max(self._charging.largest_ball(share * seconds_left(), depots), as_before)
        self._largest_ball = largest
        self._charging.most_work_in_time = PASS_WORK_A_SECOND * seconds_left() / depots
        if not (
            master.has_room() and self._charging.charge(master, largest, location.charge, stopped)
        ):
            return -math.inf
        location.multiplier, tolls = master.prizes()
        location.forced = location.usable & (master.depots["lower"] > 0)
        location.rebate = master.depots["surcharge"] * master.depots["classes"] * (1 + 1e-12)
        bound = location.improve(FINAL_STEPS, stopped) - tolls
        if self._charging.was_cut_short:  # its charges fall short of the prizes, and by much
            location.multiplier = master.prizes_within(location.charge)
            bound = max(bound, location.improve(4 * FINAL_STEPS, stopped) - tolls)
        target = self.target()
        if bound < target <= bound + self._network.depots["fixed"].max():
            useless = location.bounds_if_open() - tolls >= target
            useless &= location.usable & ~location.forced
            if useless.any():  # no solution below the target has them, so bounds now stop at that
                self._ruled_out_at = min(self._ruled_out_at, target)
                master.close(useless)
        master.linearise(location)
        self.passes += 1
        self._pass_seconds = time.perf_counter() - started
        return min(bound, self._ruled_out_at)
