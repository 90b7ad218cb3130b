"""Branch and bound over whole routes, for a few customers.

Each level gives the first customer not yet served a route, with its two ends, and a depot: an old
one, or a new one at any place on any trunk route. A node's bound is what its own routes cost with
the depots placed best for them, plus the least that the other customers add. A further route adds
at least its closed tour, and a further depot never shortens a trunk route.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Records, inlined, kernel, record, step
from lrip_heuristics.planar.counts import fewest
from lrip_heuristics.planar.data import Depot, Layout, PlanarData
from lrip_heuristics.planar.placement import (
    TOLERANCE,
    Placement,
    add_edge,
    minimise_length,
    new_placement,
    start_trunk,
)
from lrip_heuristics.threads import on_threads
from lrip_models.problems.planar.paths import Paths, stops_of

NODES_A_CALL = 5000
ROUGH = 3e-3  # placement this close is enough above the leaves
PAUSED, LEAF, FINISHED = range(3)

# A level holds a node, and in `option`, `choice` and `ends` the child that is being tried.
LEVEL = record(
    left=np.int64,
    depots=np.int64,
    trunks=np.int64,
    cost=np.float64,  # fixed costs, and the routes' paths between their ends
    trunk_bounds=np.float64,  # the sum of the trunk routes' bounds
    option=np.int64,
    choice=np.int64,
    ends=np.int64,
    depot=np.int64,
    beyond=np.float64,  # what the child's other customers add at least
)
DEPOT = record(position=np.complex128, load=np.float64, trunk=np.int64, rank=np.int64)
TRUNK = record(bound=np.float64, load=np.float64, size=np.int64)
CURSOR = record(
    depth=np.int64,
    thread=np.int64,
    threads=np.int64,
    least_depots=np.int64,
    least_trunks=np.int64,
    least_demand=np.float64,
    leaf=np.float64,
)


class Stack(NamedTuple):
    levels: Records
    depots: Records  # by level
    trunks: Records  # by level
    cursor: Records
    placement: Placement


def prove(
    data: PlanarData,
    paths: Paths,
    cutoff: Callable[[], float],
    offer: Callable[[Layout], None],
    threads: int,
    stopped: Callable[[], bool],
) -> float:
    """Offer each solution below the cutoff, which may fall. Return a bound, or 0 if stopped."""

    def work(thread: int) -> float:
        stack = _new_stack(data, paths, thread, threads)
        bound = math.inf
        while not stopped():
            outcome = _advance(data, paths, stack, cutoff())
            if outcome == FINISHED:
                return bound
            if outcome == LEAF:
                bound = min(bound, float(stack.cursor["leaf"][0]))
                offer(_layout(data, paths, stack))
        return 0.0

    return min(*on_threads(threads, work), cutoff())


def _new_stack(data: PlanarData, paths: Paths, thread: int, threads: int) -> Stack:
    size = len(data.demand) + 2
    stack = Stack(
        np.zeros(size, LEVEL),
        np.zeros((size, size), DEPOT),
        np.zeros((size, size), TRUNK),
        np.zeros(1, CURSOR),
        new_placement(size, size),
    )
    stack.cursor[0] = 0, thread, threads, *fewest(data)[:2], data.demand.min(), 0.0
    stack.levels[0] = len(paths.load) - 1, 0, 0, 0.0, 0.0, 0, -1, -1, 0, 0.0
    return stack


def _layout(data: PlanarData, paths: Paths, stack: Stack) -> Layout:
    """Read the solution at the current leaf off the stack."""
    depth = int(stack.cursor["depth"][0]) + 1
    leaf = stack.levels[depth]
    routes: list[list[tuple[int, ...]]] = [[] for _ in range(leaf["depots"])]
    for level in stack.levels[:depth]:
        ends = divmod(int(level["ends"]), len(data.demand))
        mask = int(paths.sets[level["option"]])
        routes[level["depot"]].append(stops_of(data, paths, mask, *ends))
    depots = stack.depots[depth, : len(routes)]
    order = np.argsort(depots["rank"])
    return [
        tuple(
            Depot(complex(depots["position"][j]), tuple(routes[j]))
            for j in order[depots["trunk"][order] == trunk]
        )
        for trunk in range(leaf["trunks"])
    ]


@kernel
def _advance(data: PlanarData, paths: Paths, stack: Stack, cutoff: float) -> int:
    """Search depth first until a leaf below the cutoff, the tree's end, or so many nodes."""
    cursor = stack.cursor[0]
    for _ in range(NODES_A_CALL):
        depth = cursor.depth
        if not _next_child(data, paths, stack, depth, cutoff):
            if depth == 0:
                return FINISHED
            cursor.depth -= 1
            continue
        level = stack.levels[depth]
        child = stack.levels[depth + 1]
        # Threads may see different cutoffs, so a child's own numbers decide whose it is.
        if depth == 0 and (level.option + level.ends) % cursor.threads != cursor.thread:
            continue
        trunk = stack.depots[depth + 1, level.depot].trunk
        if not _is_below_cutoff(data, stack, depth, trunk, ROUGH, cutoff):
            continue
        if child.left:
            child.option = paths.starts[_first_member(child.left)]
            child.choice = child.ends = -1
            cursor.depth += 1
            continue
        is_better = True
        for trunk in range(child.trunks):
            is_better = is_better and _is_below_cutoff(data, stack, depth, trunk, TOLERANCE, cutoff)
        if is_better:
            cursor.leaf = child.cost + child.trunk_bounds
            return LEAF
    return PAUSED


