"""A solution as one vector of integers, which is cheap to copy and to archive."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, as_int, copy_into, inlined, step
from lrip_heuristics.fuzzy.data import FuzzyData, MultiTripRoute, Schedule, tardiness

NONE = RELOAD = -1  # the latter stands between two trips in a sequence
NEXT, STARTS_TRIP, VEHICLE = 0, 1, 2  # of a customer
FIRST, DEPOT, KIND = 0, 1, 2  # of a vehicle, which is idle if it has no first customer
COST, TARDINESS, EXCESS, LOAD = range(4)  # of the figures


class State(NamedTuple):
    genes: Ints
    customers: Ints  # this and the next two are parts of the genes
    vehicles: Ints
    trunks: Ints
    figures: Floats  # of each vehicle's route, and last of the whole solution


def new_state(data: FuzzyData, vehicles: int) -> State:
    count = len(data.demand)
    shape = data.trunk_cost.shape
    genes = np.full(3 * (count + vehicles) + data.trunk_cost.size, NONE, np.int32)
    customers, fleet, trunks = np.split(genes, [3 * count, 3 * (count + vehicles)])
    trunks[:] = 0
    parts = customers.reshape(-1, 3), fleet.reshape(-1, 3), trunks.reshape(shape)
    return State(genes, *parts, np.zeros((vehicles + 1, 4)))


def schedule_of(state: State) -> Schedule:
    customers = state.customers.tolist()
    routes = []
    for customer, depot, kind in state.vehicles[state.vehicles[:, FIRST] != NONE].tolist():
        trips: list[list[int]] = []
        while customer != NONE:
            if customers[customer][STARTS_TRIP]:
                trips.append([])
            trips[-1].append(customer)
            customer = customers[customer][NEXT]
        routes.append(MultiTripRoute(kind, depot, trips))
    return Schedule(state.trunks.copy(), routes)


@step
def copy(source: State, target: State) -> None:
    """Overwrite the target's genes and figures with the source's."""
    copy_into(target.genes, source.genes)
    for row in range(len(source.figures)):
        for column in range(4):
            target.figures[row, column] = source.figures[row, column]


@inlined
def read_route(state: State, vehicle: int, sequence: Ints) -> int:
    """Write a vehicle's route as a sequence of those customers that it still serves."""
    customer = state.vehicles[vehicle, FIRST]
    size = 0
    new_trip = False
    while customer != NONE:
        new_trip |= state.customers[customer, STARTS_TRIP] == 1
        if state.customers[customer, VEHICLE] == vehicle:
            if new_trip and size:
                sequence[size] = RELOAD
                size += 1
            sequence[size] = customer
            size += 1
            new_trip = False
        customer = state.customers[customer, NEXT]
    return size


@step
def store_route(data: FuzzyData, state: State, vehicle: int, sequence: Ints, size: int) -> None:
    """Make a sequence the vehicle's route, and work out that route's figures."""
    following = as_int(NONE)
    for place in range(size - 1, -1, -1):
        customer = sequence[place]
        if customer != RELOAD:
            state.customers[customer, NEXT] = following
            following = as_int(customer)
            state.customers[customer, STARTS_TRIP] = place == 0 or sequence[place - 1] == RELOAD
            state.customers[customer, VEHICLE] = vehicle
    state.vehicles[vehicle, FIRST] = following
    depot, kind = as_int(state.vehicles[vehicle, DEPOT]), as_int(state.vehicles[vehicle, KIND])
    figures = evaluate_route(data, depot, kind, sequence, size)
    for column in range(4):
        state.figures[vehicle, column] = figures[column]


@inlined
def evaluate_route(
    data: FuzzyData, depot: int, kind: int, sequence: Ints, size: int
) -> tuple[float, float, float, float]:
    """Return a route's cost, its tardiness, by what share it passes its limits, and its load."""
    if size == 0:
        return 0.0, 0.0, 0.0, 0.0
    vehicle = data.vehicles[kind]
    at = home = len(data.demand) + depot
    length = late = excess = trip = load = 0.0
    low = likely = high = 0.0
    for place in range(size + 1):
        to = home if place == size or sequence[place] == RELOAD else as_int(sequence[place])
        length += data.length[at, to]
        low += data.time[at, to, 0]
        likely += data.time[at, to, 1]
        high += data.time[at, to, 2]
        at = to
        if to != home:
            late += tardiness(data, to, low, likely, high)
            trip += data.demand[to]
            continue
        excess += max(0.0, trip - vehicle.capacity) / vehicle.capacity
        load += trip
        trip = 0.0
        if place < size:
            low += data.reload[depot, 0]
            likely += data.reload[depot, 1]
            high += data.reload[depot, 2]
    excess += (high - data.max_work_time) / high if high > data.max_work_time else 0.0
    return vehicle.fixed + vehicle.rate * length, late, excess, load


@step
def sum_depot_loads(state: State, loads: Floats) -> None:
    """Fill in what the routes of each depot deliver in all."""
    for depot in range(len(loads)):
        loads[depot] = 0.0
    for vehicle in range(len(state.vehicles)):
        if state.vehicles[vehicle, FIRST] != NONE:
            loads[state.vehicles[vehicle, DEPOT]] += state.figures[vehicle, LOAD]


@inlined
def trunk_room(data: FuzzyData, state: State, depot: int) -> float:
    """Return the total capacity of the trunk vehicles that supply a depot."""
    room = 0.0
    for kind in range(len(data.trunks)):
        room += state.trunks[depot, kind] * data.trunks[kind].capacity
    return room


@step
def sum_figures(data: FuzzyData, state: State, loads: Floats) -> None:
    """Fill in the figures of the whole solution, given the depots' loads."""
    cost = late = excess = 0.0
    for vehicle in range(len(state.vehicles)):
        cost += state.figures[vehicle, COST]
        late += state.figures[vehicle, TARDINESS]
        excess += state.figures[vehicle, EXCESS]
    for customer in range(len(data.demand)):
        excess += state.customers[customer, VEHICLE] == NONE
    for depot in range(len(loads)):
        if loads[depot] > 0.0:
            cost += data.depot_cost[depot]
            for kind in range(len(data.trunks)):
                cost += state.trunks[depot, kind] * data.trunk_cost[depot, kind]
            room = min(data.depot_capacity[depot], trunk_room(data, state, depot))
            excess += max(0.0, loads[depot] - room) / loads[depot]
    whole = state.figures[-1]
    whole[COST] = cost
    whole[TARDINESS] = late
    whole[EXCESS] = excess
