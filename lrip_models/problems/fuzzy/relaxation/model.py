"""The master problem: depots with their first-echelon vehicles, fleets, work time and tardiness."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.fuzzy.data import FuzzyData
from lrip_models.dantzig_wolfe.model import SHARED, ModelBuilder, Terms, combined

MOST_TRUNK_SETS = 40
MOST_PAIRS_TO_BRANCH_ON = 3000  # of a depot and a customer


class Variables:
    """The model, and where its variables are. Each depot is a block."""

    def __init__(self, data: FuzzyData, cost: float, tardiness_unit: float) -> None:
        """`cost` and `tardiness_unit` are those of some solution, and only set the scales."""
        self._data = data
        self._builder = ModelBuilder()
        customers = len(data.demand)
        depots = len(data.depot_cost)
        fleet = data.vehicles
        self.visits = np.empty((depots, customers), np.int64)
        self.vehicles = np.empty((depots, len(fleet)), np.int64)
        self.work = np.empty((depots, len(fleet)), np.int64)  # time taken, less time offered
        self.tardiness = self._builder.variable(0.0, carried=True)
        self.tardiness_unit = tardiness_unit
        # Each depot's sets of trunk vehicles: their rooms, unless they are too many, and variables.
        self.supply_rooms: list[Floats | None] = []
        self.supply_choices: list[list[int]] = []
        self._open: Terms = {}
        self._trunks: list[Terms] = [{} for _ in data.trunks]
        for depot in range(depots):
            self._builder.block = depot
            self._add_routes(depot, *self._add_supply(depot), cost / customers)
        self._builder.block = SHARED
        self._add_shared_rows(cost / customers)
        self.limit = self._builder.row({self.tardiness: 1.0})
        self.model = self._builder.model()

    def _add_supply(self, depot: int) -> tuple[Terms, list[Terms]]:
        """Return whether a depot is open, and the limits on its load."""
        data = self._data
        builder = self._builder
        room = data.depot_capacity[depot]
        capacity = data.trunks["capacity"]
        sets = list(itertools.islice(_trunk_sets(data, room), MOST_TRUNK_SETS + 1))
        if not (listed := len(sets) <= MOST_TRUNK_SETS):
            # Every sensible set is a mixture of these.
            most = min(math.ceil(room / capacity.min()), int(data.trunks["count"].sum()))
            sets = [count * one for one in np.eye(len(capacity)) for count in (1, most)]
        counts = np.array(sets).reshape(-1, len(capacity))
        costs = data.depot_cost[depot] + counts @ data.trunk_cost[depot]
        chosen = [builder.variable(cost) for cost in costs]
        rooms = np.minimum(counts @ capacity, room if listed else np.inf)
        self.supply_choices.append(chosen)
        self.supply_rooms.append(rooms if listed else None)
        opened = dict.fromkeys(chosen, 1.0)
        builder.whole(opened, costs.min() if chosen else 0.0, upper=1.0)
        self._open |= opened
        for kind, trunks in enumerate(self._trunks):
            trunks |= (own := dict(zip(chosen, counts[:, kind], strict=True)))
            builder.whole(own, 0.5 * data.trunk_cost[depot, kind])
        limits = [dict(zip(chosen, rooms, strict=True)), dict.fromkeys(chosen, room)]
        return opened, limits[: 1 if listed else 2]

    def _add_routes(self, depot: int, opened: Terms, limits: list[Terms], share: float) -> None:
        """Add what a depot's routes carry, and tie their visits, load and work to its supply."""
        data = self._data
        builder = self._builder
        customers = len(data.demand)
        visits = self.visits[depot] = [builder.variable(0.0, carried=True) for _ in data.demand]
        load = dict(zip(visits, data.demand, strict=True))
        unit = data.demand.mean()
        for limit in limits:
            builder.row(combined((1 / unit, load), (-1 / unit, limit)), upper=0.0)
        closed = dict.fromkeys(opened, -1.0)
        for visit in visits:
            builder.row({visit: 1.0, **closed}, upper=0.0, lazy=True)
            if self.visits.size <= MOST_PAIRS_TO_BRANCH_ON:
                builder.whole({visit: 1.0}, 0.1 * share)
        for kind, vehicle in enumerate(data.vehicles):
            used = builder.variable(vehicle["fixed"], customers, carried=True)
            self.vehicles[depot, kind] = used
            work = self.work[depot, kind] = builder.variable(0.0, customers, carried=True)
            builder.whole({used: 1.0}, 0.5 * vehicle["fixed"])
            builder.row({work: 1.0}, upper=0.0)
        vehicles = dict.fromkeys(self.vehicles[depot].tolist(), 1.0)
        builder.row(vehicles | closed, lower=0.0)
        builder.whole(vehicles, data.vehicles["fixed"].min())

    def _add_shared_rows(self, share: float) -> None:
        data = self._data
        builder = self._builder
        for visits, size in zip(self.visits.T, data.demand / data.demand.mean(), strict=True):
            likely = share * (0.3 + 0.7 * size)
            builder.row(dict.fromkeys(visits.tolist(), 1.0), lower=1.0, likely_dual=likely)
        builder.whole(self._open, 2 * (data.depot_cost + data.trunk_cost.min(axis=1)).mean())
        for kind, trunks in enumerate(self._trunks):
            builder.whole(trunks, data.trunk_cost[:, kind].mean(), upper=data.trunks[kind]["count"])
        for vehicle, used in zip(data.vehicles, self.vehicles.T.tolist(), strict=True):
            builder.whole(dict.fromkeys(used, 1.0), 0.5 * vehicle["fixed"], upper=vehicle["count"])
        every = dict.fromkeys(self.vehicles.ravel().tolist(), 1.0)
        builder.whole(every, data.vehicles["fixed"].min())


def _trunk_sets(data: FuzzyData, room: float) -> Iterator[Floats]:
    """Yield the counts of each type, for every set in which a load up to `room` needs them all."""
    order = np.argsort(-data.trunks["capacity"], kind="stable").tolist()
    waiting = [(np.zeros(len(order)), 0)]
    while waiting:
        counts, first = waiting.pop()
        if counts @ data.trunks["capacity"] < room:
            for place, kind in enumerate(order[first:], first):
                if counts[kind] < data.trunks[kind]["count"]:
                    more = counts + np.eye(len(order))[kind]
                    waiting.append((more, place))
                    yield more
