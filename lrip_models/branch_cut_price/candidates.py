"""The ways to split a node in two, so that each of its solutions is in one part."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_models.branch_cut_price.cuts import Cut, Kind, cover_cut, flags
from lrip_models.branch_cut_price.master import Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.pooled_risk import large_shortfall, split_variance
from lrip_models.branch_cut_price.problem import MANY_SOURCES, RouteProblem
from lrip_models.branch_cut_price.proof import Decision
from lrip_models.branch_cut_price.separation import arc_flow, assignment

FRACTIONAL = 1e-5
CLEARLY_FRACTIONAL = 0.1
HARDLY_OPEN = 0.3  # for a set of sources together
CONSIDERED = 100  # the most fractional of each kind
# How many of each kind go on to strong branching.
VARIABLES, ASSIGNMENTS, EDGES, CUTSETS, ENTRIES, VISITS = 8, 8, 20, 12, 16, 10


class Candidate(NamedTuple):
    """The left side of `row` is whole in any solution. One child has at most `most` of it."""

    decision: Decision
    row: Cut
    most: int
    children: Callable[[], tuple[Node, Node]]


def _most_fractional(values: Floats, count: int) -> list[int]:
    distance = np.abs(values - np.round(values)).ravel()
    return list(np.argsort(-distance)[: min(count, (distance > FRACTIONAL).sum())].tolist())


def is_unsettled(problem: RouteProblem, node: Node, lp: Relaxation) -> bool:
    """Say whether the next branch will be on the sources, or on a count such as their routes."""
    fractional = _most_fractional(lp.side[problem.side.first_branches], 1)
    return bool(fractional or _unused_sources(problem, node, lp) or _has_odd_counts(problem, lp))


def _has_odd_counts(problem: RouteProblem, lp: Relaxation) -> bool:
    counts = lp.side[problem.side.matrix.integer]
    return bool((np.abs(counts - np.round(counts)) > CLEARLY_FRACTIONAL).any())


def _may_open(problem: RouteProblem, node: Node) -> Ints:
    return problem.side.open[np.unique(problem.depot_of[node.active_sources(problem)])]


def _unused_sources(problem: RouteProblem, node: Node, lp: Relaxation) -> list[int]:
    """Return the `open` variables that are zero without being fixed."""
    free = _may_open(problem, node)
    return list(free[lp.side[free] < FRACTIONAL].tolist())


def _unlikely_sources(problem: RouteProblem, node: Node, lp: Relaxation) -> list[int]:
    """Return the `open` variables of the least open sources, while they add up to little."""
    free = _may_open(problem, node)
    free = free[np.argsort(lp.side[free], kind="stable")]
    return sorted(free[np.cumsum(lp.side[free]) < HARDLY_OPEN].tolist())


class Candidates:
    """`history` has the pseudo-cost of each decision that strong branching has tried."""

    def __init__(
        self, problem: RouteProblem, node: Node, lp: Relaxation, history: Mapping[Decision, float]
    ) -> None:
        self._problem = problem
        self._node = node
        self._lp = lp
        self._history = history
        self._nodes = problem.customers + 1

    def listed(self, gap: float) -> list[Candidate]:
        """Return those of the first kinds that apply: on sources, on counts, and on the routes."""
        problem = self._problem
        lp = self._lp
        first = problem.side.first_branches
        short = large_shortfall(problem, self._node, lp, gap)
        count = problem.side.open_count
        if short and lp.side[count] < self._node.upper[count] - FRACTIONAL:
            return [self._on_variable(count, FRACTIONAL)]  # with fewer depots, each pools more
        if len(unlikely := _unlikely_sources(problem, self._node, lp)) >= MANY_SOURCES:
            return [self._on_any_open(unlikely)]
        if chosen := _most_fractional(lp.side[first], VARIABLES):
            return list(map(self._on_variable, first[chosen].tolist()))
        if unused := _unused_sources(problem, self._node, lp):
            return [self._on_any_open(unused)]
        if short:
            children = partial(split_variance, self._node, short.risk, short.variance)
            return [
                Candidate(("variance", short.risk), cover_cut(self._nodes, {}, 0.0), 0, children)
            ]
        whole = np.flatnonzero(problem.side.matrix.integer)
        chosen = whole[_most_fractional(lp.side[whole], VARIABLES)].tolist()
        found = list(map(self._on_variable, chosen))
        if _has_odd_counts(problem, lp):
            return found
        found += self._on_assignments() + self._on_edges() + self._on_clusters()
        return found or self._on_an_arc()

    def _nominated(
        self, values: Floats, decision_at: Callable[[int, int], Decision], count: int
    ) -> list[Decision]:
        """Of a table of values, take those with the best pseudo-costs, and the most fractional."""
        fresh = list[Decision]()
        known = list[tuple[float, Decision]]()
        for index in _most_fractional(values, CONSIDERED):
            decision = decision_at(*divmod(index, values.shape[1]))
            if decision in self._history:
                distance = abs(values.flat[index] - round(values.flat[index]))
                known.append((-self._history[decision] * distance, decision))
            else:
                fresh.append(decision)
        best = [decision for _, decision in sorted(known)]
        return (fresh[: max(count // 2, count - len(best))] + best)[:count]

    def _on_variable(self, variable: int, slack: float = 0.0) -> Candidate:
        most = math.floor(self._lp.side[variable] + slack)
        row = cover_cut(self._nodes, {variable: 1.0}, 0.0)
        children = partial(_split_range, self._node, variable, most)
        return Candidate(("count", variable, most), row, most, children)

    def _on_any_open(self, opens: list[int]) -> Candidate:
        row = cover_cut(self._nodes, dict.fromkeys(opens, 1.0), 1.0)
        return Candidate(("any open", *opens), row, 0, partial(_split_any_open, self._node, row))

    def _on_assignments(self) -> list[Candidate]:
        problem = self._problem
        found = []
        served = assignment(problem, self._lp)
        for decision in self._nominated(served, lambda k, i: ("serves", k, i), ASSIGNMENTS):
            source, customer = decision[1:]
            head = flags(self._nodes, [customer])
            row = Cut(Kind.VISITS, ~head, head, sources=flags(problem.sources, [source]))
            children = partial(_split_assignment, problem, self._node, source, customer)
            found.append(Candidate(decision, row, 0, children))
        return found

    def _on_edges(self) -> list[Candidate]:
        flow = arc_flow(self._problem, self._lp)
        either_way = np.triu(np.minimum(flow + flow.T, 1.0), 1)
        found = []
        for decision in self._nominated(either_way, lambda a, b: ("edge", a, b), EDGES):
            ends = flags(self._nodes, decision[1:])
            row = Cut(Kind.BRANCH, ends, ends, lower=1.0)
            found.append(Candidate(decision, row, 0, partial(self._split_arcs, row, False)))
        return found

    def _on_an_arc(self) -> list[Candidate]:
        """Routes that repeat customers can hide behind whole edges."""
        flow = arc_flow(self._problem, self._lp)
        found = []
        for a, b in (divmod(index, len(flow)) for index in _most_fractional(flow, 1)):
            row = Cut(Kind.BRANCH, flags(self._nodes, [a]), flags(self._nodes, [b]), lower=1.0)
            found.append(Candidate(("arc", a, b), row, 0, partial(self._split_arcs, row, True)))
        return found

    def _split_arcs(self, row: Cut, directed: bool) -> tuple[Node, Node]:
        node = self._node
        unused = node.child()
        used = node.child()
        unused.directed = used.directed = node.directed or directed
        for k in node.active_sources(self._problem):
            unused.restrict(k, ~np.outer(row.tail, row.head))
        used.cuts = (*node.cuts, row)
        return unused, used

    def _on_clusters(self) -> list[Candidate]:
        """Count how often all routes, or one source's, enter a cluster; and that source's visits.

        This is cluster branching (Silva, Uchoa and Subramanian 2025), with the sources told apart.
        """
        inside = self._problem.clusters.T[self._lp.routes.stops]  # routes by stops by clusters
        entries = inside[:, 0] + (inside[:, 1:] & ~inside[:, :-1]).sum(axis=1)
        found = self._on_counts(
            Kind.ENTRIES, [list(range(self._problem.sources))], entries, CUTSETS
        )
        if len(singles := np.unique(self._lp.routes.source)[:, None].tolist()) > 1:
            found += self._on_counts(Kind.ENTRIES, singles, entries, ENTRIES)
            found += self._on_counts(Kind.VISITS, singles, inside.sum(axis=1), VISITS)
        return found

    def _on_counts(
        self, kind: Kind, groups: list[list[int]], counts: Floats, wanted: int
    ) -> list[Candidate]:
        """Take groups of sources, and what each route in use counts for each cluster."""
        problem = self._problem
        lp = self._lp
        members = np.array([flags(problem.sources, group) for group in groups])
        values = np.einsum("gr,rc->gc", members[:, lp.routes.source] * lp.weights, counts)

        def decision_at(group: int, cluster: int) -> Decision:
            on: tuple[int, ...] = math.floor(values[group, cluster]), cluster, *groups[group]
            return kind.name.lower(), *on

        found = []
        for decision in self._nominated(values, decision_at, wanted):
            most, cluster, *sources = decision[1:]
            head = problem.clusters[cluster]
            tail = ~head if kind is Kind.ENTRIES else np.ones_like(head)
            row = Cut(kind, tail, head, sources=flags(problem.sources, sources))
            found.append(Candidate(decision, row, most, partial(_split_row, self._node, row, most)))
        return found


def _split_range(node: Node, variable: int, most: int) -> tuple[Node, Node]:
    down = node.child()
    up = node.child()
    down.set_range(variable, node.lower[variable], most)
    up.set_range(variable, most + 1, node.upper[variable])
    return down, up


def _split_any_open(node: Node, row: Cut) -> tuple[Node, Node]:
    """One part no longer has to price these sources, and the other has to pay for one of them."""
    none = node.child()
    some = node.child()
    for variable in row.side:
        none.set_range(variable, node.lower[variable], 0.0)
    some.cuts = (*node.cuts, row)
    return none, some


def _split_assignment(
    problem: RouteProblem, node: Node, source: int, customer: int
) -> tuple[Node, Node]:
    others = ~flags(problem.customers + 1, [customer])
    avoiding = np.outer(others, others)
    elsewhere = node.child()
    here = node.child()
    for k in node.active_sources(problem):
        (elsewhere if k == source else here).restrict(k, avoiding)
    return elsewhere, here


def _split_row(node: Node, row: Cut, most: int) -> tuple[Node, Node]:
    fewer = node.child()
    more = node.child()
    fewer.cuts = (*node.cuts, replace(row, upper=float(most)))
    more.cuts = (*node.cuts, replace(row, lower=most + 1.0))
    return fewer, more
