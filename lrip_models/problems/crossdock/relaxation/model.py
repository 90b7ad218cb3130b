"""The master problem: all of the first stage, and what the routes of each dock must move."""

import math

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.dantzig_wolfe.model import ModelBuilder, Terms, combined
from lrip_models.problems.crossdock.relaxation.tours import MOST_SITES_IN_TABLE

SPLIT_ROOM = 1 + 1.01 * SPLIT_TOLERANCE


def _carried(builder: ModelBuilder, costs: Floats, most: float, where: Flags | bool = True) -> Ints:
    """Add a variable for each of the costs. Routes carry those that `where` flags."""
    added = [builder.variable(c, most, carried=bool(on)) for c, on in np.broadcast(costs, where)]
    return np.reshape(added, costs.shape)


class Side:
    """The pickups or the deliveries. Routes keep the measure, weight or volume, that binds more."""

    def __init__(self, data: CrossdockData, kind: int, builder: ModelBuilder) -> None:
        """Find the side's sites, goods and fleet, and add the variables that its routes carry."""
        customers = len(data.demand)
        docks = len(data.dock_cost)
        total = data.demand.sum(axis=0)
        self.types = np.flatnonzero(data.vehicles["side"] == kind)
        self.fleet = data.vehicles[self.types]
        if kind == DELIVERY:
            self.sites = np.arange(customers)
            self.goods = data.demand
        else:
            self.sites = np.arange(customers, len(data.cost) - docks)
            self.goods = np.minimum(SPLIT_ROOM * data.supply[0], total)
        self.measures: list[tuple[Floats, Floats]] = sorted(
            (
                (data.weight, SPLIT_ROOM * self.fleet["weight"]),
                (data.volume, SPLIT_ROOM * self.fleet["volume"]),
            ),
            key=lambda measure: -(total @ measure[0]) / measure[1].max(),
        )
        self.unit_size, self.capacity = self.measures[0]
        self.size: Floats = self.goods @ self.unit_size
        self.fewest = math.ceil(total @ self.unit_size / self.capacity.max() * (1 - 1e-12))
        self.most = self.fewest + len(self.sites)  # for estimates of rounding alone
        shape = docks, len(self.sites)
        costs = data.outbound if kind == DELIVERY else np.zeros(shape)
        # No route need call for no demand.
        self.is_carried: Flags = (self.goods.sum(axis=1) > 0) | (kind == PICKUP)
        # The share of a site's goods that a dock's routes move, their calls, and their number.
        self.moved = _carried(builder, costs, 1.0, self.is_carried)
        self.calls = _carried(builder, np.zeros(shape), self.most)
        self.vehicles = _carried(builder, np.tile(self.fleet["fixed"], (docks, 1)), self.most)
        # How many routes call at both of two sites, the later site first.
        self.in_table = len(self.sites) <= MOST_SITES_IN_TABLE
        self.pairs: Ints = np.zeros((docks, *[len(self.sites) * self.in_table] * 2), np.int32)
        for dock, a, b in np.ndindex(self.pairs.shape):
            if b < a:
                self.pairs[dock, a, b] = builder.variable(0.0, self.most, carried=True)
        self.trip: Floats = data.cost[-docks:, self.sites] + data.cost[self.sites, -docks:].T


