"""A solution as tables for people, and the totals of an instance."""

from lrip_models.core.schema import sites_of
from lrip_models.core.table import Table, lister, total
from lrip_models.problems.crossdock.check import Roads, location_costs, required_loads
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution, Route


def numbered(solution: CrossdockSolution) -> list[tuple[int, str, Route]]:
    routes = ((side, route) for side in SIDES for route in solution.routes(side))
    return [(number, *entry) for number, entry in enumerate(routes, 1)]


def tables(instance: CrossdockInstance, solution: CrossdockSolution) -> list[Table]:
    """Tabulate the first stage's costs, docks and shipments, then the routes and their loads."""
    roads = Roads(instance)
    owed = required_loads(instance, solution)
    routes = numbered(solution)
    listed = lister(site.id for site in sites_of(instance))
    loads = [(n, c.id, *item) for n, _, r in routes for c in r.stops for item in c.load.items()]
    return [
        Table("Location costs", ("kind", "cost"), list(location_costs(instance, solution).items())),
        Table(
            "Docks",
            ("dock", "customers"),
            [(dock, listed(owed[dock, "delivery"])) for dock in solution.open_docks()],
        ),
        Table(
            "Shipments",
            ("supplier", "dock", "product", "quantity"),
            [(s.supplier, s.dock, s.product, s.quantity) for s in solution.shipments],
        ),
        Table(
            "Routes",
            ("route", "side", "dock", "vehicle", "weight", "volume", "cost", "stops"),
            [
                (
                    *(number, side, route.dock, route.vehicle),
                    *(roads.size(route, "weight"), roads.size(route, "volume")),
                    *(roads.cost(side, route), listed(call.id for call in route.stops)),
                )
                for number, side, route in routes
            ],
        ),
        Table("Loads", ("route", "site", "product", "quantity"), loads),
    ]


def details(instance: CrossdockInstance, solution: CrossdockSolution) -> list[Table]:
    roads = Roads(instance)
    customers = roads.customers
    rows = [
        (number, call.id, *times, customers[call.id].earliest, customers[call.id].latest)
        for number, side, route in numbered(solution)
        if side == "delivery"
        for call, times in zip(route.stops, roads.times(route), strict=True)
    ]
    columns = "route", "site", "arrival", "start", "departure", "earliest", "latest"
    return [Table("Timetable", columns, rows)]


def input_totals(instance: CrossdockInstance) -> dict[str, float | None]:
    figures: dict[str, float | None] = {
        "suppliers": len(instance.suppliers),
        "docks": len(instance.docks),
        "customers": len(instance.customers),
        "fixed cost of all docks": total(dock.fixed_cost for dock in instance.docks),
        "budget": instance.budget,
    }
    for p in (product.id for product in instance.products):
        figures[f"{p}: demand"] = total(site.demand.get(p, 0.0) for site in instance.customers)
        figures[f"{p}: supply"] = total(site.supply.get(p, 0.0) for site in instance.suppliers)
        figures[f"{p}: capacity of all docks"] = total(d.capacity.get(p) for d in instance.docks)
    return figures
