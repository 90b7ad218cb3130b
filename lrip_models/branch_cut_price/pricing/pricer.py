"""Answer the master problem's questions about the routes of one source."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_models.branch_cut_price.pricing.completion import fill_table, keep_useful_arcs
from lrip_models.branch_cut_price.pricing.enumeration import enumerate_routes
from lrip_models.branch_cut_price.pricing.graph import (
    Memory,
    Resources,
    Stops,
    SubsetRows,
    coarsened,
    graph_of,
    without_deadlines,
)
from lrip_models.branch_cut_price.pricing.labelling import Task, Workspace, extend_labels, trace

FEW_ARCS = 10
GREEDY_UNITS_PER_STOP = 4


class Level(IntEnum):
    GREEDY = 0  # few arcs, and dominance by cost alone
    SPARSE = 1  # few arcs
    EXACT = 2


class Priced(NamedTuple):
    stops: Stops  # routes of negative reduced cost, best first
    rate: float  # no elementary route has less reduced cost for each unit of its load
    least: float  # and none has less reduced cost in all
    complete: bool


class Pricer:
    """It belongs to the thread whose workspace it uses."""

    def __init__(
        self,
        arcs: Floats,
        resources: Resources,
        memory: Memory,
        subsets: SubsetRows,
        work: Workspace,
    ) -> None:
        self._arcs, self._resources, self._work = arcs, resources, work
        self._memory, self._subsets = memory, subsets
        self._most = resources.most_units
        self._after = np.empty((0, 0))

    def price(self, level: Level, count: int) -> Priced:
        """Find up to `count` routes. Only the exact level bounds the reduced costs."""
        arcs = self._arcs if level == Level.EXACT else _thinned(self._arcs)
        if level == Level.GREEDY:
            forward = self._task(arcs, coarsened(self._resources, GREEDY_UNITS_PER_STOP), 0.0)
            after = np.full((forward.last_units + 1, len(arcs) - 1), -np.inf)
        else:
            forward = self._task(arcs, self._resources, 0.0)
            backward = self._reversed(forward)
            after = self._tightened(backward, self._relaxed(backward), self._most // 2, forward)
        task = forward._replace(ahead=after, exact=level != Level.GREEDY)
        complete = extend_labels(task, self._work, np.empty_like(after)) == task.last_units

        endings = self._work.endings
        best = np.argsort(endings["cost"])[:count]
        labels = endings["label"][best]
        stops = trace(self._work.labels, labels[labels >= 0], len(endings))
        if level != Level.EXACT:
            return Priced(stops, -np.inf, -np.inf, complete)
        if not complete:
            return Priced(stops, *self._bounds_from_table(after), False)
        return Priced(stops, float(endings["rate"].min()), float(endings["cost"].min()), True)

    def useful_arcs(self, gap: float) -> Flags:
        """Return the arcs that may be on an elementary route of reduced cost below the gap."""
        forward = self._task(self._arcs, self._resources, gap)
        backward = self._reversed(forward)
        after = self._tightened(backward, self._relaxed(backward), self._most // 2, forward)
        before = self._tightened(forward, after, self._most, backward)
        self._after = np.maximum(after, self._tightened(backward, before, self._most, forward))
        usable = np.zeros(self._arcs.shape, np.bool_)
        keep_useful_arcs(self._arcs, before.T.copy(), self._after.T.copy(), gap, usable)
        self._arcs = np.where(usable, self._arcs, np.inf)
        return usable

    def enumerate(self, gap: float, true_arcs: Floats, most_paths: int) -> Stops | None:
        """List the routes below the gap, which `useful_arcs` must have been called with."""
        full_memory = self._subsets._replace(memory=self._subsets.memory | ~self._subsets.memory)
        task = self._task(self._arcs, self._resources, gap)
        task = task._replace(subsets=full_memory, ahead=self._after)
        return enumerate_routes(task, true_arcs, most_paths, self._work.stop)

    def _task(self, arcs: Floats, resources: Resources, threshold: float) -> Task:
        parts = graph_of(arcs), graph_of(arcs.T.copy()), resources, self._memory, self._subsets
        return Task(*parts, np.empty((0, 0)), float(threshold), resources.most_units, True)

    def _reversed(self, task: Task) -> Task:
        """Backward paths only give bounds, so they may ignore deadlines."""
        untimed = without_deadlines(task.resources)
        return task._replace(leaving=task.entering, entering=task.leaving, resources=untimed)

    def _relaxed(self, task: Task) -> Floats:
        table = np.empty((self._most + 1, len(self._resources.demand)))
        fill_table(task.leaving, self._resources.units, table, 0)
        return table

    def _tightened(self, task: Task, ahead: Floats, last_units: int, opposite: Task) -> Floats:
        """Label in one direction, and return completion bounds for the opposite one."""
        table = np.empty_like(ahead)
        done = extend_labels(task._replace(ahead=ahead, last_units=last_units), self._work, table)
        fill_table(opposite.leaving, self._resources.units, table, done + 1)
        return table

    def _bounds_from_table(self, after: Floats) -> tuple[float, float]:
        """Bound both without finishing: a route of so many units has at least this load."""
        resources = self._resources
        least_cost = (self._arcs[-1, :-1] + after).min(axis=1)
        load_per_unit = (resources.demand / resources.units).min()
        load = np.maximum(np.arange(len(after)) * load_per_unit, resources.demand.min())
        return min(0.0, float((least_cost / load).min())), min(0.0, float(least_cost.min()))


def _thinned(arcs: Floats) -> Floats:
    """Keep the depot's arcs, and the few cheapest into and out of each customer."""
    between = arcs[:-1, :-1]
    if len(between) <= FEW_ARCS:
        return arcs
    leaving = np.partition(between, FEW_ARCS - 1, axis=1)[:, FEW_ARCS - 1 : FEW_ARCS]
    entering = np.partition(between, FEW_ARCS // 2, axis=0)[FEW_ARCS // 2]
    thin = arcs.copy()
    thin[:-1, :-1][(between > leaving) & (between > entering)] = np.inf
    return thin
