"""Mehdizadeh and Keshavari's multi-objective simulated annealing, with its five moves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrip_heuristics.annealing import allowed_rise
from lrip_heuristics.compiled import Floats, Ints, Words, copy_into, kernel
from lrip_heuristics.effort import Effort
from lrip_heuristics.fuzzy.archive import Archive, admit, new_archive, schedules
from lrip_heuristics.fuzzy.data import FuzzyData, Schedule
from lrip_heuristics.fuzzy.decoder import Decoder, decode, new_decoder
from lrip_heuristics.fuzzy.state import COST, EXCESS, TARDINESS
from lrip_heuristics.permutations import shift
from lrip_heuristics.randomness import below, new_random, uniform


class Settings(NamedTuple):
    temperature: float
    cooling: float
    moves: int  # at each temperature


class _Walk(NamedTuple):
    genes: Ints  # the order of customers, each vehicle's count and depot, and the trunk order
    figures: Floats
    random: Words


def anneal(data: FuzzyData, settings: Settings, seed: int, effort: Effort) -> Iterator[Schedule]:
    """Anneal from a random solution, and return the non-dominated ones that were met."""
    decoder = new_decoder(data)
    generator = np.random.default_rng(seed)
    customers = len(data.demand)
    vehicles = len(decoder.kinds)
    parts = (
        generator.permutation(customers),
        generator.multinomial(customers, np.full(vehicles, 1 / vehicles)),
        generator.integers(len(data.depot_cost), size=vehicles),
        generator.permutation(len(decoder.trunk_kinds)),
    )
    walk = _Walk(np.concatenate(parts).astype(np.int32), np.full(3, np.inf), new_random(generator))
    archive = new_archive(data, decoder.state)
    done = 0
    for _, moves in effort.slices():
        _iterate(data, decoder, walk, archive, settings, done, moves)
        done += moves
    return schedules(archive, decoder.state)


@kernel
def _iterate(
    data: FuzzyData,
    decoder: Decoder,
    walk: _Walk,
    archive: Archive,
    settings: Settings,
    done: int,
    moves: int,
) -> None:
    """Make so many moves. The Metropolis criterion judges each by one objective, drawn at random.

    Less excess comes before both objectives, and a move that enters the archive is always accepted.
    """
    customers = len(data.demand)
    vehicles = len(decoder.kinds)
    trial = walk.genes.copy()
    in_order = np.arange(vehicles).astype(np.int32)
    order = trial[:customers]
    counts = trial[customers : customers + vehicles]
    depots = trial[customers + vehicles :][:vehicles]
    trunks = trial[customers + 2 * vehicles :]
    for move in range(done, done + moves):
        copy_into(trial, walk.genes)
        _move(order, counts, depots, trunks, len(data.depot_cost), walk.random)
        decode(data, decoder, order, in_order, counts, depots, trunks)
        new = decoder.state.figures[-1]
        if new[EXCESS] > 0.0 or walk.figures[EXCESS] > 0.0:
            accepted = new[EXCESS] <= walk.figures[EXCESS]
        else:
            temperature = settings.temperature * settings.cooling ** float(move // settings.moves)
            objective = below(walk.random, 2)
            allowed = allowed_rise(temperature, walk.random)
            accepted = new[objective] - walk.figures[objective] <= allowed
        if new[EXCESS] == 0.0:
            accepted |= admit(archive, new[COST], new[TARDINESS], decoder.state.genes)
        if accepted:
            copy_into(walk.genes, trial)
            copy_into(walk.figures, new)


@kernel
def _move(order: Ints, counts: Ints, depots: Ints, trunks: Ints, sites: int, random: Words) -> None:
    """Swap two customers, move one, swap or redraw vehicles' depots, or reorder the trunks."""
    kind = below(random, 5)
    genes = order if kind < 2 else depots if kind < 4 else trunks
    a = below(random, len(genes))
    b = below(random, len(genes))
    if kind == 1:
        target = below(random, len(counts))
        start = owner = 0
        end = counts[0]
        while end <= a:
            owner += 1
            end += counts[owner]
        counts[owner] -= 1
        for vehicle in range(target):
            start += counts[vehicle]
        counts[target] += 1
        shift(order, a, start + below(random, counts[target]))
    elif kind == 3:
        depots[a] = below(random, sites)
    elif kind == 4 and uniform(random) < 0.5:
        shift(trunks, a, b)
    else:
        genes[a], genes[b] = genes[b], genes[a]
