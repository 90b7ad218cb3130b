"""The section "The model": turn an instance into its parts."""

from dataclasses import dataclass
from fractions import Fraction
from math import inf

from .distances import limit, number, values_between

WIDENING = 1 + Fraction(105, 10**13)


@dataclass
class Source:
    name: str
    cost: dict  # of each arc that is not missing; node n is the depot
    travel: dict
    earliest: list
    latest: list
    service: list
    capacity: Fraction  # Q
    vehicle: Fraction  # Q, but for the throughput
    vehicles: int  # V
    most_load: Fraction  # S
    always_open: bool = True
    fixed_cost: Fraction = 0  # F
    route_cost: Fraction = 0  # R
    unit_cost: Fraction = 0  # u
    order_cost: Fraction = 0  # O
    holding_cost: Fraction = 0  # H
    storage: Fraction = inf  # W

    def start_at(self, head, tail, start_at_tail):
        arrival = start_at_tail + self.service[tail] + self.travel[tail, head]
        return max(arrival, self.earliest[head])

    def pays(self, multiple, load):
        stored = (multiple - 1) * load
        cheaper = self.holding_cost * multiple * stored < self.order_cost
        return multiple == 1 or (stored <= self.storage and cheaper)


@dataclass
class Part:
    name: str | None
    customers: list
    demands: list
    sources: list
    fewest_open: int
    most_open: int
    constant: Fraction = 0

    @property
    def n(self):
        return len(self.demands)

    @property
    def total_demand(self):
        return sum(self.demands)

    def demand_of(self, customers):
        return sum(self.demands[i] for i in customers)

    def vehicles_for(self, load):
        return -(-load // max(source.capacity for source in self.sources))


def parts_of(instance, widening=WIDENING):
    if instance["problem"] == "lrip":
        return [lrip_part(instance, widening)]
    return [area_part(instance, area, widening) for area in instance["areas"] if area["stops"]]


def by_rate_or_matrix(instance, sites, owner, rate_key, matrix_key):
    if owner.get(matrix_key) is not None:
        return values_between(sites, owner[matrix_key], "matrix")
    distances = values_between(sites, instance.get("distance", {}), "euclidean")
    return {arc: number(owner, rate_key, 1) * value for arc, value in distances.items()}


def accepts(customer, depot):
    return customer.get("depots") is None or str(depot["id"]) in map(str, customer["depots"])


def lrip_part(instance, widening):
    customers = instance["customers"]
    depots = instance["depots"]
    n = len(customers)
    demands = [number(customer, "demand") for customer in customers]
    total = sum(demands)
    periods = number(instance, "periods_per_year", 1)
    least_unit_cost = min(number(depot, "unit_cost") for depot in depots)
    fewest_open = int(number(instance, "min_depots"))
    most_open = int(min(limit(instance, "max_depots"), len(depots)))
    capacity = min(limit(instance, "vehicle_capacity") * widening, total or 1)
    largest_throughput = max(limit(depot, "throughput_capacity") for depot in depots) * widening

    def source(depot):
        sites = [*customers, depot]
        cost = by_rate_or_matrix(instance, sites, instance, "cost_per_distance", None)
        travel = by_rate_or_matrix(instance, sites, instance, "time_per_distance", "travel_time")
        barred = {i for i in range(n) if not accepts(customers[i], depot)}
        arcs = [arc for arc in cost if arc in travel and barred.isdisjoint(arc)]
        latest = [limit(site, "latest") for site in sites]
        shift_end = number(depot, "earliest") + limit(instance, "max_route_duration")
        latest[n] = min(latest[n], shift_end)
        vehicles = 0 if depot.get("status") == "closed" else int(min(limit(depot, "vehicles"), n))
        throughput = limit(depot, "throughput_capacity") * widening
        free = not (number(depot, "fixed_cost") or number(depot, "order_cost") or fewest_open)
        return Source(
            name=str(depot["id"]),
            cost={arc: periods * cost[arc] for arc in arcs},
            travel={arc: travel[arc] for arc in arcs},
            earliest=[number(site, "earliest") for site in sites],
            latest=[time * widening for time in latest],
            service=[*(number(customer, "service_time") for customer in customers), 0],
            capacity=min(capacity, throughput or largest_throughput or capacity),
            vehicle=capacity,
            vehicles=vehicles,
            most_load=min(throughput, total, vehicles * capacity),
            always_open=depot.get("status") == "open" or (free and most_open == len(depots)),
            fixed_cost=number(depot, "fixed_cost"),
            route_cost=periods * number(depot, "dispatch_cost"),
            unit_cost=periods * (number(depot, "unit_cost") - least_unit_cost),
            order_cost=Fraction(periods * number(depot, "order_cost")),
            holding_cost=Fraction(number(depot, "holding_cost"), 2),
            storage=limit(depot, "storage_capacity") * widening,
        )

    names = [str(customer["id"]) for customer in customers]
    sources = [source(depot) for depot in depots]
    constant = periods * least_unit_cost * total
    return Part(None, names, demands, sources, fewest_open, most_open, constant)


def site_named(instance, name):
    return next(site for site in instance["sites"] if str(site["id"]) == str(name))


def need(instance, name, product):
    areas = [area for area in instance["areas"] if str(area["depot"]) == str(name)]
    below = sum(need(instance, stop, product) for area in areas for stop in area["stops"])
    return number(site_named(instance, name).get("demand", {}), str(product["id"])) + below


def area_part(instance, area, widening):
    names = [str(stop) for stop in area["stops"]]
    n = len(names)
    sites = [site_named(instance, name) for name in (*names, area["depot"])]
    demands = [
        sum(number(own, "volume", 1) * need(instance, name, own) for own in instance["products"])
        for name in names
    ]
    total = sum(demands)

    def source(vehicle):
        capacity = min(limit(vehicle, "capacity") * widening, total or 1)
        vehicles = int(min(limit(vehicle, "count"), n))
        return Source(
            name=str(vehicle["id"]),
            cost=by_rate_or_matrix(instance, sites, vehicle, "cost_per_distance", "arc_cost"),
            travel=by_rate_or_matrix(instance, sites, instance, "time_per_distance", "travel_time"),
            earliest=[*[0] * n, number(vehicle, "ready_time")],
            latest=[*(limit(site, "deadline") * widening for site in sites[:n]), inf],
            service=[*(number(site, "service_time") for site in sites[:n]), 0],
            capacity=capacity,
            vehicle=capacity,
            vehicles=vehicles,
            most_load=min(total, vehicles * capacity),
        )

    sources = [source(vehicle) for vehicle in area["fleet"] if vehicle.get("count") != 0]
    return Part(str(area["id"]), names, demands, sources, 0, len(sources))
