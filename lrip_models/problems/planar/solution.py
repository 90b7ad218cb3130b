"""The solution file of the problem."""

from typing import Self

from pydantic import model_validator

from lrip_models.core.schema import Id, Number, Schema, Solution, require_unique_ids


class Depot(Schema):
    """A depot, where the solution places it."""

    id: Id
    x: Number
    y: Number


class TrunkRoute(Schema):
    """A round trip from the factory to depots."""

    stops: list[Id]


class Route(Schema):
    """A round trip from a depot to customers."""

    depot: Id
    stops: list[Id]


class PlanarSolution(Solution):
    """Where the depots lie, and the routes of both echelons.

    Attributes:
        depots: The depots, with their coordinates.
        trunk_routes: The routes from the factory to the depots.
        routes: The routes from the depots to the customers.
    """

    depots: list[Depot]
    trunk_routes: list[TrunkRoute]
    routes: list[Route]

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        require_unique_ids(depots=self.depots)
        return self
