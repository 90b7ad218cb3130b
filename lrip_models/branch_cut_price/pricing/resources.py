"""What limits a source's routes: load, and perhaps time. Nodes are the customers, then the depot.

Both are kept as real numbers. One of them, rounded down to whole *units*, also orders the labels
and tells where the two directions meet. The units are rounded so that they never rule out a route.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.branch_cut_price.pricing.budgets import (
    Budget,
    Budgets,
    least_to_depot,
    no_budgets,
    stacked,
)

MOST_EXACT_UNITS = 1001
MOST_TIME_UNITS = 252
COARSE_UNITS = 160
TIME_UNITS_PER_STOP = 10


class Timing(NamedTuple):
    """A stop starts within its window. The depot's holds the departure and the latest return."""

    travel: Floats  # from the start of one stop to the arrival at the next
    earliest: Floats
    latest: Floats
    shift: float = np.inf  # the longest time from a departure, which may be later, to the return

    def is_symmetric(self) -> bool:
        """Say whether only the duration is limited, and is the same in both directions."""
        all_day = self.earliest.max() <= self.earliest[-1] and self.latest.min() >= self.latest[-1]
        return bool(all_day and self.shift == np.inf and np.array_equal(self.travel, self.travel.T))

    def usable_arcs(self) -> Flags:
        soonest = np.maximum(self.earliest, self.earliest[-1])
        usable: Flags = soonest[:, None] + self.travel <= self.latest
        return usable


class Resources(NamedTuple):
    """They are as one direction sees them. Backward paths run in negated time."""

    demand: Floats
    capacity: float
    travel: Floats  # heads by tails; empty if time limits nothing
    earliest: Floats
    latest: Floats
    soonest: Floats  # no path is at a node before
    arc_units: Ints  # heads by tails; empty if the units count load
    own_units: Ints  # a node's, which both directions count
    first_units: Ints  # a path has at least so many at each node
    last_units: Ints
    most_units: int
    budgets: Budgets


class SourceLimits(NamedTuple):
    forward: Resources
    backward: Resources
    by_time: bool  # the units count time
    exact_units: bool  # they are the load itself
    load_per_unit: float  # at least


def source_limits(
    demand: Floats, capacity: float, timing: Timing | None, budgets: Sequence[Budget] = ()
) -> SourceLimits:
    """Return both directions' resources."""
    limits = _load_and_time(demand, capacity, timing)
    departures: list[float | None] = [None, None]
    if timing and timing.shift < np.inf:
        budgets = [*budgets, Budget(timing.travel, timing.shift)]
        departures = [timing.latest[-1] - timing.shift, -timing.earliest[-1] - timing.shift]
    if not budgets:
        return limits
    return limits._replace(
        forward=limits.forward._replace(budgets=stacked(budgets, False, departures[0])),
        backward=limits.backward._replace(budgets=stacked(budgets, True, departures[1])),
    )


def _load_and_time(demand: Floats, capacity: float, timing: Timing | None) -> SourceLimits:
    """Units count time if that limits routes more than load."""
    loads = np.append(demand, 0.0)
    nothing = np.zeros(len(demand) + 1)
    own, most, exact = _load_units(demand, capacity)
    no_arcs = np.empty((0, 0), np.int32)
    zeros = np.zeros(len(own), np.int32)
    untimed = np.empty((0, 0)), nothing, nothing, nothing
    in_units = no_arcs, own, own, zeros + most
    forward = Resources(loads, capacity, *untimed, *in_units, most, no_budgets(len(own)))
    per_unit = float((demand / own[:-1]).min())
    if timing is None:
        return SourceLimits(forward, forward, False, exact, per_unit)
    travel, earliest, latest, _ = timing
    earliest = np.maximum(earliest, earliest[-1])
    backward = _in_time(forward, travel, -latest, -earliest)
    forward = _in_time(forward, travel.T.copy(), earliest, latest)
    if (units := _time_units(Timing(travel, earliest, latest), most / own[:-1].mean())) is None:
        return SourceLimits(forward, backward, False, exact, per_unit)
    arcs, first, last = units
    most = int(last[-1])
    forward, backward = (
        side._replace(arc_units=a, own_units=zeros, first_units=f, last_units=z, most_units=most)
        for side, a, f, z in [
            (forward, arcs.T.copy(), first, last),
            (backward, arcs, most - last, most - first),
        ]
    )
    return SourceLimits(forward, backward, True, False, 0.0)


