"""NSGA-II on Mehdizadeh and Keshavari's chromosome of five parts.

They are the order of customers, the order of delivery vehicles, the customers of each vehicle, the
vehicles of each depot, and the order of trunk vehicles.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import moocore
import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Words, copy_into, kernel
from lrip_heuristics.fuzzy.data import FuzzyData, Schedule
from lrip_heuristics.fuzzy.decoder import Decoder, decode, new_decoder
from lrip_heuristics.fuzzy.state import schedule_of
from lrip_heuristics.permutations import ordered, partially_mapped, random_permutations, shift
from lrip_heuristics.randomness import below, new_random, uniform

COUNTS = (2, 3)  # the parts that are no permutations


class Settings(NamedTuple):
    population: int
    mutation_rate: float
    shifts: bool  # or else swaps
    maps_partially: bool  # PMX, or else OX


def evolve(
    data: FuzzyData,
    settings: Settings,
    seed: int,
    generations: int | None,
    stopped: Callable[[], bool],
) -> Iterator[Schedule]:
    """Yield the feasible non-dominated members of the last generation."""
    decoder = new_decoder(data)
    generator = np.random.default_rng(seed)
    size = settings.population
    customers = len(data.demand)
    vehicles = len(decoder.kinds)

    def counts(total: int, places: int) -> Ints:
        return generator.multinomial(total, np.full(places, 1 / places), size).astype(np.int32)

    parts = [random_permutations(generator, size, length) for length in (customers, vehicles)]
    parts += [counts(customers, vehicles), counts(vehicles, len(data.depot_cost))]
    parts += [random_permutations(generator, size, len(decoder.trunk_kinds))]
    ends = np.cumsum([0, *(part.shape[1] for part in parts)])
    population = np.hstack(parts)
    random = new_random(generator)
    scores = _evaluate(data, decoder, population, ends)
    for generation in itertools.count():
        survivors = ranking(scores)[:size]
        population, scores = population[survivors], scores[survivors]
        if generation == generations or stopped():
            break
        children = _breed(population, ends, settings, random)
        population = np.vstack([population, children])
        scores = np.vstack([scores, _evaluate(data, decoder, children, ends)])
    for row in np.flatnonzero(scores[:, 2] == 0):
        _evaluate(data, decoder, population[row : row + 1], ends)
        yield schedule_of(decoder.state)


def ranking(scores: Floats) -> Ints:
    """Order by excess, then by front, then by falling crowding distance."""
    rank = moocore.pareto_rank(scores[:, :2])
    room = np.zeros(len(scores))
    if (feasible := scores[:, 2] == 0).any():
        rank[feasible] = moocore.pareto_rank(scores[feasible, :2])
    for number in np.unique(rank[feasible]):
        front = np.flatnonzero(feasible & (rank == number))
        front = front[np.argsort(scores[front, 0], kind="stable")]
        points = scores[front, :2]
        spans = np.maximum(np.abs(points[-1] - points[0]), 1e-300)
        room[front[1:-1]] = (np.abs(points[2:] - points[:-2]) / spans).sum(axis=1)
        room[front[[0, -1]]] = np.inf
    return np.lexsort((-room, rank, scores[:, 2])).astype(np.int32)


@kernel
def _evaluate(data: FuzzyData, decoder: Decoder, population: Ints, ends: Ints) -> Floats:
    """Decode each chromosome, and return its cost, tardiness and excess."""
    scores = np.empty((len(population), 3))
    depots = np.empty(len(decoder.kinds), np.int32)
    for row in range(len(population)):
        genes = population[row]
        place = 0
        for depot in range(ends[4] - ends[3]):
            for _ in range(genes[ends[3] + depot]):
                depots[place] = depot
                place += 1
        order = genes[: ends[1]]
        vehicles = genes[ends[1] : ends[2]]
        decode(data, decoder, order, vehicles, genes[ends[2] : ends[3]], depots, genes[ends[4] :])
        copy_into(scores[row], decoder.state.figures[-1])
    return scores


@kernel
def selective_crossover(own: Ints, other: Ints, child: Ints, random: Words) -> None:
    """SSX: take each count from either parent, then repair the sum at random places."""
    surplus = 0
    for index in range(len(own)):
        child[index] = own[index] if uniform(random) < 0.5 else other[index]
        surplus += child[index] - own[index]
    while surplus:
        index = below(random, len(own))
        change = -1 if surplus > 0 else 1
        if child[index] + change >= 0:
            child[index] += change
            surplus += change


@kernel
def _breed(parents: Ints, ends: Ints, settings: Settings, random: Words) -> Ints:
    """The parents are ranked, so the earlier of two wins a tournament."""
    children = np.empty_like(parents)
    place = np.empty(parents.shape[1], np.int32)
    size = len(parents)
    for row in range(size):
        mother = parents[min(below(random, size), below(random, size))]
        father = parents[min(below(random, size), below(random, size))]
        for part in range(5):
            start, end = ends[part], ends[part + 1]
            own = mother[start:end]
            other = father[start:end]
            child = children[row, start:end]
            a = below(random, len(own))
            b = below(random, len(own))
            if part in COUNTS:
                selective_crossover(own, other, child, random)
            elif settings.maps_partially:
                partially_mapped(own, other, min(a, b), max(a, b) + 1, child, place)
            else:
                ordered(own, other, a, child, place)
            if uniform(random) < settings.mutation_rate:
                _mutate(child, part in COUNTS, settings.shifts, random)
    return children


@kernel
def _mutate(genes: Ints, reverses: bool, shifts: bool, random: Words) -> None:
    """Reverse the genes, or shift one, or swap two."""
    a = below(random, len(genes))
    b = below(random, len(genes))
    if reverses:
        for index in range(len(genes) // 2):
            genes[index], genes[-1 - index] = genes[-1 - index], genes[index]
    elif shifts:
        shift(genes, a, b)
    else:
        genes[a], genes[b] = genes[b], genes[a]
