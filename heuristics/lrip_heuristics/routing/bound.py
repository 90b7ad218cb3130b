"""A quick lower bound for any size, from a facility location problem that costs no more.

Let c be the cheaper direction of each arc, and p a site's shortest-path cost from a depot.
A route from that depot rises to its largest p and comes back, so for any theta in [0, 1]

    cost = theta * sum |change of p| + sum (c - theta * |change of p|)
        >= 2 * theta * max p + the sum, over its customers, of half their two cheapest remainders.

And max p is at least the sum of p * demand / capacity. That gives each customer a cost at each
depot. Relaxing "one depot for each customer" with Lagrange multipliers then leaves
a knapsack at each depot.
"""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats, Records, kernel, step
from lrip_heuristics.routing.data import Network, load_cost
from lrip_heuristics.sorting import KEYED, shell_sort

THETAS = (0.75, 0.5, 0.9, 0.25, 0.0)
NEAR = 24
MOST_STEPS = 400


def quick_bound(
    network: Network, metric: bool, target: float, stopped: Callable[[], bool]
) -> float:
    """Return a lower bound. `target` is a cost above it, such as a solution's, to aim steps at."""
    potential = potentials(network, metric, stopped)
    if potential is None:
        potential = np.zeros((len(network.depots), len(network.demand)))
    best = 0.0
    rules = network.rules
    for theta in THETAS:
        charge = charges(network, potential, theta)
        if len(rules.barred):  # no solution pays such a charge, so any value is right
            charge[rules.barred] = 1e3 * (charge.max() + network.depots["fixed"].max())
        best = max(best, _ascend(network, charge, target - rules.standing_cost, stopped))
        if stopped():
            break
    return best + rules.standing_cost


def potentials(network: Network, metric: bool, stopped: Callable[[], bool]) -> Floats | None:
    customers = len(network.demand)
    direct: Floats = np.minimum(
        network.cost[customers:, :customers], network.reverse_cost[customers:, :customers]
    )
    for row in () if metric else direct:
        if stopped():
            return None
        _shorten(network, row)
    return direct


@kernel
def _shorten(network: Network, reach: Floats) -> None:
    """Run Dijkstra's algorithm through the customers, from the costs of the direct arcs."""
    done = np.zeros(len(reach), np.bool_)
    for _ in range(len(reach)):
        nearest = 0
        least = np.inf
        for i in range(len(reach)):
            if reach[i] < least and not done[i]:
                nearest = i
                least = reach[i]
        done[nearest] = True
        for i in range(len(reach)):
            arc = min(network.cost[nearest, i], network.reverse_cost[nearest, i])
            reach[i] = min(reach[i], least + arc)


@kernel
def charges(network: Network, potential: Floats, theta: float) -> Floats:
    """Return what each customer (columns) adds at least to the routes of each depot (rows)."""
    depots, customers = potential.shape
    charge = np.empty((depots, customers))
    near = min(NEAR, network.neighbours.shape[1])
    arcs = np.empty(near)
    for i in range(customers):
        for rank in range(near):
            h = network.neighbours[i, rank]
            arcs[rank] = min(network.cost[i, h], network.reverse_cost[i, h])
        beyond = (1.0 - theta) * arcs[near - 1] if near < customers else np.inf
        for j in range(depots):
            p = potential[j, i]
            direct = min(network.cost[i, customers + j], network.reverse_cost[i, customers + j])
            # The depot and the customers beyond the list may each be on both sides of i.
            first = second = min(direct - theta * p, beyond)
            for rank in range(1, near):
                rest = arcs[rank] - theta * abs(p - potential[j, network.neighbours[i, rank]])
                first, second = min(first, rest), min(second, max(first, rest))
            share = network.demand[i] / network.capacity
            charge[j, i] = share * (2.0 * theta * p + network.depots[j].dispatch)
            charge[j, i] += (first + second) / 2.0
    return charge


