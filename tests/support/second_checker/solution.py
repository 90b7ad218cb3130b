"""The plain check of a solution, as docs/formats.md and the problems' pages define it."""

from fractions import Fraction
from itertools import pairwise

from . import file
from .model import parts_of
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
        route = file.object_of(depot=name, stops=stops)
        keys = {"order_multiples": (numbers_by_id, {})}
    else:
        route = file.object_of(area=name, vehicle=name, stops=stops)
        keys = {}
    return file.object_of(routes=(file.list_of(route), file.REQUIRED), **keys)(solution)


def solution_cost(instance, solution):
    """Return the cost of a solution, and refute one that breaks a rule."""
    parts = parts_of(instance, TOLERANCE)
    routes = {(part.name, source.name): [] for part in parts for source in part.sources}
    for route in solution["routes"]:
        owner = route.get("area"), route.get("depot", route.get("vehicle"))
        must(owner in routes, "a route has a source")
        routes[owner].append(route["stops"])
    multiples = solution.get("order_multiples", {})
    must(all((None, name) in routes for name in multiples), "an order multiple has a depot")
    if instance["problem"] == "multilevel":
        must(not lacks_supply(instance, TOLERANCE), "the supply suffices")
    total = 0
    for part in parts:
        fleets = [(source, routes[part.name, source.name]) for source in part.sources]
        visits = [stop for _, own in fleets for stops in own for stop in stops]
        must(sorted(visits) == sorted(part.customers), "each customer is visited once")
        opened = [(source, own) for source, own in fleets if own or source.always_open]
        must(part.fewest_open <= len(opened) <= part.most_open, "so many depots may open")
        total += part.constant
        for source, own in opened:
            total += source_cost(part, source, own, multiples.get(source.name))
    return total


def source_cost(part, source, named_routes, multiple):
    routes = [[part.customers.index(stop) for stop in stops] for stops in named_routes]
    load = sum(map(part.demand_of, routes))
    must(len(routes) <= source.vehicles, "the fleet suffices")
    must(load <= source.most_load, "the load fits the source")
    cost = source.fixed_cost + source.unit_cost * load
    cost += sum(route_cost(part, source, route) for route in routes)
    if not load:
        return cost
    multiple = best_multiple(source, load) if multiple is None else multiple
    must(multiple >= 1 and multiple % 1 == 0, "an order multiple is whole and positive")
    stored = (multiple - 1) * load
    must(stored <= source.storage, "the stock fits the storage")
    return cost + Fraction(source.order_cost, multiple) + source.holding_cost * stored


def route_cost(part, source, route):
    arcs = list(pairwise([part.n, *route, part.n]))
    must(all(arc in source.cost for arc in arcs), "a route has stops, and its arcs exist")
    must(part.demand_of(route) <= source.capacity, "the load fits the vehicle")
    time = source.earliest[part.n]
    for tail, head in arcs:
        time = source.start_at(head, tail, time)
        must(time <= source.latest[head], "a route is on time")
    return source.route_cost + sum(source.cost[arc] for arc in arcs)


def best_multiple(source, load):
    multiple = 1
    for bit in reversed(range(128)):
        if source.pays(multiple + 2**bit, load):
            multiple += 2**bit
    return multiple
