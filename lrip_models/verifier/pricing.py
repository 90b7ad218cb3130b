"""Restate a source's reduced costs in integers, each rounded so that the bound can only fall."""

import functools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from lrip_models.verifier import labelling, listing
from lrip_models.verifier.certificate import Row
from lrip_models.verifier.exact import Matrix
from lrip_models.verifier.labelling import LARGEST, LEVELS, Cuts, Graph, Integers
from lrip_models.verifier.limits import (
    MOST_LISTING_STEPS,
    STEPS_FOR_A_STOP,
    Budget,
    most_label_bytes,
    most_waiting_labels,
)
from lrip_models.verifier.model import Model, Resource, Source
from lrip_models.verifier.pool import Pool, require_representable
from lrip_models.verifier.refusal import require

PRECISION = 400  # bits after the point, of the costs before they are scaled
RESOURCE = 2**50  # about what a capacity, or the last deadline, is scaled to
NEVER = 2**62  # a time that two thousand stops cannot reach
CLEARLY_NEGATIVE = -(2**39)  # about a tenth of the largest price
NOTHING_REQUIRED = np.zeros((0, 0), np.bool_)
LIGHT = Fraction(1, 1000)  # of a vehicle; a customer that needs less is never forgotten


def scale_to(size: Fraction, target: int) -> Fraction:
    """Return the power of two, which keeps ties, that takes a size to just below a target."""
    bits = size.numerator.bit_length() - size.denominator.bit_length() + 1
    return Fraction(target) / Fraction(2) ** bits


def _floors(values: Iterable[Fraction | None], scale: Fraction, most: int) -> Integers:
    return np.array(
        [most if v is None else min(math.floor(v * scale), most) for v in values], np.int64
    )


def _table(matrix: Matrix, scale: Fraction, most: int) -> Integers:
    return np.array([_floors(row, scale, most) for row in matrix])


def _whole_resources(resources: Sequence[Resource], nodes: int) -> tuple[Integers, Integers]:
    """Return what each arc uses of each resource, and the most that a route may use."""
    use = np.zeros((nodes, nodes, len(resources)), np.int64)
    most = np.zeros(len(resources), np.int64)
    for r, own in enumerate(resources):
        # A limit of 0 gives no scale, and must still bar each arc that uses any.
        size = own.most or min((v for row in own.use for v in row if v), default=Fraction(1))
        scale = scale_to(size, RESOURCE)
        use[:, :, r] = _table(own.use, scale, 2 * RESOURCE)
        most[r] = math.floor(own.most * scale)
    return use, most


def _room(use: Integers, most: Integers) -> Integers:
    """Return what a path to each node may have used, if it is still to get to the depot."""
    rest = use[:, -1].copy()
    rest[-1] = 0
    while ((by_another := (use + rest).min(axis=1)) < rest).any():
        rest = np.minimum(rest, by_another)
    return most - rest


