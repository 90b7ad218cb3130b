"""Random instances with the parameters of the paper's section 4."""

import random

from lrip_models.problems.planar.instance import Customer, Location, PlanarInstance, Vehicle

SIDE = 50  # the paper gives no customers; these give objectives of its magnitude
DEMANDS = (11, 20)


def generate(*, seed: int, customers: int = 10) -> PlanarInstance:
    """Draw the factory and the customers in a square, with uniform whole demands."""
    generator = random.Random(seed)

    def draw() -> float:
        return round(generator.uniform(0, SIDE), 2)

    return PlanarInstance(
        name=f"planar-{customers}-seed{seed}",
        factory=Location(x=draw(), y=draw()),
        depot_capacity=140,
        depot_cost=10_000,
        trunk=Vehicle(capacity=250, fixed_cost=1500),
        delivery=Vehicle(capacity=70, fixed_cost=1000),
        customers=tuple(
            Customer(id=f"C{number}", x=draw(), y=draw(), demand=generator.randint(*DEMANDS))
            for number in range(1, customers + 1)
        ),
    )
