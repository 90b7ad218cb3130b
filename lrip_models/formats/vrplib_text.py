"""VRPLIB instances. Sites are numbered from 0, as .sol files number them."""

import re
from collections.abc import Collection
from pathlib import Path

from lrip_models.core.data import Data
from lrip_models.errors import note
from lrip_models.formats import edge_weights, limits
from lrip_models.formats.text import Line
from lrip_models.formats.vrplib_sections import Sections

_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW")
_DURATIONS = ("DISTANCE", "VEHICLES_MAX_DURATION")
_FLEET = re.compile(r"-k(\d+)\b|(?:trucks|vehicles)\s*[:=]\s*(\d+)", re.IGNORECASE)


def recognises(lines: list[Line]) -> bool:
    return re.match(r"[A-Za-z_]+ ?:", " ".join(lines[0].words)) is not None


def translate(lines: list[Line], source: str, overruled: Collection[str]) -> Data:
    """One depot and no times make `multilevel`; anything more makes `lrip`."""
    file = Sections(lines, source)
    kind = file.choice("TYPE", _TYPES)
    metric = file.choice("EDGE_WEIGHT_TYPE", edge_weights.METRICS, needed=True)
    if kind.endswith("TW"):
        file.table("TIME_WINDOW", 2)
    sites: list[Data] = [
        {"id": str(node), "demand": demand}
        for node, (demand,) in enumerate(file.table("DEMAND", 1))
    ]
    distance = _distance(file, metric, sites)
    depots = _depots(file, sites)
    if "distance.rounding" not in overruled:
        _note_rounding(file, metric, sites, len(depots))
    if "vehicles" not in overruled:
        _note_fleet(file)
    timed = {"TIME_WINDOW", "SERVICE_TIME", *_DURATIONS} & {*file.texts, *file.rows}
    own = _as_lrip if timed or len(depots) > 1 else _as_multilevel
    name = {"name": file.texts["NAME"]} if file.texts.get("NAME") else {}
    return {**name, "distance": distance, **own(file, sites, depots)}


def _distance(file: Sections, metric: str, sites: list[Data]) -> Data:
    """Also give the sites their coordinates."""
    ids = [site["id"] for site in sites]
    explicit = metric == "EXPLICIT"
    layouts = edge_weights.LAYOUTS if explicit else ("FUNCTION",)
    layout = file.choice("EDGE_WEIGHT_FORMAT", layouts, needed=explicit)
    axes = file.choice("NODE_COORD_TYPE", ("TWOD_COORDS", "THREED_COORDS", "NO_COORDS"))
    if "EDGE_WEIGHT" in file.rows and not explicit:
        raise file.error("EDGE_WEIGHT_SECTION needs the EDGE_WEIGHT_TYPE EXPLICIT")
    if edge_weights.needs_matrix(metric):
        limits.require_within(file.source, "distances", len(ids) ** 2, limits.VALUES)
    points = []
    if "NODE_COORD" in file.rows or not explicit:
        in_space = axes == "THREED_COORDS" if explicit else metric.endswith("3D")
        points = file.table("NODE_COORD", 2 + in_space)
    shown = points or (file.table("DISPLAY_DATA", 2) if "DISPLAY_DATA" in file.rows else [])
    for site, (x, y, *_) in zip(sites, shown, strict=False):
        if metric == "GEO":
            x, y = float(edge_weights.degrees(y)), float(edge_weights.degrees(x))
        site.update(x=x, y=y)
    if not explicit:
        return edge_weights.from_points(metric, points, ids)
    values = file.values("EDGE_WEIGHT")
    due = edge_weights.values_in(layout, len(ids))
    if len(values) != due:
        raise file.error(f"EDGE_WEIGHT_SECTION has {len(values)} values, where {layout} has {due}")
    return edge_weights.from_values(layout, values, ids)


def _depots(file: Sections, sites: list[Data]) -> list[int]:
    nodes = file.values("DEPOT")
    nodes = nodes[:-1] if nodes[-1] == -1 else nodes
    if not 0 < len(nodes) == len(set(nodes) & set(range(1, len(sites) + 1))) < len(sites):
        raise file.error("DEPOT_SECTION must list some of the nodes, each once, and end in -1")
    if any(sites[int(node) - 1]["demand"] for node in nodes):
        raise file.error("DEMAND_SECTION: a depot must have no demand")
    return [int(node) - 1 for node in nodes]