@step
def _next_child(data: PlanarData, paths: Paths, stack: Stack, depth: int, cutoff: float) -> bool:
    """Write the next child that the quick tests let pass into the level below."""
    level = stack.levels[depth]
    first = level.left & -level.left
    room = cutoff - level.cost - level.trunk_bounds - data.vehicle_cost
    while level.option < len(paths.sets) and paths.sets[level.option] & (2 * first - 1) == first:
        mask = paths.sets[level.option]
        if mask & ~level.left == 0:
            least = paths.loop[level.option] + paths.rest[level.left ^ mask]
            while least < room and level.choice <= 3 * level.depots:
                if level.ends >= 0 and _next_ends(data, paths, stack, depth, cutoff):
                    return True
                level.choice += 1
                fits = level.choice <= 3 * level.depots and _attach(data, paths, stack, depth)
                added = stack.levels[depth + 1].cost - level.cost - data.vehicle_cost
                may_improve = fits and added + level.beyond + paths.loop[level.option] < room
                level.ends = len(data.demand) ** 2 if may_improve else -1
        level.option += 1
        level.choice = level.ends = -1
    return False


@step
def _next_ends(data: PlanarData, paths: Paths, stack: Stack, depth: int, cutoff: float) -> bool:
    """Give the child's route its next pair of ends that may stay below the cutoff, if any."""
    level = stack.levels[depth]
    child = stack.levels[depth + 1]
    count = len(data.demand)
    fixed = level.cost + data.vehicle_cost + data.depot_cost * (child.depots - level.depots)
    fixed += data.trunk_cost * (child.trunks - level.trunks)
    mask = paths.sets[level.option]
    room = cutoff - fixed - level.trunk_bounds - level.beyond
    first, below = divmod(level.ends, count)
    while first >= 0:
        if mask >> first & 1:
            for last in range(below - 1, first - 1, -1):
                path = paths.path[level.option, first, last]
                if path < room and path + abs(data.points[first] - data.points[last]) < room:
                    level.ends = first * count + last
                    child.cost = fixed + path
                    child.trunk_bounds = 0.0
                    for trunk in range(child.trunks):
                        old = stack.trunks[depth, trunk].bound if trunk < level.trunks else 0.0
                        stack.trunks[depth + 1, trunk].bound = old
                        child.trunk_bounds += old
                    return True
        first -= 1
        below = count
    return False


