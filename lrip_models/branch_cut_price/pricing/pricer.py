"""Answer the master problem's questions about the routes of one source."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.branch_cut_price.pricing.budgets import keeping
from lrip_models.branch_cut_price.pricing.enumeration import TrueArcs, enumerate_routes
from lrip_models.branch_cut_price.pricing.graph import Memory, Stops, graph_of
from lrip_models.branch_cut_price.pricing.joining import (
    ENDING,
    Partners,
    join_labels,
    mark_useful_arcs,
    partners_in,
)
from lrip_models.branch_cut_price.pricing.labelling import (
    DominanceRules,
    Task,
    extend_labels,
    new_task,
)
from lrip_models.branch_cut_price.pricing.labels import Workspace, trace
from lrip_models.branch_cut_price.pricing.rank_one import PackedCuts
from lrip_models.branch_cut_price.pricing.resources import Resources, SourceLimits, coarsened

FEW_ARCS = 10
FEW_LABELS = 4
ALL = 2**30
GREEDY_UNITS_PER_STOP = 4


class Level(IntEnum):
    GREEDY = 0  # few arcs, and dominance by cost alone
    SPARSE = 1  # few arcs, and few labels in a bucket
    EXACT = 2


class Priced(NamedTuple):
    stops: Stops  # routes of negative reduced cost, best first
    rate: float  # no elementary route has less reduced cost for each unit of its load
    least: float  # and none has less reduced cost in all
    complete: bool
    labels: int


@dataclass
class Source:
    """What pricing knows of a source, and what it learns as it goes."""

    limits: SourceLimits
    meeting: float = 0.5  # the share of the units that forward labels cover
    both_bind: bool = False  # until that shows, the resource without units is relaxed

    def __post_init__(self) -> None:
        self.coarse = coarsened(self.limits.forward, GREEDY_UNITS_PER_STOP)
        self._relax_all_but(np.zeros(len(self.limits.forward.budgets.start), np.bool_))

    def bind(self, budgets: Flags) -> None:
        """Exact pricing relaxes each budget too, until it is found to bind."""
        self._relax_all_but(self.relaxed[0] | budgets)

    def _relax_all_but(self, kept: Flags) -> None:
        forward, backward = (
            own._replace(budgets=keeping(own.budgets, kept)) for own in self.limits[:2]
        )
        self.relaxed = kept, self.limits._replace(forward=forward, backward=backward)


class Shared(NamedTuple):
    """What all sources have in common under one vector of duals."""

    memory: Memory
    cuts: PackedCuts
    reversed_cuts: PackedCuts
    symmetric: bool  # a route and its reverse have the same reduced cost, and both fit or neither


class Pricer:
    """It belongs to the thread whose workspace it uses."""

    def __init__(self, arcs: Floats, source: Source, shared: Shared, work: Workspace) -> None:
        self._arcs = arcs
        self._source = source
        self._shared = shared
        self._work = work
        self._binding, self._limits = source.relaxed
        self._depot = len(arcs) - 1
        self._timed = bool(len(source.limits.forward.travel))

    def price(self, level: Level, count: int) -> Priced:
        """Find up to `count` routes. Only the exact level bounds the reduced costs."""
        rules = self._rules(level)
        forward, partners, complete = self._both_halves(level, rules)
        endings = np.zeros(self._depot, ENDING)
        join_labels(forward, self._work.forward, partners, endings)
        best = endings[np.argsort(endings["cost"])[:count]]
        best = best[best["cost"] < 0]
        ends = np.stack([best["forward"], best["backward"]], axis=1)
        stops = trace(self._work.forward, partners.store, ends)
        if level == Level.EXACT and self._relaxes(rules):
            broken = self._broken(stops)
            stops = stops[fits := ~broken.any(axis=1)]
            lags = best["cost"][fits].min(initial=0.0) > 0.3 * best["cost"].min(initial=0.0)
            if lags and self._tighten(broken[0], rules):
                return self.price(level, count)
        complete = complete and not self._work.forward.stop[0]
        labels = int(self._work.forward.sizes.sum())
        if level != Level.EXACT or not complete:
            return Priced(stops, -np.inf, -np.inf, complete, labels)
        least = float(endings["cost"].min())
        return Priced(stops, float(partners.rate[0]) if least else 0.0, least, True, labels)

    def eliminate_arcs(self, gap: float) -> Flags | None:
        """Return the arcs that may be on an elementary route of reduced cost below the gap.

        Return None if the labels ran out.
        """
        most = self._limits.forward.most_units
        rules = self._rules(Level.EXACT)
        whole = np.full(self._depot + 1, most, np.int32)
        forward = self._task(self._limits.forward, False, rules, whole)._replace(threshold=gap)
        if self._shared.symmetric:  # each bucket bounds the completion of the later ones
            forward = backward = forward._replace(ahead=forward.buckets.lowest)
            passes = [(forward, self._work.forward, most)]
        else:
            half = self._task(self._limits.backward, True, rules, whole)
            forward = forward._replace(ahead=half.buckets.lowest)
            backward = self._task(self._limits.backward, True, rules, whole)
            backward = backward._replace(ahead=forward.buckets.lowest, threshold=gap)
            passes = [
                (half, self._work.backward, int((1 - self._source.meeting) * most)),
                (forward, self._work.forward, most),
                (backward, self._work.backward, most),
            ]
        if not all(extend_labels(*one) for one in passes):
            return None
        self._partners = partners_in(backward, passes[-1][1], most, self._time_limit(), None)
        useful = np.zeros(self._arcs.shape, np.bool_)
        arguments = self._partners, np.zeros(1, ENDING), self._shared.symmetric, useful
        mark_useful_arcs(forward, self._work.forward, *arguments)
        self._arcs = np.where(useful, self._arcs, np.inf)
        self._gap = gap
        return None if self._work.forward.stop[0] else useful

    def enumerate(
        self, true_arcs: TrueArcs, full_memory: PackedCuts, most_paths: int
    ) -> tuple[Stops | None, int]:
        """List the routes below the gap. It needs the labels of the last `eliminate_arcs`."""
        everything = DominanceRules(False, True, True, True, self._timed, ALL)
        resources = self._source.limits.forward
        task = self._task(resources, False, everything, resources.last_units)
        task = task._replace(graph=graph_of(self._arcs), cuts=full_memory, threshold=self._gap)
        return enumerate_routes(task, self._partners, true_arcs, most_paths)

    def _rules(self, level: Level) -> DominanceRules:
        limits = self._limits
        second = self._timed and self._source.both_bind
        enforced = second or (self._timed and level != Level.EXACT)
        most = ALL if level == Level.EXACT else FEW_LABELS
        greedy = level == Level.GREEDY
        budgets = 0 if greedy else len(limits.forward.budgets.start)
        if limits.by_time:
            return DominanceRules(greedy, second, True, enforced, True, most, budgets)
        return DominanceRules(greedy, not limits.exact_units, second, True, enforced, most, budgets)

    def _task(
        self, resources: Resources, backward: bool, rules: DominanceRules, reach: Ints, few: int = 0
    ) -> Task:
        if self._shared.symmetric:
            graph = graph_of(self._arcs, few)
        else:
            ways = self._arcs.T.copy(), self._arcs
            arcs_in, arcs_out = ways[::-1] if backward else ways
            graph = graph_of(arcs_in, few, arcs_out)
        cuts = self._shared.reversed_cuts if backward else self._shared.cuts
        return new_task(graph, resources, self._shared.memory, cuts, rules, reach)

    def _time_limit(self, greedy: bool = False) -> float:
        """Limit the sum of two joined labels' times. Backward labels have negated ones."""
        forward = self._limits.forward
        both_forward = greedy or self._shared.symmetric
        return float(forward.earliest[-1] + forward.latest[-1]) if both_forward else 0.0

    def _both_halves(self, level: Level, rules: DominanceRules) -> tuple[Task, Partners, bool]:
        """A stop belongs to the forward half if the middle of its own units does."""
        limits = self._limits if level == Level.EXACT else self._source.limits
        work = self._work
        few = FEW_ARCS * (level != Level.EXACT)
        resources = self._source.coarse if rules.greedy else limits.forward
        most = resources.most_units
        own = resources.own_units
        twice = most if self._shared.symmetric else round(2 * self._source.meeting * most)
        reach = resources.last_units if rules.greedy else (twice + own) // 2
        forward = backward = self._task(resources, False, rules, reach, few)
        last = int(forward.reach[:-1].max())
        store = work.forward
        complete = extend_labels(forward, store, last)
        if rules.greedy:  # it goes all the way, and so needs only the depot's backward label
            last = 0
        elif not self._shared.symmetric:
            backward = self._task(limits.backward, True, rules, (2 * most - twice + own) // 2, few)
            last = max(0, int(backward.reach[:-1].max()))
            store = work.backward
            complete &= extend_labels(backward, store, last)
            ratio = (work.backward.sizes.sum() + 500) / (work.forward.sizes.sum() + 500)
            shift = np.clip(0.02 * np.log(ratio), -0.03, 0.03)
            self._source.meeting = float(np.clip(self._source.meeting + shift, 0.2, 0.8))
        weighs = level == Level.EXACT and (rules.compare_load or limits.exact_units)
        per_unit = limits.load_per_unit if weighs and resources.demand[:-1].all() else None
        time_limit = self._time_limit(rules.greedy)
        return forward, partners_in(backward, store, last, time_limit, per_unit), complete

    def _relaxes(self, rules: DominanceRules) -> bool:
        has_both = rules.enforce_load and rules.enforce_time
        return (self._timed and not has_both) or not self._binding.all()

    def _tighten(self, broken: Flags, rules: DominanceRules) -> bool:
        """Enforce a limit that a route breaks. Return False if only rounding let it through."""
        if broken[0] and self._timed and not (rules.enforce_load and rules.enforce_time):
            self._source.both_bind = True
            return True
        if is_new := bool((broken[1:] & ~self._binding).any()):
            self._source.bind(broken[1:])
            self._binding, self._limits = self._source.relaxed
        return is_new

    def _broken(self, stops: Stops) -> Flags:
        """Flag for each route whether it breaks the load or a window, and then each budget."""
        resources = self._source.limits.forward
        budgets = resources.budgets
        depot = self._depot
        fits: Flags = resources.demand[stops].sum(axis=1) <= resources.capacity
        time = np.full(len(stops), resources.earliest[-1])
        used = np.tile(budgets.start, (len(stops), 1))
        tails = np.full(len(stops), depot)
        for heads in (*stops.T, np.full(len(stops), depot)):
            drives = heads != tails
            used += budgets.use[heads, tails] * drives[:, None]
            if self._timed:
                driven = resources.travel[heads, tails] * drives
                time = np.maximum(time + driven, resources.earliest[heads])
                fits &= time <= resources.latest[heads]
            if budgets.has_shift:
                since, leaving = used[:, -2:].T.copy()
                used[:, -2] = np.maximum(since, leaving + resources.earliest[heads])
                used[:, -1] = np.maximum(leaving, since - resources.latest[heads])
            tails = heads
        over = used > budgets.most[-1]
        if budgets.has_shift:
            over[:, -2:] = over[:, -2:].any(axis=1, keepdims=True)
        return np.column_stack([~fits, over])
