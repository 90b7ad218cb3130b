"""The solution file of the problem."""

from lrip_models.core.schema import Id, Schema, Solution


class Route(Schema):
    """A vehicle's round trip in an area."""

    area: Id
    vehicle: Id
    stops: list[Id]


class MultilevelSolution(Solution):
    """The routes of all areas.

    Attributes:
        routes: The routes.
    """

    routes: list[Route]
