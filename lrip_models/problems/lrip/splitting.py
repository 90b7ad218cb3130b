"""Into how many parts a customer is split, if no vehicle can hold it."""

import math
from collections.abc import Sequence
from fractions import Fraction

from lrip_models.core.exact_distance import as_typed
from lrip_models.core.schema import Site
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.problems.lrip.entries import Customer
from lrip_models.problems.lrip.fleet import Vehicle

MOST_PARTS = 50_000
MOST_PARTS_IN_A_MATRIX = 2000  # each adds a row and a column


def split_of(customer: Customer, fleet: list[Vehicle]) -> tuple[int, Fraction]:
    """Return the number of parts, and the share of each but the last."""

    def share_held(vehicle: Vehicle) -> Fraction:
        loads = (customer.demand, vehicle.capacity), (customer.volume, vehicle.volume_capacity)
        shares = (as_typed(room) / as_typed(load) for load, room in loads if load > room)
        return min(shares, default=Fraction(1))

    share = max((share_held(own) for own in fleet if own.may_call(customer)), default=Fraction(1))
    # A rest that the check would let pass as no overload is not worth a visit.
    count = math.ceil(1 / (share * (1 + as_typed(LIMIT_TOLERANCE) / 2)))
    return count, max(share, Fraction(1, count))


def require_distinct_parts(
    customers: Sequence[Customer], sites: Sequence[Site], fleet: list[Vehicle], has_matrix: bool
) -> None:
    """Refuse a split into too many parts, or into one with the id of another site."""
    counts = {customer.id: split_of(customer, fleet)[0] for customer in customers}
    most = MOST_PARTS_IN_A_MATRIX if has_matrix else MOST_PARTS
    if (total := sum(count for count in counts.values() if count > 1)) > most:
        largest = max(counts, key=counts.__getitem__)
        raise ValueError(
            f"split_large_demands would make {total:.6g} parts, {counts[largest]:.6g} of them of "
            f"{largest!r}, and the limit is {most:,}; check the units of demands and capacities"
        )
    ids = {site.id for site in sites}
    for name, count in counts.items():
        for number in range(1, count + 1) if count > 1 else ():
            if f"{name}/{number}" in ids:
                raise ValueError(
                    f"split_large_demands gives a part of {name!r} the id '{name}/{number}', "
                    "which another site has"
                )
