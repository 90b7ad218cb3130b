"""The section "The model": turn an instance into its parts."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, inf

from .distances import limit, number, values_between
from .pieces import lists, split_customers, types_of

WIDENING = 1 + Fraction(105, 10**13)


@dataclass
class Depot:
    name: str
    capacity: Fraction  # Q
    vehicles: int  # V
    most_load: Fraction  # S
    always_open: bool = True
    fixed_cost: Fraction = 0  # F
    route_cost: Fraction = 0  # R
    unit_cost: Fraction = 0  # u
    order_cost: Fraction = 0  # O
    holding_cost: Fraction = 0  # H
    storage: Fraction = inf  # W

    def pays(self, multiple, load):
        stored = (multiple - 1) * load
        cheaper = self.holding_cost * multiple * stored < self.order_cost
        return multiple == 1 or (stored <= self.storage and cheaper)


@dataclass
class Source:
    depot: int  # j
    cost: dict  # of each arc that is not missing; node n is the depot
    travel: dict
    earliest: list
    latest: list
    service: list
    capacity: Fraction  # Q
    vehicle: Fraction  # Q, but for the throughput
    vehicles: int  # V
    most_load: Fraction  # S
    kind: int = 0  # t
    volume_capacity: Fraction = inf  # U
    length: dict = field(default_factory=dict)

    def start_at(self, head, tail, start_at_tail):
        arrival = start_at_tail + self.service[tail] + self.travel[tail, head]
        return max(arrival, self.earliest[head])


@dataclass
class Part:
    name: str | None
    customers: list
    demands: list
    volumes: list
    depots: list
    sources: list
    fewest_open: int
    most_open: int
    constant: Fraction = 0
    types: dict = field(default_factory=dict)  # C by the id; empty unless the part is typed
    most_stops: Fraction = inf  # Z
    longest: Fraction = inf  # L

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

    def routes_for(self, customers):
        """Return r(C)."""
        volume = sum(self.volumes[i] for i in customers)
        by_volume = volume / max(source.volume_capacity for source in self.sources)
        by_stops = len(customers) / self.most_stops
        return max(self.vehicles_for(self.demand_of(customers)), ceil(by_volume), ceil(by_stops))

    def after(self, source, used, tail, head):
        """Add an arc to a path's volume, stops and length. Return None if that breaks a limit."""
        limits = source.volume_capacity, self.most_stops, self.longest
        if limits == (inf, inf, inf):
            return used
        visit = (0, 0) if head == self.n else (self.volumes[head], 1)
        more = zip(used, (*visit, source.length[tail, head]), limits, strict=True)
        used = tuple(own + added if most < inf else 0 for own, added, most in more)
        return used if all(own <= most for own, most in zip(used, limits, strict=True)) else None


NOTHING_USED = (0, 0, 0)


def parts_of(instance, widening=WIDENING):
    if instance["problem"] == "lrip":
        return [lrip_part(instance, widening)]
    return [area_part(instance, area, widening) for area in instance["areas"] if area["stops"]]


def lengths_of(instance, sites):
    return values_between(sites, instance.get("distance", {}), "euclidean")


def by_rate_or_matrix(lengths, sites, rate, matrix):
    if matrix is not None:
        return values_between(sites, matrix, "matrix")
    return {arc: rate * value for arc, value in lengths.items()}


def accepts(customer, depot, kind):
    return lists(customer, "depots", depot) and lists(customer, "vehicle_types", kind)


