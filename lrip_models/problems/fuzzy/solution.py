"""The solution file of the problem."""

from lrip_models.core.schema import Id, Schema, Solution


class Trunk(Schema):
    vehicle: Id
    depot: Id


class Route(Schema):
    vehicle: Id
    depot: Id
    trips: list[list[Id]]

    def stops(self) -> list[str]:
        return [stop for trip in self.trips for stop in trip]


class FuzzySolution(Solution):
    trunks: list[Trunk]
    routes: list[Route]
