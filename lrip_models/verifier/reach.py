"""Whether any route can get to a customer and back, within the limits on its time and length."""

import functools
from collections.abc import Callable, Sequence
from fractions import Fraction

from lrip_models.core.exact_distance import as_typed
from lrip_models.verifier.exact import ZERO, is_above, widened
from lrip_models.verifier.fleets import Vehicle
from lrip_models.verifier.instances import latest_return
from lrip_models.verifier.keys import Given

Travel = Callable[[int, int], Fraction | None]  # between places in a list of sites
Departure = Callable[[int, Fraction], Fraction]  # from a stop, after an arrival there
Ways = tuple[dict[int, Fraction], dict[int, Fraction]]  # to each stop, and back from it


class Reach:
    """The trips of one type from one depot. Its sites are the customers, and then that depot."""

    def __init__(self, instance: Given, vehicle: Vehicle, depot: Given) -> None:
        self._instance = instance
        self._vehicle = vehicle
        self._sites = [*instance.customers, depot]
        self._home = len(instance.customers)
        self._time = travel_times(instance, self._sites, vehicle.time_per_distance)
        self._distance = instance.distance.exact_measure()
        self._leaving = as_typed(depot.earliest)

    def by_direct_trip(self, i: int) -> bool:
        home = self._home
        there = self._time(home, i)
        return (
            there is not None
            and self._is_in_time(i, self._leaving + there, self._time(i, home))
            and self._is_short(self._length(home, i), self._length(i, home))
        )

    def by_way_of_others(self, i: int) -> bool:
        """The quickest way and the shortest may differ, so a route need not exist even so."""
        if obeys_triangle_inequality(self._instance):
            return False
        if not self._is_in_time(i, *(own.get(i) for own in self._quickest)):
            return False
        has_limit = self._instance.max_route_length is not None
        return not has_limit or self._is_short(*(own.get(i) for own in self._shortest))

    def _is_in_time(self, i: int, arrival: Fraction | None, way_back: Fraction | None) -> bool:
        if arrival is None or way_back is None:
            return False
        customer = self._sites[i]
        start = max(arrival, as_typed(customer.earliest))
        back = start + as_typed(customer.service_time) + way_back
        due = latest_return(self._instance, self._sites[-1])
        return not (is_above(start, widened(customer.latest)) or is_above(back, due))

    def _is_short(self, there: Fraction | None, back: Fraction | None) -> bool:
        longest = widened(self._instance.max_route_length)
        return there is not None and back is not None and not is_above(there + back, longest)

    def _length(self, a: int, b: int) -> Fraction | None:
        return None if self._time(a, b) is None else self._distance(self._sites[a], self._sites[b])

    @functools.cached_property
    def _quickest(self) -> Ways:
        earliest = [as_typed(site.earliest) for site in self._sites]
        service = [as_typed(customer.service_time) for customer in self._sites[:-1]]
        return self._ways(
            self._time,
            self._leaving,
            lambda i, t: max(t, earliest[i]) + service[i],
            lambda i, t: t + service[i],
        )

    @functools.cached_property
    def _shortest(self) -> Ways:
        return self._ways(self._length, ZERO, lambda _, length: length, lambda _, length: length)

    def _ways(self, travel: Travel, start: Fraction, there: Departure, back: Departure) -> Ways:
        *customers, depot = self._sites
        stops = [i for i, own in enumerate(customers) if self._vehicle.may_serve(own, depot)]
        return (
            soonest(self._home, start, stops, travel, there),
            soonest(self._home, ZERO, stops, lambda a, b: travel(b, a), back),
        )


def obeys_triangle_inequality(instance: Given) -> bool:
    """Unrounded lengths in the plane and on the globe do. Of a matrix, nothing is assumed."""
    distance = instance.distance
    return not instance.travel_time and distance.metric != "matrix" and distance.rounding == "none"


def travel_times(instance: Given, sites: Sequence[Given], pace: float) -> Travel:
    length = instance.distance.exact_measure()
    own = instance.travel_time and instance.travel_time.exact_measure()
    rate = as_typed(pace)

    @functools.cache
    def travel(a: int, b: int) -> Fraction | None:
        if (between := length(sites[a], sites[b])) is None:
            return None
        time: Fraction | None = own(sites[a], sites[b]) if own else rate * between
        return time

    return travel


def soonest(
    home: int, start: Fraction, stops: Sequence[int], travel: Travel, departure: Departure
) -> dict[int, Fraction]:
    """Apply Dijkstra's algorithm, and return the soonest arrival at each stop that has a way."""
    arrivals: dict[int, Fraction] = {}
    waiting = set(stops)
    here = home
    leaving = start
    while True:
        for stop in waiting:
            known = arrivals.get(stop)
            if (known is None or leaving < known) and (leg := travel(here, stop)) is not None:
                arrivals[stop] = leaving + leg if known is None else min(known, leaving + leg)
        if not (reached := waiting & arrivals.keys()):
            return arrivals
        here = min(reached, key=arrivals.__getitem__)
        leaving = departure(here, arrivals[here])
        waiting.remove(here)