def _ascend(network: Network, charge: Floats, target: float, stopped: Callable[[], bool]) -> float:
    """Improve the customers' multipliers by subgradient steps, and return the best bound seen."""
    demand = network.demand
    capacity = network.depots["capacity"]
    multiplier = (charge + network.depots["unit"][:, None] * demand).min(axis=0)
    fewest = int(np.searchsorted(np.cumsum(np.sort(capacity)[::-1]), demand.sum() * (1 - 1e-9))) + 1
    rules = network.rules
    served = np.zeros(charge.shape)
    counts = max(fewest, rules.fewest_depots), rules.most_depots
    direction = np.zeros(len(demand))
    best = 0.0
    pace = 1.0
    stalled = 0
    for _ in range(MOST_STEPS):
        value = _depot_values(network.depots, demand, charge, multiplier, served)
        idle = rules.depots["kept"] & (value > 0)
        value[idle] = 0.0
        served[idle] = 0.0
        bound, opened = _cheapest_cover(value, capacity, demand.sum(), *counts)
        bound += multiplier.sum() - 1e-14 * np.abs(multiplier).sum()  # less any rounding error
        stalled = 0 if bound > best else stalled + 1
        best = max(best, bound)
        if stalled == 8:
            pace /= 2
            stalled = 0
        direction = 0.5 * direction + 1.0 - np.einsum("j,ji->i", opened, served)
        norm = np.square(direction).sum()
        if stopped() or pace < 1e-3 or norm < 1e-12 or best >= target:
            break
        aim = min(target, 1.3 * best or 1.0)
        multiplier += pace * (aim - bound) / norm * direction
    return best


def _cheapest_cover(
    value: Floats, room: Floats, total: float, fewest: int, most: int
) -> tuple[float, Floats]:
    """Bound the value of depots that are right in number and, in fractions, enough in capacity."""
    by_number = (value < 0).astype(np.float64)
    by_room = by_number.copy()
    by_number[np.argsort(value)[:fewest]] = 1.0
    by_number[np.argsort(value)[most:]] = 0.0
    missing = total * (1 - 1e-9) - room[value < 0].sum()
    others = np.flatnonzero((value >= 0) & (room > 0))
    others = others[np.argsort(value[others] / room[others])]
    before = np.cumsum(room[others]) - room[others]
    by_room[others] = np.clip((missing - before) / room[others], 0.0, 1.0)
    opened = max(by_number, by_room, key=lambda shares: (value * shares).sum())
    return float((value * opened).sum()), opened


@kernel
def _depot_values(
    depots: Records, demand: Floats, charge: Floats, multiplier: Floats, served: Floats
) -> Floats:
    """Bound each depot's cost, if open, less its customers' multipliers. Fill in whom it serves."""
    value = np.empty(len(depots))
    knapsack = np.empty(len(demand), KEYED)  # customers, by charge less multiplier for each unit
    for j in range(len(depots)):
        count = 0
        least = np.inf
        weightless = 0.0
        for i in range(len(demand)):
            served[j, i] = 0.0
            least = min(least, demand[i])
            if demand[i] == 0.0:
                served[j, i] = charge[j, i] < multiplier[i]
                weightless += min(charge[j, i] - multiplier[i], 0.0)
                continue
            rate = (charge[j, i] - multiplier[i]) / demand[i] + depots[j].unit
            if rate < 0.0:
                knapsack[count].key = rate
                knapsack[count].item = i
                count += 1
        shell_sort(knapsack, count)
        filled = _fill(depots[j], demand, knapsack, count, least, served[j])
        value[j] = depots[j].fixed + weightless + filled
    return value


@step
def _fill(
    depot: Records, demand: Floats, knapsack: Records, count: int, least: float, served: Floats
) -> float:
    """Take the best prefix. Stock cost rises with load, so its value before an item is safe."""
    best = load_cost(depot, least) - depot.unit * least
    load = gain = 0.0
    taken = 0
    for index in range(count):
        item = knapsack[index].item
        amount = min(demand[item], depot.capacity - load)
        if amount <= 0.0:
            break
        stock = load_cost(depot, max(load, least)) - depot.unit * max(load, least)
        load += amount
        gain += amount * knapsack[index].key
        served[item] = amount / demand[item]
        if stock + gain < best:
            best = stock + gain
            taken = index + 1
    for index in range(taken, count):
        served[knapsack[index].item] = 0.0
    return float(best)
