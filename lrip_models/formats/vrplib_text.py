"""VRPLIB instances. Sites are numbered from 0, as .sol files number them."""

import re
from collections.abc import Collection
from pathlib import Path

from lrip_models.core.data import Data
from lrip_models.core.remarks import NumberedVehicle
from lrip_models.errors import note
from lrip_models.formats import edge_weights, limits, vrplib_fleet
from lrip_models.formats.text import Line
from lrip_models.formats.vrplib_sections import Sections

VEHICLES = "numbered vehicles"  # under this key, they go along with the instance's data
_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW")
_TYPES_OF_FLEETS = ("HFVRP", "HFVRPTW", "SDVRP", "SDVRPTW")
_SHIFT = "VEHICLES_MAX_DURATION"
_RANGE = "VEHICLES_MAX_DISTANCE"
_FLEET = re.compile(r"-k(\d+)\b|(?:trucks|vehicles)\s*[:=]\s*(\d+)", re.IGNORECASE)


def recognises(lines: list[Line]) -> bool:
    return re.match(r"[A-Za-z_]+ ?:", " ".join(lines[0].words)) is not None


def translate(lines: list[Line], source: str, overruled: Collection[str]) -> Data:
    """One depot, one kind of vehicle and no times make `multilevel`; anything more makes `lrip`."""
    file = Sections(lines, source)
    kind = file.choice("TYPE", (*_TYPES, *_TYPES_OF_FLEETS))
    metric = file.choice("EDGE_WEIGHT_TYPE", edge_weights.METRICS, needed=True)
    if kind.startswith("SD") and vrplib_fleet.ALLOWED not in file.rows:
        raise file.error(
            f"TYPE {kind} needs a {vrplib_fleet.ALLOWED}_SECTION; split deliveries, for which "
            "the name also stands, are not supported"
        )
    if kind.endswith("TW"):
        file.table("TIME_WINDOW", 2)
    sites: list[Data] = [
        {"id": str(node), "demand": demand}
        for node, (demand,) in enumerate(file.table("DEMAND", 1))
    ]
    distance = _distance(file, metric, sites)
    is_pyvrps = kind in _TYPES_OF_FLEETS or _has_fields_of_pyvrp(file)
    depots = _depots(file, sites, may_be_implied=is_pyvrps and file.has_its_end)
    if is_pyvrps and metric == "EUC_2D":
        distance = edge_weights.from_points("EXACT_2D", [], [])
        if "distance.rounding" not in overruled:
            note(
                f"{source}: distances are exact, as for the published solutions in PyVRP's "
                "dialect; --rounding nearest rounds them, as EUC_2D does elsewhere"
            )
    elif "distance.rounding" not in overruled:
        _note_rounding(file, metric, sites, len(depots))
    if "vehicles" not in overruled:
        _note_fleet(file)
    timed = any(map(file.has, ("TIME_WINDOW", "SERVICE_TIME", "DISTANCE", _SHIFT)))
    own = _as_lrip if is_pyvrps or timed or len(depots) > 1 else _as_multilevel
    name = {"name": file.texts["NAME"]} if file.texts.get("NAME") else {}
    return {**name, "distance": distance, **own(file, sites, depots)}


def _has_fields_of_pyvrp(file: Sections) -> bool:
    has_shifts = _SHIFT in file.rows or (file.number(_SHIFT) and "TIME_WINDOW" in file.rows)
    return bool(has_shifts) or file.has(_RANGE) or vrplib_fleet.describes_vehicles(file)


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


def _depots(file: Sections, sites: list[Data], may_be_implied: bool) -> list[int]:
    nodes = [1.0] if may_be_implied and "DEPOT" not in file.rows else file.values("DEPOT")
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
    for node in depots:
        del sites[node]["demand"]
    data: Data = {
        "problem": "lrip",
        **_route_limits(file),
        "depots": [sites[node] for node in depots],
        "customers": [site for node, site in enumerate(sites) if node not in depots],
    }
    if vrplib_fleet.describes_vehicles(file):
        vehicles = vrplib_fleet.add_fleet(file, data)
    else:
        data["vehicle_capacity"] = file.needed_number("CAPACITY")
        vehicles = _place_equal_vehicles(file, data["depots"])
    return data | {VEHICLES: vehicles}


def _route_limits(file: Sections) -> Data:
    """Without windows no vehicle waits, so a shift is just a route's duration."""
    shift = vrplib_fleet.limit_of_all(file, _SHIFT) or None
    duration = file.number("DISTANCE")
    length = {"max_route_length": vrplib_fleet.limit_of_all(file, _RANGE)}
    if "TIME_WINDOW" not in file.rows:
        return length | {"max_route_duration": min(filter(None, (shift, duration)), default=None)}
    if duration:
        raise file.error(
            "DISTANCE together with time windows is not supported, as it may limit a route's "
            f"length or its time; name it {_RANGE} or {_SHIFT}"
        )
    return length | {"max_shift": shift}


def _place_equal_vehicles(file: Sections, depots: list[Data]) -> list[NumberedVehicle]:
    count = file.number("VEHICLES", whole=True)
    homes = vrplib_fleet.homes_of(file, depots) if "VEHICLES_DEPOT" in file.rows else []
    if not homes and count is not None and len(depots) > 1:
        note(
            f"{file.source}: no section places the {count:.0f} vehicles, so each depot has so many"
        )
    for depot in depots:
        depot["vehicles"] = homes.count(depot["id"]) if homes else count
    return [NumberedVehicle(home, None) for home in homes]