class Pricer:
    """All that a route uses up is rounded down. A sum that passes a limit's floor passes it."""

    def __init__(self, model: Model, source: Source, budget: Budget) -> None:
        """Scale loads and times to integers, and keep costs precise until a proof scales them."""
        nodes = len(model.demand) + 1
        scale = scale_to(source.fleet.capacity, RESOURCE)
        demand = _floors([*model.demand, Fraction(0)], scale, 2 * RESOURCE)
        times = [np.zeros(shape, np.int64) for shape in ((nodes, nodes), nodes, nodes)]
        if source.times:
            travel, earliest, latest = source.times
            per_time = scale_to(max(filter(None, latest), default=Fraction(1)), RESOURCE)
            times[:2] = _table(travel, per_time, RESOURCE), _floors(earliest, per_time, RESOURCE)
            times[2] = _floors(latest, per_time, NEVER)
        capacity = math.floor(source.fleet.capacity * scale)
        no_neighbours = np.zeros((0, 0), np.uint64)
        use, most = _whole_resources(source.resources, nodes)
        limits = times[0], times[1], times[2], use, _room(use, most)
        self._room_backwards = _room(use.transpose(1, 0, 2), most)
        self._graph = Graph(
            times[0], demand, capacity, capacity, *limits, no_neighbours, NOTHING_REQUIRED
        )
        self._light = [
            i for i, own in enumerate(model.demand) if own < LIGHT * source.fleet.vehicle_capacity
        ]
        self._usable = np.array([[cost is not None for cost in row] for row in source.cost])
        exact = [[math.floor((cost or 0) * 2**PRECISION) for cost in row] for row in source.cost]
        self._exact = np.array(exact, object)
        self._budget = budget
        self.costs = functools.lru_cache(maxsize=2)(self._scaled_costs)

    def _scaled_costs(self, scale: Fraction) -> Integers:
        scaled = self._exact * scale.numerator // (scale.denominator << PRECISION)
        return np.asarray(np.minimum(scaled, LARGEST // 4), np.int64)

    def arcs(self, reduced: Integers, allowed: NDArray[np.bool_]) -> Integers:
        return np.where(allowed & self._usable, reduced, LARGEST)

    def least(
        self,
        arcs: Integers,
        neighbours: Sequence[Sequence[int]],
        cuts: Cuts,
        required: NDArray[np.bool_] = NOTHING_REQUIRED,
        most: int = 0,
    ) -> int:
        """Return the least reduced cost of a route over these arcs, or `most` if that is less.

        If some arcs are required, only the routes that drive one of them count.
        """
        graph = self._graph_below(most, arcs, neighbours)
        unknown = np.full((len(arcs), LEVELS), -4 * LARGEST)
        completions = unknown, unknown
        if len(cuts.penalty) or len(required):
            if (found := self._completions(graph, cuts, most)) is None:
                return most
            completions = found
        reached = np.full((len(arcs), LEVELS), LARGEST)
        return most + self._search(graph._replace(required=required), cuts, completions, reached)

    def pool(
        self, arcs: Integers, neighbours: Sequence[Sequence[int]], cuts: Cuts, most: int, room: int
    ) -> Pool:
        """List the routes whose full reduced cost is below `most`, in so many stops at most."""
        graph = self._graph_below(most, arcs, neighbours)
        stops = np.empty(room, np.int16)
        written = 0
        if completions := self._completions(graph, cuts, most):
            budget = self._budget
            allowed = min(budget.steps, MOST_LISTING_STEPS)
            written, steps = listing.list_negative(graph, cuts, completions[1], stops, allowed)
            # Honest steps find routes. The others may be many only in a large file.
            budget.spend_steps(min(steps, useful := STEPS_FOR_A_STOP * max(written, 0)), False)
            budget.spend_steps(max(0, steps - useful), True)
        require(written != listing.NO_ROOM, "its routes are more than the checker can list")
        return Pool(stops[:written].copy(), len(arcs) - 1, self._budget)

    def _graph_below(self, most: int, arcs: Integers, neighbours: Sequence[Sequence[int]]) -> Graph:
        """Return the graph in which a route is negative if it costs less than `most`."""
        nodes = len(arcs)
        members = np.zeros((nodes, 64 * (nodes // 64 + 1)), np.bool_)
        for i, own in enumerate(neighbours):
            members[i, list(own)] = True
        members[:, self._light] = True
        bits = np.packbits(members, axis=1, bitorder="little").view("<u8").astype(np.uint64)
        cost = arcs.copy()
        cost[:, -1] -= most * (cost[:, -1] < LARGEST)
        return self._graph._replace(cost=cost, neighbours=bits)

    def _completions(self, graph: Graph, cuts: Cuts, most: int) -> tuple[Integers, Integers] | None:
        """Bound the way home without the cuts, and with them. None means no negative route."""
        nodes = len(graph.demand)
        unpaid = min(int(cuts.penalty.sum()) * nodes + most, LARGEST)
        least, without_cuts = self._way_home(graph, packed_cuts([], nodes), unpaid)
        with_cuts = without_cuts.copy()
        if least and most and len(cuts.penalty):
            # Routes that cost up to `most` are many. Light paths are few, even with the cuts.
            light = graph._replace(most_load=LEVELS // 2 * (graph.capacity // LEVELS + 1) - 1)
            with_cuts[:, : LEVELS // 2] = self._way_home(light, cuts, unpaid)[1][:, : LEVELS // 2]
        return (without_cuts, with_cuts) if least else None

    def _way_home(self, graph: Graph, cuts: Cuts, unpaid: int) -> tuple[int, Integers]:
        """Label backwards. Return the least cost of a route, and a table of completion bounds."""
        unknown = np.full((len(graph.demand), LEVELS), -4 * LARGEST)
        reached = np.full(unknown.shape, LARGEST)
        mirrored = cuts._replace(remembered=cuts.remembered.transpose(1, 0, 2).copy())
        backwards = _backwards(graph, self._room_backwards)
        least = self._search(backwards, mirrored, (unknown, unknown), reached, unpaid)
        return least, np.minimum.accumulate(reached, axis=1)

    def _search(
        self,
        graph: Graph,
        cuts: Cuts,
        completions: tuple[Integers, Integers],
        reached: Integers,
        unpaid: int = 0,
    ) -> int:
        """Label with ever more memory and resources, and pay for the steps. Cuts add `unpaid`."""
        budget = self._budget
        customers = len(graph.demand) - 1
        label_bytes = 32 + 8 * (graph.neighbours.shape[1] + graph.room.shape[1]) + len(cuts.penalty)
        most = most_label_bytes(customers) // label_bytes
        sizes = [most // 200, most // 15, most]
        binding = np.zeros(graph.room.shape[1], np.bool_)
        while sizes:
            limits = labelling.Limits(
                sizes[0],
                most_waiting_labels(customers),
                budget.steps,
                CLEARLY_NEGATIVE - unpaid,
                budget.negative_steps,
            )
            least, steps, is_negative = labelling.least_reduced_cost(
                graph, cuts, completions, reached, limits, binding
            )
            budget.spend_steps(steps, is_negative)
            if least == labelling.TOO_MANY:
                del sizes[0]
            elif least != labelling.AGAIN:
                break
        require(
            least != labelling.TOO_MANY, "its pricing needs more labels than the checker allows"
        )
        require_representable(least != labelling.TOO_LOW)
        return int(least)


def _backwards(graph: Graph, room: Integers) -> Graph:
    """Return the graph whose routes are the same, from their ends and in reversed time."""
    return graph._replace(
        cost=np.ascontiguousarray(graph.cost.T),
        travel=np.ascontiguousarray(graph.travel.T),
        earliest=NEVER - graph.latest,
        latest=NEVER - graph.earliest,
        use=graph.use.transpose(1, 0, 2).copy(),
        room=room,
    )


def packed_cuts(rows: Sequence[tuple[Row, int]], nodes: int) -> Cuts:
    """Take rank-1 rows with their penalties."""
    cuts = Cuts(
        np.zeros((nodes, len(rows)), np.uint8),
        np.array([row.number for row, _ in rows], np.uint8),
        np.zeros((nodes, nodes, len(rows)), np.bool_),
        np.array([penalty for _, penalty in rows], np.int64),
    )
    for cut, (row, _) in enumerate(rows):
        cuts.weight[list(row.customers), cut] = row.weights
        cuts.remembered[list(row.memory[::2]), list(row.memory[1::2]), cut] = True
    return cuts
