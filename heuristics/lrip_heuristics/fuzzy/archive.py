"""The non-dominated solutions so far, by rising cost. A full archive drops the least useful one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, copy_into, kernel, step
from lrip_heuristics.fuzzy.data import FuzzyData, Schedule
from lrip_heuristics.fuzzy.state import State, schedule_of

SAME = 1e-12


class Archive(NamedTuple):
    points: Floats  # cost and tardiness
    slots: Ints  # each point's row among the genes, and then the free rows
    genes: Ints
    size: Ints


def new_archive(data: FuzzyData, state: State) -> Archive:
    rows = 1 + int(np.clip(60_000 // len(data.demand), 20, 400))  # each must be checked in the end
    genes = np.zeros((rows, len(state.genes)), np.int32)
    slots = np.arange(rows, dtype=np.int32)
    return Archive(np.zeros((rows, 2)), slots, genes, np.zeros(1, np.int32))


def members(archive: Archive) -> Iterator[tuple[float, float, Ints]]:
    for place in range(archive.size[0]):
        cost, late = archive.points[place].tolist()
        yield cost, late, archive.genes[archive.slots[place]]


def schedules(archive: Archive, spare: State) -> Iterator[Schedule]:
    for _, _, genes in members(archive):
        spare.genes[:] = genes
        yield schedule_of(spare)


@kernel
def admit(archive: Archive, cost: float, late: float, genes: Ints) -> bool:
    """Keep a solution unless another is as good in both objectives."""
    points = archive.points
    place = 0
    while place < archive.size[0] and points[place, 0] <= cost * (1 + SAME):
        if points[place, 1] <= late * (1 + SAME):
            return False
        place += 1
    while place and points[place - 1, 0] >= cost * (1 - SAME):
        place -= 1
    while place < archive.size[0] and points[place, 1] >= late * (1 - SAME):
        _drop(archive, place)
    slot = archive.slots[archive.size[0]]
    for index in range(archive.size[0], place, -1):
        points[index, 0], points[index, 1] = points[index - 1, 0], points[index - 1, 1]
        archive.slots[index] = archive.slots[index - 1]
    points[place, 0] = cost
    points[place, 1] = late
    archive.slots[place] = slot
    copy_into(archive.genes[slot], genes)
    archive.size[0] += 1
    if archive.size[0] == len(points):
        _drop(archive, _least_contributor(points))
    return True


@step
def _least_contributor(points: Floats) -> int:
    """Return the inner point of a front that adds least to its hypervolume."""
    least = np.inf
    weakest = 1
    for index in range(1, len(points) - 1):
        width = points[index + 1, 0] - points[index, 0]
        area = width * (points[index - 1, 1] - points[index, 1])
        if area < least:
            least, weakest = area, index
    return weakest


@kernel
def _drop(archive: Archive, place: int) -> None:
    """Remove the point at this place, and free its row of genes."""
    points = archive.points
    slot = archive.slots[place]
    archive.size[0] -= 1
    for index in range(place, archive.size[0]):
        points[index, 0], points[index, 1] = points[index + 1, 0], points[index + 1, 1]
        archive.slots[index] = archive.slots[index + 1]
    archive.slots[archive.size[0]] = slot
