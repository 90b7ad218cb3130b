"""The section "Pricing": the least reduced cost of an ng-route, by labels with dominance."""

from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise
from math import inf, lcm
from typing import NamedTuple

from .model import NOTHING_USED


class Label(NamedTuple):
    load: Fraction
    cost: int
    time: Fraction
    at: int
    barred: frozenset  # M
    counts: tuple
    may_end: bool
    used: tuple = NOTHING_USED


def visit_prices(part, k, proof):
    rate = proof["loads"][k] - part.depots[part.sources[k].depot].unit_cost
    duals = zip(proof["customers"], part.demands, strict=True)
    return [dual + rate * demand for dual, demand in duals]


def reduced_arc_costs(part, k, node, proof, rows):
    prices = [*visit_prices(part, k, proof), proof["routes"][k]]
    return {
        arc: cost - prices[arc[1]] - sum(y for row, y in rows if row.counts_arc(k, *arc))
        for arc, cost in part.sources[k].cost.items()
        if (k, *arc) not in node.forbidden
    }


def least_reduced_cost(part, k, node, proof, rows, neighbours, required=None):
    """With `required` arcs, only routes that use one of them count. Without a route, return inf."""
    source = part.sources[k]
    depot = part.n
    timed = min(source.latest) < inf
    small = {j for j, demand in enumerate(part.demands) if demand * 1000 < source.vehicle}
    remembered = [small | set(own) for own in neighbours]
    counters = [row.counter for row, y in rows if row.counter and y]
    penalties = [-y for row, y in rows if row.counter and y]
    costs = reduced_arc_costs(part, k, node, proof, rows)
    # Whole numbers over one denominator are as exact as fractions, and much faster.
    denominator = lcm(*(value.denominator for value in (*costs.values(), *penalties)))
    costs = {arc: int(cost * denominator) for arc, cost in costs.items()}
    penalties = [int(penalty * denominator) for penalty in penalties]

    def dominates(a, b):
        """Say if `a`, whose load is no greater, does as well as `b` on every way home."""
        if a.cost > b.cost or not a.barred <= b.barred or a.time > b.time or b.may_end > a.may_end:
            return False
        if any(own > other for own, other in zip(a.used, b.used, strict=True)):
            return False
        ahead = zip(penalties, a.counts, b.counts, strict=True)
        return a.cost + sum(penalty for penalty, own, other in ahead if own > other) <= b.cost

    least = inf
    settled = [[] for _ in range(depot + 1)]
    start = source.earliest[depot], depot, frozenset(), (0,) * len(counters), required is None
    waiting = [Label(0, 0, *start)]
    while waiting:
        label = heappop(waiting)
        if any(dominates(other, label) for other in settled[label.at]):
            continue
        settled[label.at].append(label)
        for head in range(depot + 1):
            arc = label.at, head
            if arc not in costs or head in label.barred:
                continue
            load = label.load if head == depot else label.load + part.demands[head]
            time = source.start_at(head, label.at, label.time) if timed else 0
            if load > source.capacity or (timed and time > source.latest[head]):
                continue
            if (used := part.after(source, label.used, *arc)) is None:
                continue
            cost = label.cost + costs[arc]
            counts = []
            for counter, count, penalty in zip(counters, label.counts, penalties, strict=True):
                gain, after = counter.step(count, *arc)
                cost += gain * penalty
                counts.append(after)
            may_end = label.may_end or (k, *arc) in required
            if head == depot:
                least = min(least, cost) if may_end else least
            else:
                barred = label.barred & remembered[head] | {head}
                heappush(
                    waiting, Label(load, cost, time, head, barred, tuple(counts), may_end, used)
                )
    return least if least == inf else Fraction(least, denominator)


def full_cost(part, k, node, proof, rows):
    """Return the function that gives a route's full reduced cost, or inf by a forbidden arc."""
    costs = reduced_arc_costs(part, k, node, proof, rows)
    paid = [(row.counter, y) for row, y in rows if row.counter and y]

    def cost(stops):
        along = sum(costs.get(arc, inf) for arc in pairwise((part.n, *stops, part.n)))
        return along - sum(
            y * (sum(own.weights.get(i, 0) for i in stops) // own.divisor) for own, y in paid
        )

    return cost


def routes_below(gain, part, k, node, proof, rows):
    """Yield the routes that repeat no customer, and cost less than the gain without rank-1 rows."""
    source = part.sources[k]
    depot = part.n
    costs = reduced_arc_costs(part, k, node, proof, rows)

    @cache
    def heads(at, visited):
        room = source.capacity - part.demand_of(visited)
        fitting = (j for j in range(depot) if j not in visited and part.demands[j] <= room)
        return [j for j in (*fitting, depot) if (at, j) in costs]

    @cache
    def rest(at, visited):
        if at == depot:
            return 0
        return min((costs[at, j] + rest(j, visited | {j}) for j in heads(at, visited)), default=inf)

    def extensions(stops, cost, time, used):
        at = stops[-1] if stops else depot
        for j in heads(at, visited := frozenset(stops)):
            start = source.start_at(j, at, time) if min(source.latest) < inf else 0
            more = part.after(source, used, at, j)
            further = cost + costs[at, j]
            if more and start <= source.latest[j] and further + rest(j, visited | {j}) < gain:
                yield from [stops] if j == depot else extensions((*stops, j), further, start, more)

    return extensions((), 0, source.earliest[depot], NOTHING_USED)
