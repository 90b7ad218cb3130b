"""The map, each depot's stock over time, and the timetable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lrip_models.checking.rules import excess
from lrip_models.display.colours import INK, colour
from lrip_models.display.drawings import Drawings
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import Handle, figure_of, legend, literal
from lrip_models.display.plots.timetable import Call, draw_timetable
from lrip_models.display.sketch import Path, Sketch
from lrip_models.problems.lrip.check import depot_loads, open_depots, safety_stocks
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts, whole_ids, with_parts_named
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.tables import has_times
from lrip_models.problems.lrip.timetable import timetables

MOST_DEPOTS = 12
MOST_STEPS = 2000


def _open_depots(instance: LripInstance, solution: LripSolution | None) -> dict[str, int]:
    """A few depots keep their colours from one plan to the next."""
    opened = open_depots(instance, solution) if solution else []
    coloured = instance.depots if len(instance.depots) <= MOST_DEPOTS else opened
    return {depot.id: number for number, depot in enumerate(coloured) if depot in opened}


def sketch(instance: LripInstance, solution: LripSolution | None) -> Sketch:
    drawn = Sketch([*instance.depots, *instance.customers], instance.distance)
    opened = _open_depots(instance, solution)
    whole = whole_ids(instance)
    drawn.routes(
        Path(
            opened[r.depot],
            [r.depot, *(whole.get(stop, stop) for stop in r.stops), r.depot],
            f"route {number}" + f" ({r.vehicle})" * bool(r.vehicle),
        )
        for number, r in enumerate(solution.routes if solution else (), 1)
    )
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs(opened, "open depot")
    drawn.unused((d.id for d in instance.depots if d.id not in opened), "candidate depot")
    return drawn


def draw_stock(axes: Axes, instance: LripInstance, solution: LripSolution) -> None:
    """An order's first share leaves on arrival, so a depot with n = 1 holds nothing."""
    solution = with_parts_named(instance, solution)
    loads = depot_loads(in_parts(instance), solution)
    safety = safety_stocks(in_parts(instance), solution)
    multiples = solution.order_multiples
    opened = {j: n for j, n in _open_depots(instance, solution).items() if loads.get(j)}
    peaks = {name: (multiples[name] - 1) * loads[name] for name in opened}
    fullest = sorted(opened, key=lambda name: -peaks[name])[:MOST_DEPOTS]
    periods = max(4, 2 * max((int(multiples[name]) for name in fullest), default=0))
    times = np.unique(np.linspace(0, periods, MOST_STEPS).astype(np.int64))
    notation = Notation(instance)
    entries: dict[str, Handle] = {}
    for name in (name for name in opened if name in fullest):
        n = int(multiples[name])
        stock = (n - 1 - times % n) * loads[name] + safety.get(name, 0.0)
        shade = colour(opened[name])
        label = f"{notation.name(name)}: orders every {f'{n} periods' if n > 1 else 'period'}"
        label += ", holds only safety stock" * bool(n == 1 and safety.get(name))
        (entries[label],) = axes.step(times, stock, where="post", color=shade)
        if safety.get(name) and n > 1:
            axes.axhline(safety[name], color=shade, linestyle=":", linewidth=1)
    if any(safety.get(name) and multiples[name] > 1 for name in fullest):
        entries["safety stock"] = Line2D([], [], color=INK, linestyle=":", linewidth=1)
    some = f" of the {MOST_DEPOTS} fullest depots" if len(opened) > MOST_DEPOTS else ""
    heading = notation.label("mean " * bool(safety) + f"stock{some}", "load")
    axes.set(xlabel="period", ylabel=literal(heading, 60))
    axes.locator_params(axis="x", integer=True)
    if safety:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    figure_of(axes).set_size_inches(9, 4)
    legend(axes, entries, longest=70)


def draw_times(axes: Axes, instance: LripInstance, solution: LripSolution) -> None:
    solution = with_parts_named(instance, solution)
    notation = Notation(instance)
    instance = in_parts(instance)
    customers = {customer.id: customer for customer in instance.customers}
    routes = {}
    for number, (_, *calls, back) in enumerate(timetables(instance, solution), 1):
        vehicle = solution.routes[number - 1].vehicle
        routes[f"{number} {notation.name(back.site)}" + f" {vehicle}" * bool(vehicle)] = [
            Call(c.label, start, end, c.earliest, c.latest, bool(excess(start, c.latest)))
            for site, _, start, end in calls
            for c in [customers[site]]
        ]
    draw_timetable(axes, routes, "service", "window for its start", notation)


def empty(instance: LripInstance, solution: LripSolution) -> list[str]:
    stocked = any(multiple > 1 for multiple in solution.order_multiples.values())
    stocked |= instance.service_level is not None
    return ["stock"] * (not stocked) + ["timetable"] * (not has_times(instance))


DRAWINGS = Drawings(sketch, {"stock": draw_stock, "timetable": draw_times}, empty)
