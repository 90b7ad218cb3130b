"""Random instances with the parameters of the paper's section 4."""

import random

from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.instance import LripInstance

SIDE = 10  # the paper gives no coordinates


def generate(*, seed: int, customers: int = 25, depots: int = 6) -> LripInstance:
    """Draw sites in a square, with uniform demands, order costs and holding costs."""
    generator = random.Random(seed)

    def draw(low: float, high: float) -> float:
        return round(generator.uniform(low, high), 3)

    return LripInstance(
        name=f"lrip-{depots}x{customers}-seed{seed}",
        periods_per_year=365,
        vehicle_capacity=100,
        depots=tuple(
            Depot(
                id=f"D{number}",
                x=draw(0, SIDE),
                y=draw(0, SIDE),
                fixed_cost=10_000,
                dispatch_cost=1,
                order_cost=draw(10, 15),
                holding_cost=draw(5, 8),
                unit_cost=0.5,
                storage_capacity=2000,
            )
            for number in range(1, depots + 1)
        ),
        customers=tuple(
            Customer(id=f"C{number}", x=draw(0, SIDE), y=draw(0, SIDE), demand=draw(10, 15))
            for number in range(1, customers + 1)
        ),
    )
