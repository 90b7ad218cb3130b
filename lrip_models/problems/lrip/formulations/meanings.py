"""What a formulation's variable can mean to the master problem of branch, cut and price.

Each formulation maps its variables to these in `MEANINGS`. A change to any other variable sends
the model to a solver.
"""

from enum import Enum, auto


class Meaning(Enum):
    """The comments give a variable's indices."""

    OPEN = auto()  # j: the depot has a route, or the status "open"
    PAID_FOR = auto()  # j: its fixed cost is paid, perhaps without a route
    PAID_FOR_AND_ORDERING = auto()  # j: the same, and even then it orders, as seldom as it may
    ROUTES = auto()  # j
    LOAD = auto()  # j: in full vehicles
    SERVES = auto()  # j, i
    DRIVES = auto()  # a, b
    VEHICLE_DRIVES = auto()  # a, b, k
    TYPE_DRIVES = auto()  # a, b, t: a vehicle of the type t drives the arc
    TYPE_CALLS = auto()  # t, i
    TYPE_ROUTES = auto()  # t, j
    ORDERS = auto()  # j, n: the depot has a load, and this order multiple
    LOAD_AT_MULTIPLE = auto()  # j, n: its load if so, in full vehicles
    HAS_MULTIPLE = auto()  # j, n: as ORDERS, but a depot without a load may have one too
    MULTIPLE = auto()  # j: the n for which HAS_MULTIPLE holds, or 0
