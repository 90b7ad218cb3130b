"""The ring star problem: one tour through some customers, and each of the others linked to it.

Think of a bus line with walks to its stops, or of a fibre ring with cheaper lines to each house.
"""

import itertools
import math
import random
from collections.abc import Iterator
from typing import Literal

import pyomo.environ as pyo

import lrip_models as lm
from lrip_models.extending import Id, NonNegative, Site, SitesInstance, define_problem


class RingSolution(lm.Solution):
    ring: list[Id]  # the customers on the tour from the depot, in order
    links: dict[Id, Id]  # for each other customer, a site on the ring


class RingInstance(SitesInstance[RingSolution]):
    problem: Literal["ring-star"] = "ring-star"
    ring_cost: NonNegative = 1  # for each unit of distance
    link_cost: NonNegative = 1
    depot: Site
    customers: tuple[Site, ...]


def distances(instance: RingInstance) -> dict[tuple[str, str], float]:
    ids, matrix = instance.distance_matrix()
    return dict(zip(itertools.product(ids, ids), matrix.ravel().tolist(), strict=True))


def arcs_of(instance: RingInstance, ring: list[str]) -> list[tuple[str, str]]:
    home = instance.depot.id
    return list(itertools.pairwise([home, *ring, home])) if ring else []


# The plain check defines the problem. Every solution must pass it, whoever found it.


def violations(instance: RingInstance, solution: RingSolution) -> Iterator[lm.Violation]:
    customers = [customer.id for customer in instance.customers]
    served = [*solution.ring, *solution.links]
    for name in dict.fromkeys([*served, *(set(solution.links.values()) - {instance.depot.id})]):
        if name not in customers:
            yield lm.Violation(rule="unknown_customer", where=name, message="is not a customer")
    for name in customers:
        if served.count(name) != 1:
            message = f"is on the ring or linked {served.count(name)} times"
            yield lm.Violation(rule="serve_once", where=name, message=message)
    for name, stop in solution.links.items():
        if stop in customers and stop not in solution.ring:
            message = f"is linked to {stop}, which is not on the ring"
            yield lm.Violation(rule="link_to_the_ring", where=name, message=message)


def costs(instance: RingInstance, solution: RingSolution) -> dict[str, float]:
    length = distances(instance)
    return {
        "ring": instance.ring_cost * sum(length[arc] for arc in arcs_of(instance, solution.ring)),
        "links": instance.link_cost * sum(length[link] for link in solution.links.items()),
    }


# The model gives the bound. A flow of one unit from the depot to each stop forbids subtours.


def build(instance: RingInstance) -> pyo.ConcreteModel:
    home = instance.depot.id
    length = distances(instance)
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=[customer.id for customer in instance.customers])
    m.V = pyo.Set(initialize=[home, *m.I])
    m.arcs = pyo.Set(initialize=itertools.permutations(m.V, 2), dimen=2)
    m.links = pyo.Set(initialize=[(i, j) for i, j in m.arcs if i != home], dimen=2)
    m.stop = pyo.Var(m.I, domain=pyo.Binary)
    m.drive = pyo.Var(m.arcs, domain=pyo.Binary)
    m.link = pyo.Var(m.links, domain=pyo.Binary)
    m.flow = pyo.Var(m.arcs, domain=pyo.NonNegativeReals)

    def entering(variable, i):
        return sum(variable[j, i] for j in m.V if j != i)

    def leaving(variable, i):
        return sum(variable[i, j] for j in m.V if j != i)

    m.serve_once = pyo.Constraint(m.I, rule=lambda m, i: m.stop[i] + leaving(m.link, i) == 1)
    m.link_to_the_ring = pyo.Constraint(
        m.links, rule=lambda m, i, j: m.link[i, j] <= (1 if j == home else m.stop[j])
    )
    m.enter = pyo.Constraint(m.I, rule=lambda m, i: entering(m.drive, i) == m.stop[i])
    m.leave = pyo.Constraint(m.I, rule=lambda m, i: leaving(m.drive, i) == m.stop[i])
    m.one_ring = pyo.Constraint(expr=leaving(m.drive, home) <= 1)
    m.keep_a_unit = pyo.Constraint(
        m.I, rule=lambda m, i: entering(m.flow, i) - leaving(m.flow, i) == m.stop[i]
    )
    m.flow_on_the_ring = pyo.Constraint(
        m.arcs, rule=lambda m, a, b: m.flow[a, b] <= len(m.I) * (b != home) * m.drive[a, b]
    )
    ring = sum(length[arc] * m.drive[arc] for arc in m.arcs)
    links = sum(length[link] * m.link[link] for link in m.links)
    m.cost = pyo.Objective(expr=instance.ring_cost * ring + instance.link_cost * links)
    return m


def load(m: pyo.ConcreteModel, instance: RingInstance, solution: RingSolution) -> None:
    stops_left = dict(
        zip(arcs_of(instance, solution.ring), itertools.count(len(solution.ring), -1))
    )
    m.stop.set_values({i: int(i in solution.ring) for i in m.I})
    m.drive.set_values({arc: int(arc in stops_left) for arc in m.arcs})
    m.flow.set_values({arc: stops_left.get(arc, 0) for arc in m.arcs})
    m.link.set_values({(i, j): int(solution.links.get(i) == j) for i, j in m.links})


def read(m: pyo.ConcreteModel, instance: RingInstance) -> RingSolution:
    onward = dict(arc for arc in m.arcs if m.drive[arc].value > 0.5)
    ring = [instance.depot.id]
    while (stop := onward.get(ring[-1], ring[0])) not in ring:
        ring.append(stop)
    links = dict(link for link in m.links if m.link[link].value > 0.5)
    return RingSolution(ring=ring[1:], links=links)


# The rest is optional.


def insert_stops(instance: RingInstance, seed: int, seconds: float) -> RingSolution:
    """Take the customers in a random order, and put each on the ring if that saves cost."""
    length = distances(instance)
    customers = [customer.id for customer in instance.customers]

    def solution(ring: list[str]) -> RingSolution:
        sites = [instance.depot.id, *ring]
        links = {i: min(sites, key=lambda j: length[i, j]) for i in customers if i not in ring}
        return RingSolution(ring=ring, links=links)

    ring: list[str] = []
    for new in random.Random(seed).sample(customers, len(customers)):
        rings = [ring, *([*ring[:place], new, *ring[place:]] for place in range(len(ring) + 1))]
        ring = min(rings, key=lambda own: math.fsum(costs(instance, solution(own)).values()))
    return solution(ring)


def generate(seed: int, customers: int = 10) -> RingInstance:
    draw = random.Random(seed).randint
    sites = [Site(id=f"C{n}", x=draw(0, 100), y=draw(0, 100)) for n in range(1, customers + 1)]
    return RingInstance(
        name=f"ring-{customers}-seed{seed}",
        link_cost=1.5,
        depot=Site(id="D", x=50, y=50),
        customers=tuple(sites),
    )


def paths(instance: RingInstance, solution: RingSolution) -> list[list[str]]:
    home = instance.depot.id
    return [[home, *solution.ring, home], *map(list, solution.links.items())]


PROBLEM = define_problem(
    instance_type=RingInstance,
    solution_type=RingSolution,
    violations=violations,
    costs=costs,
    build=build,
    load=load,
    read=read,
    heuristic=insert_stops,
    generate=generate,
    paths=paths,
)
