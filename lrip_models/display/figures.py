"""The figures of a map's sites and routes, which a page shows on hover and a GIS file holds."""

import itertools
import math
from collections import defaultdict

from lrip_models.core.schema import Site
from lrip_models.display.sketch import Path, SiteKey, Sketch, id_of

Figures = dict[str, str | int | float]

_OF_SITES = ("fixed_cost", "service_time", "earliest", "latest", "deadline")


def _demand(site: Site) -> float:
    demand = vars(site).get("demand", 0.0)
    return math.fsum(demand.values()) if isinstance(demand, dict) else float(demand)


def site_figures(sketch: Sketch) -> dict[SiteKey, Figures]:
    """Return each marked site's own numbers, its depot and what it serves, without zeros."""
    depot_of = sketch.served_from()
    served = defaultdict(list)
    for customer, depot in depot_of.items():
        served[depot].append(_demand(sketch.sites[customer]))
    figures = {}
    for marks in sketch.marks:
        for key in marks.colours:
            site = sketch.sites[key]
            own = {name: vars(site).get(name) for name in _OF_SITES}
            own |= {"demand": _demand(site), "customers": len(served[key])}
            own["demand_served"] = math.fsum(served[key])
            own["depot"] = sketch.name(depot_of[key]) if key in depot_of else None
            known = {k: v for k, v in own.items() if v and isinstance(v, str | int | float)}
            names: Figures = {"name": sketch.name(key), "id": id_of(key), "kind": marks.label}
            figures[key] = names | known
    return figures


def route_figures(sketch: Sketch) -> list[tuple[Path, bool, Figures]]:
    """Return each path, whether it is dashed, and its figures."""
    between = sketch.distance.measure()
    listed = []
    for layer in sketch.layers:
        for path in layer.paths:
            sites = [sketch.sites[key] for key in path.sites]
            stops = sites[1 : -1 if sites[0] is sites[-1] else None]
            own: Figures = {"name": path.title, "kind": layer.label or "route"}
            own |= {"depot": sketch.name(path.sites[0]), "stops": len(stops)}
            length = math.fsum(itertools.starmap(between, itertools.pairwise(sites)))
            if length < math.inf:
                own["length"] = length
            if demand := math.fsum(map(_demand, stops)):
                own["demand_served"] = demand
            listed.append((path, layer.dashed, own))
    return listed
