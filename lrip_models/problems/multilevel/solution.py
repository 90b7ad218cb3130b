"""The solution file of the problem."""

from lrip_models.core.schema import Id, Schema, Solution


class Route(Schema):
    area: Id
    vehicle: Id
    stops: list[Id]


class MultilevelSolution(Solution):
    routes: list[Route]
