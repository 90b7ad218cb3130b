"""Random instances. The paper gives no ranges; with these, a cheap plan is a late one."""

import math
import random

from lrip_models.core.schema import Factory
from lrip_models.problems.fuzzy.instance import Customer, Depot, FuzzyInstance, Vehicle

SIDE = 50


def generate(*, seed: int, customers: int = 6, depots: int = 3) -> FuzzyInstance:
    """Draw sites in a square with triangular times, and two types of vehicle for each fleet."""
    generator = random.Random(seed)
    whole = generator.randint

    def place() -> float:
        return round(generator.uniform(0, SIDE), 1)

    def around(likely: int, below: int, above: int) -> tuple[float, float, float]:
        return likely - whole(0, below), likely, likely + whole(1, above)

    room = max(50, math.ceil(30 * customers / depots))
    return FuzzyInstance(
        name=f"fuzzy-{customers}x{depots}-seed{seed}",
        factory=Factory(x=place(), y=place()),
        time_per_distance=(0.8, 1, 1.5),
        max_work_time=300,
        depots=tuple(
            Depot(
                id=f"D{number}",
                x=place(),
                y=place(),
                fixed_cost=whole(60, 120),
                capacity=whole(room, 3 * room),
                reload_time=around(6, 2, 3),
            )
            for number in range(1, depots + 1)
        ),
        customers=tuple(
            Customer(
                id=f"C{number}",
                x=place(),
                y=place(),
                demand=whole(8, 20),
                weight=whole(1, 4),
                service_time=around(5, 2, 4),
                due=around(whole(12, 45), 6, 10),
            )
            for number in range(1, customers + 1)
        ),
        trunk_fleet=(
            Vehicle(id="rigid", count=math.ceil(customers / 3), capacity=45, fixed_cost=30),
            Vehicle(
                id="artic",
                count=math.ceil(customers / 6),
                capacity=100,
                fixed_cost=65,
                cost_per_distance=1.5,
            ),
        ),
        delivery_fleet=(
            Vehicle(id="van", count=math.ceil(customers / 3), capacity=30, fixed_cost=45),
            Vehicle(
                id="lorry",
                count=math.ceil(customers / 6),
                capacity=50,
                fixed_cost=70,
                cost_per_distance=1.3,
            ),
        ),
    )
