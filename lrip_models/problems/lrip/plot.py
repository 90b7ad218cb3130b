"""The map, and each depot's stock over time."""

from typing import Any

import numpy as np

from lrip_models.display.plots.canvas import colour, legend
from lrip_models.display.plots.network import Map
from lrip_models.problems.lrip.check import depot_loads
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution

MOST_DEPOTS = 12
MOST_STEPS = 2000


def _open_depots(instance: LripInstance, solution: LripSolution | None) -> dict[str, int]:
    used = {route.depot for route in solution.routes} if solution else set()
    return {name: n for n, name in enumerate(d.id for d in instance.depots if d.id in used)}


def draw_map(axes: Any, instance: LripInstance, solution: LripSolution | None) -> None:
    drawn = Map(axes, [*instance.depots, *instance.customers], instance.distance)
    opened = _open_depots(instance, solution)
    drawn.routes(
        (opened[r.depot], [r.depot, *r.stops, r.depot])
        for r in (solution.routes if solution else ())
    )
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs(opened, "open depot")
    drawn.unused((d.id for d in instance.depots if d.id not in opened), "candidate depot")
    drawn.finish()


def draw_stock(axes: Any, instance: LripInstance, solution: LripSolution) -> None:
    """An order's first share leaves on arrival, so a depot with n = 1 holds nothing."""
    loads, multiples = depot_loads(instance, solution), solution.order_multiples
    opened = _open_depots(instance, solution)
    largest = sorted(opened, key=lambda name: -loads[name])[:MOST_DEPOTS]
    periods = max(4, 2 * max((int(multiples[name]) for name in largest), default=0))
    times, entries = np.unique(np.linspace(0, periods, MOST_STEPS).astype(np.int64)), {}
    for name in (name for name in opened if name in largest):
        n = int(multiples[name])
        stock = (n - 1 - times % n) * loads[name]
        entries[f"{name}: n = {n}"] = axes.step(
            times, stock, where="post", color=colour(opened[name])
        )[0]
    some = f" of the {MOST_DEPOTS} largest depots" if len(opened) > MOST_DEPOTS else ""
    axes.set(xlabel="period", ylabel=f"stock{some}")
    axes.figure.set_size_inches(9, 4)
    legend(axes, entries)


PLOTS = {"map": draw_map, "stock": draw_stock}
