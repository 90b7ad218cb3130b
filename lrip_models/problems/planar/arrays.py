"""Instances and solutions in the form that the heuristics take."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lrip_heuristics.planar.data import Depot, Layout, PlanarData
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.planar import solution as files
from lrip_models.problems.planar.instance import Customer, PlanarInstance


def depot_names(instance: PlanarInstance) -> Iterator[str]:
    taken = {customer.id for customer in instance.customers}
    return (name for number in itertools.count(1) if (name := f"D{number}") not in taken)


class Arrays:
    """Customers are numbered from the farthest, which is the order that prunes a proof best."""

    def __init__(self, instance: PlanarInstance) -> None:
        """Put the factory at 0, scale distances to costs, and cap each capacity by the next."""
        self._instance = instance
        self._factory = complex(instance.factory.x, instance.factory.y)
        self._customers = sorted(instance.customers, key=lambda site: -abs(self._point(site)))
        trunk = min(instance.trunk.capacity or np.inf, instance.total_demand)
        depot = min(instance.depot_capacity or np.inf, trunk)
        vehicle = min(instance.delivery.capacity or np.inf, depot)
        most = len(self._customers)
        self.data = PlanarData(
            np.array([self._point(site) for site in self._customers], np.complex128),
            np.array([site.demand for site in self._customers], np.float64),
            ROOM * vehicle,
            ROOM * depot,
            ROOM * trunk,
            float(instance.delivery.fixed_cost),
            float(instance.depot_cost),
            float(instance.trunk.fixed_cost),
            most if instance.max_depots is None else min(instance.max_depots, most),
        )

    def _point(self, site: Customer | files.Depot) -> complex:
        return (complex(site.x, site.y) - self._factory) * self._instance.rate

    def _in_the_users_plane(self, position: complex) -> complex:
        """A depot that is on a site but for rounding gets that site's own coordinates."""
        away = np.abs(self.data.points - position)
        noise = 1e-10 * abs(self.data.points[0])
        if abs(position) <= noise:
            return self._factory
        if away.min() <= noise:
            site = self._customers[int(away.argmin())]
            return complex(site.x, site.y)
        return self._factory + position / self._instance.rate

    def solution_of(self, layout: Layout) -> files.PlanarSolution:
        """Name the depots in the order of the trunk routes, at the user's coordinates."""
        names = depot_names(self._instance)
        depots = []
        trunks = []
        routes = []
        for trunk in layout:
            stops = [next(names) for _ in trunk]
            trunks.append(files.TrunkRoute(stops=stops))
            for name, (position, own) in zip(stops, trunk, strict=True):
                at = self._in_the_users_plane(position)
                depots.append(files.Depot(id=name, x=at.real, y=at.imag))
                for route in own:
                    routes.append(
                        files.Route(depot=name, stops=[self._customers[i].id for i in route])
                    )
        return files.PlanarSolution(depots=depots, trunk_routes=trunks, routes=routes)

    def layout_of(self, solution: files.PlanarSolution) -> Layout:
        """Depots without routes are left out."""
        number = {site.id: index for index, site in enumerate(self._customers)}
        routes = defaultdict(list)
        for route in solution.routes:
            routes[route.depot].append(tuple(number[stop] for stop in route.stops))
        depots = {d.id: Depot(self._point(d), tuple(routes[d.id])) for d in solution.depots}
        trunks = (tuple(depots[s] for s in r.stops if routes[s]) for r in solution.trunk_routes)
        return [trunk for trunk in trunks if trunk]
