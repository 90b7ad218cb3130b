"""The genetic algorithm of Arkat and Ataei (2016), as published.

Genes are the customers, then the m depots, then 2m zeros, which are told apart by number.
"""

from collections.abc import Callable, Iterator

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Words, copy_into, kernel, step
from lrip_heuristics.permutations import partially_mapped, random_permutations
from lrip_heuristics.randomness import below, new_random
from lrip_heuristics.routing.data import Network, Route, load_cost
from lrip_heuristics.routing.state import routes_of_tour

CROSSOVER_RATE = 0.8
MUTATION_RATE = 0.2
ELITE_SHARE = 0.3


def population_size(customers: int) -> int:
    return 20 * customers


def evolve(
    network: Network, seed: int, generations: int | None, stopped: Callable[[], bool]
) -> Iterator[list[Route]]:
    """Yield the routes of each new best feasible chromosome."""
    customers, depots = len(network.demand), len(network.depots)
    size = population_size(customers)
    length = customers + 3 * depots
    generator = np.random.default_rng(seed)
    random = new_random(generator)
    population = random_permutations(generator, size, length)
    scores = _evaluate(network, population)
    best = np.inf
    for remaining in range(generations or 15 * (depots + customers), -1, -1):
        # The paper has no throughput limits. A chromosome that breaks one ranks below all others.
        order = np.lexsort((scores[:, 0], scores[:, 1]))
        cost, overload = scores[order[0]]
        if overload == 0 and cost < best:
            best = cost
            yield decode(network, population[order[0]])
        if not remaining or stopped():
            return
        elite = round(ELITE_SHARE * size)
        others = generator.choice(order[elite:], size - elite, replace=False)
        survivors = np.concatenate([order[:elite], others])
        population, scores = population[survivors], scores[survivors]
        children = np.empty((size, length), np.int32)
        _breed(population, children, customers + depots, random)
        scores = np.concatenate([scores, _evaluate(network, children)])  # this rotates them
        population = np.concatenate([population, children])


def decode(network: Network, chromosome: Ints) -> list[Route]:
    tour = np.empty(2 * len(network.demand), np.int32)
    return routes_of_tour(tour[: _decode(network, chromosome, tour)], len(network.demand))


@kernel
def _decode(network: Network, chromosome: Ints, tour: Ints) -> int:
    """Write the tour of a chromosome that starts with a depot, and return its length."""
    customers, sites = len(network.demand), len(network.cost)
    depot = chromosome[0]
    load = np.inf
    length = 0
    for gene in chromosome:
        if gene >= customers:
            depot = gene if gene < sites else depot
            load = np.inf
            continue
        if load + network.demand[gene] > network.capacity:
            tour[length] = depot
            load = 0.0
            length += 1
        tour[length] = gene
        load += network.demand[gene]
        length += 1
    return length


@kernel
def _evaluate(network: Network, population: Ints) -> Floats:
    """Rotate each chromosome to start with a depot, and return its cost (18) and its overload."""
    customers = len(network.demand)
    scores = np.zeros((len(population), 2))
    tour = np.empty(2 * customers, np.int32)
    spare = np.empty(population.shape[1], np.int32)
    loads = np.zeros(len(network.depots))
    for row in range(len(population)):
        _rotate(population[row], spare, customers, len(network.cost))
        length = _decode(network, population[row], tour)
        depot = tour[0]
        for place in range(length):
            site = tour[place]
            if site >= customers:
                depot = site
                scores[row, 0] += network.depots[depot - customers].dispatch
            else:
                loads[depot - customers] += network.demand[site]
            last = place + 1 == length or tour[place + 1] >= customers
            scores[row, 0] += network.cost[site, depot if last else tour[place + 1]]
        for number in range(len(loads)):
            if loads[number] > 0.0:
                data = network.depots[number]
                scores[row, 0] += data.fixed + load_cost(data, loads[number])
                scores[row, 1] += max(0.0, loads[number] - data.capacity)
                loads[number] = 0.0
    return scores


@step
def _rotate(chromosome: Ints, spare: Ints, customers: int, sites: int) -> None:
    """Shift the genes cyclically, so that the first depot comes first."""
    first = 0
    while not customers <= chromosome[first] < sites:
        first += 1
    for place in range(len(chromosome)):
        spare[place] = chromosome[(first + place) % len(chromosome)]
    copy_into(chromosome, spare)


@kernel
def _breed(parents: Ints, children: Ints, sites: int, random: Words) -> None:
    """Fill the first 80% of the children by crossover, and the rest by mutation."""
    size, length = parents.shape
    crossed = 2 * int(CROSSOVER_RATE / (CROSSOVER_RATE + MUTATION_RATE) * size / 2)
    pair = np.empty((2, length), np.int32)
    place = np.empty(length, np.int32)
    for child in range(0, crossed, 2):
        for side in range(2):
            _copy_with_new_zeros(parents[below(random, size)], pair[side], sites, place, random)
        a = below(random, length)
        b = below(random, length)
        start, end = min(a, b), max(a, b) + 1
        partially_mapped(pair[0], pair[1], start, end, children[child], place)
        partially_mapped(pair[1], pair[0], start, end, children[child + 1], place)
    for child in range(crossed, size):
        genes = children[child]
        _copy_with_new_zeros(parents[below(random, size)], genes, sites, place, random)
        a = below(random, length)
        b = (a + 1 + below(random, length - 1)) % length
        genes[a], genes[b] = genes[b], genes[a]


@step
def _copy_with_new_zeros(parent: Ints, copy: Ints, sites: int, place: Ints, random: Words) -> None:
    """Copy a chromosome, and number its zeros at random."""
    zeros = 0
    for index in range(len(parent)):
        copy[index] = parent[index]
        if parent[index] >= sites:
            place[zeros] = index
            copy[index] = sites + zeros
            partner = place[below(random, zeros + 1)]
            copy[index], copy[partner] = copy[partner], copy[index]
            zeros += 1
