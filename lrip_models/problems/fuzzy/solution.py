"""The solution file of the problem."""

from lrip_models.core.schema import Id, Schema, Solution


class Trunk(Schema):
    """A vehicle that supplies a depot from the factory."""

    vehicle: Id
    depot: Id


class Route(Schema):
    """A vehicle's trips from one depot, in order."""

    vehicle: Id
    depot: Id
    trips: list[list[Id]]

    def stops(self) -> list[str]:
        return [stop for trip in self.trips for stop in trip]


class FuzzySolution(Solution):
    """The supply of the depots, and the routes from them.

    Attributes:
        trunks: The vehicles that supply the depots.
        routes: The routes to the customers.
    """

    trunks: list[Trunk]
    routes: list[Route]
