"""Crossovers and mutations of permutations of 0 to n - 1."""

import numpy as np

from lrip_heuristics.compiled import Ints, kernel


def random_permutations(generator: np.random.Generator, count: int, length: int) -> Ints:
    return generator.permuted(np.tile(np.arange(length, dtype=np.int32), (count, 1)), axis=1)


@kernel
def partially_mapped(
    own: Ints, other: Ints, start: int, end: int, child: Ints, place: Ints
) -> None:
    """PMX: take the other parent's genes from start to end, and map the clashes outside."""
    for index in range(len(other)):
        place[other[index]] = index
    for index in range(len(own)):
        gene = own[index]
        if start <= index < end:
            gene = other[index]
        else:
            while start <= place[gene] < end:
                gene = own[place[gene]]
        child[index] = gene


@kernel
def ordered(own: Ints, other: Ints, cut: int, child: Ints, place: Ints) -> None:
    """One-point OX: keep the genes before the cut, and order the rest as the other parent does."""
    for index in range(len(own)):
        place[own[index]] = index
        child[index] = own[index]
    filled = cut
    for gene in other:
        if place[gene] >= cut:
            child[filled] = gene
            filled += 1


@kernel
def shift(genes: Ints, origin: int, target: int) -> None:
    """Move one gene to another place, and those between them one place towards the gap."""
    gene = genes[origin]
    direction = 1 if target > origin else -1
    for index in range(origin, target, direction):
        genes[index] = genes[index + direction]
    genes[target] = gene
