"""Find the cuts that a relaxation violates."""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.branch_cut_price import cuts
from lrip_models.branch_cut_price.cuts import Cut
from lrip_models.branch_cut_price.master import Relaxation
from lrip_models.branch_cut_price.pricing.graph import MEMORY_SIZE
from lrip_models.branch_cut_price.pricing.separation import ROUNDING_GUARD, Flow, grow_sets
from lrip_models.branch_cut_price.problem import RouteProblem

LEAST_VIOLATION = 0.02
LEAST_FLOW = 1e-8
NEARLY_WHOLE = 1 - 1e-4
CAPACITY_CUTS = 40
SHORT_CYCLE, FEW_CYCLES = 4, 4  # to forbid long cycles multiplies the labels


def assignment(problem: RouteProblem, lp: Relaxation) -> Floats:
    """Return how far each source (rows) serves each customer."""
    served = np.zeros((problem.sources, problem.customers + 1))
    np.add.at(served, (lp.routes.source[:, None], lp.routes.stops), lp.weights[:, None])
    return served[:, :-1]


def arc_flow(problem: RouteProblem, lp: Relaxation) -> Floats:
    """Return how far each arc between two customers is driven."""
    flow = np.zeros((problem.customers + 1,) * 2)
    np.add.at(flow, lp.routes.arcs(), lp.weights[:, None])
    return flow[:-1, :-1]


def link_cuts(problem: RouteProblem, lp: Relaxation, singly: bool) -> list[Cut]:
    """One row for a few near customers is nearly as strong as one each, in a smaller LP."""
    opened = lp.side[problem.side.open]
    excess = problem.by_depot(assignment(problem, lp)) - opened[:, None]
    excess[opened > NEARLY_WHOLE] = 0.0  # only artificials can violate these
    groups = np.eye(problem.customers, dtype=np.bool_) if singly else problem.groups
    excess = excess if singly else excess @ groups.T / groups.sum(axis=1)
    worst = np.argsort(-excess, axis=None)[: min(problem.customers, (excess > 0.01).sum())]
    pairs = (divmod(index, len(groups)) for index in worst.tolist())
    return [cuts.link_cut(problem, depot, groups[group]) for depot, group in pairs]


def cover_cuts(problem: RouteProblem, lp: Relaxation) -> list[Cut]:
    """Round "the open sources supply the demand", with the most open ones taken for granted."""
    opened = lp.side[problem.side.open]
    order = np.argsort(-opened, kind="stable")
    best = LEAST_VIOLATION
    found = []
    for granted in range(int((opened > 1e-6).sum())):
        rest = order[granted:]
        missing = problem.demand.sum() * (1 - 1e-9) - problem.supply[order[:granted]].sum()
        if missing <= 0:
            break
        room = np.minimum(problem.supply[rest], missing)
        for unit in np.unique(room[room > missing / 100]):
            weights = np.ceil(room / unit)
            needed = math.ceil(missing / unit - 1e-9)
            if (violation := (needed - weights @ opened[rest]) / weights.max()) > best:
                terms = dict(zip(problem.side.open[rest].tolist(), weights.tolist(), strict=True))
                best = violation
                found = [cuts.cover_cut(problem.customers + 1, terms, needed)]
    return found


def overload_cuts(problem: RouteProblem, lp: Relaxation) -> list[Cut]:
    """Add up, exactly, the loads that may pass a limit by too little for the LP to notice."""
    served = problem.by_depot(assignment(problem, lp)) > NEARLY_WHOLE
    found = []
    for limit in problem.side.load_limits:
        if lp.side[limit.variable] > NEARLY_WHOLE:
            own = np.flatnonzero(served[limit.depot])
            own = own[np.argsort(-problem.demand[own], kind="stable")]
            fitting = int((np.cumsum(problem.demand[own]) <= limit.most).sum())
            if fitting < len(own):
                found.append(cuts.overload_cut(problem, limit, own[: fitting + 1]))
    return found


def capacity_cuts(problem: RouteProblem, lp: Relaxation) -> list[Cut]:
    everyone = np.ones(len(problem.supply), np.bool_)
    seeds = np.arange(problem.customers)
    found = []
    for share in problem.demand / problem.capacity.max(), *problem.shares:
        found += _violated_sets(problem, lp, everyone, share, seeds, CAPACITY_CUTS)
    return [cuts.capacity_cut(members, vehicles) for members, vehicles in found]