def lrip_part(instance, widening):
    customers = split_customers(instance)
    depots = instance["depots"]
    kinds = types_of(instance)
    n = len(customers)
    demands = [number(customer, "demand") for customer in customers]
    total = sum(demands)
    periods = number(instance, "periods_per_year", 1)
    least_unit_cost = min(number(depot, "unit_cost") for depot in depots)
    fewest_open = int(number(instance, "min_depots"))
    most_open = int(min(limit(instance, "max_depots"), len(depots)))
    largest_throughput = max(limit(depot, "throughput_capacity") for depot in depots) * widening
    counts = [int(min(limit(kind, "count"), n)) for kind in kinds]
    lengths = [lengths_of(instance, [*customers, depot]) for depot in depots]

    def vehicle_of(kind):
        return min(limit(kind, "capacity") * widening, total or Fraction(1))

    def capacity_of(kind, depot):
        throughput = limit(depot, "throughput_capacity") * widening
        return min(vehicle_of(kind), throughput or largest_throughput or inf)

    def home(depot):
        capacity = max(capacity_of(kind, depot) for kind in kinds)
        vehicles = 0 if depot.get("status") == "closed" else int(min(limit(depot, "vehicles"), n))
        free = not (number(depot, "fixed_cost") or number(depot, "order_cost") or fewest_open)
        return Depot(
            name=str(depot["id"]),
            capacity=capacity,
            vehicles=vehicles,
            most_load=min(
                limit(depot, "throughput_capacity") * widening, total, vehicles * capacity
            ),
            always_open=depot.get("status") == "open" or (free and most_open == len(depots)),
            fixed_cost=number(depot, "fixed_cost"),
            route_cost=periods * number(depot, "dispatch_cost"),
            unit_cost=periods * (number(depot, "unit_cost") - least_unit_cost),
            order_cost=Fraction(periods * number(depot, "order_cost")),
            holding_cost=Fraction(number(depot, "holding_cost"), 2),
            storage=limit(depot, "storage_capacity") * widening,
        )

    def source(t, j):
        kind = kinds[t]
        depot = depots[j]
        sites = [*customers, depot]
        length = lengths[j]
        pace = number(kind, "time_per_distance", 1)
        travel = by_rate_or_matrix(length, sites, pace, instance.get("travel_time"))
        barred = {i for i in range(n) if not accepts(customers[i], depot, kind)}
        starts = counts[t] > 0 and lists(kind, "depots", depot)
        arcs = [arc for arc in length if starts and arc in travel and barred.isdisjoint(arc)]
        rate = number(kind, "cost_per_distance", 1)
        dispatch = number(kind, "dispatch_cost")
        latest = [limit(site, "latest") for site in sites]
        shift_end = number(depot, "earliest") + limit(instance, "max_route_duration")
        latest[n] = min(latest[n], shift_end)
        vehicles = min(homes[j].vehicles, counts[t]) if starts else 0
        return Source(
            depot=j,
            kind=t,
            cost={arc: periods * (rate * length[arc] + dispatch * (arc[0] == n)) for arc in arcs},
            travel={arc: travel[arc] for arc in arcs},
            length={arc: length[arc] for arc in arcs},
            earliest=[number(site, "earliest") for site in sites],
            latest=[time * widening for time in latest],
            service=[*(number(customer, "service_time") for customer in customers), 0],
            capacity=capacity_of(kind, depot),
            vehicle=vehicle_of(kind),
            vehicles=vehicles,
            most_load=min(homes[j].most_load, vehicles * capacity_of(kind, depot)),
            volume_capacity=limit(kind, "volume_capacity") * widening,
        )

    homes = list(map(home, depots))
    listed = instance.get("vehicle_types") or []
    return Part(
        name=None,
        customers=[customer["called"] for customer in customers],
        demands=demands,
        volumes=[number(customer, "volume") for customer in customers],
        depots=homes,
        sources=[source(t, j) for t in range(len(kinds)) for j in range(len(depots))],
        fewest_open=fewest_open,
        most_open=most_open,
        constant=periods * least_unit_cost * total,
        types={str(kind["id"]): counts[t] for t, kind in enumerate(listed)},
        most_stops=limit(instance, "max_stops"),
        longest=limit(instance, "max_route_length") * widening,
    )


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
    lengths = lengths_of(instance, sites)
    pace = number(instance, "time_per_distance", 1)

    def source(j, vehicle):
        capacity = min(limit(vehicle, "capacity") * widening, total or 1)
        vehicles = int(min(limit(vehicle, "count"), n))
        rate = number(vehicle, "cost_per_distance", 1)
        return Source(
            depot=j,
            cost=by_rate_or_matrix(lengths, sites, rate, vehicle.get("arc_cost")),
            travel=by_rate_or_matrix(lengths, sites, pace, instance.get("travel_time")),
            earliest=[*[0] * n, number(vehicle, "ready_time")],
            latest=[*(limit(site, "deadline") * widening for site in sites[:n]), inf],
            service=[*(number(site, "service_time") for site in sites[:n]), 0],
            capacity=capacity,
            vehicle=capacity,
            vehicles=vehicles,
            most_load=min(total, vehicles * capacity),
        )

    fleet = [vehicle for vehicle in area["fleet"] if vehicle.get("count") != 0]
    sources = [source(j, vehicle) for j, vehicle in enumerate(fleet)]
    depots = [
        Depot(str(vehicle["id"]), own.capacity, own.vehicles, own.most_load)
        for vehicle, own in zip(fleet, sources, strict=True)
    ]
    return Part(str(area["id"]), names, demands, [0] * n, depots, sources, 0, len(depots))
