"""The rules that several plain checks have in common."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import Protocol, TypeVar

from lrip_models.core.report import Report, Violation
from lrip_models.core.schema import Instance, Site
from lrip_models.core.tolerances import LIMIT_TOLERANCE, SURE_TOLERANCE
from lrip_models.errors import some_of

MOST_LEGS_TO_TRACE = 2_000_000  # beyond this, obstacles avoid `earliest_arrivals` if they can

Place = TypeVar("Place")
Stop = TypeVar("Stop", bound=Site)


class VehicleType(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def count(self) -> int | None: ...


def excess(load: float, capacity: float | None, tolerance: float = LIMIT_TOLERANCE) -> float:
    """Return by how much a load passes a capacity, or 0 if it fits."""
    if capacity is None or load <= capacity * (1 + tolerance):
        return 0.0
    return load - capacity


def sure_excess(load: float, capacity: float | None) -> float:
    """Return an excess that no order of adding, and no exact arithmetic, could explain away."""
    return excess(load, capacity, SURE_TOLERANCE)


def length_of(path: Iterable[Place], between: Callable[[Place, Place], float]) -> float:
    return math.fsum(between(a, b) for a, b in itertools.pairwise(path))


def earliest_arrivals(
    home: Site,
    sites: Iterable[Stop],
    time: Callable[[Site, Site], float],
    departure: Callable[[Stop, float], float],
) -> dict[str, float]:
    """Return how soon each site can be reached, perhaps through others (Dijkstra's algorithm)."""
    waiting = {site.id: site for site in sites}
    soonest = {name: time(home, site) for name, site in waiting.items()}
    while waiting:
        site = waiting.pop(min(waiting, key=soonest.__getitem__))
        leaving = departure(site, soonest[site.id])
        for name, other in waiting.items():
            if leaving < soonest[name]:
                soonest[name] = min(soonest[name], leaving + time(site, other))
    return soonest


def too_large(
    demands: Mapping[str, float],
    limits: Mapping[str, float | None],
    remedy: str = "enter such a customer as several at one place, with a part of the demand each",
) -> str | None:
    """Name the customers whose demand alone is above one of the limits."""
    for what, limit in limits.items():
        if large := [name for name, demand in demands.items() if sure_excess(demand, limit)]:
            names = some_of([f"{name} ({demands[name]:.12g})" for name in large])
            return (
                f"the demand of customer {names} is above {what}, {limit:.12g}. Raise that limit, "
                f"or {remedy}"
            )
    return None


class Rules:
    """One problem's rules, with the paper's equation for each that has one."""

    def __init__(self, equations: Mapping[str, str], without_cost: Iterable[str] = ()) -> None:
        self._equations = equations
        self._without_cost = {"empty_route", *without_cost}

    def broken(self, rule: str, where: str, amount: float | None, message: str) -> Violation:
        equation = self._equations.get(rule)
        return Violation(rule=rule, where=where, amount=amount, equation=equation, message=message)

    def over(
        self,
        rule: str,
        where: str,
        what: str,
        load: float,
        limit: float | None,
        tolerance: float = LIMIT_TOLERANCE,
    ) -> Iterator[Violation]:
        if amount := excess(load, limit, tolerance):
            above = f"{amount:.6g} above the {rule.replace('_', ' ')} of {limit:.12g}"
            yield self.broken(rule, where, amount, f"{what} {load:.12g}, {above}")

    def unknown(
        self, kind: str, where: str, names: Iterable[str], known: Container[str]
    ) -> Iterator[Violation]:
        article = "an" if kind[0] in "aeiou" else "a"
        for name in names:
            if name not in known:
                message = f"{name!r} is not {article} {kind}"
                yield self.broken(f"unknown_{kind.split()[0]}", where, None, message)

    def stops(
        self, kind: str, where: str, stops: Sequence[str], known: Container[str]
    ) -> Iterator[Violation]:
        if not stops:
            yield self.broken("empty_route", where, None, "has no stops")
        yield from self.unknown(kind, where, stops, known)

    def once(
        self, rule: str, kind: str, names: Iterable[str], routes: Iterable[Iterable[str]]
    ) -> Iterator[Violation]:
        """Each of the names must be on exactly one of the routes."""
        visits = defaultdict(list)
        for number, stops in enumerate(routes, 1):
            for stop in stops:
                visits[stop].append(str(number))
        for name in names:
            if (count := len(visits[name])) != 1:
                repeated = f"is visited {count} times, on routes {', '.join(visits[name])}"
                message = repeated if count else "is on no route"
                yield self.broken(rule, f"{kind} {name}", abs(count - 1), message)

    def fleet(
        self, where: str, fleet: Iterable[VehicleType], used: Iterable[str]
    ) -> Iterator[Violation]:
        uses = Counter(used)
        for vehicle in fleet:
            if vehicle.count is not None and (count := uses[vehicle.id]) > vehicle.count:
                message = f"uses {count} of the type {vehicle.id}, and has {vehicle.count}"
                yield self.broken("fleet_size", where, count - vehicle.count, message)

    def have_cost(self, violations: Iterable[Violation]) -> bool:
        rules = {violation.rule for violation in violations}
        return not any(rule.startswith("unknown_") or rule in self._without_cost for rule in rules)

    def report(
        self, instance: Instance, violations: list[Violation], costs: Callable[[], dict[str, float]]
    ) -> Report:
        parts = costs() if self.have_cost(violations) else {}
        return Report(
            problem=instance.problem,
            instance=instance.name,
            feasible=not violations,
            objective=math.fsum(parts.values()) if parts else None,
            costs=parts,
            violations=violations,
        )