def _note_rounding(file: Sections, metric: str, sites: list[Data], depots: int) -> None:
    """Leave a note if EUC_2D rounds the distances of a set that may mean exact ones."""
    if metric != "EUC_2D":
        return
    advice = "--rounding none keeps them exact"
    if "TIME_WINDOW" in file.rows and depots == 1:
        sign = "it has time windows"
        advice = f"{advice}, and --rounding tenths cuts them as is usual"
    elif any(site["x"] % 1 or site["y"] % 1 for site in sites):
        sign = "its coordinates have fractions"
    elif depots > 1 or "DISTANCE" in file.texts or file.texts.get("NAME", "").startswith("CMT"):
        sign = "sets of this kind mostly use exact distances"
    else:
        return
    note(
        f"{file.source}: distances are rounded to whole numbers, as EUC_2D says. The set may not "
        f"intend that, since {sign}; {advice}"
    )


def _note_fleet(file: Sections) -> None:
    """In set X, the number in a name is just the fewest routes that can do."""
    name = file.texts.get("NAME") or Path(file.source).stem
    found = _FLEET.search(f"{name} {file.texts.get('COMMENT', '')}")
    if found and "VEHICLES" not in file.texts and not name.startswith("X-"):
        count = found[1] or found[2]
        note(
            f"{file.source}: its name or comment implies a fleet of {count}, which is not imposed, "
            f"so a plan may cost less than the published optimum; --vehicles {count} imposes it"
        )


def _as_multilevel(file: Sections, sites: list[Data], depots: list[int]) -> Data:
    stops = [site["id"] for node, site in enumerate(sites) if node not in depots]
    count = file.number("VEHICLES", whole=True)
    capacity = file.needed_number("CAPACITY")
    fleet = [{"id": "vehicle", "count": count, "capacity": capacity}]
    return {
        "problem": "multilevel",
        "products": [{"id": "goods", "volume": 1}],
        "sites": [{**s, "demand": {"goods": s["demand"]} if s["demand"] else {}} for s in sites],
        "areas": [{"id": "area", "depot": str(depots[0]), "stops": stops, "fleet": fleet}],
    }


def _as_lrip(file: Sections, sites: list[Data], depots: list[int]) -> Data:
    """Return the file as an lrip instance. `depots` has the depots' places among the `sites`."""
    service = [[file.number("SERVICE_TIME") or 0.0] * (n not in depots) for n in range(len(sites))]
    if "SERVICE_TIME" in file.rows:
        service = file.table("SERVICE_TIME", 1)
    if any(any(service[node]) for node in depots):
        raise file.error("SERVICE_TIME_SECTION: a depot must have no service time")
    for node, site in enumerate(sites):
        site.update({} if node in depots else {"service_time": service[node][0]})
    windows = file.table("TIME_WINDOW", 2) if "TIME_WINDOW" in file.rows else []
    for site, (earliest, latest) in zip(sites, windows, strict=False):
        site.update(earliest=earliest, latest=latest)
    durations = [limit for key in _DURATIONS if (limit := file.number(key))]
    if durations and windows:
        raise file.error(
            "a longest route together with time windows is not supported: the file lets a vehicle "
            "leave late to save time, and ours leave when their depot opens"
        )
    for node, vehicles in zip(depots, _fleets(file, depots), strict=True):
        del sites[node]["demand"]
        sites[node]["vehicles"] = vehicles
    return {
        "problem": "lrip",
        "vehicle_capacity": file.needed_number("CAPACITY"),
        "max_route_duration": min(durations, default=None),
        "depots": [sites[node] for node in depots],
        "customers": [site for node, site in enumerate(sites) if node not in depots],
    }


def _fleets(file: Sections, depots: list[int]) -> list[float | None]:
    count = file.number("VEHICLES", whole=True)
    if "VEHICLES_DEPOT" in file.rows:
        homes = [node - 1 for (node,) in file.table("VEHICLES_DEPOT", 1, "VEHICLES")]
        if not set(homes) <= set(depots):
            raise file.error("VEHICLES_DEPOT_SECTION names a node that is no depot")
        return [homes.count(node) for node in depots]
    if count is not None and len(depots) > 1:
        note(
            f"{file.source}: no section places the {count:.0f} vehicles, so each depot has so many"
        )
    return [count] * len(depots)
