"""The solution file of the problem."""

from typing import Self

from pydantic import model_validator

from lrip_models.core.schema import Id, Number, Schema, Solution, require_unique_ids


class Depot(Schema):
    id: Id
    x: Number
    y: Number


class TrunkRoute(Schema):
    stops: list[Id]


class Route(Schema):
    depot: Id
    stops: list[Id]


class PlanarSolution(Solution):
    depots: list[Depot]
    trunk_routes: list[TrunkRoute]
    routes: list[Route]

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        require_unique_ids(depots=self.depots)
        return self
