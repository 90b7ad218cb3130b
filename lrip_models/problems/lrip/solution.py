"""The solution file of the problem."""

from typing import Annotated

from pydantic import AfterValidator, PlainSerializer

from lrip_models.core.schema import Id, Number, Schema, Solution, optional


def _whole_if_possible(value: float) -> int | float:
    return int(value) if float(value).is_integer() else value


# Any number is read, so that the check can report a bad multiple among the other violations.
Multiple = Annotated[
    Number, AfterValidator(_whole_if_possible), PlainSerializer(_whole_if_possible)
]


class Route(Schema):
    """A vehicle's round trip from a depot."""

    depot: Id
    stops: list[Id]
    vehicle: Id | None = optional()  # its type, which may be left out where there is just one


class LripSolution(Solution):
    """The routes of one period, and how often each depot orders.

    Attributes:
        routes: The routes.
        order_multiples: By depot, the periods that one order covers. A missing one is the best.
    """

    routes: list[Route]
    order_multiples: dict[Id, Multiple] = {}
