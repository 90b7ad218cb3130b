"""Capacitated facility location with given charges, by Lagrangian relaxation.

Relaxing "one depot for each customer" leaves a knapsack at each depot (Cornuéjols, Sridharan and
Thizy 1991). Any multipliers give a bound, and subgradient steps improve them.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Records, kernel, record, step
from lrip_heuristics.routing.data import load_cost
from lrip_heuristics.routing.risk import chords
from lrip_heuristics.routing.sparse import SparseNetwork
from lrip_heuristics.sorting import KEYED, shell_sort

# A depot's knapsack. `price` is the dual of its capacity, and `part` the share of its last item.
FILLING = record(value=np.float64, price=np.float64, part=np.float64, count=np.int64)
LEVEL_TRIALS = 16
PATIENCE = 8  # steps without a gain, after which they get shorter
MEMORY = 0.95  # the weight of earlier steps in the mean share to which a depot is open


class Choice(NamedTuple):
    """A bound on the value of the open depots, and the share to which each is open in it."""

    value: float
    opened: Floats


class FacilityLocation:
    """`charge` is depots by customers, and infinite where a depot may not serve."""

    def __init__(self, network: SparseNetwork, charge: Floats) -> None:
        """Start each multiplier at the customer's least cost."""
        self.network = network
        self.charge = charge
        self.multiplier = np.full(len(network.demand), np.inf)
        for row, unit in zip(charge, network.depots["unit"], strict=True):
            np.minimum(self.multiplier, row + unit * network.demand, out=self.multiplier)
        self.multiplier[np.isinf(self.multiplier)] = 0.0
        cheapest = charge.min(axis=0)
        self._reach = 0.01 * float(cheapest[np.isfinite(cheapest)].sum())  # what short steps aim at
        self.usable: Flags = np.ones(len(charge), np.bool_)
        self.forced: Flags = np.zeros(len(charge), np.bool_)
        self.rebate = np.zeros(len(charge))  # off the fixed cost of a depot with a route
        self.mean_opened = np.zeros(len(charge))
        self.fillings = np.zeros(len(charge), FILLING)
        self._served = np.empty(charge.shape, np.int32)

    def evaluate(self) -> Choice:
        """Return the bound of the present multipliers, without the kept depots' fixed costs."""
        network = self.network
        if len(network.variance):
            self._fill_along_chords()
        else:
            self._fill(self.charge, self.usable, self.fillings, self._served)
        self.fillings["value"][self.usable] -= self.rebate[self.usable]
        idle = network.rules.depots["kept"] & (self.fillings["value"] > 0)
        self.fillings[["value", "count"]][idle] = 0.0, 0
        value, opened = self._choose(self.forced)
        error = 1e-14 * np.abs(self.multiplier).sum()
        return Choice(float(value + self.multiplier.sum() - error), opened)

    def _fill(self, charge: Floats, usable: Flags, fillings: Records, served: Ints) -> None:
        network = self.network
        arguments = network.depots, network.demand, charge, self.multiplier
        _fill_depots(*arguments, usable, fillings, served)

    def _fill_along_chords(self) -> None:
        """Safety stock costs at least what the lowest of some chords says, so try each of them.

        Their slopes rise, so none can do better than the last one's knapsack plus its own height.
        """
        network = self.network
        safety = network.depots["safety"]
        trial, served = self.fillings.copy(), np.empty_like(self._served)
        charge = np.empty(self.charge.shape)
        self.fillings["value"][self.usable] = np.inf
        trial["value"] = -np.inf
        for height, slope in zip(*chords(network.variance.sum()), strict=True):
            tried = self.usable & (trial["value"] + safety * height < self.fillings["value"])
            charge[tried] = self.charge[tried] + np.outer(slope * safety[tried], network.variance)
            self._fill(charge, tried, trial, served)
            better = tried & (trial["value"] + safety * height < self.fillings["value"])
            self.fillings[better], self._served[better] = trial[better], served[better]
            self.fillings["value"][better] += safety[better] * height

    def pooled_variance(self) -> Floats:
        """Return the variance of the customers in each depot's knapsack."""
        counts = enumerate(self.fillings["count"].tolist())
        return np.array(
            [self.network.variance[self._served[j, :count]].sum() for j, count in counts]
        )

    def ascend(self, target: float, steps: int, pace: float, stopped: Callable[[], bool]) -> float:
        """Take Polyak's steps towards a target cost, and return the best multipliers' bound."""
        target -= self.network.rules.standing_cost
        direction = np.zeros(len(self.multiplier))
        best = -np.inf
        kept = self.multiplier
        stalled = 0
        for number in range(steps):
            bound, opened = self.evaluate()
            self.mean_opened += max(1 - MEMORY, 1 / (number + 1)) * (opened - self.mean_opened)
            stalled += 1
            if bound > best:
                best, kept = bound, self.multiplier
                stalled = 0
            if stalled == PATIENCE:
                pace /= 2
                stalled = 0
            direction = 0.5 * direction + _unserved(self.fillings, self._served, opened)
            norm = np.square(direction).sum()
            if stopped() or pace < 1e-3 or norm < 1e-12 or best >= target:
                break
            aim = min(target, 1.3 * best if best > 0 else 1.0)
            self.multiplier = self.multiplier + pace * (aim - bound) / norm * direction
        self.multiplier = kept
        return max(best, 0.0) + self.network.rules.standing_cost

    def solve(self, steps: int, stopped: Callable[[], bool]) -> None:
        """Find good multipliers from afar. Steps are slow to find the common price of a load."""
        depots = self.network.depots
        rates = (depots["fixed"] + depots["ordering"]) / np.maximum(depots["capacity"], 1e-100)
        for _ in range(2):
            shift = self.network.demand * np.median(rates[depots["capacity"] > 0].tolist() or 0.0)
            best, kept = self.evaluate().value, self.multiplier
            for _ in range(LEVEL_TRIALS):
                self.multiplier = kept + shift
                if (value := self.evaluate().value) > best:
                    best, kept = value, self.multiplier
                else:
                    shift = -0.6 * shift
                if stopped():
                    break
            self.multiplier = kept
            self.ascend(math.inf, steps // 2, 1.0, stopped)

    def improve(self, steps: int, stopped: Callable[[], bool]) -> float:
        """Take short steps from multipliers that are nearly right, and return their bound."""
        value = self.evaluate().value + self.network.rules.standing_cost
        return self.ascend(value + self._reach, steps, 1.0, stopped)

    def bounds_if_open(self) -> Floats:
        """Return, for each depot, a bound on the solutions in which it has a route."""
        bound = self.evaluate().value + self.network.rules.standing_cost
        free = self._choose(self.forced).value
        depots = np.arange(len(self.usable))
        rises = [self._choose(self.forced | (depots == j)).value - free for j in depots]
        return np.asarray(bound + np.array(rises))

    def _choose(self, forced: Flags) -> Choice:
        """Bound the value of depots that are right in number and, in fractions, enough in room."""
        network = self.network
        rules = network.rules
        free = np.flatnonzero(self.usable & ~forced)
        value = self.fillings["value"][free]
        room = network.depots["capacity"][free]
        missing = network.demand.sum() * (1 - 1e-9) - network.depots["capacity"][forced].sum()
        fewest = max(fewest_to_hold(room, missing), rules.fewest_depots - int(forced.sum()))
        by_number = (value < 0).astype(np.float64)
        by_room = by_number.copy()
        order = np.argsort(value)
        by_number[order[:fewest]] = 1.0
        by_number[order[max(0, rules.most_depots - int(forced.sum())) :]] = 0.0
        missing -= room[value < 0].sum()
        others = np.flatnonzero((value >= 0) & (room > 0))
        others = others[np.argsort(value[others] / room[others])]
        before = np.cumsum(room[others]) - room[others]
        by_room[others] = np.clip((missing - before) / room[others], 0.0, 1.0)
        opened = forced.astype(np.float64)
        opened[free] = max(by_number, by_room, key=lambda shares: (value * shares).sum())
        return Choice(float((self.fillings["value"] * opened).sum()), opened)


def estimated_charges(network: SparseNetwork) -> Floats:
    """Guess each customer's cost at each depot: a share of the round trip, and a short leg.

    That is Daganzo's (1984) continuous approximation. It bounds nothing.
    """

    def with_type(vehicle: Records) -> Floats:
        charge: Floats = 1.8 * vehicle["factor"] * network.direct
        charge += network.depots["dispatch"][:, None] + vehicle["dispatch"]
        charge *= network.demand / min(vehicle["capacity"], network.capacity)
        charge += 0.8 * vehicle["factor"] * _legs(network)
        return charge

    charge = functools.reduce(np.minimum, map(with_type, network.vehicles))
    if len(network.rules.barred):
        charge[network.rules.barred] = np.inf
    return charge


def typical_leg(network: SparseNetwork, costs: Floats) -> float:
    """Return the cost of a short leg. It is positive, and not tiny beside the customers' costs."""
    return max(float(np.median(_legs(network))), 1e-4 * float(np.median(costs))) or 1.0


def _legs(network: SparseNetwork) -> Floats:
    return np.asarray(network.near_cost[:, 1:4].sum(axis=1) / 3)


def fewest_to_hold(room: Floats, load: float) -> int:
    return int(np.searchsorted(np.cumsum(np.sort(room)[::-1]), load)) + 1 if load > 0 else 0


@kernel
def _unserved(fillings: Records, served: Ints, opened: Floats) -> Floats:
    """Return the subgradient: for each customer, 1 less the shares that the open depots serve."""
    left = np.ones(served.shape[1])
    for j in range(len(fillings)):
        count = fillings[j].count if opened[j] else 0
        for index in range(count):
            left[served[j, index]] -= opened[j] * (fillings[j].part if index == count - 1 else 1.0)
    return left


@kernel
def _fill_depots(
    depots: Records,
    demand: Floats,
    charge: Floats,
    multiplier: Floats,
    usable: Flags,
    fillings: Records,
    served: Ints,
) -> None:
    """Bound each depot's cost, if open, less its customers' multipliers. List whom it serves."""
    knapsack = np.empty(len(demand), KEYED)
    least = np.inf
    for amount in demand:
        least = min(least, amount)
    for j in range(len(depots)):
        if usable[j]:
            # Sorting only what nearly paid last time is enough, if that still fills the depot.
            bar = -fillings[j].price
            gap = 1e-3 * bar
            count, load = _offers(depots[j], demand, charge[j], multiplier, bar - gap, knapsack)
            while load < depots[j].capacity and bar - gap < 0.0:
                gap *= 6.0
                dearest = min(bar - gap, 0.0)
                count, load = _offers(depots[j], demand, charge[j], multiplier, dearest, knapsack)
            shell_sort(knapsack, count)
            _fill(depots[j], demand, knapsack, count, least, fillings[j])
            for index in range(fillings[j].count):
                customer = knapsack[index].item
                served[j, index] = customer
                if demand[customer] == 0.0:
                    fillings[j].value += charge[j, customer] - multiplier[customer]


@step
def _offers(
    depot: Records, demand: Floats, charge: Floats, multiplier: Floats, bar: float, found: Records
) -> tuple[int, float]:
    """List the customers whose reduced cost for each unit is below a bar. Return count and load."""
    count = 0
    load = 0.0
    rate = depot.unit - bar
    for i in range(len(demand)):
        if charge[i] + rate * demand[i] < multiplier[i]:
            found[count].key = (charge[i] - multiplier[i]) / demand[i] + depot.unit
            found[count].item = i
            count += 1
            load += demand[i]
    return count, load


@step
def _fill(
    depot: Records, demand: Floats, knapsack: Records, count: int, least: float, filling: Records
) -> None:
    """Take the best prefix. Stock cost rises with load, so its value before an item is safe."""
    best = load_cost(depot, least) - depot.unit * least
    load = gain = filling.price = 0.0
    filling.count = 0
    filling.part = 1.0
    for index in range(count):
        whole = demand[knapsack[index].item]
        if whole == 0.0:  # such customers come first
            filling.count = index + 1
            continue
        amount = min(whole, depot.capacity - load)
        stock = load_cost(depot, max(load, least)) - depot.unit * max(load, least)
        load += amount
        gain += amount * knapsack[index].key
        if stock + gain < best:
            best = stock + gain
            filling.count = index + 1
            filling.part = amount / whole
        if amount < whole:
            filling.price = max(0.0, -knapsack[index].key)
            break
    filling.value = depot.fixed + best
