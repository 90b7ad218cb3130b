"""A solution as one vector of integers, which is cheap to copy and to archive."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, as_int, inlined, step
from lrip_heuristics.fuzzy.data import Day, Schedule, Town, tardiness

NONE = RELOAD = -1  # the latter stands between two trips in a sequence
NEXT, STARTS_TRIP, DRIVER = 0, 1, 2  # of a customer
FIRST, DEPOT, KIND = 0, 1, 2  # of a vehicle, which is idle if it has no first customer
COST, TARDINESS, EXCESS, LOAD = 0, 1, 2, 3


class Roster(NamedTuple):
    genes: Ints
    customers: Ints  # this and the next two are parts of the genes
    vehicles: Ints
    trunks: Ints
    figures: Floats  # of each vehicle's day, and last of the whole solution


def new_roster(town: Town, vehicles: int) -> Roster:
    count, shape = len(town.demand), town.trunk_cost.shape
    genes = np.full(3 * (count + vehicles) + town.trunk_cost.size, NONE, np.int32)
    customers, fleet, trunks = np.split(genes, [3 * count, 3 * (count + vehicles)])
    trunks[:] = 0
    parts = customers.reshape(-1, 3), fleet.reshape(-1, 3), trunks.reshape(shape)
    return Roster(genes, *parts, np.zeros((vehicles + 1, 4)))


def schedule_of(roster: Roster) -> Schedule:
    customers, days = roster.customers.tolist(), []
    for customer, depot, kind in roster.vehicles[roster.vehicles[:, FIRST] != NONE].tolist():
        trips: list[list[int]] = []
        while customer != NONE:
            if customers[customer][STARTS_TRIP]:
                trips.append([])
            trips[-1].append(customer)
            customer = customers[customer][NEXT]
        days.append(Day(kind, depot, trips))
    return Schedule(roster.trunks.copy(), days)


@step
def copy(source: Roster, target: Roster) -> None:
    for index in range(len(source.genes)):
        target.genes[index] = source.genes[index]
    for row in range(len(source.figures)):
        for column in range(4):
            target.figures[row, column] = source.figures[row, column]


@inlined
def unpack(roster: Roster, vehicle: int, sequence: Ints) -> int:
    """Write a vehicle's day as a sequence of those customers that it still drives to."""
    customer, size, new_trip = roster.vehicles[vehicle, FIRST], 0, False
    while customer != NONE:
        new_trip |= roster.customers[customer, STARTS_TRIP] == 1
        if roster.customers[customer, DRIVER] == vehicle:
            if new_trip and size:
                sequence[size] = RELOAD
                size += 1
            sequence[size], size, new_trip = customer, size + 1, False
        customer = roster.customers[customer, NEXT]
    return size


@step
def pack(town: Town, roster: Roster, vehicle: int, sequence: Ints, size: int) -> None:
    following = as_int(NONE)
    for place in range(size - 1, -1, -1):
        customer = sequence[place]
        if customer != RELOAD:
            roster.customers[customer, NEXT], following = following, as_int(customer)
            roster.customers[customer, STARTS_TRIP] = place == 0 or sequence[place - 1] == RELOAD
            roster.customers[customer, DRIVER] = vehicle
    roster.vehicles[vehicle, FIRST] = following
    depot, kind = as_int(roster.vehicles[vehicle, DEPOT]), as_int(roster.vehicles[vehicle, KIND])
    figures = drive(town, depot, kind, sequence, size)
    for column in range(4):
        roster.figures[vehicle, column] = figures[column]


@inlined
def drive(
    town: Town, depot: int, kind: int, sequence: Ints, size: int
) -> tuple[float, float, float, float]:
    """Return a day's cost, its tardiness, by what share it passes its limits, and its load."""
    if size == 0:
        return 0.0, 0.0, 0.0, 0.0
    vehicle, home = town.vehicles[kind], len(town.demand) + depot
    at, length, late, excess, trip, load = home, 0.0, 0.0, 0.0, 0.0, 0.0
    low = likely = high = 0.0
    for place in range(size + 1):
        to = home if place == size or sequence[place] == RELOAD else as_int(sequence[place])
        length += town.length[at, to]
        low, likely = low + town.time[at, to, 0], likely + town.time[at, to, 1]
        high, at = high + town.time[at, to, 2], to
        if to != home:
            late, trip = late + tardiness(town, to, low, likely, high), trip + town.demand[to]
            continue
        excess += max(0.0, trip - vehicle.capacity) / vehicle.capacity
        load, trip = load + trip, 0.0
        if place < size:
            low, likely = low + town.reload[depot, 0], likely + town.reload[depot, 1]
            high += town.reload[depot, 2]
    excess += (high - town.max_work_time) / high if high > town.max_work_time else 0.0
    return vehicle.fixed + vehicle.rate * length, late, excess, load


@step
def weigh_depots(roster: Roster, loads: Floats) -> None:
    for depot in range(len(loads)):
        loads[depot] = 0.0
    for vehicle in range(len(roster.vehicles)):
        if roster.vehicles[vehicle, FIRST] != NONE:
            loads[roster.vehicles[vehicle, DEPOT]] += roster.figures[vehicle, LOAD]


@inlined
def trunk_room(town: Town, roster: Roster, depot: int) -> float:
    room = 0.0
    for kind in range(len(town.trunks)):
        room += roster.trunks[depot, kind] * town.trunks[kind].capacity
    return room


@step
def add_up(town: Town, roster: Roster, loads: Floats) -> None:
    """Fill in the figures of the whole solution, given the depots' loads."""
    cost = late = excess = 0.0
    for vehicle in range(len(roster.vehicles)):
        cost, late = cost + roster.figures[vehicle, COST], late + roster.figures[vehicle, TARDINESS]
        excess += roster.figures[vehicle, EXCESS]
    for customer in range(len(town.demand)):
        excess += roster.customers[customer, DRIVER] == NONE
    for depot in range(len(loads)):
        if loads[depot] > 0.0:
            cost += town.depot_cost[depot]
            for kind in range(len(town.trunks)):
                cost += roster.trunks[depot, kind] * town.trunk_cost[depot, kind]
            room = min(town.depot_capacity[depot], trunk_room(town, roster, depot))
            excess += max(0.0, loads[depot] - room) / loads[depot]
    whole = roster.figures[-1]
    whole[COST], whole[TARDINESS], whole[EXCESS] = cost, late, excess
