"""Which combinations of a grid's values to run: all of them, or an orthogonal array."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

DESIGNS = ("full", "orthogonal")
Vector = tuple[int, ...]


def combinations(levels: Sequence[int], design: str) -> list[Vector]:
    """Return the rows of a design, each with a level from 0 for each factor."""
    if design == "orthogonal":
        return orthogonal_array(levels)
    return list(itertools.product(*map(range, levels)))


def orthogonal_array(levels: Sequence[int]) -> list[Vector]:
    """Return rows in which any two factors meet in each pair of their levels equally often.

    This is Rao and Hamming's construction, once for each prime among the numbers of levels. The
    arrays of different primes are crossed. It gives Taguchi's L4, L8, L9, L16, L25 and L27.
    """
    powers = [_prime_powers(count) for count in levels]
    rows = [(0,) * len(levels)]
    for prime in sorted({prime for own in powers for prime in own}):
        digits = [own[prime] for own in powers]
        rows = [
            tuple(a * prime**d + b for a, b, d in zip(row, more, digits, strict=True))
            for row in rows
            for more in _array_over(prime, digits)
        ]
    return sorted(rows)


def _prime_powers(number: int) -> Counter[int]:
    powers = Counter[int]()
    for prime in range(2, number + 1):
        while number % prime == 0:
            powers[prime] += 1
            number //= prime
    return powers


def _array_over(prime: int, digits: Sequence[int]) -> Iterator[Vector]:
    """Give each factor prime**digits levels. A row is a vector, and a digit is a linear form of it.

    Two factors are balanced if the spans of their forms share only zero.
    """
    dimension = sum(sorted(digits)[-2:])
    while (forms := _disjoint_spans(prime, dimension, digits)) is None:
        dimension += 1
    for row in itertools.product(range(prime), repeat=dimension):
        yield tuple(
            sum(_dot(form, row) % prime * prime**place for place, form in enumerate(own))
            for own in forms
        )


def _dot(a: Vector, b: Vector) -> int:
    return sum(map(math.prod, zip(a, b, strict=True)))


def _disjoint_spans(prime: int, dimension: int, digits: Sequence[int]) -> list[list[Vector]] | None:
    """Choose each factor's forms greedily, those with the most first. Return None if that fails."""
    zero, *others = itertools.product(range(prime), repeat=dimension)
    unused = dict.fromkeys(others)

    def bases(basis: list[Vector], span: list[Vector], size: int) -> Iterator[list[list[Vector]]]:
        if len(basis) == size:
            yield [basis, span]
            return
        for form in (form for form in unused if form not in span and [form] > basis[-1:]):
            added = [
                tuple((a + times * b) % prime for a, b in zip(old, form, strict=True))
                for times in range(1, prime)
                for old in span
            ]
            if all(vector in unused for vector in added):
                yield from bases([*basis, form], span + added, size)

    forms: list[list[Vector]] = [[] for _ in digits]
    for factor in sorted(range(len(digits)), key=lambda factor: -digits[factor]):
        if (found := next(bases([], [zero], digits[factor]), None)) is None:
            return None
        forms[factor], span = found
        for vector in span[1:]:
            del unused[vector]
    return forms
