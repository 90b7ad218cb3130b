"""The section "The verdict"."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import NamedTuple

from .file import read_certificate
from .leaves import least_leaf_bound, part_bound
from .model import Part, parts_of
from .plain_causes import has_plain_cause
from .refutation import Refuted, must
from .solution import read_solution, solution_cost


class CheckedPart(NamedTuple):
    part: Part
    entry: dict
    least_leaf: Fraction | float


@dataclass
class Verdict:
    broken_rule: str | None = None
    bound: Fraction | float | None = None  # infinite for "no solution"; None if none was derived
    cost: Fraction | None = None
    checked_parts: list = field(default_factory=list)

    @property
    def verified(self):
        return self.broken_rule is None


def check(instance, path):
    """Return the verdict on a certificate for an instance's JSON, or raise `Malformed`."""
    certificate = read_certificate(path)
    verdict = Verdict()
    try:
        must(certificate["problem"] == instance["problem"], "the problem is the instance's")
        solution = certificate["solution"]
        if solution is not None:
            solution = read_solution(instance["problem"], solution)
        verdict.bound = derived_bound(instance, certificate["parts"], verdict.checked_parts)
        if solution is not None:
            verdict.cost = solution_cost(instance, solution)
            ceiling = verdict.cost * (1 + Fraction(1, 10**12))
            must(verdict.bound <= ceiling, "the bound is at most the solution's cost")
        if verdict.bound < inf:
            claim = certificate["claimed_bound"]
            must(claim is not None, "a finite bound has a claim")
            must(verdict.bound >= claim - abs(claim) / 10**5, "the bound meets the claim")
    except Refuted as refutation:
        verdict.broken_rule = str(refutation)
    return verdict


def derived_bound(instance, entries, checked_parts):
    parts = parts_of(instance)
    if not entries and has_plain_cause(instance, parts):
        return inf
    must(len(entries) == len(parts), "each part has an entry")
    bound = 0
    for part, entry in zip(parts, entries, strict=True):
        least_leaf = least_leaf_bound(part, entry)
        checked_parts.append(CheckedPart(part, entry, least_leaf))
        bound += part_bound(part, least_leaf)
        if bound == inf:
            break
    return bound
