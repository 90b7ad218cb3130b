"""The plain check of a solution, as docs/formats.md and the problems' pages define it."""

from fractions import Fraction
from itertools import pairwise

from . import file
from .model import NOTHING_USED, parts_of
from .plain_causes import lacks_supply
from .refutation import must

TOLERANCE = 1 + Fraction(1, 10**11)


def site_id(value):
    return str(value) if type(value) is int else file.text(value)


def numbers_by_id(value):
    return {name: file.dual(number) for name, number in file.any_object(value).items()}


def read_solution(problem, solution):
    name = (site_id, file.REQUIRED)
    stops = (file.list_of(site_id), file.REQUIRED)
    if problem == "lrip":
        route = file.object_of(depot=name, stops=stops, vehicle=(file.or_null(site_id), None))
        keys = {"order_multiples": (numbers_by_id, {})}
    else:
        route = file.object_of(area=name, vehicle=name, stops=stops)
        keys = {}
    return file.object_of(routes=(file.list_of(route), file.REQUIRED), **keys)(solution)


def solution_cost(instance, solution):
    """Return the cost of a solution, and refute one that breaks a rule."""
    parts = parts_of(instance, TOLERANCE)
    routes = {(part.name, depot.name): [] for part in parts for depot in part.depots}
    for route in solution["routes"]:
        owner = route.get("area"), route.get("depot", route.get("vehicle"))
        must(owner in routes, "a route has a depot")
        routes[owner].append(route)
    multiples = solution.get("order_multiples", {})
    must(all((None, name) in routes for name in multiples), "an order multiple has a depot")
    if instance["problem"] == "multilevel":
        must(not lacks_supply(instance, TOLERANCE), "the supply suffices")
    total = 0
    for part in parts:
        fleets = [routes[part.name, depot.name] for depot in part.depots]
        visits = [stop for own in fleets for route in own for stop in route["stops"]]
        must(sorted(visits) == sorted(part.customers), "each customer is visited once")
        kinds = [type_of(part, route) for own in fleets for route in own]
        for t, count in enumerate(part.types.values()):
            must(kinds.count(t) <= count, "a type has so many vehicles")
        opened = [j for j, own in enumerate(fleets) if own or part.depots[j].always_open]
        must(part.fewest_open <= len(opened) <= part.most_open, "so many depots may open")
        total += part.constant
        total += sum(depot_cost(part, j, fleets[j], multiples) for j in opened)
    return total


def type_of(part, route):
    if "area" in route or (route["vehicle"] is None and len(part.types) <= 1):
        return 0
    must(route["vehicle"] in part.types, "a route has a type")
    return list(part.types).index(route["vehicle"])


def depot_cost(part, j, routes, multiples):
    depot = part.depots[j]
    multiple = multiples.get(depot.name)
    load = 0
    cost = depot.fixed_cost
    for route in routes:
        stops = [part.customers.index(stop) for stop in route["stops"]]
        source = part.sources[type_of(part, route) * len(part.depots) + j]
        load += part.demand_of(stops)
        cost += depot.route_cost + route_cost(part, source, stops)
    must(len(routes) <= depot.vehicles, "the fleet suffices")
    must(load <= depot.most_load, "the load fits the depot")
    cost += depot.unit_cost * load
    if not load:
        return cost
    multiple = best_multiple(depot, load) if multiple is None else multiple
    must(multiple >= 1 and multiple % 1 == 0, "an order multiple is whole and positive")
    stored = (multiple - 1) * load
    must(stored <= depot.storage, "the stock fits the storage")
    return cost + Fraction(depot.order_cost, multiple) + depot.holding_cost * stored


def route_cost(part, source, route):
    arcs = list(pairwise([part.n, *route, part.n]))
    must(all(arc in source.cost for arc in arcs), "a route has stops, and its arcs exist")
    must(part.demand_of(route) <= source.capacity, "the load fits the vehicle")
    time = source.earliest[part.n]
    used = NOTHING_USED
    for tail, head in arcs:
        time = source.start_at(head, tail, time)
        must(time <= source.latest[head], "a route is on time")
        used = part.after(source, used, tail, head)
        must(used, "a route keeps its volume, stops and length")
    return sum(source.cost[arc] for arc in arcs)


def best_multiple(depot, load):
    multiple = 1
    for bit in reversed(range(128)):
        if depot.pays(multiple + 2**bit, load):
            multiple += 2**bit
    return multiple
