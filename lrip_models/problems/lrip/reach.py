"""Customers that no route can reach in time, within a shift or within its length."""

import functools
import math
from collections.abc import Callable, Iterator

from lrip_models.checking.rules import MOST_LEGS_TO_TRACE, earliest_arrivals, sure_excess
from lrip_models.core.schema import Site
from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.instance import LripInstance

Measure = Callable[[Site, Site], float]
Finding = tuple[float, str]  # by how much a limit is passed, or 0, and the reason in words
# Of a customer at a depot and a pace, by the direct arcs or by any way.
Test = Callable[[Customer, Depot, float, bool], Finding]


def out_of_reach(instance: LripInstance, usable: list[Depot]) -> Iterator[str]:
    """Look for a way through other customers only where no direct trip will do."""
    ways = _Ways(instance)
    tests: list[Test] = []
    if instance.limits_time or instance.distance.values or instance.travel_time:
        tests.append(ways.lateness)
    if instance.max_shift is not None:
        tests.append(ways.overtime)
    if instance.max_route_length is not None:
        tests.append(ways.excess_length)
    fleet = fleet_of(instance)
    for customer in instance.customers if tests else ():
        starts = []
        for depot in filter(customer.accepts, usable):
            if able := [own for own in fleet if own.starts_at(depot) and own.may_call(customer)]:
                starts.append((depot, min(own.time_per_distance for own in able)))
        for test in tests:
            if all(test(customer, *start, True)[0] for start in starts):
                amount, reason = min(test(customer, *start, False) for start in starts)
                if amount:
                    yield reason


class _Ways:
    def __init__(self, instance: LripInstance) -> None:
        self._instance = instance
        self._length = instance.distance.measure()
        self._own_time = instance.travel_time and instance.travel_time.measure()
        self._saving = _most_saved_by_a_detour(instance)
        self._traced = functools.cache(self._trace)

    def lateness(self, customer: Customer, depot: Depot, pace: float, direct: bool) -> Finding:
        arrival, way_back = self._way(customer, depot, pace, direct, waits=True)
        if math.inf in (arrival, way_back):
            way = "to" if arrival == math.inf else "back from"
            arc = "an arc that may not be driven"
            return math.inf, f"every way {way} customer {customer.id} has {arc}"
        start = _nobody(customer, "in time", depot)
        if late := sure_excess(arrival, customer.latest):
            latest = f"{customer.latest:.6g}"
            return late, f"{start} arrives at {arrival:.6g}, and its latest is {latest}"
        back = max(arrival, customer.earliest) + customer.service_time + way_back
        due = self._instance.due_back(depot)
        rule = "the depot's latest time" if due == depot.latest else "max_route_duration"
        reason = f"{start} is back at {back:.6g}, and {rule} needs it by {due:.6g}"
        return sure_excess(back, due), reason

    def overtime(self, customer: Customer, depot: Depot, pace: float, direct: bool) -> Finding:
        away = sum(self._way(customer, depot, pace, direct)) + customer.service_time
        shift = self._instance.max_shift
        start = _nobody(customer, "within a shift", depot)
        return sure_excess(away, shift), f"{start} takes {away:.6g}, and max_shift is {shift:.6g}"

    def excess_length(self, customer: Customer, depot: Depot, _: float, direct: bool) -> Finding:
        length = sum(self._way(customer, depot, None, direct))
        most = self._instance.max_route_length
        start = _nobody(customer, "on a route that is short enough", depot)
        reason = f"{start} drives {length:.6g}, and max_route_length is {most:.6g}"
        return sure_excess(length, most), reason

    def _way(
        self,
        customer: Customer,
        depot: Depot,
        pace: float | None,
        direct: bool,
        waits: bool = False,
    ) -> tuple[float, float]:
        """Return the least time there and that back, or without a pace the least lengths.

        If it waits for windows on the way, the first is the time of arrival.
        """
        if not direct and self._saving is None:
            there, back = self._traced(depot, pace, waits)
            return there[customer.id], back[customer.id]
        measure = self._measure(pace)
        less = 0.0 if direct else (self._saving or 0.0) * (1.0 if pace is None else pace)
        out, home = measure(depot, customer) - less, measure(customer, depot) - less
        return depot.earliest * waits + max(out, 0.0), max(home, 0.0)

    def _measure(self, pace: float | None) -> Measure:
        """A forbidden arc is endless."""

        def measure(a: Site, b: Site) -> float:
            length = self._length(a, b)
            time = self._own_time(a, b) if self._own_time else None
            if math.inf in (length, time):
                return math.inf
            return length if pace is None else pace * length if time is None else time

        return measure

    def _trace(
        self, depot: Depot, pace: float | None, waits: bool
    ) -> tuple[dict[str, float], dict[str, float]]:
        customers = [customer for customer in self._instance.customers if customer.accepts(depot)]
        measure = self._measure(pace)
        serves = pace is not None
        there = earliest_arrivals(
            depot,
            customers,
            lambda a, b: depot.earliest * (waits and a is depot) + measure(a, b),
            lambda site, arrival: max(arrival, site.earliest * waits) + site.service_time * serves,
        )
        back = earliest_arrivals(
            depot,
            customers,
            lambda a, b: measure(b, a),
            lambda site, rest: rest + site.service_time * serves,
        )
        return there, back


def _nobody(customer: Customer, how: str, depot: Depot) -> str:
    return f"nobody can serve customer {customer.id} {how}: at best a vehicle from {depot.id}"


def _most_saved_by_a_detour(instance: LripInstance) -> float | None:
    """Return the most length that a way through others can save, or None to have ways traced."""
    distance = instance.distance
    if instance.travel_time or distance.values:
        return None
    if distance.rounding == "none":
        return 0.0
    legs = len(instance.depots) * len(instance.customers) ** 2
    if distance.rounding == "ceil" and legs > MOST_LEGS_TO_TRACE:
        # A leg may be rounded down by a billionth of a step, so a whole way gains at most one.
        return float(10.0**-distance.decimals)
    return None