def _in_time(resources: Resources, travel: Floats, earliest: Floats, latest: Floats) -> Resources:
    """A path must leave time to get back. Both ways are the quickest, not the direct ones."""
    ends = np.array([earliest[-1], latest[-1]])
    rounding = 1e-9 * np.abs(ends[np.isfinite(ends)]).max(initial=0.0)
    soonest = earliest[-1] + least_to_depot(travel.T) * (1 - 1e-9) - rounding
    if np.isfinite(latest[-1]):
        latest = np.minimum(latest, latest[-1] - least_to_depot(travel) + rounding)
    return resources._replace(travel=travel, earliest=earliest, latest=latest, soonest=soonest)


def _load_units(demand: Floats, capacity: float) -> tuple[Ints, int, bool]:
    """Return each node's units, the most on a route, and whether they are the load itself."""
    whole = demand.astype(np.int64)
    divisor = int(np.gcd.reduce(whole)) if np.array_equal(whole, demand) and whole.all() else 0
    exact = bool(divisor and capacity / divisor < MOST_EXACT_UNITS)
    if exact:
        units = whole // divisor
        most = int(capacity / divisor)
    else:
        rounded = np.floor(np.minimum(demand / capacity, 2.0) * COARSE_UNITS)
        # A demand below one unit counts as one, so allow for as many of those as can fit.
        fitting = np.cumsum(np.sort(demand[rounded == 0])) <= capacity * (1 + 1e-9)
        units = np.maximum(rounded, 1)
        most = COARSE_UNITS + int(fitting.sum())
    weights = np.append(np.minimum(units, most + 1), 0).astype(np.int32)
    # A path with cycles may carry all demand in more units. A certificate must cover it too.
    all_demand = 0 if exact else int(min(demand.sum() / capacity, 1.0) * COARSE_UNITS)
    return weights, min(most, max(int(weights.sum()), all_demand)), exact


def _time_units(timing: Timing, stops_by_load: float) -> tuple[Ints, Ints, Ints] | None:
    """Return each arc's units and each node's range of them, unless load limits routes more."""
    travel, earliest, latest, _ = timing
    back = min(latest[-1], (latest[:-1] + travel[:-1, -1]).max())
    horizon = back - earliest[-1]
    opens = earliest - earliest[-1]
    closes = np.minimum(latest, back) - earliest[-1]
    quickest = np.where(np.eye(len(travel), dtype=np.bool_), np.inf, travel).min(axis=0)
    if not 0 < horizon < np.inf or not np.median(quickest) > 0:
        return None
    stops_by_time = horizon / np.median(quickest)
    narrow = np.median(closes - opens) < 0.5 * horizon or (opens > 0).mean() > 0.2
    if not narrow and stops_by_time > 1.5 * stops_by_load:
        return None
    step = horizon / np.clip(TIME_UNITS_PER_STOP * stops_by_time, COARSE_UNITS / 2, MOST_TIME_UNITS)
    # An arc below one unit counts as one, so allow for each node that such an arc can enter.
    spare = 1 + int((quickest < step).sum())
    arcs = np.clip(np.floor(travel / step), 1, 3 * MOST_TIME_UNITS + spare)
    first = np.floor(np.minimum(opens, horizon) / step)
    last = np.floor(np.maximum(closes, 0) / step)
    return arcs.astype(np.int32), first.astype(np.int32), (last + spare).astype(np.int32)


def coarsened(resources: Resources, units_per_stop: float) -> Resources:
    """Return fewer units, for a quicker search that may miss routes."""
    arcs = resources.arc_units
    own = resources.own_units
    ratio = units_per_stop / (np.median(np.sort(arcs)[:, :3]) if len(arcs) else own[:-1].mean())
    if ratio > 0.7:
        return resources

    def fewer(units: Ints) -> Ints:
        return np.maximum(units > 0, np.round(units * ratio)).astype(np.int32)

    last = (1.1 * ratio * resources.last_units + 1).astype(np.int32)
    return resources._replace(
        arc_units=fewer(arcs),
        own_units=fewer(own),
        first_units=fewer(resources.first_units),
        last_units=last,
        most_units=int(last.max()),
    )
