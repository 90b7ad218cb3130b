"""When each route leaves, calls and returns."""

import math
from typing import NamedTuple

from lrip_models.core.distance import rate_or_matrix
from lrip_models.core.schema import Site
from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.fleet import vehicles_by_id
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution


class Call(NamedTuple):
    site: str
    arrival: float
    start: float
    departure: float


class Trip(NamedTuple):
    """A route's sites, and the time of each leg. The last leg leads back to the depot."""

    depot: Depot
    customers: list[Customer]
    legs: list[float]
    due_back: float

    def calls(self, departure: float) -> list[Call]:
        """The last call is the return."""
        calls = []
        clock = departure
        for customer, leg in zip(self.customers, self.legs, strict=False):
            start = max(clock + leg, customer.earliest)
            calls.append(Call(customer.id, clock + leg, start, start + customer.service_time))
            clock = calls[-1].departure
        return [*calls, Call(self.depot.id, *[clock + self.legs[-1]] * 3)]

    def busy_time(self) -> float:
        return math.fsum([*self.legs, *(customer.service_time for customer in self.customers)])

    def latest_departure(self, tolerance: float = 0.0) -> float:
        """Return the last departure that keeps every window. If none does, return the first."""
        latest = self.due_back * (1 + tolerance)
        for customer, leg in zip(reversed(self.customers), reversed(self.legs), strict=False):
            latest -= leg + customer.service_time
            if customer.latest is not None:
                latest = min(latest, customer.latest * (1 + tolerance))
        return max(self.depot.earliest, latest - self.legs[0])

    def soonest_return(self) -> float:
        return self.calls(self.depot.earliest)[-1].arrival

    def shortest_shift(self, tolerance: float = 0.0) -> float:
        return max(self.busy_time(), self.soonest_return() - self.latest_departure(tolerance))

    def best_departure(self) -> float:
        """Return the first departure that gives the shortest shift."""
        without_waiting = self.soonest_return() - self.busy_time()
        waits = any(call.start > call.arrival for call in self.calls(self.depot.earliest))
        return min(self.latest_departure(), without_waiting) if waits else self.depot.earliest


def trips(instance: LripInstance, solution: LripSolution) -> list[Trip]:
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    times = {
        name: rate_or_matrix(instance.distance, vehicle.time_per_distance, instance.travel_time)
        for name, vehicle in vehicles_by_id(instance).items()
    }
    found = []
    for route in solution.routes:
        depot = depots[route.depot]
        stops = [customers[stop] for stop in route.stops]
        path: list[Site] = [depot, *stops, depot]
        legs = list(map(times[route.vehicle], path, path[1:]))
        found.append(Trip(depot, stops, legs, instance.due_back(depot)))
    return found


def timetables(instance: LripInstance, solution: LripSolution) -> list[list[Call]]:
    """Return each route's calls, from its depot to its depot. Only a shift delays a departure."""
    found = []
    for trip in trips(instance, solution):
        leaving = trip.depot.earliest if instance.max_shift is None else trip.best_departure()
        found.append([Call(trip.depot.id, *[leaving] * 3), *trip.calls(leaving)])
    return found
