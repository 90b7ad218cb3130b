"""Tighten variables' ranges by what each linear rule implies, and drop rules that cannot bind."""

import math
from collections.abc import Callable, Hashable, MutableMapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from lrip_models.mip.users.changes import Range

Key = TypeVar("Key", bound=Hashable)
MOST_PASSES = 12
SLACK = 1e-8  # above any tolerance with which a rule is taken as kept


class Rule(NamedTuple, Generic[Key]):
    name: str
    terms: dict[Key, float]
    lower: float
    upper: float


class ContradictionError(Exception):
    """No values keep the rules."""


def propagate(
    rules: Sequence[Rule[Key]], ranges: MutableMapping[Key, Range], may_raise: Callable[[Key], bool]
) -> list[Rule[Key]]:
    """Narrow the ranges in place, and return the rules that the ranges do not imply.

    A lower end is raised only where the caller can enforce it.
    """
    if any(span.lower > span.upper + SLACK * max(1.0, abs(span.upper)) for span in ranges.values()):
        raise ContradictionError
    for _ in range(MOST_PASSES):
        narrowed = False
        for rule in rules:
            for sign, side in (1.0, rule.upper), (-1.0, -rule.lower):
                if side < math.inf:
                    terms = {key: sign * factor for key, factor in rule.terms.items()}
                    narrowed |= _narrow(terms, side, ranges, may_raise)
        if not narrowed:
            break
    return [rule for rule in rules if _can_bind(rule, ranges)]


def _least(factor: float, span: Range) -> float:
    return factor * (span.lower if factor > 0 else span.upper)


def _narrow(
    terms: dict[Key, float],
    most: float,
    ranges: MutableMapping[Key, Range],
    may_raise: Callable[[Key], bool],
) -> bool:
    """Apply "the terms are at most so much". Return whether that made a real difference."""
    least = {key: _least(factor, ranges[key]) for key, factor in terms.items()}
    unbounded = [key for key, value in least.items() if value == -math.inf]
    finite = [value for value in least.values() if value > -math.inf]
    room = most - math.fsum(finite) + SLACK * max(1.0, abs(most), math.fsum(map(abs, finite)))
    if room < 0 and not unbounded:
        raise ContradictionError
    narrowed = False
    for key in terms if not unbounded else unbounded * (len(unbounded) == 1):
        lower, upper, whole = ranges[key]
        factor = terms[key]
        end = (room + (0.0 if unbounded else least[key])) / factor
        # Only a real step counts, or two rules could creep on for ever.
        step = 0.0 if whole or math.isinf(upper - lower) else 0.01 * (upper - lower)
        if factor > 0 and (end := math.floor(end) if whole else end) < upper - step:
            ranges[key] = Range(lower, end, whole)
            narrowed = True
        elif (
            factor < 0
            and may_raise(key)
            and (end := math.ceil(end) if whole else end) > lower + step
        ):
            ranges[key] = Range(end, upper, whole)
            narrowed = True
        if ranges[key].lower > ranges[key].upper:
            raise ContradictionError
    return narrowed


def _can_bind(rule: Rule[Key], ranges: MutableMapping[Key, Range]) -> bool:
    least = sum(_least(factor, ranges[key]) for key, factor in rule.terms.items())
    most = -sum(_least(-factor, ranges[key]) for key, factor in rule.terms.items())
    return least < rule.lower or most > rule.upper
