"""Instances and solutions in the arrays that the heuristics take."""

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records
from lrip_heuristics.crossdock.data import VEHICLE, CrossdockData, Routed, Tour, for_plan
from lrip_models.core.distance_matrix import (
    distance_matrix,
    obeys_triangle_inequality,
    scaled_or_own,
)
from lrip_models.core.schema import sites_of
from lrip_models.core.tolerances import ROOM, SPLIT_TOLERANCE
from lrip_models.problems.crossdock.instance import CrossdockInstance, Vehicle
from lrip_models.problems.crossdock.solution import SIDES, Call, CrossdockSolution, Route, Shipment

ANY_NUMBER = 10**6


def fleet_of(instance: CrossdockInstance, side: str) -> tuple[Vehicle, ...]:
    return instance.pickup_fleet if side == "pickup" else instance.delivery_fleet


class Arrays:
    def __init__(self, instance: CrossdockInstance) -> None:
        self.instance = instance
        self.names = [site.id for site in instance.sites()]
        self.index = {name: number for number, name in enumerate(self.names)}
        self.products = [product.id for product in instance.products]
        self.docks = {dock.id: number for number, dock in enumerate(instance.docks)}
        self.vehicles = [
            (side, v) for side in SIDES for v in fleet_of(instance, side) if v.count != 0
        ]
        self.metric = instance.arc_cost is None and obeys_triangle_inequality(
            instance.distance, sites_of(instance)
        )
        self.data = self._data()

    def vector(self, amounts: dict[str, float]) -> Floats:
        return np.array([amounts.get(product, 0.0) for product in self.products], np.float64)

    def _data(self) -> CrossdockData:
        """Tabulate the instance. A missing fee, deadline or budget becomes infinite."""
        instance = self.instance
        sites = instance.sites()
        customers = instance.customers
        suppliers = instance.suppliers
        docks = instance.docks
        own = instance.arc_cost, instance.travel_time
        lengths = np.empty((0, 0)) if all(own) else distance_matrix(instance.distance, sites)
        time = scaled_or_own(lengths, instance.time_per_distance, instance.travel_time, sites)
        time += np.array([getattr(site, "service_time", 0.0) for site in sites])[:, None]
        demand = np.array([self.vector(customer.demand) for customer in customers])
        weight, volume = np.array([(p.weight, p.volume) for p in instance.products], float).T.copy()
        fees = [
            [[instance.inbound(s.id, d.id, p) for p in self.products] for s in suppliers]
            for d in docks
        ]
        inbound = np.nan_to_num(np.array(fees, np.float64), nan=np.inf)
        latest = np.array([getattr(site, "latest", None) for site in sites], np.float64)
        return CrossdockData(
            cost=scaled_or_own(lengths, instance.cost_per_distance, instance.arc_cost, sites),
            time=time,
            earliest=np.array([getattr(site, "earliest", 0.0) for site in sites], np.float64),
            latest=np.where(np.isnan(latest), np.inf, ROOM * latest),
            weight=weight,
            volume=volume,
            demand=demand,
            supply=np.array([[self.vector(supplier.supply) for supplier in suppliers]]),
            inbound=inbound,
            idle_call=inbound.min(axis=2),
            outbound=np.array([[instance.outbound(d.id, c.id) for c in customers] for d in docks]),
            dock_cost=np.array([dock.fixed_cost for dock in docks], np.float64),
            capacity=np.array(
                [[dock.room(p) for p in self.products] for dock in docks], np.float64
            ),
            penalty=np.array([self.vector(dock.overflow_penalty) for dock in docks]),
            budget=np.inf if instance.budget is None else ROOM * instance.budget,
            vehicles=self._fleet((demand @ weight).sum(), (demand @ volume).sum()),
            load_tolerance=0.99 * SPLIT_TOLERANCE,
            supply_tolerance=0.99 * SPLIT_TOLERANCE,
        )

    def _fleet(self, weight: float, volume: float) -> Records:
        """A vehicle without a limit gets one of twice the whole demand's weight or volume."""
        rows = []
        for side, v in self.vehicles:
            limits = v.max_weight or 2 * weight or 1.0, v.max_volume or 2 * volume or 1.0
            count = min(v.count or ANY_NUMBER, ANY_NUMBER)
            rows.append((SIDES.index(side), count, *limits, v.fixed_cost))
        return np.array(rows, VEHICLE)

    def owners(self, plan: CrossdockSolution) -> Ints:
        docks = [self.docks[plan.assignment[c.id]] for c in self.instance.customers]
        return np.array(docks, np.int32)

    def data_for(self, plan: CrossdockSolution) -> CrossdockData:
        shipped = np.zeros(self.data.inbound.shape)
        listed = np.zeros(self.data.idle_call.shape)
        for shipment in plan.shipments:
            at = self.docks[shipment.dock], self.index[shipment.supplier] - len(self.data.demand)
            shipped[at][self.products.index(shipment.product)] += shipment.quantity
            listed[at] = 1
        return for_plan(self.data, self.owners(plan), shipped, listed)

    def solution_of(self, found: Routed) -> CrossdockSolution:
        """The shipments are what the pickups collect. A call for nothing lists the cheapest."""
        docks = list(self.docks)
        customers = len(self.data.demand)
        routes: dict[str, list[Route]] = {side: [] for side in SIDES}
        collected: dict[tuple[int, int], Floats] = {}
        for dock, vehicle, sites, loads in sorted(found.tours, key=lambda tour: tour[:3]):
            side, kind = self.vehicles[vehicle]
            calls = []
            for site, load in zip(sites, loads, strict=True):
                amounts = {p: tidy(q) for p, q in zip(self.products, load, strict=True) if q > 0}
                calls.append(Call(id=self.names[site], load=amounts))
                if side == "pickup":
                    collected[dock, site] = collected.get((dock, site), 0.0) + load
            routes[side].append(Route(dock=docks[dock], vehicle=kind.id, stops=calls))
        shipments = [
            Shipment(
                supplier=self.names[site],
                dock=docks[dock],
                product=self.products[p],
                quantity=tidy(load[p]),
            )
            for (dock, site), load in sorted(collected.items())
            for p in np.flatnonzero(load > 0).tolist()
            or [self.data.inbound[dock, site - customers].argmin()]
        ]
        return CrossdockSolution(
            assignment={
                name: docks[dock] for name, dock in zip(self.names, found.owner, strict=False)
            },
            shipments=shipments,
            pickup_routes=routes["pickup"],
            delivery_routes=routes["delivery"],
        )

    def plan_of(self, found: Routed) -> CrossdockSolution:
        """Take the assignment and the shipments, from a search with made-up vehicles."""
        tours = [t._replace(vehicle=0) for t in found.tours if t.sites[0] >= len(found.owner)]
        return self.solution_of(found._replace(tours=tours)).with_routes([], [])

    def routed_of(self, solution: CrossdockSolution) -> Routed:
        kind = {(side, vehicle.id): number for number, (side, vehicle) in enumerate(self.vehicles)}
        tours = [
            Tour(
                self.docks[route.dock],
                kind[side, route.vehicle],
                [self.index[call.id] for call in route.stops],
                np.array([self.vector(call.load) for call in route.stops]),
            )
            for side in SIDES
            for route in solution.routes(side)
        ]
        return Routed(self.owners(solution), tours)


def tidy(quantity: float) -> float:
    """Drop the last digits, which are only rounding."""
    return max(0.0, float(f"{quantity:.12g}"))
