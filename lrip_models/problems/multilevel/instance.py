"""The instance file of the problem."""

import math
from collections import defaultdict
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lrip_models.core.distance import Distance, Matrix
from lrip_models.core.schema import (
    Count,
    Id,
    Instance,
    NonNegative,
    Positive,
    Schema,
    Site,
    require_known,
    require_unique_ids,
)
from lrip_models.problems.multilevel.solution import MultilevelSolution


class Product(Schema):
    """A product, with the room that one unit takes."""

    id: Id
    volume: NonNegative = 1


class Stop(Site):
    """A site, with its demand by product and its deadline."""

    demand: dict[Id, NonNegative] = {}
    service_time: NonNegative = 0
    deadline: NonNegative | None = None


class Vehicle(Schema):
    """A type of vehicle in an area's fleet."""

    id: Id
    count: Count | None = None
    capacity: Positive | None = None
    ready_time: NonNegative = 0
    cost_per_distance: NonNegative = 1
    arc_cost: Matrix | None = None


class Area(Schema):
    """A depot, the stops that it serves, and its fleet."""

    id: Id
    depot: Id
    stops: tuple[Id, ...]
    fleet: Annotated[tuple[Vehicle, ...], Field(min_length=1)]
    supply: Annotated[dict[Id, NonNegative], Field(min_length=1)] | None = None


class MultilevelInstance(Instance[MultilevelSolution]):
    """A tree of areas, each with a depot, stops and a fleet.

    Attributes:
        problem: The problem's name.
        products: The products.
        time_per_distance: The time for one unit of distance.
        distance: How distances are measured, or their matrix.
        travel_time: A matrix of times, in place of `time_per_distance`.
        sites: The depots and stops of all areas.
        areas: The areas.
    """

    problem: Literal["multilevel"] = "multilevel"
    products: Annotated[tuple[Product, ...], Field(min_length=1)]
    time_per_distance: NonNegative = 1
    distance: Distance = Distance()
    travel_time: Matrix | None = None
    sites: Annotated[tuple[Stop, ...], Field(min_length=1)]
    areas: Annotated[tuple[Area, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        """Refuse repeated or unknown ids, and sites that a matrix lacks."""
        require_unique_ids(products=self.products)
        require_unique_ids(sites=self.sites)
        require_unique_ids(areas=self.areas)
        products = {product.id for product in self.products}
        sites = self.sites_by_id()
        for site in self.sites:
            require_known(site.demand, products, f"the demand of site {site.id}", "a product")
        self.distance.require_covers(self.sites)
        if self.travel_time:
            self.travel_time.require_covers(self.sites, "travel_time")
        for area in self.areas:
            place = f"area {area.id}"
            require_known([area.depot, *area.stops], sites, place, "a site")
            require_known(area.supply or (), products, f"the supply of {place}", "a product")
            require_unique_ids(**{f"{place}: fleet": area.fleet})
            for vehicle in area.fleet:
                if vehicle.arc_cost:
                    own = [sites[name] for name in (area.depot, *area.stops)]
                    vehicle.arc_cost.require_covers(own, f"{place}: {vehicle.id}.arc_cost")
        return self

    @model_validator(mode="after")
    def _areas_form_a_tree(self) -> Self:
        """Refuse a site in two areas, a demand in none, and areas that supply one another."""
        served: dict[str, str] = {}
        for area in self.areas:
            for stop in area.stops:
                if stop in served:
                    raise ValueError(
                        f"site {stop} is a stop of area {served[stop]} and again of area {area.id}"
                    )
                served[stop] = area.id
        for site in self.sites:
            if any(site.demand.values()) and site.id not in served:
                raise ValueError(f"site {site.id} has a demand, but is a stop of no area")
        placed = {area.id for area in self.from_the_top()}
        if stranded := [area for area in self.areas if area.id not in placed]:
            above = {area.id: served[area.depot] for area in stranded}
            path: dict[str, None] = {}
            name = stranded[0].id
            while name not in path:
                path[name], name = None, above[name]
            cycle = list(path)[list(path).index(name) :]
            raise ValueError(f"the areas form a cycle: {' is below '.join([*cycle, name])}")
        return self

    def sites_by_id(self) -> dict[str, Stop]:
        """Index the sites.

        Returns:
            Each site, by its id.
        """
        return {site.id: site for site in self.sites}

    def from_the_top(self) -> list[Area]:
        """Order the areas.

        Returns:
            The areas, each after the one that supplies its depot.
        """
        below = defaultdict(list)
        for area in self.areas:
            below[area.depot].append(area)
        stops = {stop for area in self.areas for stop in area.stops}
        ordered = [area for area in self.areas if area.depot not in stops]
        for area in ordered:
            ordered += [lower for stop in area.stops for lower in below[stop]]
        return ordered

    def needs(self) -> dict[str, dict[str, float]]:
        """Add up the demands along the tree.

        Returns:
            By site and product, its own demand plus all that the areas below it need.
        """
        needs = {site.id: dict(site.demand) for site in self.sites}
        for area in reversed(self.from_the_top()):
            for stop in area.stops:
                for product, quantity in needs[stop].items():
                    needs[area.depot][product] = needs[area.depot].get(product, 0.0) + quantity
        return needs

    def volumes(self) -> dict[str, float]:
        """Measure what each site needs.

        Returns:
            Its volume, by site.
        """
        volume = {product.id: product.volume for product in self.products}
        return {
            site: math.fsum(volume[product] * quantity for product, quantity in need.items())
            for site, need in self.needs().items()
        }

    def _places(self) -> list[Site]:
        return list(self.sites)