@step
def _attach(data: PlanarData, paths: Paths, stack: Stack, depth: int) -> bool:
    """Give the route to a depot, to a new one after or before it, or to a new trunk route."""
    level = stack.levels[depth]
    child = stack.levels[depth + 1]
    depots = stack.depots[depth + 1]
    trunks = stack.trunks[depth + 1]
    mask = paths.sets[level.option]
    for index in range(level.depots):
        depots[index] = stack.depots[depth, index]
        trunks[index] = stack.trunks[depth, index]
    child.left = level.left ^ mask
    child.depots = level.depots
    child.trunks = level.trunks
    kind, level.depot = divmod(level.choice, level.depots) if level.depots else (3, 0)
    if kind:
        beside, new = depots[level.depot], depots[level.depots]
        if kind == 2 and (beside.rank or trunks[beside.trunk].size == 1):
            return False  # that place is after another depot, or its mirror image
        new.trunk = beside.trunk
        new.rank = beside.rank + 1 if kind == 1 else 0
        new.position = 0.5 * data.points[_first_member(mask)]
        new.load = 0.0
        if kind == 3:
            new.trunk = level.trunks
            child.trunks = level.trunks + 1
            trunks[new.trunk].load = 0.0
            trunks[new.trunk].size = 0
        for index in range(level.depots):
            depots[index].rank += (
                depots[index].trunk == new.trunk and depots[index].rank >= new.rank
            )
        trunks[new.trunk].size += 1
        level.depot = level.depots
        child.depots = level.depots + 1
    depot = depots[level.depot]
    depot.load += paths.load[mask]
    trunks[depot.trunk].load += paths.load[mask]
    child.cost = level.cost + data.vehicle_cost + data.depot_cost * (kind > 0)
    child.cost += data.trunk_cost * (kind == 3)
    level.beyond = paths.rest[child.left] + _fixed_beyond(data, paths, stack, depth + 1)
    fits = depot.load <= data.depot_capacity and trunks[depot.trunk].load <= data.trunk_capacity
    return bool(fits)


@inlined
def _first_member(mask: int) -> int:
    """Return the lowest customer in a set that is not empty."""
    member = 0
    while not mask >> member & 1:
        member += 1
    return member


@step
def _fixed_beyond(data: PlanarData, paths: Paths, stack: Stack, depth: int) -> float:
    """Return the cost of the depots and trunk vehicles that the other customers must still get."""
    node = stack.levels[depth]
    cursor = stack.cursor[0]
    for_depots = for_trunks = paths.load[node.left] * (1 - 1e-9)
    for index in range(node.depots):
        depot = stack.depots[depth, index]
        trunk_room = data.trunk_capacity - stack.trunks[depth, depot.trunk].load
        room = min(data.depot_capacity - depot.load, trunk_room)
        for_depots -= room if room >= cursor.least_demand * (1 - 1e-9) else 0.0
        if depot.rank == 0 and trunk_room >= cursor.least_demand * (1 - 1e-9):
            for_trunks -= trunk_room
    trunks = max(0, math.ceil(for_trunks / data.trunk_capacity), cursor.least_trunks - node.trunks)
    depots = max(trunks, math.ceil(for_depots / data.depot_capacity))
    depots = max(depots, cursor.least_depots - node.depots)
    if node.depots + depots > data.max_depots:
        return np.inf
    return float(depots * data.depot_cost + trunks * data.trunk_cost)


@step
def _is_below_cutoff(
    data: PlanarData, stack: Stack, depth: int, number: int, tolerance: float, cutoff: float
) -> bool:
    """Place the depots of one of the child's trunk routes, and test its bound."""
    child = stack.levels[depth + 1]
    placement = stack.placement
    depots = stack.depots[depth + 1]
    trunk = stack.trunks[depth + 1, number]
    start_trunk(placement, trunk.size)
    for above in range(depth + 1):
        depot = depots[stack.levels[above].depot]
        if depot.trunk == number:
            placement.depots[depot.rank].position = depot.position
            for end in divmod(stack.levels[above].ends, len(data.demand)):
                add_edge(placement, depot.rank, data.points[end])
    child.trunk_bounds -= trunk.bound
    enough = cutoff - child.cost - child.trunk_bounds - stack.levels[depth].beyond
    trunk.bound = max(trunk.bound, minimise_length(placement, tolerance, enough))
    child.trunk_bounds += trunk.bound
    for index in range(child.depots):
        if depots[index].trunk == number:
            depots[index].position = placement.depots[depots[index].rank].position
    return bool(trunk.bound < enough)
