"""The solution file of the problem."""

from lrip_models.core.schema import Id, NonNegative, Schema, Solution

SIDES = ("pickup", "delivery")


class Shipment(Schema):
    """An amount of one product, from a supplier to a dock."""

    supplier: Id
    dock: Id
    product: Id
    quantity: NonNegative


class Call(Schema):
    """A stop of a route, with the load that is moved there."""

    id: Id
    load: dict[Id, NonNegative] = {}


class Route(Schema):
    """A vehicle's round trip from a dock."""

    dock: Id
    vehicle: Id
    stops: list[Call]


class CrossdockSolution(Solution):
    """Both stages. Without its routes it is a plan: the result of the first stage.

    Attributes:
        assignment: Each customer's dock.
        shipments: What each supplier sends to each dock.
        pickup_routes: The routes from the docks to the suppliers.
        delivery_routes: The routes from the docks to the customers.
    """

    assignment: dict[Id, Id]
    shipments: list[Shipment]
    pickup_routes: list[Route]
    delivery_routes: list[Route]

    def routes(self, side: str) -> list[Route]:
        """Select one side.

        Args:
            side: "pickup" or "delivery".

        Returns:
            Its routes.
        """
        return self.pickup_routes if side == "pickup" else self.delivery_routes

    def open_docks(self) -> list[str]:
        """List the docks in use.

        Returns:
            The ids of those with a customer or a shipment.
        """
        docks = [*self.assignment.values(), *(shipment.dock for shipment in self.shipments)]
        return list(dict.fromkeys(docks))

    def with_routes(self, pickups: list[Route], deliveries: list[Route]) -> "CrossdockSolution":
        """Keep the plan, and replace the routes.

        Args:
            pickups: Its pickup routes.
            deliveries: Its delivery routes.

        Returns:
            A new solution.
        """
        return self.model_copy(update={"pickup_routes": pickups, "delivery_routes": deliveries})