def supply_cuts(problem: RouteProblem, lp: Relaxation) -> list[Cut]:
    """Try the sets that one, two or all but one of the full depots cannot supply alone."""
    load = problem.by_depot(lp.side[problem.side.load]) * problem.side.load_unit
    full = np.flatnonzero((load > 0) & (load > problem.supply - problem.capacity.max())).tolist()
    sizes = {1, 2, len(full) - 1, len(full)} if len(full) <= 5 else {1, len(full)}
    served = problem.by_depot(assignment(problem, lp))
    share = problem.demand / problem.capacity.max()
    found = []
    for group in (g for size in sizes - {0, -1} for g in itertools.combinations(full, size)):
        others = ~cuts.flags(len(load), group)
        split = np.abs(served[others].sum(axis=0) - 0.4)
        seeds = np.argsort(split)[:16]
        for members, vehicles in _violated_sets(problem, lp, others, share, seeds, 3):
            found.append(cuts.supply_cut(members, others[problem.depot_of], vehicles))
    return found


def _violated_sets(
    problem: RouteProblem,
    lp: Relaxation,
    depots: Flags,
    share: Floats,
    seeds: NDArray[np.intp],
    most: int,
) -> list[tuple[Flags, int]]:
    """Return sets that the depots' routes enter too seldom, and how often they must."""
    own = depots[problem.depot_of[lp.routes.source]]
    lp = replace(lp, routes=lp.routes[own], weights=lp.weights[own])
    count = problem.customers
    arcs = arc_flow(problem, lp)
    elsewhere = float(problem.supply[~depots].sum() / problem.capacity.max())
    visits = assignment(problem, lp).sum(axis=0)
    edges = arcs + arcs.T
    np.fill_diagonal(edges, 0.0)
    ends, partners = np.divmod(places := np.flatnonzero(edges > LEAST_FLOW), count)
    flow = Flow(
        np.searchsorted(ends, np.arange(count + 1)).astype(np.int32),
        partners.astype(np.int32),
        edges.ravel()[places],
        visits,
        np.argsort(visits.round(6), kind="stable").astype(np.int32),
        share,
        elsewhere,
    )
    order = np.empty((2, len(seeds), count), np.int32)
    sizes = np.empty((2, len(seeds)), np.int32)
    violation = np.empty((2, len(seeds)))
    order[:, :, 0] = seeds
    for weight in (0, 1):
        grow_sets(flow, float(weight), order[weight], sizes[weight], violation[weight])
    violated = violation > LEAST_VIOLATION
    ranked = np.argsort(-violation[violated] / sizes[violated] ** 0.25, kind="stable")
    sets = np.zeros((len(ranked), count + 1), np.bool_)
    is_member = np.arange(count) < sizes[violated][ranked, None]
    np.put_along_axis(sets, order[violated][ranked], is_member, axis=1)
    chosen = _diverse(sets, most, 0.85 if depots.all() else 0.97)
    loads = chosen[:, :-1] @ flow.share - elsewhere
    return [(m, math.ceil(load - ROUNDING_GUARD)) for m, load in zip(chosen, loads, strict=True)]


def _diverse(sets: Flags, most: int, overlap: float) -> Flags:
    """Take sets in order, but none that shares so much of its union with an earlier one."""
    chosen = [sets[:0]]
    while len(sets) and len(chosen) <= most:
        chosen.append(first := sets[:1])
        sets = sets[(sets & first).sum(axis=1) < overlap * (sets | first).sum(axis=1)]
    return np.concatenate(chosen)


def grown_memory(members: Ints, lp: Relaxation) -> Ints | None:
    """Return ng-sets that forbid the short cycles in use, or None if none can be forbidden."""
    grown = np.full((len(members), MEMORY_SIZE), -1, np.int32)
    grown[:, : members.shape[1]] = members
    sizes = (grown >= 0).sum(axis=1)
    before = sizes.sum()
    cycles = [
        (customer, stops[place + 1 : stops.index(customer, place + 1)])
        for _, stops in lp.routes[~lp.routes.elementary()].as_list()
        for place, customer in enumerate(stops)
        if customer in stops[place + 1 :]
    ]
    for rank, (customer, between) in enumerate(sorted(cycles, key=lambda cycle: len(cycle[1]))):
        forgetful = {i for i in between if customer not in grown[i]}
        short = len(between) <= SHORT_CYCLE or rank < FEW_CYCLES
        if short and all(sizes[i] < MEMORY_SIZE for i in forgetful):
            for i in forgetful:
                grown[i, sizes[i]] = customer
                sizes[i] += 1
    return grown if sizes.sum() > before else None
