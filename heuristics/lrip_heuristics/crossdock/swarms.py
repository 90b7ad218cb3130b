"""The four algorithms of Fattahi, Masoumi and Behnamian (2017). Each step works on random keys."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Longs
from lrip_heuristics.crossdock.data import CrossdockData, Routed
from lrip_heuristics.crossdock.decoder import decode, key_count, values
from lrip_heuristics.crossdock.state import new_state, routed


class Settings(NamedTuple):
    population: int = 100
    step: float = 0.4
    mutation: float = 0.9
    visual: float = 1.0  # in mean distances between two fish
    tries: int = 5
    crowding: float = 0.6
    temperature: float = 0.02  # as a share of the first cost
    cooling: float = 0.95
    tabu: int = 20


class Keys:
    """Scores keys, and reports each best feasible solution."""

    def __init__(self, data: CrossdockData, seed: int, report: Callable[[Routed], None]) -> None:
        self._data = data
        self._state = new_state(data)
        self._report = report
        self.generator = np.random.default_rng(seed)
        self.length = key_count(data)
        self._best = math.inf
        self._shortage_cost = 0.0

    def random(self, count: int) -> Floats:
        return self.generator.random((count, self.length))

    def score(self, population: Floats) -> Floats:
        cost, unmet = values(self._data, population, self._state).T
        self._shortage_cost = self._shortage_cost or 10 * float(cost.max()) or 1.0
        feasible = np.where(unmet == 0, cost, np.inf)
        if feasible.min(initial=np.inf) < self._best:
            self._best = float(feasible.min())
            decode(self._data, population[feasible.argmin()], self._state)
            self._report(routed(self._state))
        return np.asarray(cost + self._shortage_cost * unmet)

    def towards(self, population: Floats, targets: Floats, step: float) -> Floats:
        """Apply (42) or (43): a random part of one step in the target's direction."""
        way = targets - population
        distance = np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-12)
        moved = population + way / distance * step * self.generator.random((len(way), 1))
        return np.asarray(np.clip(moved, 0.0, 1.0))


def _clones(keys: Keys, scores: Floats) -> Longs:
    """Draw antibodies in proportion to their affinity, which falls as cost rises."""
    affinity = 1 / (1 + (scores - scores.min()) / (np.median(scores) - scores.min() or 1.0))
    return keys.generator.choice(len(scores), len(scores), p=affinity / affinity.sum())


def _clonal_selection(
    keys: Keys, size: int, vary: Callable[[Floats, Longs], Floats]
) -> Iterator[None]:
    population = keys.random(size)
    scores = keys.score(population)
    while True:
        order = np.argsort(scores, kind="stable")[:size]
        population, scores = population[order], scores[order]
        yield
        clones = vary(population, _clones(keys, scores))
        population = np.vstack([population, clones])
        scores = np.append(scores, keys.score(clones))


def ais(keys: Keys, settings: Settings) -> Iterator[None]:
    def hypermutate(ranked: Floats, parents: Longs) -> Floats:
        """The lower the affinity, the more keys are drawn anew."""
        clones = ranked[parents]
        rate = 2 / keys.length + 0.2 * parents[:, None] / len(ranked)
        mutated = keys.generator.random((len(clones), 1)) < settings.mutation
        redrawn = mutated & (keys.random(len(clones)) < rate)
        return np.where(redrawn, keys.random(len(clones)), clones)

    return _clonal_selection(keys, settings.population, hypermutate)


def ais_afs(keys: Keys, settings: Settings) -> Iterator[None]:
    def swim(ranked: Floats, parents: Longs) -> Floats:
        """Move each clone towards the best by (42), and mutate it by (43).

        The text also has the mutation draw one solution at random, and never says what the centre
        is. Here each clone mutates itself, towards the mean of the parents.
        """
        clones = keys.towards(ranked[parents], ranked[0], settings.step)
        mutated = keys.generator.random((len(clones), 1)) < settings.mutation
        return np.where(mutated, keys.towards(clones, ranked.mean(axis=0), settings.step), clones)

    return _clonal_selection(keys, settings.population, swim)


def afs(keys: Keys, settings: Settings) -> Iterator[None]:
    """Each fish follows the best in sight, or joins their centre, or preys, or moves freely."""
    fish = keys.random(settings.population)
    scores = keys.score(fish)
    size = settings.population
    visual = settings.visual * math.sqrt(keys.length / 6)
    while True:
        yield
        squares = (fish**2).sum(axis=1)
        seen = squares[:, None] + squares - 2 * np.einsum("ik,jk->ij", fish, fish) <= visual**2
        roomy = seen.sum(axis=1) <= settings.crowding * size
        leaders = np.where(seen, scores, np.inf).argmin(axis=1)
        centres = np.einsum("ij,jk->ik", seen / seen.sum(axis=1, keepdims=True), fish)
        follow = roomy & (scores[leaders] < scores)
        swarm = roomy & (keys.score(centres) < np.minimum(scores, scores[leaders]))
        targets = np.where(swarm[:, None], centres, fish[leaders])
        hungry = ~(follow | swarm)
        for _ in range(settings.tries):
            rows = np.flatnonzero(hungry)
            offsets = (2 * keys.random(len(rows)) - 1) * visual / math.sqrt(keys.length)
            targets[rows] = np.clip(fish[rows] + offsets, 0.0, 1.0)
            hungry[rows] = keys.score(targets[rows]) >= scores[rows]
        targets[hungry] = keys.random(int(hungry.sum()))
        fish = keys.towards(fish, targets, settings.step)
        scores = keys.score(fish)


def sa_ts(keys: Keys, settings: Settings) -> Iterator[None]:
    """Anneal by drawing one key anew. A key just changed is tabu, unless the result is the best."""
    current = keys.random(1)
    score = best = float(keys.score(current)[0])
    temperature = settings.temperature * score
    tabu: deque[int] = deque(maxlen=min(settings.tabu, keys.length // 3))
    while True:
        yield
        for key in keys.generator.integers(keys.length, size=settings.population).tolist():
            trial = current.copy()
            trial[0, key] = keys.generator.random()
            new = float(keys.score(trial)[0])
            allowed = key not in tabu and new <= score + temperature * keys.generator.exponential()
            if allowed or new < best:
                current = trial
                score = new
                best = min(best, new)
                tabu.append(key)
        temperature *= settings.cooling


ALGORITHMS = {"ais": ais, "afs": afs, "ais-afs": ais_afs, "sa-ts": sa_ts}