class Variables:
    def __init__(self, data: CrossdockData, cost: float) -> None:
        self._data = data
        self._builder = builder = ModelBuilder()
        self.sides = Side(data, PICKUP, builder), Side(data, DELIVERY, builder)
        self._open = [builder.variable(fixed) for fixed in data.dock_cost]
        self._shipped: dict[tuple[int, int], Terms] = {}  # by supplier and product
        self._listed: dict[int, Terms] = {}  # by product
        self.shares = np.full(data.inbound.shape, -1)  # of each shipment that can be made
        for dock in range(len(data.dock_cost)):
            self._add_customers(dock)
            self._add_shipments(dock)
            self._add_vehicles(dock)
        self._add_shared_rows(cost / len(data.demand))
        self.model = builder.model()

    def _add_customers(self, dock: int) -> None:
        builder = self._builder
        side = self.sides[DELIVERY]
        opened = self._open[dock]
        builder.whole({opened: 1.0}, self._data.dock_cost[dock])
        visits = np.ceil(side.size / side.capacity.max() * (1 - 1e-12))
        for customer, assigned in enumerate(side.moved[dock].tolist()):
            builder.row({assigned: 1.0, opened: -1.0}, upper=0.0, lazy=True)
            builder.whole({assigned: 1.0}, 0.25 * side.trip[dock].mean())
            if side.in_table:
                builder.whole({side.calls[dock, customer]: 1.0}, 0.1 * side.trip[dock].mean())
            if visits[customer] > 1:
                calls = {side.calls[dock, customer]: 1.0, assigned: -visits[customer]}
                builder.row(calls, lower=0.0, lazy=True)

    def _add_shipments(self, dock: int) -> None:
        """A shipment is listed by the share of the supply that it takes, plus a variable's rest."""
        data = self._data
        builder = self._builder
        pickup, delivery = self.sides
        opened = self._open[dock]
        fetched: list[Terms] = [{} for _ in pickup.sites]
        for product in np.flatnonzero(data.demand.any(axis=0)).tolist():
            demand = data.demand[:, product]
            fees = data.inbound[dock, :, product]
            inflow: Terms = {}
            listings: Terms = {}
            offered = (pickup.goods[:, product] > 0) & (fees < np.inf)
            for supplier in np.flatnonzero(offered).tolist():
                share = builder.variable(fees[supplier])
                rest = builder.variable(fees[supplier])
                self.shares[dock, supplier, product] = share
                listings |= (listed := {share: 1.0, rest: 1.0})
                builder.whole(listed, 0.5 * fees[supplier])
                builder.row(listed | {opened: -1.0}, upper=0.0, lazy=True)
                builder.row(listed | {pickup.calls[dock, supplier]: -1.0}, upper=0.0, lazy=True)
                inflow[share] = pickup.goods[supplier, product]
                fetched[supplier][share] = inflow[share] * pickup.unit_size[product]
                self._shipped.setdefault((supplier, product), {})[share] = 1.0
            need = dict(zip(delivery.moved[dock].tolist(), demand, strict=True))
            unit = demand.mean()
            builder.row(combined((1 / unit, inflow), (-1 / unit, need)), lower=0.0)
            if (room := data.capacity[dock, product]) < demand.sum():
                overflow = builder.variable(data.penalty[dock, product] * unit, len(demand))
                excess = combined((1 / unit, inflow)) | {overflow: -1.0, opened: -room / unit}
                builder.row(excess, upper=0.0)
            if listings:
                builder.whole(listings, float(np.median(fees[fees < np.inf])))
                self._listed[product] = self._listed.get(product, {}) | listings
        for supplier, size in enumerate(pickup.size):
            builder.whole({pickup.calls[dock, supplier]: 1.0}, 0.5 * pickup.trip[dock, supplier])
            if size > 0:
                moved = {pickup.moved[dock, supplier]: 1.0}
                builder.row(combined((1.0, moved), (-1 / size, fetched[supplier])), lower=0.0)

    def _add_vehicles(self, dock: int) -> None:
        """Tie a dock's vehicles to its being open, and to its load in the other measure."""
        data = self._data
        builder = self._builder
        opened = self._open[dock]
        assigned = self.sides[DELIVERY].moved[dock].tolist()
        for side in self.sides:
            used = side.vehicles[dock].tolist()
            route = side.fleet["fixed"].min() + side.trip[dock].min()
            builder.whole(dict.fromkeys(used, 1.0), route)
            for count, vehicle in zip(side.fleet["count"], used, strict=True):
                if count <= side.most:
                    builder.row({vehicle: 1.0, opened: -count}, upper=0.0, lazy=True)
                if len(used) > 1:
                    builder.whole({vehicle: 1.0}, 0.5 * route)
            if data.demand.any(axis=1).all():
                builder.row(dict.fromkeys(used, 1.0) | {opened: -1.0}, lower=0.0, lazy=True)
            for pair in side.pairs[dock][np.tril_indices(side.pairs.shape[1], -1)].tolist():
                builder.whole({pair: 1.0}, 0.1 * side.trip[dock].mean())
            unit_size, capacity = side.measures[1]
            room = dict(zip(used, capacity / capacity.max(), strict=True))
            load = dict(zip(assigned, -data.demand @ unit_size / capacity.max(), strict=True))
            builder.row(room | load, lower=0.0, lazy=True)

    def _add_shared_rows(self, share: float) -> None:
        """Add the rows over all docks: assignment, budget, supply, and the totals to branch on."""
        data = self._data
        builder = self._builder
        pickup, delivery = self.sides
        for options in delivery.moved.T.tolist():
            builder.row(dict.fromkeys(options, 1.0), lower=1.0, likely_dual=share)
        builder.whole(dict.fromkeys(self._open, 1.0), 2 * data.dock_cost.mean())
        if 0 < data.budget < data.dock_cost.sum():
            spent = dict(zip(self._open, data.dock_cost / data.budget, strict=True))
            builder.row(spent, upper=1 + 1e-12)
        for shares in self._shipped.values():
            builder.row(shares, upper=1.0)
        for product, listed in self._listed.items():
            fees = data.inbound[:, :, product]
            held = np.cumsum(np.sort(pickup.goods[:, product])[::-1])
            fewest = 1 + int((held < data.demand[:, product].sum() * (1 - 1e-12)).sum())
            builder.whole(listed, float(np.median(fees[fees < np.inf])), fewest)
        for side in self.sides:
            route = side.fleet["fixed"].min() + side.trip.min(axis=0).mean()
            builder.whole(dict.fromkeys(side.vehicles.ravel().tolist(), 1.0), route, side.fewest)
        self._add_rounding()

    def _add_rounding(self) -> None:
        """Mixed-integer rounding: a supplier's last vehicle finds only what the others left."""
        builder = self._builder
        pickup = self.sides[PICKUP]
        for supplier, size in enumerate(pickup.size / pickup.capacity.max()):
            if size > 1 and 0.05 < (left := size % 1) < 0.95:
                most = math.floor(size) * (1 - left)
                total = Terms()
                for dock, opened in enumerate(self._open):
                    own = {pickup.moved[dock, supplier]: size, pickup.calls[dock, supplier]: -left}
                    builder.row(own | {opened: -most}, upper=0.0, lazy=True)
                    total |= own
                builder.row(total, upper=most, lazy=True)
