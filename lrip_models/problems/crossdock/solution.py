"""The solution file of the problem."""

from lrip_models.core.schema import Id, NonNegative, Schema, Solution

SIDES = ("pickup", "delivery")


class Shipment(Schema):
    supplier: Id
    dock: Id
    product: Id
    quantity: NonNegative


class Call(Schema):
    id: Id
    load: dict[Id, NonNegative] = {}


class Route(Schema):
    dock: Id
    vehicle: Id
    stops: list[Call]


class CrossdockSolution(Solution):
    """Without its routes it is a plan: the result of the first stage."""

    assignment: dict[Id, Id]
    shipments: list[Shipment]
    pickup_routes: list[Route]
    delivery_routes: list[Route]

    def routes(self, side: str) -> list[Route]:
        return self.pickup_routes if side == "pickup" else self.delivery_routes

    def open_docks(self) -> list[str]:
        docks = [*self.assignment.values(), *(shipment.dock for shipment in self.shipments)]
        return list(dict.fromkeys(docks))

    def with_routes(self, pickups: list[Route], deliveries: list[Route]) -> "CrossdockSolution":
        return self.model_copy(update={"pickup_routes": pickups, "delivery_routes": deliveries})
